"""The cost to come between the nodes, and its expectation."""

from __future__ import annotations

import math

import numpy as np

from meanfolio.kernels import Kernel, helper
from meanfolio.model import Array, Indices
from meanfolio.solvers.grid.loops.moves import OPTIONS, Move, Pair
from meanfolio.solvers.grid.tolerances import (
    JUMP,
    NARROW,
    TINY,
)

GUIDE = 512  # entries in a guide table, which finds the cell of a wealth without a search
Curve = tuple[Array, Indices, Pair]  # the pieces, guide table and frame that `fit` gives


@helper
def _slot(frame: Pair, x: float) -> int:
    """A place in the guide table, which never falls as x rises."""
    d = x - frame[0]
    return int((GUIDE - 1) / 2 * (1 + d / (abs(d) + frame[1]))) & (GUIDE - 1)


@helper
def _area(pieces: Array, cell: int, x: float) -> float:
    d = x - pieces[cell, 0]
    tail = pieces[cell, 4] * (1 / 3) + d * pieces[cell, 5] * 0.25
    return d * (pieces[cell, 2] + d * (pieces[cell, 3] * 0.5 + d * tail))


def _fit(nodes: Array, values: Array, pieces: Array, guide: Indices) -> Pair:
    """Give each cell a cubic: its origin, its integral there, four coefficients, and its end.

    The curve is exact for a parabola, so unlike straight lines it adds no variance, and its slopes
    are limited so that it does not overshoot a step. The two outer cells continue as parabolas.
    Returns the frame of the guide table.
    """
    count, lowest, slot = len(nodes), 0, 0
    frame = nodes[count // 2], (nodes[3 * count // 4] - nodes[count // 4]) / 2
    for i in range(count):
        inner = i + (i == 0) - (i == count - 1)
        before, after = nodes[inner] - nodes[inner - 1], nodes[inner + 1] - nodes[inner]
        left = (values[inner] - values[inner - 1]) / before
        right = (values[inner + 1] - values[inner]) / after
        bend = (right - left) / (before + after)
        slope = left + bend * (before + 2 * (nodes[i] - nodes[inner]))
        steepest = 3 * (abs(left) if abs(left) < abs(right) else abs(right))
        if before < JUMP * abs(nodes[inner]) or after < JUMP * abs(nodes[inner]):
            slope = left if before > after else right
        elif i == inner and abs(slope) > steepest:
            slope = math.copysign(steepest, slope)
        for cell in range(i + (i > 0), i + 2):
            pieces[cell, 0], pieces[cell, 2], pieces[cell, 3] = nodes[i], values[i], slope
            pieces[cell, 4], pieces[cell, 5] = bend * (bend > 0), 0.0
        pieces[i, 6], pieces[i + 1, 6] = nodes[i], np.inf
        lowest = i if abs(values[i]) < abs(values[lowest]) else lowest
        last = _slot(frame, nodes[i]) if i < count - 1 else GUIDE - 1
        while slot <= last:
            guide[slot], slot = i, slot + 1
    for cell in range(1, count):
        width = nodes[cell] - nodes[cell - 1]
        rise = (values[cell] - values[cell - 1]) / width
        first, second = pieces[cell, 3], pieces[cell + 1, 3]
        pieces[cell, 4] = (3 * rise - 2 * first - second) / width
        pieces[cell, 5] = (first + second - 2 * rise) / (width * width)
    # Integrals start where the values are smallest, which keeps their differences precise there.
    pieces[lowest + 1, 1] = 0.0
    for cell in range(lowest + 1, count):
        pieces[cell + 1, 1] = pieces[cell, 1] + _area(pieces, cell, nodes[cell])
    for cell in range(lowest, 0, -1):
        pieces[cell, 1] = pieces[cell + 1, 1] - _area(pieces, cell, nodes[cell])
    pieces[0, 1] = pieces[1, 1]
    return frame


@helper
def expected(curve: Curve, bins: Array, masses: Array, move: Move) -> float:
    """The mean of the curve over where a move leads. Without `masses`, `bins` are rows."""
    (pieces, guide, frame), (k, centre, low, high) = curve, move
    is_certain = low + high <= TINY * abs(centre)
    at_points, count = is_certain or len(masses) == 0, 1 if is_certain else bins.shape[1]
    total = last_y = last_base = last_area = 0.0
    for q in range(count):
        y = centre if is_certain else centre + low * bins[k, q] + high * bins[k + 1, q]
        cell = guide[_slot(frame, y)] + 0  # widened, to count on from
        while pieces[cell, 6] <= y:
            cell += 1
        # The mean over a bin, unlike a value at one point, stays smooth where the curve has a step.
        base, area = pieces[cell, 1], _area(pieces, cell, y)
        if at_points or (q > 0 and y - last_y <= NARROW * (low + high)):
            d = y - pieces[cell, 0]
            rise = pieces[cell, 3] + d * (pieces[cell, 4] + d * pieces[cell, 5])
            total += (pieces[cell, 2] + d * rise) * (1 / count if at_points else masses[q - 1])
        elif q > 0:
            total += masses[q - 1] * (base - last_base + (area - last_area)) / (y - last_y)
        last_y, last_base, last_area = y, base, area
    return total


fit = Kernel(_fit, **OPTIONS)
