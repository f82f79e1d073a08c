"""Each objective as a cost that dynamic programming can minimise, and the few numbers to tune.

Variance is not a sum over dates, but the best plan also minimises E(x − γ)² for some target γ
(Li and Ng's embedding). A goal says what its numbers cost, and how far they are from right.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from meanfolio.model import (
    Array,
    Checkpoints,
    Indices,
    MaxStd,
    Objective,
    TargetMean,
    TrackTarget,
    Tradeoff,
)
from meanfolio.model.objectives import weights_by_date
from meanfolio.solvers.grid.program import Costs, Course

FAR = 1e5  # a target this many times the span of means away asks for the highest mean
NEAR = 1e-9
RESOLVED = 0.15  # deviations: the least lead of a target over the mean that the grid resolves
STEP = 0.08  # to either side, in the logarithm of the target's distance, to measure a slope
FLAT = 0.02  # a measured slope is not known better than this

Respond = Callable[[Costs], Course]


class Goal(Protocol):
    def start(self) -> Array: ...

    def clipped(self, numbers: Array) -> Array: ...

    def costs(self, numbers: Array) -> Costs:
        """Scaled so that a unit of expected wealth is worth about 1."""

    def residual(self, numbers: Array, course: Course, respond: Respond) -> Array:
        """Zero where the numbers are right, and rising with them at a slope of at most about 1."""


@dataclass(frozen=True, eq=False)
class Extremes:
    """Always the safest portfolio, and always the boldest."""

    safest: Course
    boldest: Course
    scale: float

    @property
    def base(self) -> float:
        return float(self.safest.mean[-1])

    @property
    def span(self) -> float:
        return max(float(self.boldest.mean[-1]) - self.base, 1e-9 * self.scale)

    def tracking(self, target: float) -> Costs:
        costs = Costs(*np.zeros((4, len(self.safest.mean))))
        distance = abs(target - self.base) + self.safest.std + 1e-12 * self.scale
        costs.curvature[-1], costs.target[-1] = 1 / (2 * distance), target
        return costs


@dataclass(frozen=True, eq=False)
class Tracking:
    """The target is given, so there is nothing to tune."""

    extremes: Extremes
    target: float

    def start(self) -> Array:
        return np.zeros(0)

    def clipped(self, numbers: Array) -> Array:
        return numbers

    def costs(self, numbers: Array) -> Costs:
        ends = self.extremes
        return ends.tracking(min(self.target, ends.base + FAR * ends.span))

    def residual(self, numbers: Array, course: Course, respond: Respond) -> Array:
        return numbers


@dataclass(frozen=True, eq=False)
class OnFrontier:
    """The one number is the logarithm of the target's distance above the safest plan's mean."""

    extremes: Extremes
    objective: Tradeoff | TargetMean | MaxStd

    def start(self) -> Array:
        ends, objective = self.extremes, self.objective
        if isinstance(objective, Tradeoff):
            distance = min(1 / objective.weight, 1 / (2 * objective.weight) + ends.span)
        elif isinstance(objective, TargetMean):
            distance = 1.5 * (objective.mean - ends.base)
        else:
            distance = 3 * objective.std
        return self.clipped(np.log([max(distance, ends.safest.std / 10, 1e-300)]))

    def clipped(self, numbers: Array) -> Array:
        ends = self.extremes
        nearest = NEAR * min(ends.span, abs(ends.base) + ends.scale)
        return np.clip(numbers, math.log(nearest), math.log(FAR * ends.span))

    def costs(self, numbers: Array) -> Costs:
        return self.extremes.tracking(self.extremes.base + math.exp(numbers[0]))

    def residual(self, numbers: Array, course: Course, respond: Respond) -> Array:
        if isinstance(self.objective, Tradeoff):
            return self._lead_beyond(1 / (2 * self.objective.weight), numbers, course, respond)
        safest, overshoot = self.extremes.safest, self.overshoot(course)
        if safest.std == 0 and not safest.shortfall.any() and overshoot < math.inf:
            return np.array([overshoot])
        # Where some risk is forced, a target below the mean would buy less mean with more variance.
        return np.minimum(self._lead_beyond(0.0, numbers, course, respond), overshoot)

    def _lead_beyond(
        self, wanted: float, numbers: Array, course: Course, respond: Respond
    ) -> Array:
        """How far the target leads the mean by more than is wanted.

        The lead is half the slope of variance along the frontier. Where the target is all but
        certain to be reached, it is smaller than the grid's error, so the slope is measured.
        """
        gain = float(course.mean[-1]) - self.extremes.base
        if gain <= course.std or course.std == 0:
            return numbers - _log(gain + wanted)
        typical = wanted + course.variance[-1] / gain
        if typical < RESOLVED * course.std:
            below, above = (respond(self.costs(numbers + step)) for step in (-STEP, STEP))
            rise = above.mean[-1] - below.mean[-1]
            if rise > STEP * gain:  # or else the frontier ends here, and the lead is plain to see
                lead = (above.variance[-1] - below.variance[-1]) / (2 * rise)
                excess = np.arcsinh([(lead - wanted) / typical])
                return excess * (np.abs(excess) > FLAT)
        return np.arcsinh((numbers - _log(gain + wanted)) * (gain + wanted) / typical)

    def overshoot(self, course: Course) -> float:
        """How far the course is past the stated figure, on a scale that never flattens."""
        ends, objective = self.extremes, self.objective
        if isinstance(objective, TargetMean):
            found, wanted, most = course.mean[-1] - ends.base, objective.mean - ends.base, ends.span
        elif isinstance(objective, MaxStd):
            found, wanted, most = course.std, objective.std, ends.boldest.std
        else:
            return math.inf
        if wanted <= 0 and isinstance(objective, TargetMean):
            return math.inf
        most = 1.001 * max(most, found, wanted)
        return _log(found) - _log(wanted) + (_log(most - wanted) - _log(most - found)) / 2


@dataclass(frozen=True, eq=False)
class AtCheckpoints:
    """The numbers are the means about which each date's variance is taken, in typical sizes."""

    extremes: Extremes
    on_mean: Array
    on_variance: Array

    @property
    def _dates(self) -> Indices:
        return np.flatnonzero(self.on_variance)

    @property
    def _units(self) -> Array:
        ends = self.extremes
        span = np.maximum(ends.boldest.mean - ends.safest.mean, 1e-9 * ends.scale)
        appetite = self.on_mean.sum() / (2 * self.on_variance.sum()) + np.sqrt(ends.safest.variance)
        return np.minimum(span, appetite + 1e-9 * ends.scale)[self._dates]

    def start(self) -> Array:
        return np.full(len(self._dates), 0.5)

    def clipped(self, numbers: Array) -> Array:
        ends = self.extremes
        most = (ends.boldest.mean - ends.safest.mean)[self._dates] / self._units
        return np.clip(numbers, np.minimum(most, 0.0), np.maximum(most, 0.0))

    def costs(self, numbers: Array) -> Costs:
        target = self.extremes.safest.mean.copy()
        target[self._dates] += numbers * self._units
        worth = self.on_mean.sum() + 2 * self.on_variance[self._dates] @ self._units
        return Costs(self.on_variance / worth, target, self.on_mean / worth, np.zeros(len(target)))

    def residual(self, numbers: Array, course: Course, respond: Respond) -> Array:
        return numbers - (course.mean - self.extremes.safest.mean)[self._dates] / self._units


def goal_for(objective: Objective, extremes: Extremes) -> Goal:
    if isinstance(objective, TrackTarget):
        return Tracking(extremes, objective.target)
    if isinstance(objective, Checkpoints):
        return AtCheckpoints(extremes, *weights_by_date(objective, objective.dates[-1]))
    return OnFrontier(extremes, objective)


def _log(value: float) -> float:
    return math.log(max(value, 1e-300))
