"""The efficient frontier under limits: a dozen or so plans, and a monotone curve through them."""

from __future__ import annotations

import numpy as np

from meanfolio.model import Array, Problem, TrackTarget
from meanfolio.solvers.grid.pricing import FloorNotKeptError
from meanfolio.solvers.grid.program import Course
from meanfolio.solvers.grid.route import floor_failure
from meanfolio.solvers.grid.search import HIGHEST_MEAN, LEAST_VARIANCE, Search
from meanfolio.solvers.grid.single import one_period_frontier

MAX_PLANS = 16
LONGEST = 0.2  # of the frontier's box: the longest stretch without a plan on it


def grid_frontier(problem: Problem, points: int, reach: float) -> tuple[Array, Array]:
    """It runs to `reach` times the optimum's gain over the safest plan."""
    if problem.horizon == 1:
        return one_period_frontier(problem, points, reach)
    search = Search.of(problem)
    try:
        means, stds, top = _plans(search, reach)
    except FloorNotKeptError:
        raise floor_failure(search) from None
    wanted = np.linspace(means[0], min(top, means[-1]), points)
    if len(means) == 1:
        return wanted, np.full(points, stds[0])
    from scipy.interpolate import PchipInterpolator

    return wanted, PchipInterpolator(means, stds)(wanted)


def _plans(search: Search, reach: float) -> tuple[Array, Array, float]:
    """Means and deviations, both strictly ascending, and the mean at which to stop."""
    ends = search.extremes
    found: dict[float, tuple[float, float]] = {}  # by the distance of the target above the base

    def add(course: Course) -> float:
        basis = course.rule.basis
        distance = basis.costs.target[-1] - ends.base if basis else 0.0
        found[distance] = course.mean[-1], course.std
        return float(distance)

    own = add(search.rough(search.program.problem.objective))
    least = add(search.rough(LEAST_VARIANCE))
    low = found[least][0]
    gain = found[own][0] - low
    top = low + (reach * gain if gain > 1e-2 * least + 1e-6 * ends.scale else ends.span)
    distance = max(own, least, (top - low) / 2)
    while found[max(found)][0] < top and distance < 30 * ends.span:
        distance *= 2.5
        add(search.rough(TrackTarget(ends.base + distance)))
    if found[max(found)][0] < top:
        add(search.rough(HIGHEST_MEAN))
    while len(found) < MAX_PLANS:
        distances = np.array(sorted(each for each in found if each >= least))
        figures = np.array([found[each] for each in distances])
        shown = figures[: np.count_nonzero(figures[:, 0] < top) + 1]
        box = np.ptp(shown, axis=0) + 1e-9 * ends.scale
        lengths = np.hypot(*(np.diff(shown, axis=0) / box).T)
        if lengths.max(initial=0.0) < LONGEST:
            break
        near, far = distances[lengths.argmax() :][:2]
        middle = min(np.sqrt(near * far), 4 * near) if near > 0 else min(far, ends.span) / 2
        add(search.rough(TrackTarget(ends.base + middle)))
    kept = [found[least]]
    for mean, std in sorted(found.values()):
        if mean > kept[-1][0] + 1e-9 * ends.scale:
            while len(kept) > 1 and std <= kept[-1][1]:
                kept.pop()
            kept.append((mean, max(std, kept[-1][1])))
    means, stds = np.array(kept).T
    return means, stds, top
