"""What the backward pass minimises: a sum of terms, each a function of date and wealth.

One term stands for the objective. Each floor adds its multiplier times a penalty for being short.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from meanfolio.model import Array

if TYPE_CHECKING:
    from meanfolio.solvers.grid.forward import Extremes, Outcome


class Term:
    """An objective's part of the cost. This one costs nothing, so that only the floors count."""

    def at(self, t: int, wealth: Array) -> Array | float:
        """The smooth part of the cost at date t."""
        return 0.0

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


@dataclass(frozen=True, eq=False)
class Quadratic(Term):
    """curvature·(x − target)² − reward·x at dates 0..T, scaled so that wealth is worth about 1."""

    curvature: Array
    target: Array
    reward: Array

    def at(self, t: int, wealth: Array) -> Array | float:
        if not (self.curvature[t] or self.reward[t]):
            return 0.0
        return self.curvature[t] * (wealth - self.target[t]) ** 2 - self.reward[t] * wealth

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


class Costs(NamedTuple):
    objective: Term
    multipliers: Array  # at dates 0..T: the cost of each unit of probability below the floor
