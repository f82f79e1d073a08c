"""A distribution of wealth as a few points, each with its probability."""

from __future__ import annotations

import math

import numpy as np

from meanfolio.kernels import Kernel
from meanfolio.model import Array

NEGLIGIBLE = 1e-22  # of probability

Atoms = tuple[Array, Array]  # wealths, and the probability of each


def atoms_of(sums: Array, edges: Array) -> Atoms:
    """From the mass in each cell between `edges`, and its two moments about the left edge."""
    wealth, mass = np.empty(2 * len(sums)), np.empty(2 * len(sums))
    count = _gather_kernel(sums, edges, wealth, mass)
    return wealth[:count], mass[:count]


def _gather(sums: Array, edges: Array, wealth: Array, mass: Array) -> int:
    """Replace each cell by two atoms inside it with its two moments. Returns their count."""
    count = 0
    for cell in range(len(sums)):
        total, origin = sums[cell, 0], edges[max(cell - 1, 0)]
        if total < NEGLIGIBLE:
            continue
        mean = sums[cell, 1] / total
        variance = sums[cell, 2] / total - mean * mean
        room_below = mean if cell else np.inf
        room_above = edges[cell] - origin - mean if cell < len(edges) else np.inf
        if variance <= 1e-12 * mean * mean or min(room_below, room_above) <= 0:
            wealth[count], mass[count] = origin + mean, total
            count += 1
            continue
        down = min(max(math.sqrt(variance), variance / room_above), room_below)
        up = variance / down
        wealth[count], mass[count] = origin + (mean - down), total * up / (up + down)
        wealth[count + 1], mass[count + 1] = origin + (mean + up), total * down / (up + down)
        count += 2
    return count


_gather_kernel = Kernel(_gather, _nrt=False)
