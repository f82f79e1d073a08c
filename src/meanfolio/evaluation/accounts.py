"""Money that follows a policy. Simulations and backtests both step it with this code."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from meanfolio.errors import InputError
from meanfolio.evaluation.draws import Outcome
from meanfolio.evaluation.loops import along_paths, settle
from meanfolio.messages import Key
from meanfolio.model import Array, Indices, Problem
from meanfolio.model.checks import number
from meanfolio.plans import Policy, State

MAX_COST = 0.2  # of each trade: anything larger is taken for a percentage typed as a number
ROUNDING = 1e-9  # of the problem's scale: this close to a level counts as on it


def check_cost(cost: object) -> float:
    share = number(cost, "cost")
    if not 0 <= share <= MAX_COST:
        raise InputError(
            Key("cost"),
            f" is {share:g}, but must be a share of each trade from 0 to {MAX_COST:g}. "
            "Write 0.001 for 0.1%.",
        )
    return share


def floor_levels(problem: Problem) -> Array:
    """At dates 0..T, the level under which a path is short: NaN where there is no floor."""
    levels = np.full(problem.horizon + 1, np.nan)
    levels[problem.floors.dates] = problem.floors.levels - ROUNDING * problem.scale
    return levels


class Trade(NamedTuple):
    """One date's trade on each path, in money."""

    traded: Array  # purchases plus sales
    wealth: Array  # after their cost
    exposure: Array  # the sum of absolute risky holdings


class Accounts:
    """One account per path. Each starts with the problem's wealth, all of it in cash."""

    def __init__(self, problem: Problem, policy: Policy, paths: int, cost: float) -> None:
        self._policy, self._flows, self._cost = policy, problem.flows, cost
        self._sees_regime = len(problem.markets) > 1
        self.wealth = np.full(paths, problem.wealth)
        self.held = np.zeros((len(problem.market.assets), paths))
        self.owed = np.full(paths, problem.liability.value) if problem.liability else None

    @property
    def surplus(self) -> Array:
        """What the objective and the floor concern: wealth, less the liability if there is one."""
        return self.wealth if self.owed is None else self.wealth - self.owed

    def step(self, t: int, outcome: Outcome, regime: Indices | None = None) -> Trade:
        """Move to the policy's holdings, earn period t's returns, and take in the cash flow.

        Costs come out of wealth, and the policy is then asked again, so that paying them neither
        borrows nor breaks a limit.
        """
        state = State(self.wealth, regime if self._sees_regime else None, self.owed, self.held)
        wanted, charged = self._policy.holdings(t, state), None
        if self._cost:
            charged = np.abs(wanted - self.held).sum(axis=0)
            state = state._replace(wealth=self.wealth - self._cost * charged)
            wanted = self._policy.holdings(t, state)
        found, cash = (
            np.empty((4, len(self.wealth))),
            np.broadcast_to(outcome.cash, len(self.wealth)),
        )
        assets = self.held, np.ascontiguousarray(wanted), outcome.assets
        along_paths(settle, (self._flows[t],), *assets, cash, state.wealth, found)
        traded, exposure, self.wealth, _ = found
        if self.owed is not None and outcome.liability is not None:
            self.owed = self.owed * outcome.liability
        return Trade(traded if charged is None else charged, state.wealth, exposure)
