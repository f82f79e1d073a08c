"""Where a plan leads, date by date, and what its floor does on the way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Table
from meanfolio.model import Array, Problem
from meanfolio.model.periods import in_years
from meanfolio.plans import Plan
from meanfolio.wording import money, percent, share

if TYPE_CHECKING:
    from meanfolio.evaluation import Simulation

NEGLIGIBLE = 1e-4  # of the deviation: a smaller cost is within the error of a plan with limits
PERCENTILES = {5: "Very bad", 25: "Bad", 50: "Median", 75: "Good", 95: "Very good"}


def expectation(plan: Plan) -> str:
    problem = plan.problem
    return (
        f"{Units(problem).when(problem.horizon).capitalize()}, expect "
        f"{'a surplus over the liability of ' if problem.liability else ''}"
        f"{money(plan.mean.iloc[-1])}, with a standard deviation of {money(plan.std.iloc[-1])}."
    )


def calculated(plan: Plan) -> Table:
    problem, units = plan.problem, Units(plan.problem)
    sums = _paid_in_column(problem) | {f"Expected {units.quantity}": plan.mean}
    sums |= {"Standard deviation": plan.std, "Floor": by_date(problem, problem.floors.levels)}
    chance = "Chance below" + ("" if problem.floors.bound == "exact" else ", at most")
    return table(units, sums, {chance: by_date(problem, plan.shortfall)})


def simulated(problem: Problem, run: Simulation) -> Table:
    sums = {PERCENTILES[q]: column for q, column in run.percentiles.items()}
    return table(Units(problem), sums, {"Below floor": run.shortfall})


def behind_the_fan(plan: Plan, run: Simulation) -> Table:
    sums = {} if plan.problem.liability else _paid_in_column(plan.problem)
    low, median, high = (run.percentiles[q] for q in (5, 50, 95))
    sums |= {"Expected": plan.mean, "1 in 20 below": low, "Median": median, "1 in 20 above": high}
    return table(Units(plan.problem), sums, {})


def table(units: Units, sums: Mapping[str, Any], chances: Mapping[str, Any]) -> Table:
    """A row for each of the usual dates. A column with no figure at any of them is left out."""
    columns: dict[str, Any] = {units.unit.capitalize(): map(units.label, units.dates)}
    for given, shown in [(sums, units.cell), (chances, share)]:
        cells = {name: [*map(shown, column[units.dates])] for name, column in given.items()}
        columns |= {name: column for name, column in cells.items() if any(column)}
    return Table.of(columns)


def _paid_in_column(problem: Problem) -> dict[str, Any]:
    return {paid_in_title(problem): paid_in(problem)} if problem.flows.any() else {}


def about_floor(plan: Plan, free: Plan | None) -> str:
    """When the floor binds and, given the plan without it, what it costs."""
    if not plan.binding:
        return (
            "It never binds, so it costs nothing. The chance of being below it is at most "
            f"{percent(max(plan.shortfall.max(), 0.001), 1)} at any one date."
        )
    binds, own = f"It binds in {in_years(plan.binding, plan.problem.market.period)}.", wording(plan)
    if free is None:
        return binds
    change = max(abs(free.mean.iloc[-1] - own.mean), abs(free.std.iloc[-1] - own.std))
    if change <= NEGLIGIBLE * own.std:
        return f"{binds} It costs next to nothing in {own.final}."
    return f"{binds} {own.floor_cost(free)}"


def timeline(problem: Problem) -> dict[str, Any]:
    """The first columns of any data by date."""
    dates = np.arange(problem.horizon + 1)
    return {"date": dates, "year": dates / problem.periods_per_year}


def by_date(problem: Problem, values: Sequence[float] | Array) -> Array:
    """One figure per floor date, spread over the dates 0..T with NaN between."""
    spread = np.full(problem.horizon + 1, np.nan)
    spread[problem.floors.dates] = values
    return spread


def paid_in(problem: Problem) -> Array:
    """Starting wealth and the cash flows so far, at dates 0..T."""
    return problem.wealth + np.r_[0.0, np.cumsum(problem.flows)]


def paid_in_title(problem: Problem) -> str:
    return "Net paid in" if (problem.flows < 0).any() else "Paid in"
