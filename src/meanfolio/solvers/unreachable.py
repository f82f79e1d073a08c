"""The errors for a goal that no plan reaches, in the same words on every route."""

from __future__ import annotations

from meanfolio.errors import InfeasibleError, Offer
from meanfolio.model import Problem
from meanfolio.model.periods import when
from meanfolio.wording import money, money_above, money_below


def unreachable_mean(problem: Problem, target: float, low: float, high: float) -> InfeasibleError:
    constraints = {"the limits": problem.limits, "the floor": problem.floor}
    loosen = " or ".join(name for name, stated in constraints.items() if stated)
    return InfeasibleError(
        f"A target mean of {money(target)} at {_end(problem)} cannot be reached {_under(problem)}. "
        f"The reachable means run from {money(low)}, with the least risk, to {money_below(high)}. "
        f"Lower the target{f', or loosen {loosen}' if loosen else ''}.",
        problem.horizon,
        offer("objective.mean", money_below(high)),
    )


def unreachable_std(problem: Problem, std: float, least: float, mean: float) -> InfeasibleError:
    return InfeasibleError(
        f"A standard deviation of {money(std)} at {_end(problem)} cannot be had {_under(problem)}. "
        f"The least is {money_above(least)}, at a mean of {money(mean)}. Allow that much.",
        problem.horizon,
        offer("objective.std", money_above(least)),
    )


def offer(field: str, shown: str, date: int | None = None) -> Offer:
    """The very figure that a message shows, which is rounded to the side that works."""
    return Offer(field, float(shown.replace(",", "")), date)


def _end(problem: Problem) -> str:
    return when(problem.horizon, problem.market.period)


def _under(problem: Problem) -> str:
    if problem.limits:
        return f"under these limits{' and this floor' if problem.floor else ''}"
    return "under this floor" if problem.floor else "in this market"
