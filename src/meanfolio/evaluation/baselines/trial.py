"""A trial: one fixed set of random paths, on which candidate rules are tried."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from meanfolio.evaluation.accounts import Accounts
from meanfolio.evaluation.draws import Outcome
from meanfolio.evaluation.world import Sampler, World
from meanfolio.model import Array, Problem
from meanfolio.plans import Policy

DRAWS = 4_000_000  # paths × periods × assets: a rule is tried in hundredths of a second
FEWEST_PATHS, MOST_PATHS = 2_000, 20_000


class Trial:
    """Every rule meets the same draws, so a search among rules sees no noise between them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._affordable = DRAWS // (problem.horizon * len(problem.market.assets))
        self._paths = min(max(self._affordable, FEWEST_PATHS), MOST_PATHS)

    def final_wealth(self, policy: Policy) -> Array:
        accounts = Accounts(self._problem, policy, self._paths, 0.0)
        outcomes = self._kept if self._paths <= self._affordable else self._drawn()
        for t, outcome in enumerate(outcomes):
            accounts.step(t, outcome)
        return accounts.wealth

    @cached_property
    def _kept(self) -> list[Outcome]:
        return list(self._drawn())

    def _drawn(self) -> Iterable[Outcome]:
        world = World.of(self._problem)
        sampler = Sampler(world, self._paths, np.random.SeedSequence(0))
        return (sampler.advance(t, world.laws(t)) for t in range(self._problem.horizon))
