"""Where a plan leads, date by date, and what its floor does on the way."""

from __future__ import annotations

from collections.abc import Sequence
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
    dates, cell = units.dates, units.cell
    columns: dict[str, Any] = units.date_column()
    if problem.flows.any():
        columns[paid_in_title(problem)] = map(cell, paid_in(problem)[dates])
    columns[f"Expected {units.quantity}"] = map(cell, plan.mean[dates])
    columns["Standard deviation"] = map(cell, plan.std[dates])
    floor = by_date(problem, problem.floors.levels)[dates]
    if not np.isnan(floor).all():
        chance = "Chance below" + ("" if problem.floors.bound == "exact" else ", at most")
        columns["Floor"] = map(cell, floor)
        columns[chance] = map(share, by_date(problem, plan.shortfall)[dates])
    return Table.of(columns)


def simulated(problem: Problem, run: Simulation) -> Table:
    units = Units(problem)
    columns: dict[str, Any] = units.date_column()
    for q, column in run.percentiles.items():
        columns[PERCENTILES[q]] = map(units.cell, column[units.dates])
    if run.shortfall[units.dates].notna().any():
        columns["Below floor"] = map(share, run.shortfall[units.dates])
    return Table.of(columns)


def behind_the_fan(plan: Plan, run: Simulation) -> Table:
    problem, units = plan.problem, Units(plan.problem)
    dates, cell = units.dates, units.cell
    columns: dict[str, Any] = units.date_column()
    if problem.flows.any() and not problem.liability:
        columns[paid_in_title(problem)] = map(cell, paid_in(problem)[dates])
    columns["Expected"] = map(cell, plan.mean[dates])
    for title, percentile in [("1 in 20 below", 5), ("Median", 50), ("1 in 20 above", 95)]:
        columns[title] = map(cell, run.percentiles[percentile][dates])
    return Table.of(columns)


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
