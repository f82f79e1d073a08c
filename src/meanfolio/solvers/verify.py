"""The check that every plan passes before it is returned."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meanfolio.model import Array, FloorSchedule
from meanfolio.model.floor import MOMENT_BOUNDS
from meanfolio.model.forms import Form
from meanfolio.plans import Plan
from meanfolio.plans.plan import Outlook

Kept = NDArray[np.bool_]
TOLERANCE = 1e-7  # relative to the sums of money involved
PROBABILITY_TOLERANCE = 1e-9


def fault(plan: Plan) -> str | None:
    """The first constraint that the plan of a net problem breaks, in words."""
    problem, outlook = plan.problem, plan.outlook
    floors, mean, variance = problem.floors, outlook.mean, outlook.variance
    if not math.isfinite(mean.dot(np.sqrt(variance))):
        return "its figures overflow"
    kept = _keeps_floors(floors, outlook, problem.scale)
    if kept is None:
        return f'it gives no figures by which to check a floor of the kind "{floors.kind}"'
    if np.count_nonzero(kept) < len(kept):
        return f"it breaks the floor at date {floors.dates[kept.argmin()]}"
    if math.isnan(plan.objective):
        return f"it gives no value for {type(problem.objective).__name__}"
    if problem.form.spends and not _spends_within(problem.form, outlook.spending):
        return "its spending is not between the need and the want"
    if not meets(problem.form, mean[-1], variance[-1], problem.scale):
        return f"it misses {problem.objective}"
    return None


def _keeps_floors(floors: FloorSchedule, outlook: Outlook, scale: float) -> Kept | None:
    """By floor date; None if the outlook lacks the figures, or the kind of floor is unknown."""
    if floors.bound in MOMENT_BOUNDS:
        return keeps_moment_floors(floors, outlook.mean, outlook.variance, scale)
    if outlook.shortfall is None:
        return None
    if floors.kind == "exact":
        return outlook.shortfall <= floors.probabilities + PROBABILITY_TOLERANCE
    if floors.kind == "ever" and outlook.ever_short is not None:
        return outlook.ever_short <= floors.probabilities + PROBABILITY_TOLERANCE
    if floors.kind == "tail" and outlook.tail is not None:
        return outlook.tail >= floors.levels - TOLERANCE * (np.abs(floors.levels) + scale)
    return None


def _spends_within(form: Any, spending: Array | None) -> bool:
    if spending is None:
        return False
    beyond = np.maximum(form.need - spending, spending - form.want)
    return bool((beyond <= TOLERANCE * form.want.max()).all())


def keeps_moment_floors(
    floors: FloorSchedule, mean: Array, variance: Array, scale: float, tolerance: float = TOLERANCE
) -> Kept:
    """By floor date. The unsquared form also asks that the mean lie above the level."""
    expected = mean[floors.dates]
    allowed = np.sqrt(floors.ratios) * (expected - floors.levels)
    return np.sqrt(variance[floors.dates]) - allowed <= tolerance * (np.abs(expected) + scale)


def meets(form: Form, mean: float, variance: float, scale: float) -> bool:
    """Whether final wealth keeps the objective's own constraint."""
    return form.meets(mean, variance**0.5, TOLERANCE * (abs(mean) + scale))
