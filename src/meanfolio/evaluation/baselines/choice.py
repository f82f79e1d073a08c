"""Choosing each baseline's weights for a plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from meanfolio.errors import InputError
from meanfolio.evaluation.accounts import ROUNDING, Accounts
from meanfolio.evaluation.baselines import formulas
from meanfolio.evaluation.baselines.efficient import Frontier, frontier_of, reaching
from meanfolio.evaluation.baselines.refinement import refined
from meanfolio.evaluation.baselines.rules import BuyAndHold, ConstantMix
from meanfolio.evaluation.world import Course, World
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
MOST_REFINED_ASSETS = 500
TRIAL_DRAWS = 4_000_000  # paths × periods × assets in the simulation that corrects a formula
FEWEST_TRIAL_PATHS, MOST_TRIAL_PATHS = 2_000, 20_000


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
    """The best rule of this kind with an expected final surplus of `target` or more."""
    with np.errstate(all="ignore"):  # long horizons can overflow, which is checked
        if name == BUY_AND_HOLD:
            held = formulas.held_moments(problem)
            judge = _Judge(name, problem, held.mean_at)
            weights = judge.reaching(_held_frontier(problem, held), target)
            variance = held.variance_at(weights)
        else:
            judge = _Judge(name, problem, lambda mix: formulas.mix_mean(problem, mix))
            count = len(problem.market.assets)
            equal = name == EQUAL_WEIGHT
            weights = np.full(count, 1 / count) if equal else _best_mix(judge, target)
            variance = float(formulas.mix_moments(problem, weights)[1][0])
        correction = judge.correction(weights)
        mean = judge.formula(weights) + (correction or 0.0)
    std = max(variance, 0.0) ** 0.5 if correction is None else None
    return Baseline(
        name, problem, weights, mean, std, *_caveat(name, problem, weights, mean, target)
    )


@dataclass(frozen=True)
class _Judge:
    """The expected final surplus of one kind of rule."""

    name: str
    problem: Problem
    formula: Callable[[Array], float]
    _corrections: dict[bytes, float | None] = field(default_factory=dict)

    def reaching(self, frontier: Frontier, target: float) -> Array:
        def mean(weights: Array) -> float:
            return self.formula(weights) + (self.correction(weights) or 0.0)

        precision = 1e-8 if self.problem.limits else 1e-12
        target -= ROUNDING * self.problem.scale
        weights = reaching(frontier, self.formula, target, precision)
        if self.correction(weights) is None:
            return weights
        return reaching(frontier, mean, target, precision)

    def correction(self, weights: Array) -> float | None:
        key = weights.tobytes()
        if key not in self._corrections:
            self._corrections[key] = _correction(self.name, self.problem, weights)
        return self._corrections[key]


def _correction(name: str, problem: Problem, weights: Array) -> float | None:
    """What stopping at zero wealth adds to the formula's mean, or None if it never happens.

    The rule is followed with and without the stop on the same draws, so most noise cancels.
    """
    can_run_out = (problem.flows < 0).any() or np.abs(weights).sum() > 1 + SLACK
    if problem.limits is None or not can_run_out:
        return None
    affordable = TRIAL_DRAWS // (problem.horizon * len(weights))
    paths, world = min(max(affordable, FEWEST_TRIAL_PATHS), MOST_TRIAL_PATHS), World.of(problem)
    course = Course(world, paths, np.random.SeedSequence(0))
    rules = [_rule(name, problem, weights, limited, 0.0) for limited in (True, False)]
    both = [Accounts(problem, rule, paths, 0.0) for rule in rules]
    for t in range(problem.horizon):
        outcome = course.advance(t, world.laws(t))
        for accounts in both:
            accounts.step(t, outcome)
    stopped, free = (accounts.wealth for accounts in both)
    if np.allclose(stopped, free, rtol=ROUNDING, atol=ROUNDING * problem.scale):
        return None
    return float((stopped - free).mean())


def _rule(name: str, problem: Problem, weights: Array, limited: bool, cost: float) -> Policy:
    if name == BUY_AND_HOLD:
        return BuyAndHold.of(problem, weights, limited, cost)
    return ConstantMix(weights, limited)


def _best_mix(judge: _Judge, target: float) -> Array:
    """In a plain market the mean fixes the mix's own mean, and less risk is then always better."""
    problem = judge.problem
    mean, covariance = _average_market(problem)
    weights = judge.reaching(frontier_of(problem, mean, covariance, np.zeros(len(mean))), target)
    overshoots = judge.formula(weights) > target + _tolerance(problem, target)
    if (_is_plain(problem) and not overshoots) or len(mean) > MOST_REFINED_ASSETS:
        return weights
    if judge.correction(weights) is not None:  # the search needs the formula
        return weights
    better = refined(problem, weights, covariance, target)
    return better if judge.correction(better) is None else weights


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


def _held_frontier(problem: Problem, held: formulas.Quadratic) -> Frontier:
    if not np.isfinite(held.covariance).all():
        raise InputError(
            f"Over {problem.horizon:,} {problem.market.period}s the variance of buy and hold is "
            "too large to compute. Shorten the horizon, or leave it out of baselines."
        )
    if not held.covariance.any():  # no money is ever invested, so any weights will do
        mean, covariance = _average_market(problem)
        return frontier_of(problem, np.zeros(len(mean)), covariance, held.cross)
    return frontier_of(problem, held.mean, held.covariance, held.cross)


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
