"""The sentences that the terminal, a notebook and the report have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from meanfolio.model import MaxStd, Problem, TargetMean
from meanfolio.model.market import CASH
from meanfolio.model.periods import in_years, year_of
from meanfolio.plans import figures
from meanfolio.wording import listed, money, percent

if TYPE_CHECKING:
    from meanfolio.plans.plan import Plan

SMALLEST_SHOWN = 0.005  # share of wealth
NEGLIGIBLE = 1e-4  # of the deviation: a smaller cost is within the error of a plan with limits


def expectation(plan: Plan) -> str:
    problem = plan.problem
    return (
        f"In year {year_of(problem.horizon, problem.market.period)}, expect "
        f"{'a surplus over the liability of ' if problem.liability else ''}"
        f"{money(plan.mean.iloc[-1])}, with a standard deviation of {money(plan.std.iloc[-1])}."
    )


def about_floor(plan: Plan, free: Plan | None) -> str:
    """When the floor binds and, given the plan without it, what it costs."""
    problem = plan.problem
    if not plan.binding:
        return (
            "It never binds, so it costs nothing. The chance of being below it is at most "
            f"{percent(max(plan.shortfall.max(), 0.001), 1)} at any one date."
        )
    binds = f"It binds in {in_years(plan.binding, problem.market.period)}."
    return binds if free is None else f"{binds} {_cost(plan, free)}"


def about_weights(weights: pd.DataFrame) -> Iterator[str]:
    """What the baselines hold, from a row of shares for each."""
    openings = {
        "constant mix": "The constant mix keeps",
        "buy and hold": "Buy and hold starts with",
    }
    for name, shares in weights.iterrows():
        held = shares[shares.abs() >= SMALLEST_SHOWN].sort_values(key=abs, ascending=False)
        loan = -held.pop(CASH) if held.get(CASH, 0) < 0 else 0
        if name in openings and len(held):
            parts = listed(
                f"{percent(abs(weight), 0)} {'in' if weight > 0 else 'short in'} {asset}"
                for asset, weight in held.items()
            )
            yield f"{openings[name]} {parts}{f', borrowing {percent(loan, 0)}' if loan else ''}."


def verdict(problem: Problem, rules: pd.DataFrame) -> Iterator[str]:
    """The plan against the constant mix, where they expect the same and differ in risk."""
    own, mix = rules.loc["plan"], rules.loc["constant mix"]
    unnoticed = SMALLEST_SHOWN * mix["std"] + 10.0 ** -figures.money_decimals(problem)
    if mix["note"] or abs(own["std"] - mix["std"]) <= unnoticed:
        return
    shown = figures.money_format(problem)
    is_steadier, is_safer = own["std"] < mix["std"], own["p5"] >= mix["p5"]
    yield (
        f"The plan's deviation is {shown(abs(own['std'] - mix['std']))} "
        f"{'smaller' if is_steadier else 'larger'}, {'and' if is_steadier == is_safer else 'but'} "
        f"its very bad case is {shown(abs(own['p5'] - mix['p5']))} "
        f"{'better' if is_safer else 'worse'}."
    )


def _cost(plan: Plan, free: Plan) -> str:
    mean, std = plan.mean.iloc[-1], plan.std.iloc[-1]
    free_mean, free_std = free.mean.iloc[-1], free.std.iloc[-1]
    objective, final = plan.problem.objective, f"final {figures.quantity(plan.problem)}"
    shown = figures.money_format(plan.problem)
    if max(abs(free_mean - mean), abs(free_std - std)) <= NEGLIGIBLE * std:
        return f"It costs next to nothing in {final}."
    if isinstance(objective, TargetMean) and std > free_std:
        return (
            f"It adds {shown(std - free_std)} to the standard deviation of {final}, which would "
            f"be {shown(free_std)} without it."
        )
    if isinstance(objective, MaxStd) and free_mean > mean:
        return (
            f"It costs {shown(free_mean - mean)} of expected {final}, which would be "
            f"{shown(free_mean)} without it."
        )
    return (
        f"Without it, expected {final} would be {shown(free_mean)} rather than {shown(mean)}, "
        f"with a standard deviation of {shown(free_std)} rather than {shown(std)}."
    )
