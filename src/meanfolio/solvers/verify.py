"""The check that every plan passes before it is returned."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from meanfolio.model import Array, FloorSchedule, Objective
from meanfolio.model.floor import MOMENT_BOUNDS
from meanfolio.model.forms import Form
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
    elif floors.bound in MOMENT_BOUNDS:
        kept = keeps_moment_floors(floors, mean, variance, problem.scale)
    else:
        return f'it gives no figures by which to check a floor with bound="{floors.bound}"'
    if np.count_nonzero(kept) < len(kept):
        return f"it breaks the floor at date {floors.dates[kept.argmin()]}"
    if not meets(problem.form, mean[-1], variance[-1], problem.scale):
        return f"it misses {problem.objective}"
    return None


def keeps_moment_floors(
    floors: FloorSchedule, mean: Array, variance: Array, scale: float, tolerance: float = TOLERANCE
) -> NDArray[np.bool_]:
    """By floor date. The unsquared form also asks that the mean lie above the level."""
    expected = mean[floors.dates]
    allowed = np.sqrt(floors.ratios) * (expected - floors.levels)
    return np.sqrt(variance[floors.dates]) - allowed <= tolerance * (np.abs(expected) + scale)


def meets(form: Form | Objective, mean: float, variance: float, scale: float) -> bool:
    """Whether final wealth keeps the objective's own constraint."""
    if isinstance(form, Objective):
        form = form.form(getattr(form, "dates", [1])[-1])
    return form.meets(mean, variance**0.5, TOLERANCE * (abs(mean) + scale))
