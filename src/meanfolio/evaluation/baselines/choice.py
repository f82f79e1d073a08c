"""Choosing each baseline's weights for a plan."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from meanfolio.errors import InputError
from meanfolio.evaluation.accounts import ROUNDING
from meanfolio.evaluation.baselines import formulas
from meanfolio.evaluation.baselines.efficient import Frontier, frontier_of, reaching
from meanfolio.evaluation.baselines.refinement import refined
from meanfolio.evaluation.baselines.rules import BuyAndHold, ConstantMix
from meanfolio.evaluation.baselines.trial import Trial
from meanfolio.model import Array, Problem
from meanfolio.model.limits import SLACK
from meanfolio.model.market import CASH
from meanfolio.plans import Policy
from meanfolio.wording import money

PLAN = "plan"
CONSTANT_MIX, BUY_AND_HOLD, EQUAL_WEIGHT = BASELINES = (
    "constant mix",
    "buy and hold",
    "equal weight",
)

SAME_MEAN = 1e-4  # of the problem's money
MOST_REFINED_ASSETS = 500  # the local search takes the cube of this in time


@dataclass(frozen=True, eq=False)
class Baseline:
    """A simple rule for a problem, and the moments of its final surplus without costs.

    Where limits stop the rule on some paths, as when the money runs out, no formula holds: `mean`
    then includes a simulated correction, and `std` is None.
    """

    name: str
    problem: Problem
    risky_weights: Array
    mean: float
    std: float | None
    caveat: str = ""  # in a few words, for a table
    note: str = ""  # the same in a sentence

    @property
    def weights(self) -> pd.Series:
        """Shares of wealth by asset, then in cash if there is any."""
        shares = pd.Series(self.risky_weights, list(self.problem.market.assets), copy=True)
        if self.problem.market.has_cash:
            shares[CASH] = np.round(1 - self.risky_weights.sum(), 12)
        return shares.rename(self.name) + 0.0

    def policy(self, cost: float) -> Policy:
        limited = self.problem.limits is not None
        return _rule(self.name, self.problem, self.risky_weights, limited, cost)


def baseline(name: str, problem: Problem, target: float) -> Baseline:
    """The least variable rule of this kind with an expected final surplus of `target` or more."""
    with np.errstate(all="ignore"):  # long horizons can overflow, which is checked
        kind, count = _Kind(name, problem), len(problem.market.assets)
        weights = np.full(count, 1 / count) if name == EQUAL_WEIGHT else kind.best(target)
        mean, variance, exact = kind.final(weights)
    std = max(variance, 0.0) ** 0.5 if exact else None
    return Baseline(
        name, problem, weights, mean, std, *_caveat(name, problem, weights, mean, target)
    )


class _Final(NamedTuple):
    mean: float
    variance: float
    exact: bool


class _Kind:
    """One kind of rule, such as buy and hold, as a function of its weights."""

    def __init__(self, name: str, problem: Problem) -> None:
        self._problem, self._rule = problem, partial(_rule, name, problem)
        self._held = formulas.held_moments(problem) if name == BUY_AND_HOLD else None
        self._trial, self._withdraws = Trial(problem), bool((problem.flows < 0).any())

    def final(self, weights: Array) -> _Final:
        if stopped := self._stopped(weights):
            return stopped
        if self._held:
            return _Final(self._formula(weights), self._held.variance_at(weights), True)
        variance = float(formulas.mix_moments(self._problem, weights)[1][0])
        return _Final(self._formula(weights), variance, True)

    def best(self, target: float) -> Array:
        problem, tolerance = self._problem, _tolerance(self._problem, target)
        mean, covariance = _average_market(problem)
        found = [
            reaching(frontier, self._mean, target - ROUNDING * problem.scale)
            for frontier in self._frontiers(mean, covariance)
        ]
        finals = [self.final(weights) for weights in found]
        ranks = [(max(target - one.mean, tolerance), one.variance) for one in finals]
        weights, final = found[ranks.index(min(ranks))], finals[ranks.index(min(ranks))]
        # In a plain market the mean fixes a mix's own mean, and less risk is then always better.
        settled = _is_plain(problem) and final.mean <= target + tolerance
        if settled or self._held or not final.exact or len(mean) > MOST_REFINED_ASSETS:
            return weights
        better = refined(problem, weights, covariance, target)
        return weights if self._stopped(better) else better

    def _frontiers(self, mean: Array, covariance: Array) -> list[Frontier]:
        """Where the best weights may lie. In the formulas a debt is invested like any wealth, so
        it gains from low returns. Without limits that is so, but limits stop the rule at zero."""
        problem, held, none = self._problem, self._held, np.zeros(len(mean))
        means = [mean] if held is None or (self._withdraws and problem.limits) else []
        if held is None and self._withdraws and not problem.limits:
            means.append(-mean)
        found = [frontier_of(problem, one, covariance, none) for one in means]
        if held is None:
            return found
        if not np.isfinite(held.covariance).all():
            raise InputError(
                f"Over {problem.horizon:,} {problem.market.period}s the variance of buy and hold "
                "is too large to compute. Shorten the horizon, or leave it out of baselines."
            )
        if not held.covariance.any():  # no money is ever invested, so any weights will do
            return [frontier_of(problem, none, covariance, none)]
        return [frontier_of(problem, held.mean, held.covariance, held.cross), *found]

    def _mean(self, weights: Array) -> float:
        stopped = self._stopped(weights)
        return stopped.mean if stopped else self._formula(weights)

    def _formula(self, weights: Array) -> float:
        held = self._held
        return held.mean_at(weights) if held else formulas.mix_mean(self._problem, weights)

    def _stopped(self, weights: Array) -> _Final | None:
        """The simulated moments of a rule that limits stop on some path, or else None.

        The same rule without the stop has a known mean, so it serves as a control variate.
        """
        can_run_out = self._withdraws or np.abs(weights).sum() > 1 + SLACK
        if self._problem.limits is None or not can_run_out:
            return None
        stopped, free = (
            self._trial.final_wealth(self._rule(weights, limited, 0.0)) for limited in (True, False)
        )
        if np.allclose(stopped, free, rtol=ROUNDING, atol=ROUNDING * self._problem.scale):
            return None
        (variance, cross), (_, free_variance) = np.cov(stopped, free)
        luck = cross / (free_variance or 1.0) * (free.mean() - self._formula(weights))
        return _Final(float(stopped.mean() - luck), variance, False)


def _rule(name: str, problem: Problem, weights: Array, limited: bool, cost: float) -> Policy:
    if name == BUY_AND_HOLD:
        return BuyAndHold.of(problem, weights, limited, cost)
    return ConstantMix(weights, limited)


def _tolerance(problem: Problem, target: float) -> float:
    return SAME_MEAN * max(problem.scale, abs(target))


def _is_plain(problem: Problem) -> bool:
    alone = len(problem.markets) == 1 and problem.liability is None
    return alone and formulas.is_constant(problem)


def _average_market(problem: Problem) -> tuple[Array, Array]:
    """Means over cash, and covariances, averaged over the periods and the time in each regime."""
    chances = np.eye(len(problem.markets))[problem.start_regime]
    shares = np.zeros_like(chances)
    for _ in range(problem.horizon):
        shares, chances = shares + chances / problem.horizon, chances @ problem.transition
    moments = [market.moments for market in problem.markets]
    means = [one.mean.mean(axis=0) - one.rate.mean() for one in moments]
    covariances = [one.covariance.mean(axis=0) for one in moments]
    return shares @ np.array(means), np.tensordot(shares, np.array(covariances), 1)


def _caveat(
    name: str, problem: Problem, weights: Array, mean: float, target: float
) -> tuple[str, str]:
    if name == EQUAL_WEIGHT:
        if problem.bounds is not None and problem.bounds.violation(weights) > SLACK:
            return "breaks the limits", "Equal weight lies outside the plan's limits."
        return "", ""
    tolerance = _tolerance(problem, target)
    if mean < target - tolerance:
        within = " within the limits" if problem.limits else ""
        return "cannot reach the mean", (
            f"No {name}{within} reaches the plan's mean of {money(target)}. The one shown comes "
            f"nearest, with {money(mean)}."
        )
    if mean > target + tolerance:
        return "exceeds the mean", (
            f"The safest {name} has a mean of {money(mean)}, above the plan's {money(target)}."
        )
    if name == CONSTANT_MIX and len(weights) > MOST_REFINED_ASSETS and not _is_plain(problem):
        return "may not be the best", (
            f"With more than {MOST_REFINED_ASSETS} assets, the constant mix shown is the best for "
            "the average market. A slightly better one may exist."
        )
    return "", ""
