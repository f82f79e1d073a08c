"""Where a plan leads, date by date, and what its floor does on the way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Table
from meanfolio.evaluation.statistics import TAIL
from meanfolio.model import Array, Problem
from meanfolio.model.floor import MOMENT_BOUNDS
from meanfolio.plans import Plan
from meanfolio.wording import exact_percent, share

if TYPE_CHECKING:
    from meanfolio.evaluation import Simulation

MOST_MILESTONES = 11  # rows of a brief table
PERCENTILES = {5: "Very bad", 25: "Bad", 50: "Median", 75: "Good", 95: "Very good"}


def calculated(plan: Plan) -> Table:
    problem, units, floors = plan.problem, Units(plan.problem), plan.problem.floors
    levels = _paid_in_column(problem) | {f"Expected {units.quantity}": plan.outlook.mean}
    levels |= {
        "Standard deviation": plan.outlook.variance**0.5,
        "Floor": by_date(problem, floors.levels),
    }
    if plan.outlook.tail is not None:
        levels[worst_title(problem)] = by_date(problem, plan.outlook.tail)
    chance = "Chance below" + (", at most" if floors.bound in MOMENT_BOUNDS else "")
    dates = units.dates
    if problem.form.spends or problem.form.goal is not None:  # other tables need the room
        dates = sorted({*units.milestones(0, problem.horizon, MOST_MILESTONES), problem.horizon})
        del levels["Standard deviation"]
    return table(units, levels, {chance: by_date(problem, shortfalls(plan))}, dates)


def shortfalls(plan: Plan) -> Array:
    """`plan.shortfall` as an array."""
    found = plan.outlook.shortfall
    return plan.shortfall.to_numpy() if found is None else found


def named(fan: Array, *percentiles: int) -> dict[str, Array]:
    """These columns of a fan, by their names in a table."""
    return {PERCENTILES[q]: fan[:, list(PERCENTILES).index(q)] for q in percentiles}


def worst_title(problem: Problem) -> str:
    odds = problem.floors.probabilities
    return "Worst futures average" if np.ptp(odds) else f"Worst {exact_percent(odds[0])} average"


def simulated(problem: Problem, run: Simulation) -> Table:
    return table(Units(problem), named(run.fan, *PERCENTILES), {"Below floor": run.shortfall})


def behind_the_fan(plan: Plan, run: Simulation) -> Table:
    sums = {} if plan.problem.liability else _paid_in_column(plan.problem)
    low, median, high = (run.percentiles[q] for q in (5, 50, 95))
    sums |= {"Expected": plan.mean, "1 in 20 below": low, "Median": median, "1 in 20 above": high}
    return table(Units(plan.problem), sums, {})


def table(
    units: Units,
    levels: Mapping[str, Any],
    chances: Mapping[str, Any],
    dates: list[int] | None = None,
) -> Table:
    """A row for each date. A column with no figure at any of them is left out."""
    dates = dates or units.dates
    columns: dict[str, Any] = {units.time_name: map(units.label, dates)}
    if units.age is not None and units.start_year:
        columns["Year"] = [str(units.start_year + date // units.dates_per_unit) for date in dates]
    for given, shown in [(levels, units.level), (chances, share)]:
        cells = {name: [*map(shown, column[dates])] for name, column in given.items()}
        columns |= {name: column for name, column in cells.items() if any(column)}
    return Table.of(columns, units.caption)


def _paid_in_column(problem: Problem) -> dict[str, Any]:
    is_useful = problem.flows.any() and not problem.in_ratio and not problem.form.spends
    return {paid_in_title(problem): paid_in(problem)} if is_useful else {}


def about_levels(problem: Problem) -> str:
    """What the frontier of a goal, or of spending, shows."""
    units, floors = Units(problem), problem.floors
    is_own = problem.horizon in floors.dates
    odds = exact_percent(floors.probabilities[-1] if is_own else TAIL)
    meaning = f"what the worst {odds} of futures average"
    if is_own and floors.bound != "tail":
        meaning = f"what {units.subject} may be below, with a chance of {odds},"
    when = units.when(problem.horizon)
    if is_own and floors.ever and len(floors.dates) > 1:
        when += ". Its earlier levels stay, and share that chance"
    reward = "the more it costs in spending" if problem.form.spends else "the lower the chance"
    return f"The higher the floor, {reward}. Its level is {meaning} {when}."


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
