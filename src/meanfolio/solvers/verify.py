"""The check that every plan passes before it is returned."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from meanfolio.model import Array, FloorSchedule, MaxStd, Objective, TargetMean
from meanfolio.plans import Plan

TOLERANCE = 1e-7  # relative to the sums of money involved
PROBABILITY_TOLERANCE = 1e-9


def fault(plan: Plan) -> str | None:
    """The first constraint that the plan breaks, in words."""
    problem, outlook = plan.problem, plan.outlook
    floors, mean, variance = problem.floors, outlook.mean, outlook.variance
    if not math.isfinite(mean.dot(np.sqrt(variance))):
        return "its figures overflow"
    if floors.bound == "exact" and outlook.shortfall is not None:
        kept = outlook.shortfall <= floors.probabilities + PROBABILITY_TOLERANCE
    else:
        kept = keeps_moment_floors(floors, mean, variance, problem.scale)
    if np.count_nonzero(kept) < len(kept):
        return f"it breaks the floor at date {floors.dates[kept.argmin()]}"
    if not meets(problem.objective, mean[-1], variance[-1], problem.scale):
        return f"it misses {problem.objective}"
    return None


def keeps_moment_floors(
    floors: FloorSchedule, mean: Array, variance: Array, scale: float, tolerance: float = TOLERANCE
) -> NDArray[np.bool_]:
    """By floor date. The unsquared form also asks that the mean lie above the level."""
    expected = mean[floors.dates]
    allowed = np.sqrt(floors.ratios) * (expected - floors.levels)
    return np.sqrt(variance[floors.dates]) - allowed <= tolerance * (np.abs(expected) + scale)


def meets(objective: Objective | None, mean: float, variance: float, scale: float) -> bool:
    margin = TOLERANCE * (abs(mean) + scale)
    if isinstance(objective, TargetMean):
        return bool(mean >= objective.mean - margin)
    if isinstance(objective, MaxStd):
        return bool(variance**0.5 <= objective.std + margin)
    return True
