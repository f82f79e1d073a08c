"""The efficient frontier under limits: a dozen or so plans, and a monotone curve through them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from meanfolio.model import Array, Problem, forms
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.diagnosis import floor_failure
from meanfolio.solvers.grid.forward import Outcome
from meanfolio.solvers.grid.multipliers import FloorNotKeptError
from meanfolio.solvers.grid.search import BOLDEST, Search
from meanfolio.solvers.grid.single import is_single, one_period_frontier
from meanfolio.solvers.grid.targets import tracking

ONWARD, FURTHEST = 2.5, 30  # each target's distance over the last, and over the span of means
SHORTEST = 0.02  # of the range of means: a stretch that is not worth another plan


def grid_frontier(problem: Problem, points: int, reach: float) -> tuple[Array, Array]:
    """It runs to `reach` times the optimum's gain over the safest plan."""
    if is_single(problem):
        return one_period_frontier(problem, points, reach)
    search = Search.of(problem)
    try:
        plans, low, top = _plans(search, reach)
    except FloorNotKeptError:
        raise floor_failure(search.program) from None
    means = np.linspace(low, top, points)
    return means, _curve(plans, low, search.extremes.tiny)(means)


def _plans(search: Search, reach: float) -> tuple[list[tuple[float, float]], float, float]:
    """Means and deviations, and the means at which to start and to stop."""
    ends = search.extremes
    found: dict[float, tuple[float, float]] = {}  # by the distance of the target above the base

    def add(outcome: Outcome) -> float:
        costs, horizon = outcome.rule.costs, search.program.horizon
        distance = np.nan_to_num(costs.objective.targets(horizon)[-1] - ends.base) if costs else 0
        found[distance] = outcome.mean[-1], outcome.std
        return float(distance)

    def add_at(distance: float) -> tuple[float, float]:
        search.ascent.size = tol.SIZES[0]
        outcome = search.ascent.best(tracking(ends, ends.base + distance))
        found[distance] = outcome.mean[-1], outcome.std
        return found[distance]

    own = add(search.fine(search.program.problem.form, tol.SIZES[0]))
    least = add(search.end(forms.SAFEST))
    low = found[least][0]
    gain = found[own][0] - low
    top = low + (reach * gain if gain > tol.ROUGH_TARGET * least + 1e3 * ends.tiny else ends.span)
    distance = max(own, least, (top - low) / 2)
    while found[max(found)][0] < top and distance < FURTHEST * ends.span:
        add_at(distance := ONWARD * distance)
    if found[max(found)][0] < top:
        add(
            search.end(BOLDEST)
            if not ends.boldest.keeps_floors
            else search.fine(BOLDEST, tol.SIZES[0])
        )
    top = min(top, max(found.values())[0])
    # Halve each stretch in turn, until the curve foretold the plan in its middle.
    distances = sorted(each for each in found if each >= least)
    stretches = list(pairwise(distances))
    while stretches and len(found) < tol.MAX_PLANS:
        near, far = stretches.pop(0)
        if found[near][0] >= top or found[far][0] - found[near][0] <= SHORTEST * (top - low):
            continue
        middle = min(np.sqrt(near * far), 4 * near) if near > 0 else min(far, ends.span) / 2
        curve = _curve(found.values(), low, ends.tiny)
        mean, std = add_at(middle)
        is_lopsided = abs(2 * (mean - found[near][0]) / (found[far][0] - found[near][0]) - 1) > 0.5
        if is_lopsided or abs(curve(np.array(mean)) - std) > 2 * tol.FRONTIER_ERROR * std:
            stretches += [(near, middle), (middle, far)]
    return list(found.values()), low, top


def _curve(
    plans: Iterable[tuple[float, float]], low: float, tiny: float
) -> Callable[[Array], Array]:
    """The deviation at each mean from `low` on, through the plans that no other beats."""
    from scipy.interpolate import PchipInterpolator

    kept: list[tuple[float, float]] = []
    for mean, std in sorted(plan for plan in plans if plan[0] >= low):
        if not kept or mean > kept[-1][0] + tiny:
            while len(kept) > 1 and std <= kept[-1][1]:
                kept.pop()
            kept.append((mean, max(std, kept[-1][1]) if kept else std))
    if len(kept) == 1:
        return lambda means: np.full_like(means, kept[0][1])
    return PchipInterpolator(*np.array(kept).T)
