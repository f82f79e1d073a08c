"""Everything computed about a plan for its charts and its page, each part at most once."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from meanfolio.errors import InputError, MeanfolioError
from meanfolio.evaluation import Comparison, Simulation, side_by_side, simulate
from meanfolio.evaluation.baselines.choice import BASELINES, BUY_AND_HOLD
from meanfolio.evaluation.simulator import Simulator, quick_paths
from meanfolio.evaluation.world import World
from meanfolio.model import Market, Problem, RegimeMarket
from meanfolio.model.checks import instance
from meanfolio.plans import Plan
from meanfolio.solvers import frontier, solve


@dataclass(frozen=True, eq=False)
class Study:
    plan: Plan
    paths: int
    seed: int
    remarks: list[str] = field(default_factory=list)  # on what had to be changed or left out

    @classmethod
    def of(cls, plan: Plan, paths: int | None, seed: int) -> Study:
        instance(plan, "plan", Plan)
        problem = plan.problem
        paths = quick_paths(problem) if paths is None else paths
        checked = Simulator.of(problem, World.of(problem), paths, seed, 0.0)
        return cls(plan, checked.paths, checked.seed)

    @property
    def problem(self) -> Problem:
        return self.plan.problem

    @property
    def stress_name(self) -> str:
        return f"plan at half the {'premium' if self.problem.market.has_cash else 'returns'}"

    @cached_property
    def distribution(self) -> str | None:
        """What to draw from in place of the market's own distribution, where that cannot be."""
        return self._stand_in(self.problem.market, "The simulated futures")

    @cached_property
    def own(self) -> Simulation:
        return simulate(self.plan, self.paths, self.seed, distribution=self.distribution)

    @cached_property
    def comparison(self) -> Comparison:
        def beside(names: list[str]) -> Comparison:
            return side_by_side(
                self.plan, self.paths, self.seed, distribution=self.distribution, baselines=names
            )

        try:
            comparison = beside(list(BASELINES))
        except InputError:  # its variance alone can overflow; any other fault is raised again
            comparison = beside([name for name in BASELINES if name != BUY_AND_HOLD])
            self.remarks.append("Buy and hold is left out: its variance is too large to compute.")
        self.__dict__.setdefault("own", comparison.simulations["plan"])
        return comparison

    @cached_property
    def stressed(self) -> Comparison:
        """The same rule on the same draws, in a market that rewards risk half as well."""
        market = at_half_premium(self.problem.market)
        law = self.distribution or self._stand_in(market, "The futures with lower returns")
        return side_by_side(
            self.plan, self.paths, self.seed, market=market, distribution=law, baselines=[]
        )

    @cached_property
    def finals(self) -> dict[str, Simulation]:
        """The plan, the baselines and the stressed plan."""
        return self.comparison.simulations | {self.stress_name: self.stressed.simulations["plan"]}

    @cached_property
    def final_table(self) -> pd.DataFrame:
        stressed = self.stressed.table.rename({"plan": self.stress_name})
        return pd.concat([self.comparison.table, stressed])

    @cached_property
    def free_plan(self) -> Plan | None:
        """The plan without its floor, if the floor makes a difference."""
        if not self.plan.binding:
            return None
        try:
            return solve(self.problem.replace(floor=None))
        except MeanfolioError as error:
            self.remarks.append(f"The floor's cost is not known. {error}")
            return None

    @cached_property
    def frontier(self) -> pd.DataFrame:
        return _frontier(self.problem)

    @cached_property
    def free_frontier(self) -> pd.DataFrame | None:
        if self.problem.floor is None:
            return None
        try:
            return _frontier(self.problem.replace(floor=None))
        except MeanfolioError as error:
            self.remarks.append(f"The frontier without the floor is left out. {error}")
            return None

    def _stand_in(self, market: Market | RegimeMarket, subject: str) -> str | None:
        world = World.of(self.problem, market)
        try:
            for t in range(max(one.moments.periods for one in world.markets)):
                world.laws(t)
        except InputError:
            self.remarks.append(
                f"{subject} draw returns from a normal distribution, since the one assumed "
                "cannot have these means and covariances."
            )
            return "normal"
        return None


def at_half_premium(market: Market | RegimeMarket) -> Market | RegimeMarket:
    """Each mean halfway to the cash rate. Without cash that rate is zero, so the means halve."""

    def halved(one: Market) -> Market:
        return one.replace(mean=(one.moments.mean + one.moments.rate[:, None]) / 2)

    if isinstance(market, Market):
        return halved(market)
    regimes = {name: halved(one) for name, one in market.regimes.items()}
    return RegimeMarket(regimes, market.transition, market.start)


def _frontier(problem: Problem) -> pd.DataFrame:
    """Beyond the paper's model a point can cost a whole solve, so ask for few."""
    if not problem.extensions or (problem.limits and problem.horizon > 1):
        return frontier(problem, 80)
    return frontier(problem, 17 if problem.horizon <= 500 else 9 if problem.horizon <= 2_500 else 5)
