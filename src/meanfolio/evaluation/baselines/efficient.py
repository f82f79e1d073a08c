"""The least risky portfolio on a frontier that leads to a given expected final wealth."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from meanfolio.model import Array, Problem
from meanfolio.solvers.markowitz import Markowitz

NO_CHOICE = 1e-10  # means that differ by less than this share are the same
WIDENINGS = 30  # each by a factor of four
FORMULA_PRECISION, PROGRAM_PRECISION = 1e-12, 1e-8  # of a frontier without limits, and with them


class Unlimited:
    """The frontier of w'Σw + 2·cross'w against mean'w, when shorting and borrowing are free."""

    def __init__(self, mean: Array, covariance: Array, cross: Array, has_cash: bool) -> None:
        self.mean = mean
        sides = np.column_stack([mean, -cross, np.ones(len(mean))])
        direction, safest, ones = np.linalg.solve(covariance, sides).T
        if not has_cash:
            safest = safest + (1 - safest.sum()) / ones.sum() * ones
            direction = direction - direction.sum() / ones.sum() * ones
        choice = np.abs(mean).max() if has_cash else np.ptp(mean)
        flat, lowest = choice <= NO_CHOICE * np.abs(mean).max(), float(mean @ safest)
        self._safest = safest
        self._direction = np.zeros(len(mean)) if flat else direction / (mean @ direction)
        self.mean_range = lowest, lowest if flat else np.inf

    def least_variance(self, mean: float) -> Array:
        return self._safest + (mean - self.mean_range[0]) * self._direction


Frontier = Markowitz | Unlimited


def frontier_of(problem: Problem, mean: Array, covariance: Array, cross: Array) -> Frontier:
    if problem.bounds is None:
        return Unlimited(mean, covariance, cross, problem.market.has_cash)
    # Limits exclude regimes and a liability, which are all that makes `cross` other than zero.
    return Markowitz(mean, covariance, problem.bounds)


def reaching(frontier: Frontier, final_mean: Callable[[Array], float], target: float) -> Array:
    """The safest portfolio whose `final_mean` is the target or more; failing that, the nearest."""
    from scipy.optimize import brentq

    gaps: dict[float, float] = {}

    def gap(mean: float) -> float:
        if mean not in gaps:
            gaps[mean] = final_mean(frontier.least_variance(mean)) - target
        return gaps[mean]

    low, highest = frontier.mean_range
    precision = FORMULA_PRECISION if np.isinf(highest) else PROGRAM_PRECISION
    if gap(low) >= 0 or highest <= low:
        return frontier.least_variance(low)
    steps = 1e-2 * np.abs(frontier.mean).max() * 4.0 ** np.arange(WIDENINGS)
    for high in low + steps if np.isinf(highest) else [highest]:
        if not np.isfinite(gap(high)):
            break
        if gap(high) >= 0:
            return frontier.least_variance(brentq(gap, low, high, xtol=precision * (high - low)))
        low = high
    return frontier.least_variance(max(gaps, key=lambda m: np.nan_to_num(gaps[m], nan=-np.inf)))
