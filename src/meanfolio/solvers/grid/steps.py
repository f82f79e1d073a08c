"""One period of the dynamic program, backward and forward.

Numba's cache misses edits to a callee in another file, which is why both share this one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from meanfolio.kernels import Kernel, helper
from meanfolio.model import Array, Indices

SCAN = np.array([0.0, 0.03, 0.1, 0.22, 0.4, 0.6, 0.8, 1.0])  # the risks tried at every node
GOLDEN = 0.381966
STEEP = 0.1  # a change of risk between two nodes that may hide a jump
FINEST = 0.02  # of a cell: how closely a jump is located
JUMP = 1e-8  # two nodes this close, relative to their size, stand on either side of a jump
FEW_ROWS = 32  # a history this short is chosen against row by row
LEAST_RISK = 1e-7  # any less would keep a floor only by rounding
FORBIDDEN = 1e30  # the cost of breaking a cap on the chance of a shortfall

# (rung, centre, low, high): wealth becomes centre + low·Z[rung] + high·Z[rung + 1], where Z is one
# of the period's tables.
Move = tuple[int, float, float, float]
Triple = tuple[float, float, float]


class Period(NamedTuple):
    figures: Array  # as in Menus
    quantiles: Array  # these four as in Laws
    fine: Array
    rough: Array
    rows: Array
    fine_masses: Array
    rough_masses: Array
    reach: float  # the normal score of the last quantile
    cash: float  # gross return
    flow: float
    level: float  # of the floor at its end


@helper
def _cell(nodes: Array, x: float, guess: int) -> int:
    """How many nodes lie at or below x. Successive calls land close together."""
    guess = min(guess, len(nodes))  # it may come from a date with more nodes
    while guess < len(nodes) and nodes[guess] <= x:
        guess += 1
    while guess > 0 and nodes[guess - 1] > x:
        guess -= 1
    return guess


@helper
def _rung(figures: Array, risk: float) -> int:
    """The first of the two portfolios that this risk mixes."""
    rung, above = 0, figures.shape[1] - 1
    while above - rung > 1:
        middle = (rung + above) >> 1
        rung, above = (middle, above) if figures[0, middle] <= risk else (rung, middle)
    return rung


@helper
def _move(period: Period, x: float, risk: float, use_rows: bool) -> Move:
    if x <= 0:
        return 0, x * period.cash + period.flow, 0.0, 0.0
    figures = period.figures
    rung = _rung(figures, risk)
    share = (risk - figures[0, rung]) / (figures[0, rung + 1] - figures[0, rung])
    mean = figures[1, rung] + share * (figures[1, rung + 1] - figures[1, rung])
    low, high, size = (1 - share) * figures[2, rung], share * figures[2, rung + 1], x
    if not use_rows and low > 0 and high > 0:  # adding quantiles would ignore diversification
        variance = low * low + high * high + 2 * share * (1 - share) * figures[3, rung]
        size *= math.sqrt(max(variance, 0.0)) / (low + high)
    return rung, x * mean + period.flow, low * size, high * size


@helper
def _chance(period: Period, move: Move) -> float:
    """That of ending below the floor, interpolated between the normal scores of two quantiles."""
    rung, centre, low, high = move
    quantiles, loss = period.quantiles, period.level - centre
    left, right = 0, quantiles.shape[1] - 1
    below = low * quantiles[rung, left] + high * quantiles[rung + 1, left]
    above = low * quantiles[rung, right] + high * quantiles[rung + 1, right]
    if loss <= below or loss > above:
        return 0.0 if loss <= below else 1.0
    while right - left > 1:
        middle = (left + right) >> 1
        value = low * quantiles[rung, middle] + high * quantiles[rung + 1, middle]
        if value < loss:
            left, below = middle, value
        else:
            right, above = middle, value
    place = (left + (loss - below) / (above - below)) / (quantiles.shape[1] - 1)
    return math.erfc(period.reach * (1 - 2 * place) * 0.5**0.5) / 2


@helper
def _share_of_rows(period: Period, move: Move, margin: float) -> float:
    """The share that ends below the floor, or less than `margin` deviations above it."""
    rung, centre, low, high = move
    rows, loss, count = period.rows, period.level + margin * (low + high) - centre, 0
    for row in range(rows.shape[1]):
        count += low * rows[rung, row] + high * rows[rung + 1, row] < loss
    return count / rows.shape[1]


def _fit(nodes: Array, values: Array, pieces: Array) -> None:
    """Fill `pieces` with a cubic for each cell: its origin, its integral there, four coefficients.

    The curve is exact for a parabola, so unlike straight lines it adds no variance, and its slopes
    are limited so that it does not overshoot a step. The two outer cells continue as parabolas.
    """
    count, lowest = len(nodes), 0
    for i in range(count):
        inner = min(max(i, 1), count - 2)
        before, after = nodes[inner] - nodes[inner - 1], nodes[inner + 1] - nodes[inner]
        left = (values[inner] - values[inner - 1]) / before
        right = (values[inner + 1] - values[inner]) / after
        bend = (right - left) / (before + after)
        slope = left + bend * (before + 2 * (nodes[i] - nodes[inner]))
        if min(before, after) < JUMP * abs(nodes[inner]):
            slope = left if before > after else right
        elif i == inner:
            steepest = 3 * min(abs(left), abs(right))
            slope = min(max(slope, -steepest), steepest)
        for cell in range(i + 1 if i else 0, i + 2):
            pieces[cell, 0], pieces[cell, 2], pieces[cell, 3] = nodes[i], values[i], slope
            pieces[cell, 4], pieces[cell, 5] = max(bend, 0.0), 0.0
        if abs(values[i]) < abs(values[lowest]):
            lowest = i
    for cell in range(1, count):
        width = nodes[cell] - nodes[cell - 1]
        rise = (values[cell] - values[cell - 1]) / width
        first, last = pieces[cell, 3], pieces[cell + 1, 3]
        pieces[cell, 4] = (3 * rise - 2 * first - last) / width
        pieces[cell, 5] = (first + last - 2 * rise) / (width * width)
    # Integrals start where the values are smallest, which keeps their differences precise there.
    pieces[lowest + 1, 1] = 0.0
    for cell in range(lowest + 1, count):
        pieces[cell + 1, 1] = pieces[cell, 1] + _area(pieces, cell, nodes[cell])
    for cell in range(lowest, 0, -1):
        pieces[cell, 1] = pieces[cell + 1, 1] - _area(pieces, cell, nodes[cell])
    pieces[0, 1] = pieces[1, 1]


@helper
def _height(pieces: Array, cell: int, x: float) -> float:
    d = x - pieces[cell, 0]
    return pieces[cell, 2] + d * (pieces[cell, 3] + d * (pieces[cell, 4] + d * pieces[cell, 5]))


@helper
def _area(pieces: Array, cell: int, x: float) -> float:
    d = x - pieces[cell, 0]
    tail = pieces[cell, 4] * (1 / 3) + d * pieces[cell, 5] * 0.25
    return d * (pieces[cell, 2] + d * (pieces[cell, 3] * 0.5 + d * tail))


@helper
def _square(figures: Array, rung: int, risk: float) -> tuple[float, float]:
    """The second moment of a return about the safest mean, and its slope in risk."""
    width = figures[0, rung + 1] - figures[0, rung]
    share, rise = (risk - figures[0, rung]) / width, figures[1, rung + 1] - figures[1, rung]
    gain, low, link = figures[1, rung] - figures[1, 0], figures[2, rung] ** 2, figures[3, rung]
    slope = 2 * (link - low + gain * rise)
    bend = low + figures[2, rung + 1] ** 2 - 2 * link + rise * rise
    return low + gain * gain + share * (slope + share * bend), (slope + 2 * share * bend) / width


@helper
def _lowest(figures: Array, risks: Triple, costs: Triple) -> float:
    """The best risk if the cost is linear in a return's two moments; negative if there is none.

    Unlike a parabola in the risk, that has the corners of the frontier, where the best often lies.
    """
    a, b, c = risks
    first, last = _rung(figures, a), _rung(figures, c)
    at_a, at_b = _square(figures, first, a)[0], _square(figures, _rung(figures, b), b)[0]
    rise, slope = (at_b - at_a) / (b - a), (costs[1] - costs[0]) / (b - a)
    bend = (_square(figures, last, c)[0] - at_b) / (c - b) - rise
    weight = ((costs[2] - costs[1]) / (c - b) - slope) / bend
    if not (bend > 0 and weight > 0):
        return -1.0
    wanted = rise - slope / weight  # the slope of the second moment at the best risk
    while first < last and _square(figures, first, figures[0, first + 1])[1] < wanted:
        first += 1
    left, right = figures[0, first], figures[0, first + 1]
    start, end = _square(figures, first, left)[1], _square(figures, first, right)[1]
    return left + (right - left) * min(max((wanted - start) / (end - start), 0.0), 1.0)


@helper
def _next_risk(figures: Array, risks: Triple, costs: Triple, insist: bool) -> float:
    """Where to look next, given the costs at three ascending risks; negative if nowhere.

    With `insist` it is a golden section, which no jump in the cost misleads.
    """
    left, best, right = a, b, c = risks
    if costs[0] <= min(costs[1], costs[2]):
        best, right = a, b
    elif costs[2] < costs[1]:
        left, best = b, c
    if insist:
        return best + GOLDEN * (right - best if right - best > best - left else left - best)
    lowest = _lowest(figures, risks, costs)
    return lowest if left < lowest < right and abs(lowest - best) > 1e-4 * best else -1.0


@helper
def _expected(
    period: Period, nodes: Array, pieces: Array, cells: Indices, move: Move, use_rows: bool
) -> float:
    """The mean of the curve over where a move leads. `cells` remembers where each search ended."""
    rung, centre, low, high = move
    rows, bins, total = period.rows, period.rough, 0.0
    if low + high <= 1e-9 * abs(centre):
        cells[0] = _cell(nodes, centre, cells[0])
        return _height(pieces, cells[0], centre)
    if use_rows:
        for q in range(rows.shape[1]):
            y = centre + low * rows[rung, q] + high * rows[rung + 1, q]
            cells[q] = _cell(nodes, y, cells[q])
            total += _height(pieces, cells[q], y)
        return total / rows.shape[1]
    # The mean over each bin, unlike a value at one point, stays smooth where the curve has a step.
    last_y = last_base = last_area = 0.0
    for q in range(bins.shape[1]):
        y = centre + low * bins[rung, q] + high * bins[rung + 1, q]
        cell = cells[q] = _cell(nodes, y, cells[q])
        base, area = pieces[cell, 1], _area(pieces, cell, y)
        if q and y - last_y > 1e-3 * (low + high):
            total += (
                period.rough_masses[q - 1] * (base - last_base + (area - last_area)) / (y - last_y)
            )
        elif q:
            total += period.rough_masses[q - 1] * _height(pieces, cell, y)
        last_y, last_base, last_area = y, base, area
    return total


@helper
def _best(
    period: Period, nodes: Array, pieces: Array, cells: Indices, x: float, price: float, cap: float
) -> tuple[float, float]:
    """The best risk at this wealth, and its cost: a scan, then a search around the best of it."""
    scans, capped = len(SCAN), cap < 1
    use_rows = 0 < period.rows.shape[1] <= FEW_ROWS
    a = b = c = at_a = at_b = at_c = before = latest = best = 0.0
    least, slot, found = np.inf, 0, 0
    for attempt in range(1 if x <= 0 else scans + (48 if capped else 5)):
        if attempt < scans:
            risk, slot = SCAN[attempt], attempt
        else:
            risk, slot = _next_risk(period.figures, (a, b, c), (at_a, at_b, at_c), capped), found
            if risk < 0 and attempt == scans:  # a narrow dip can hide from that
                risk = best + 0.1 * (c - b if best == b else b - best)
            if risk <= a or risk == b or risk >= c or (capped and risk < LEAST_RISK):
                break
        move = _move(period, x, risk, use_rows)
        cost = _expected(period, nodes, pieces, cells[slot], move, use_rows)
        if use_rows or (capped and period.rows.shape[1] > 0):
            move = _move(period, x, risk, True)
            # An outcome aimed right at the floor would land on either side of it: by rounding,
            # and by far more between nodes.
            chance = _share_of_rows(period, move, 1e-5 if capped else 0.02)
        else:
            chance = _chance(period, move) if price > 0 or capped else 0.0
        cost += price * chance + FORBIDDEN * max(chance - cap - 1e-14, 0.0)
        if cost < least - 1e-14 * abs(cost):
            best, least, found = risk, cost, slot
        # Keep three risks a < b < c around the best, and their costs.
        if attempt < scans:
            if attempt >= 2 and found >= attempt - 1 - (attempt == 2):
                a, b, c = SCAN[attempt - 2], SCAN[attempt - 1], risk
                at_a, at_b, at_c = before, latest, cost
            before, latest = latest, cost
        elif risk < b:
            if best <= risk:
                c, at_c, b, at_b = b, at_b, risk, cost
            else:
                a, at_a = risk, cost
        elif best >= risk:
            a, at_a, b, at_b = b, at_b, risk, cost
        else:
            c, at_c = risk, cost
    return best, least


def _choose(
    period: Period,
    nodes: Array,
    pieces: Array,
    cells: Indices,
    wealth: Array,
    price: float,
    cap: float,
    costs: Array,
    table: Array,
) -> int:
    """Fill in the least expected cost at each wealth, and a table of wealth and best risk.

    The cost is the curve in `pieces`, plus `price` for ending below the floor; a `cap` under 1
    limits the chance of that directly. Where the risk jumps between two nodes, the table gets rows
    that close in on the jump, while it has room. Returns its length. `cells` is scratch space.
    """
    count, waiting, i = 0, len(table), 0  # rows from `waiting` on are solved, but not yet due
    while i < len(wealth) or waiting < len(table):
        is_node = waiting == len(table)
        if is_node:
            x = wealth[i]
        else:
            last, width = table[count - 1, 0], table[waiting, 0] - table[count - 1, 0]
            if not (
                last > 0
                and abs(table[waiting, 1] - table[count - 1, 1]) > STEEP
                and width > max(FINEST * (wealth[i - 1] - wealth[i - 2]), JUMP * last)
                and waiting - count > len(wealth) - i + 1
            ):
                table[count, 0], table[count, 1] = table[waiting, 0], table[waiting, 1]
                count, waiting = count + 1, waiting + 1
                continue
            x = last + width / 2
        risk, cost = _best(period, nodes, pieces, cells, x, price, cap)
        if is_node:
            costs[i] = cost
            i += 1
        if count:
            waiting -= 1
        row = waiting if count else 0
        table[row, 0], table[row, 1] = x, risk
        count = max(count, 1)
    return count


def _advance(
    period: Period,
    wealth: Array,
    mass: Array,
    risks: Array,
    use_rows: bool,
    edges: Array,
    sums: Array,
    outcomes: Array,
) -> float:
    """Take these risks from these atoms for a period. Returns the chance of ending below the floor.

    Adds to `sums` the mass that lands in each cell between `edges`, and its first two moments
    about the cell's left edge. If `outcomes` has room, each outcome of a history is kept there.
    """
    rows, bins, short, first = period.rows, period.fine, 0.0, 0
    for i in range(len(wealth)):
        move = rung, centre, low, high = _move(period, wealth[i], risks[i], use_rows)
        if rows.shape[1]:
            short += mass[i] * _share_of_rows(period, _move(period, wealth[i], risks[i], True), 0.0)
        else:
            short += mass[i] * _chance(period, move)
        if use_rows:
            for q in range(rows.shape[1]):
                y = centre + low * rows[rung, q] + high * rows[rung + 1, q]
                if len(outcomes):
                    outcomes[i * rows.shape[1] + q] = y
                first = _cell(edges, y, first)
                _deposit(sums, edges, first, mass[i] / rows.shape[1], y, y)
            continue
        start = centre + low * bins[rung, 0] + high * bins[rung + 1, 0]
        cell = first = _cell(edges, start, first)
        for q in range(len(period.fine_masses)):
            end = centre + low * bins[rung, q + 1] + high * bins[rung + 1, q + 1]
            left = mass[i] * period.fine_masses[q]
            while cell < len(edges) and edges[cell] < end:
                part = left * (edges[cell] - start) / (end - start)
                _deposit(sums, edges, cell, part, start, edges[cell])
                left, start, cell = left - part, edges[cell], cell + 1
            _deposit(sums, edges, cell, left, start, end)
            start = end
    return short


@helper
def _deposit(sums: Array, edges: Array, cell: int, mass: float, start: float, end: float) -> None:
    """Add a mass spread evenly from start to end."""
    middle, width = (start + end) / 2 - edges[max(cell - 1, 0)], end - start
    sums[cell, 0] += mass
    sums[cell, 1] += mass * middle
    sums[cell, 2] += mass * (middle * middle + width * width * (1 / 12))


# No kernel allocates, and without reference counts they compile and run faster.
fit, choose = Kernel(_fit, _nrt=False), Kernel(_choose, _nrt=False)
advance = Kernel(_advance, _nrt=False)
