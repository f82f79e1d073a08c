"""The content of a saved plan. Each record is taken from an object, and builds it again.

These names are the file format: to change one, raise `saving.VERSION` and migrate older files.
"""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from meanfolio import model
from meanfolio.model import Market, Problem, RegimeMarket
from meanfolio.model.checks import choice
from meanfolio.model.objectives import OBJECTIVES
from meanfolio.plans.affine import AffinePolicy
from meanfolio.plans.grid import GridPolicy
from meanfolio.plans.plan import Outlook, Plan

POLICIES: dict[str, type[AffinePolicy | GridPolicy]] = {"affine": AffinePolicy, "grid": GridPolicy}
Arguments = dict[str, Any]  # of a constructor, which validates them


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid")


class MarketRecord(Record):
    assets: list[str]
    mean: list[Any]
    covariance: list[Any]
    risk_free_rate: list[float] | None
    period: str
    distribution: str
    degrees_of_freedom: float | None
    scenarios: list[Any] | None
    sample: Arguments | None

    @classmethod
    def of(cls, market: Market) -> MarketRecord:
        moments = market.moments
        return cls(
            assets=list(market.assets),
            mean=moments.mean.tolist(),
            covariance=moments.covariance.tolist(),
            risk_free_rate=moments.rate.tolist() if market.has_cash else None,
            period=market.period,
            distribution=market.distribution,
            degrees_of_freedom=market.degrees_of_freedom,
            scenarios=None if market.scenarios is None else market.scenarios.tolist(),
            sample=_arguments(market.sample),
        )

    def build(self) -> Market:
        return Market(
            pd.DataFrame(self.mean, columns=self.assets),
            self.covariance,
            self.risk_free_rate,
            period=self.period,
            distribution=self.distribution,
            degrees_of_freedom=self.degrees_of_freedom,
            scenarios=self.scenarios,
            sample=_built(model.Sample, self.sample),
            allow_extreme=True,
        )


class RegimesRecord(Record):
    names: list[str]
    transition: list[list[float]]
    start: str


class ProblemRecord(Record):
    markets: list[MarketRecord]  # one for each regime
    regimes: RegimesRecord | None
    horizon: int
    wealth: float
    objective: str  # its key
    fields: Arguments  # of the objective
    floor: Arguments | None
    limits: Arguments | None
    cash_flows: float | list[float]
    liability: Arguments | None

    @classmethod
    def of(cls, problem: Problem) -> ProblemRecord:
        market, objective, regimes = problem.market, problem.objective, None
        if isinstance(market, RegimeMarket):
            moves = market.transition.tolist()
            regimes = RegimesRecord(names=list(market.names), transition=moves, start=market.start)
        return cls(
            markets=[MarketRecord.of(each) for each in problem.markets],
            regimes=regimes,
            horizon=problem.horizon,
            wealth=problem.wealth,
            objective=objective.key,
            fields=dataclasses.asdict(objective),
            floor=_arguments(problem.floor),
            limits=_arguments(problem.limits),
            cash_flows=np.asarray(problem.cash_flows).tolist(),
            liability=_arguments(problem.liability),
        )

    def build(self) -> Problem:
        markets = [market.build() for market in self.markets]
        market: Market | RegimeMarket
        if self.regimes is None:
            (market,) = markets
        else:
            by_name = dict(zip(self.regimes.names, markets, strict=True))
            market = RegimeMarket(by_name, self.regimes.transition, self.regimes.start)
        return Problem(
            market,
            self.horizon,
            self.wealth,
            OBJECTIVES[choice(self.objective, "its objective", OBJECTIVES)].from_fields(
                **self.fields
            ),
            floor=_built(model.Floor, self.floor),
            limits=_built(model.Limits, self.limits),
            cash_flows=self.cash_flows,
            liability=_built(model.Liability, self.liability),
        )


class PolicyRecord(Record):
    kind: str
    numbers: dict[str, list[Any]]
    indices: dict[str, list[Any]]

    @classmethod
    def of(cls, policy: Any) -> PolicyRecord:
        arrays = {field.name: getattr(policy, field.name) for field in dataclasses.fields(policy)}
        return cls(
            kind={kind: name for name, kind in POLICIES.items()}[type(policy)],
            numbers={name: a.tolist() for name, a in arrays.items() if a.dtype.kind == "f"},
            indices={name: a.tolist() for name, a in arrays.items() if a.dtype.kind != "f"},
        )

    def build(self, problem: Problem) -> AffinePolicy | GridPolicy:
        arrays: Arguments = {name: np.array(a, np.float64) for name, a in self.numbers.items()}
        arrays |= {name: np.array(a, np.int64) for name, a in self.indices.items()}
        if self.kind not in POLICIES or not (policy := POLICIES[self.kind](**arrays)).fits(problem):
            raise ValueError("its rule does not fit its problem")
        return policy


class PlanRecord(Record):
    problem: ProblemRecord
    method: str
    gap: float | None
    error: float | None
    solver_notes: list[str]
    mean: list[float]
    variance: list[float]
    multipliers: list[float | None]  # JSON has no infinity
    binding: list[int]
    shortfall: list[float] | None
    policy: PolicyRecord

    @classmethod
    def of(cls, plan: Plan) -> PlanRecord:
        outlook = plan.outlook
        return cls(
            problem=ProblemRecord.of(plan.problem),
            method=plan.method,
            gap=plan.gap,
            error=plan.error,
            solver_notes=list(plan.solver_notes),
            mean=outlook.mean.tolist(),
            variance=outlook.variance.tolist(),
            multipliers=[price if price < np.inf else None for price in outlook.multipliers],
            binding=plan.binding,
            shortfall=None if outlook.shortfall is None else outlook.shortfall.tolist(),
            policy=PolicyRecord.of(plan.policy),
        )

    def build(self) -> Plan:
        problem = self.problem.build()
        by_floor_date = [self.multipliers, self.shortfall or self.multipliers]
        if {len(self.mean), len(self.variance)} != {problem.horizon + 1} or any(
            len(values) != len(problem.floors.dates) for values in by_floor_date
        ):
            raise ValueError("its outlook does not fit its problem")
        outlook = Outlook(
            np.array(self.mean),
            np.array(self.variance),
            np.array([np.inf if price is None else price for price in self.multipliers]),
            np.array(self.binding, np.int64),
            None if self.shortfall is None else np.array(self.shortfall),
        )
        policy, notes = self.policy.build(problem), tuple(self.solver_notes)
        return Plan(problem, policy, outlook, self.method, self.gap, self.error, notes)


def from_version_1(plan: Any) -> Any:
    """Version 1 named an objective by its class, and kept one figure of it as `goal`."""
    problem = plan["problem"]
    kind = {each.__name__: each for each in OBJECTIVES.values()}[problem["objective"]]
    goal = problem.pop("goal")
    objective = kind(dict(goal) if isinstance(goal, list) else goal)  # type: ignore[call-arg]
    problem.update(objective=kind.key, fields=dataclasses.asdict(objective))
    return plan


def _arguments(stated: Any) -> Arguments | None:
    return None if stated is None else dataclasses.asdict(stated)


def _built(kind: type, arguments: Arguments | None) -> Any:
    return None if arguments is None else kind(**arguments)
