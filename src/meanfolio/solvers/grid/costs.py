"""What the backward pass minimises: a sum of terms, each a function of date and wealth.

One term stands for the objective. Each floor adds its multiplier times a penalty for being short.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from meanfolio.model import Array
from meanfolio.solvers.grid import tolerances as tol

if TYPE_CHECKING:
    from meanfolio.solvers.grid.forward import Extremes, Outcome

LEAST_SPREAD = 0.1  # of a cost that runs from 0 to 1: nobody weighs the last digits of a sure thing
SLIGHT_CUTS = 0.01  # likewise: on average, a tenth of the way from the want to the need


class Term:
    """An objective's part of the cost. This one costs nothing, so that only the floors count."""

    on_miss = 0.0  # the cost of ending below the goal
    on_cuts = 0.0  # the cost of (want − spending)²
    settled = 0.0  # where the cost to come is this near to 0 or 1, the least risk is taken
    breadth = 0.0  # as `tolerances.BREADTH`

    def smooth(self, nodes: list[Array]) -> dict[int, Array]:
        """The smooth part of the cost at the nodes, for the dates that have one."""
        return {}

    def targets(self, horizon: int) -> Array:
        """By date, the wealth that costs least, or NaN."""
        return np.full(horizon + 1, np.nan)

    def expected(self, outcome: Outcome) -> float:
        return 0.0

    def spread(self, outcome: Outcome) -> float:
        """About what the outcome's uncertainty costs, or earns: the yardstick for a loss."""
        return 0.0

    def swing(self, outcome: Outcome, extremes: Extremes) -> float:
        """About how much the cost can differ between this outcome and a very different one."""
        return 1.0


NOTHING = Term()


@dataclass(frozen=True, eq=False)
class Quadratic(Term):
    """curvature·(x − target)² − reward·x at dates 0..T, scaled so that wealth is worth about 1."""

    curvature: Array
    target: Array
    reward: Array

    def smooth(self, nodes: list[Array]) -> dict[int, Array]:
        return {
            t: self.curvature[t] * (nodes[t] - self.target[t]) ** 2 - self.reward[t] * nodes[t]
            for t in np.flatnonzero((self.curvature != 0) | (self.reward != 0)).tolist()
        }

    def targets(self, horizon: int) -> Array:
        return np.where(self.curvature > 0, self.target, np.nan)

    def expected(self, outcome: Outcome) -> float:
        squares = outcome.variance + (outcome.mean - self.target) ** 2
        return float(self.curvature @ squares - self.reward @ outcome.mean)

    def spread(self, outcome: Outcome) -> float:
        slopes = 2 * self.curvature * (outcome.mean - self.target) - self.reward
        earned = abs(slopes @ np.sqrt(outcome.variance)) / 4
        return float(self.curvature @ outcome.variance + earned)

    def swing(self, outcome: Outcome, extremes: Extremes) -> float:
        gain = np.abs(outcome.mean - extremes.safest.mean)
        squares = outcome.variance + gain**2 + extremes.lacking**2
        return float(gain[-1] + self.curvature @ squares + extremes.tiny)


class Miss(Term):
    """1[x < goal] at date T."""

    on_miss, settled, breadth = 1.0, tol.SETTLED_CHANCE, tol.BREADTH

    def expected(self, outcome: Outcome) -> float:
        return outcome.missed

    def spread(self, outcome: Outcome) -> float:
        return max(min(outcome.missed, 1 - outcome.missed), LEAST_SPREAD)


class Cuts(Term):
    """(want − spending)² at each date, scaled so that spending only the need throughout costs 1."""

    settled, breadth = tol.SETTLED_CUTS, tol.BREADTH

    def __init__(self, room: Array) -> None:
        self.on_cuts = 1 / (float(room @ room) or 1.0)

    def expected(self, outcome: Outcome) -> float:
        return self.on_cuts * outcome.cuts

    def spread(self, outcome: Outcome) -> float:
        return max(self.expected(outcome), SLIGHT_CUTS)


class Costs(NamedTuple):
    """Arrays run over the dates 0..T.

    An exact floor costs multiplier·1[x < level], and a tail floor at probability a costs
    multiplier·(threshold − x)⁺/a. So a multiplier is the worth of a unit of probability, or level.
    """

    objective: Term
    multipliers: Array
    thresholds: Array
