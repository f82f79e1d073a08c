"""One period of the dynamic program, backward and forward, as compiled loops.

A *move* is where one wealth leads under one risk: to centre + low·Z[k] + high·Z[k + 1], where Z is
a table of `Laws` and k is the first of the two portfolios that the risk mixes. `figures` is as in
`Period`.
"""

from __future__ import annotations

import math

import numpy as np

from meanfolio.kernels import Kernel, helper
from meanfolio.model import Array, Indices
from meanfolio.solvers.grid.laws import CHANCES, SCORE_STEP
from meanfolio.solvers.grid.tolerances import (
    CLEARANCE,
    EPSILON,
    FINEST,
    JUMP,
    NARROW,
    NEGLIGIBLE,
    SAME_RISK,
    STEEP,
    STRIDE,
    TIE,
    TINY,
)

# Where risk is tried within its range: at FULL places in a full scan, or at the last three.
SCAN, FULL = np.array([0.0, 0.03, 0.1, 0.22, 0.4, 0.6, 0.8, 1.0, 0.0, 0.5, 1.0]), 8
GOLDEN, SECTIONS, INTERPOLATIONS = 0.381966, 12, 5  # the most trials of either kind after a scan
GUIDE = 512  # entries in a guide table, which finds the cell of a wealth without a search

Pair = tuple[float, float]
Triple = tuple[float, float, float]
Move = tuple[int, float, float, float]
Curve = tuple[Array, Indices, Pair]  # the pieces, guide table and frame that `fit` gives
Terms = tuple[
    Array, Array, Array, Array, Pair, Array, float
]  # of one period, as `_best` names them


@helper
def _mix(figures: Array, risk: float) -> tuple[int, float]:
    """The first of the two portfolios that this risk mixes, and the share of the second."""
    last = len(figures) - 2
    k = int(figures[int(risk * last), 4])
    while k < last and figures[k + 1, 0] <= risk:
        k += 1
    return k, (risk - figures[k, 0]) / (figures[k + 1, 0] - figures[k, 0])


@helper
def _move(figures: Array, growth: Pair, x: float, risk: float, by_row: bool) -> Move:
    """k, centre, low and high. `growth` is the gross rate on a debt, and the cash flow."""
    if x <= 0:
        return 0, x * growth[0] + growth[1], 0.0, 0.0
    k, share = _mix(figures, risk)
    mean = figures[k, 1] + share * (figures[k + 1, 1] - figures[k, 1])
    low, high, size = (1 - share) * figures[k, 2], share * figures[k + 1, 2], x
    if not by_row and low > 0 and high > 0:  # adding quantiles would ignore diversification
        variance = low * low + high * high + 2 * share * (1 - share) * figures[k, 3]
        size *= math.sqrt(abs(variance)) / (low + high)
    return k, x * mean + growth[1], low * size, high * size


@helper
def _below(table: Array, by_row: bool, k: int, low: float, high: float, loss: float) -> Pair:
    """P(y < loss) and E(loss − y)⁺, for y = low·Z[k] + high·Z[k + 1]. Z is rows, or `tails`."""
    if by_row:
        chance = depth = 0.0
        for row in range(table.shape[1]):
            short = loss - low * table[k, row] - high * table[k + 1, row]
            if short > 0:
                chance, depth = chance + 1, depth + short
        return chance / table.shape[1], depth / table.shape[1]
    left, right = 0, len(CHANCES) - 1
    below = low * table[k, left] + high * table[k + 1, left]
    above = low * table[k, right] + high * table[k + 1, right]
    if loss <= below:
        return 0.0, 0.0
    if loss > above:
        return 1.0, loss
    while right - left > 1:  # quantiles are nearly linear in their place, so interpolate
        middle = left + 1 + int((right - left - 1.001) * (loss - below) / (above - below))
        value = low * table[k, middle] + high * table[k + 1, middle]
        if value < loss:
            left, below = middle, value
        else:
            right, above = middle, value
    part, score = (loss - below) / (above - below), (left + 1 - len(CHANCES) / 2) * SCORE_STEP
    part += part * (1 - part) * score * SCORE_STEP / 2  # the normal density slopes within a step
    chance = CHANCES[left] + part * (CHANCES[right] - CHANCES[left])
    depth = low * table[k, len(CHANCES) + left] + high * table[k + 1, len(CHANCES) + left]
    return chance, depth + (loss - below) * (CHANCES[left] + chance) / 2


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
def _expected(curve: Curve, bins: Array, masses: Array, move: Move) -> float:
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


@helper
def _lowest(figures: Array, risks: Triple, costs: Triple) -> float:
    """The best risk if the cost is linear in a return's two moments; negative if there is none.

    Unlike a parabola in the risk, that has the corners of the frontier, where the best often lies.
    """
    a, b, c = risks
    (k, share), (middle, part), (last, rest) = _mix(figures, a), _mix(figures, b), _mix(figures, c)
    at_a = figures[k, 5] + share * (figures[k, 6] + share * figures[k, 7])
    at_b = figures[middle, 5] + part * (figures[middle, 6] + part * figures[middle, 7])
    at_c = figures[last, 5] + rest * (figures[last, 6] + rest * figures[last, 7])
    rise, slope = (at_b - at_a) / (b - a), (costs[1] - costs[0]) / (b - a)
    bend = (at_c - at_b) / (c - b) - rise
    weight = ((costs[2] - costs[1]) / (c - b) - slope) / bend
    wanted = rise - slope / weight  # the slope of the second moment at the best risk
    while bend > 0 and weight > 0:
        width = figures[k + 1, 0] - figures[k, 0]
        share = (wanted * width - figures[k, 6]) / (2 * figures[k, 7])
        if share <= 1 or k == last:
            return figures[k, 0] + width * (share if share > 0 else 0.0)
        k += 1
    return -1.0


@helper
def _best(period: Terms, curve: Curve, x: float, least: float, most: float, scan: bool) -> Pair:  # noqa: C901
    """The best risk from `least` to `most`, and its cost: a scan, then a search around its best."""
    figures, tails, bins, masses, growth, penalties, settled = period
    by_row, first, scans = len(masses) == 0, 0 if scan else FULL, FULL if scan else 3
    a = b = c = at_a = at_b = at_c = before = latest = best = at_least = 0.0
    lowest, has_steps = np.inf, False
    for trial in range(1 if x <= 0 or most <= least else scans + SECTIONS):
        if trial < scans:
            risk = least + (most - least) * SCAN[first + trial]
        else:
            left, right = (a if best < c else b), (c if best > a else b)
            risk = _lowest(figures, (a, b, c), (at_a, at_b, at_c))
            is_between, is_same = left < risk < right, abs(risk - best) < SAME_RISK * best
            if has_steps:  # no step or kink in the cost misleads a golden section
                risk = best + GOLDEN * (right - best if right - best > best - left else left - best)
            elif scan and trial == scans and (is_same or not is_between):  # a narrow dip may hide
                risk = best + 0.1 * (c - b if best == b else b - best)
            elif is_same or not is_between or trial == scans + INTERPOLATIONS:
                best = risk if is_same and is_between else best
                break
        k, centre, low, high = move = _move(figures, growth, x, risk, by_row)
        cost = _expected(curve, bins, masses, move)
        for term in range(len(penalties)):
            if penalties[term, 1] > 0 or penalties[term, 2] > 0:
                loss, has_steps = penalties[term, 0] - centre, by_row
                loss += CLEARANCE * (low + high) * (by_row and penalties[term, 1] > 0)
                chance, depth = _below(bins if by_row else tails, by_row, k, low, high, loss)
                cost += penalties[term, 1] * chance + penalties[term, 2] * depth
        at_least = cost if trial == 0 else at_least
        if cost < lowest - TIE * abs(cost):
            best, lowest = risk, cost
        # Keep three risks a < b < c around the best, and their costs.
        if trial < scans:
            last = least + (most - least) * SCAN[first + trial - 1]
            if trial == 2 or (trial > 2 and best >= last):
                a, b, c = least + (most - least) * SCAN[first + trial - 2], last, risk
                at_a, at_b, at_c = before, latest, cost
            before, latest = latest, cost
        elif risk < b and best <= risk:
            c, at_c, b, at_b = b, at_b, risk, cost
        elif risk < b:
            a, at_a = risk, cost
        elif best >= risk:
            a, at_a, b, at_b = b, at_b, risk, cost
        else:
            c, at_c = risk, cost
    if scan and at_least < lowest + settled and (lowest < settled or abs(lowest - 1) < settled):
        return least, at_least
    return best, lowest


def _choose(
    period: Terms,
    curve: Curve,
    wealth: Array,
    bounds: Array,
    found: Array,
    table: Array,
) -> int:
    """Fill `found` with the best risk and its cost at each wealth, and `table` with the rule.

    The cost is the curve plus the period's penalties. `bounds`, if any, are the least and the most
    risk at each wealth. Where the risk jumps between two nodes, the table gets knots that close in
    on the jump, while it has room. Returns their count.
    """
    size, is_bounded = len(wealth), bounds.shape[1] > 0
    widest = 1 if is_bounded or len(period[3]) == 0 else STRIDE
    step, i = widest, 0
    while step > 0:  # every few nodes, then those halfway between, and so on
        i, least, most, scan = i if i < size else size - 1, 0.0, 1.0, True
        if is_bounded:
            least, most = bounds[0, i], bounds[1, i]
        elif step < widest and i + step < size:
            one, other = found[0, i - step], found[0, i + step]
            scan = abs(one - other) > STEEP or wealth[i - step] <= 0
            for j in range(i - step, i + step):
                scan = scan or wealth[j + 1] - wealth[j] < JUMP * wealth[j]
            if not scan:
                middle, spread = (one + other) / 2, abs(one - other)
                least = middle - spread if middle > spread else 0.0
                most = middle + spread if middle + spread < 1 else 1.0
        found[0, i], found[1, i] = _best(period, curve, wealth[i], least, most, scan)
        i += step if step == widest else 2 * step
        if i >= size:
            step = i = step // 2
    count, waiting, i = 0, table.shape[1], 0  # knots from `waiting` on are solved, but not yet due
    while i < size or waiting < table.shape[1]:
        if waiting == table.shape[1]:
            x, risk, i = wealth[i], found[0, i], i + 1
        elif (
            count > 0
            and table[0, count - 1] > 0
            and not is_bounded
            and abs(table[1, waiting] - table[1, count - 1]) > STEEP
            and waiting - count > size - i + 1
            and table[0, waiting] - table[0, count - 1]
            > FINEST * (wealth[i - 1] - wealth[i - 2]) + JUMP * table[0, waiting]
        ):
            x = (table[0, count - 1] + table[0, waiting]) / 2
            risk = _best(period, curve, x, 0.0, 1.0, i > 0)[0]
        else:
            table[0, count], table[1, count] = table[0, waiting], table[1, waiting]
            count, waiting = count + 1, waiting + 1
            continue
        waiting -= 1
        table[0, waiting], table[1, waiting] = x, risk
    for i in range(count - 2, -1, -1):  # so that the smallest wealths interpolate nothing else
        table[1, i] = table[1, i] if table[0, i] > 0 else table[1, i + 1]
    return count


def _measure(
    figures: Array, growth: Pair, table: Array, by_row: bool, trades: Array, level: float
) -> Pair:
    """P(x < level) and E(level − x)⁺ a period on, from rows of wealth, mass and risk."""
    chance = depth = 0.0
    for i in range(trades.shape[1]):
        k, centre, low, high = _move(figures, growth, trades[0, i], trades[2, i], by_row)
        below = _below(table, by_row, k, low, high, level - centre)
        chance, depth = chance + trades[1, i] * below[0], depth + trades[1, i] * below[1]
    return chance, depth


def _advance(
    figures: Array,
    growth: Pair,
    bins: Array,
    masses: Array,
    trades: Array,
    edges: Array,
    sums: Array,
) -> None:
    """Add to `sums` the mass that lands in each cell, and its two moments about the left edge."""
    first, by_row = 0, len(masses) == 0
    for i in range(trades.shape[1]):
        k, centre, low, high = _move(figures, growth, trades[0, i], trades[2, i], by_row)
        cell, end = first, centre + low * bins[k, 0] + high * bins[k + 1, 0]
        count = 1 if low + high == 0 else bins.shape[1] - (not by_row)
        for q in range(count):  # each bin spreads its mass evenly from start to end
            start, left = end, trades[1, i] * (1 / count if by_row or count == 1 else masses[q])
            end = centre + low * bins[k, q + (not by_row)] + high * bins[k + 1, q + (not by_row)]
            if by_row or q == 0:
                start = end if by_row else start
                while cell < len(edges) and edges[cell] <= start:
                    cell += 1
                while cell > 0 and edges[cell - 1] > start:
                    cell -= 1
                first = cell
            while True:
                crosses = cell < len(edges) and edges[cell] < end
                width = (edges[cell] if crosses else end) - start
                mass = left * width / (end - start) if crosses else left
                middle = start + width / 2 - edges[cell - (cell > 0)]
                sums[cell, 0] += mass
                sums[cell, 1] += mass * middle
                sums[cell, 2] += mass * (middle * middle + width * width * (1 / 12))
                if not crosses:
                    break
                left, start, cell = left - mass, edges[cell], cell + 1


def _gather(sums: Array, edges: Array, atoms: Array) -> int:
    """Replace each cell by two atoms inside it with its two moments. Returns their count."""
    count = 0
    for cell in range(len(sums)):
        total, origin = sums[cell, 0], edges[cell - (cell > 0)]
        if total < NEGLIGIBLE:
            continue
        mean = sums[cell, 1] / total
        variance = sums[cell, 2] / total - mean * mean
        room_below = mean if cell > 0 else np.inf
        room_above = edges[cell] - origin - mean if cell < len(edges) else np.inf
        if variance > EPSILON * mean * mean and room_below > 0 and room_above > 0:
            down = math.sqrt(variance)
            down = room_below if down > room_below else down
            down = variance / room_above if variance > down * room_above else down
            up = variance / down
            atoms[0, count], atoms[1, count] = origin + (mean - down), total * up / (up + down)
            mean, total, count = mean + up, total * down / (up + down), count + 1
        atoms[0, count], atoms[1, count], count = origin + mean, total, count + 1
    return count


# No kernel allocates, and without reference counts they compile and run faster.
fit = Kernel(_fit, _nrt=False)
choose = Kernel(_choose, _nrt=False)
measure = Kernel(_measure, _nrt=False)
advance = Kernel(_advance, _nrt=False)
gather = Kernel(_gather, _nrt=False)
