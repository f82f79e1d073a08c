"""Where one wealth leads under one risk.

A *move* leads to centre + low·Z[k] + high·Z[k + 1], where Z is a table of `Laws` and k is the first
of the two portfolios that the risk mixes. `figures` is as in `Menus`.
"""

from __future__ import annotations

import math

from meanfolio.kernels import helper
from meanfolio.model import Array
from meanfolio.solvers.grid.laws import CHANCES, SCORE_STEP

# No loop allocates, and without reference counts they compile and run faster.
OPTIONS = {"_nrt": False, "fastmath": {"contract"}}

Pair = tuple[float, float]
Move = tuple[int, float, float, float]


@helper
def mix(figures: Array, risk: float) -> tuple[int, float]:
    """The first of the two portfolios that this risk mixes, and the share of the second."""
    last = len(figures) - 2
    k = int(figures[int(risk * last), 4])
    while k < last and figures[k + 1, 0] <= risk:
        k += 1
    return k, (risk - figures[k, 0]) / (figures[k + 1, 0] - figures[k, 0])


@helper
def move_of(figures: Array, growth: Pair, x: float, risk: float, by_row: bool) -> Move:
    """k, centre, low and high. `growth` is the gross rate on a debt, and the cash flow."""
    if x <= 0:
        return 0, x * growth[0] + growth[1], 0.0, 0.0
    k, share = mix(figures, risk)
    mean = figures[k, 1] + share * (figures[k + 1, 1] - figures[k, 1])
    low, high, size = (1 - share) * figures[k, 2], share * figures[k + 1, 2], x
    if not by_row and low > 0 and high > 0:  # adding quantiles would ignore diversification
        variance = low * low + high * high + 2 * share * (1 - share) * figures[k, 3]
        size *= math.sqrt(abs(variance)) / (low + high)
    return k, x * mean + growth[1], low * size, high * size


@helper
def below_of(table: Array, by_row: bool, k: int, low: float, high: float, loss: float) -> Pair:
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
