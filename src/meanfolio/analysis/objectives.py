"""What is said of each objective. A new objective adds one `Wording` here."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from meanfolio.analysis.units import Units
from meanfolio.model import Checkpoints, MaxStd, TargetMean, TrackTarget, Tradeoff
from meanfolio.model.periods import in_years
from meanfolio.plans import Plan
from meanfolio.wording import money

NO_RISK = 1e-3  # of the money in play
SPARE = 1e-3  # of the money in play: an excess over the target that is no rounding

WORDINGS: dict[type, type[Wording]] = {}


def wording(plan: Plan) -> Wording:
    return WORDINGS[type(plan.problem.objective)](plan)


class Wording:
    """Only `goal` has no default."""

    measure: ClassVar[str] = "objective"  # what `plan.objective` is
    has_frontier: ClassVar[bool] = True

    def __init_subclass__(cls, of: type) -> None:
        WORDINGS[of] = cls

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem, self.units = plan, plan.problem, Units(plan.problem)
        self.objective: Any = plan.problem.objective
        self.final, self.cell = f"final {self.units.quantity}", self.units.cell
        self.mean, self.std = plan.mean.iloc[-1], plan.std.iloc[-1]

    def goal(self) -> str:
        """What was asked for."""
        raise NotImplementedError

    def floor_cost(self, free: Plan) -> str:
        """What a floor that binds costs, given the plan without it."""
        mean, std = self.cell(free.mean.iloc[-1]), self.cell(free.std.iloc[-1])
        return (
            f"Without it, expected {self.final} would be {mean} rather than "
            f"{self.cell(self.mean)}, with a standard deviation of {std} rather than "
            f"{self.cell(self.std)}."
        )

    def remarks(self) -> Iterator[str]:
        """What belongs with the outlook."""
        yield from ()

    def notes(self) -> Iterator[str]:
        yield from ()


class _Tradeoff(Wording, of=Tradeoff):
    def goal(self) -> str:
        return f"The highest expected {self.final}, less {self.objective.weight:.4g} × its variance"

    def notes(self) -> Iterator[str]:
        """A weight that was chosen for a wealth of 1 is valid for any other, but allows no risk."""
        weight, scale = self.objective.weight, self.problem.scale
        if weight * scale > 1 / NO_RISK:
            yield (
                f"The trade-off weighs squared money, so {weight:g} allows next to no risk. "
                f"For {money(scale)}, {1 / scale:.1g} is moderate."
            )


class _TargetMean(Wording, of=TargetMean):
    measure = "variance"

    def goal(self) -> str:
        return f"The least risk for an expected {self.final} of {money(self.objective.mean)}"

    def floor_cost(self, free: Plan) -> str:
        std = free.std.iloc[-1]
        if self.std <= std:
            return super().floor_cost(free)
        return (
            f"It adds {self.cell(self.std - std)} to the standard deviation of {self.final}, which "
            f"would be {self.cell(std)} without it."
        )

    def remarks(self) -> Iterator[str]:
        is_exact = self.problem.limits is None or not self.std  # a grid may overshoot a target
        if is_exact and self.mean > self.objective.mean + SPARE * self.problem.scale:
            yield (
                f"Even the safest plan passes the target of {money(self.objective.mean)}. To take "
                "more risk for more, raise target_mean; `meanfolio frontier` shows the choices."
            )


class _MaxStd(Wording, of=MaxStd):
    measure = "expected value"

    def goal(self) -> str:
        most = money(self.objective.std)
        return f"The highest expected {self.final} with a standard deviation of at most {most}"

    def floor_cost(self, free: Plan) -> str:
        mean = free.mean.iloc[-1]
        if mean <= self.mean:
            return super().floor_cost(free)
        return (
            f"It costs {self.cell(mean - self.mean)} of expected {self.final}, which would be "
            f"{self.cell(mean)} without it."
        )

    def notes(self) -> Iterator[str]:
        std, scale = self.objective.std, self.problem.scale
        if 0 < std < NO_RISK * scale:
            yield (
                f"The largest deviation is in money, so {std:g} allows next to no risk. "
                f"For 15% of {money(scale)}, give {money(0.15 * scale)}."
            )


class _TrackTarget(Wording, of=TrackTarget):
    measure = "squared error"

    def goal(self) -> str:
        return f"A {self.final} as near to {money(self.objective.target)} as possible"


class _Checkpoints(Wording, of=Checkpoints):
    has_frontier = False

    def goal(self) -> str:
        dates = in_years(self.objective.dates, self.problem.market.period)
        return f"The best balance of expected {self.units.quantity} and variance in {dates}"
