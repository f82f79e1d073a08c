"""One start of a backtest: estimate from the past, solve, and live through what came next."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meanfolio.data import Estimator
from meanfolio.errors import InfeasibleError, SolverError, prefixed
from meanfolio.evaluation.accounts import Accounts
from meanfolio.evaluation.baselines import BASELINES, EQUAL_WEIGHT, PLAN, baseline
from meanfolio.evaluation.draws import Outcome
from meanfolio.evaluation.stepped import SteppedHistory
from meanfolio.model import Array, Problem
from meanfolio.plans import Plan, Policy
from meanfolio.solvers import solve


class Run(NamedTuple):
    """Without a plan there is no mean to match, so only equal weight has a wealth."""

    wealth: dict[str, Array]  # by rule, at dates 0..T
    planned: tuple[float, float, float]  # the final mean and deviation, and the worst shortfall
    caveats: dict[str, str]  # by baseline
    error: InfeasibleError | SolverError | None = None


@dataclass(frozen=True, eq=False)
class Walk:
    problem: Problem
    stepped: SteppedHistory
    window: int
    estimator: Estimator
    cost: float
    cash: tuple[Array, Array] | None  # by step: the rate earned, and the rate known beforehand

    def run(self, start: int) -> Run:
        with prefixed(f"At the start {self.stepped.name_of(start)}"):
            return self._run(start)

    def _run(self, start: int) -> Run:
        problem, plan, error = self._problem_at(start), None, None
        try:
            plan = solve(problem)
        except (InfeasibleError, SolverError) as found:
            error = found.with_traceback(None)
        target = float(plan.outlook.mean[-1]) if plan else np.nan
        chosen = [
            baseline(name, problem, target) for name in BASELINES if plan or name == EQUAL_WEIGHT
        ]
        policies = {PLAN: plan.net.policy} if plan else {}
        policies |= {one.name: one.policy(self.cost) for one in chosen}
        wealth = {name: self._follow(policy, start) for name, policy in policies.items()}
        caveats = {one.name: one.caveat for one in chosen if one.caveat}
        return Run(wealth, _promise(plan), caveats, error)

    def _problem_at(self, start: int) -> Problem:
        """It sees only the rows that had ended when this step began."""
        own, stepped = self.problem.markets[0], self.stepped
        known = stepped.known[start]
        rate = own.risk_free_rate if self.cash is None else self.cash[1][start]
        market = self.estimator.market(
            stepped.rows[known - self.window : known], own.assets, None, stepped.period
        )
        return self.problem.replace(market=market.per(own.period).replace(risk_free_rate=rate))

    def _follow(self, policy: Policy, start: int) -> Array:
        problem, span = self.problem, slice(start, start + self.problem.horizon)
        rates = problem.markets[0].moments.rate if self.cash is None else self.cash[0][span]
        rates = np.broadcast_to(rates, problem.horizon)
        accounts, wealth = Accounts(problem, policy, 1, self.cost), [problem.wealth]
        with np.errstate(all="ignore"):  # extreme leverage can overflow
            for t, returns in enumerate(self.stepped.steps[span]):
                accounts.step(t, Outcome(1 + returns[:, None], 1 + rates[t]))
                wealth.append(accounts.wealth[0])
        return np.array(wealth)


def _promise(plan: Plan | None) -> tuple[float, float, float]:
    if plan is None:
        return np.nan, np.nan, np.nan
    return plan.mean.iloc[-1], plan.std.iloc[-1], plan.shortfall.max()
