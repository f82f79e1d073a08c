"""The tables that the terminal, a notebook and the report have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from meanfolio.model import Problem
from meanfolio.plans import figures
from meanfolio.wording import Table

if TYPE_CHECKING:
    from meanfolio.plans.plan import Plan

MOST_ROWS = 12  # of a table that is to be taken in at a glance
_MONEY_ROWS = {
    "mean": "Expected",
    "std": "Standard deviation",
    "median": "Median",
    "p25": "Bad: 1 in 4 end below",
    "p5": "Very bad: 1 in 20 end below",
}


def holding_columns(problem: Problem, held: pd.Series, wealth: float) -> dict[str, Any]:
    shown, amounts = figures.money_format(problem), [*held, wealth]
    columns: dict[str, Any] = {"Asset": [*held.index, "Total"], "Amount": map(shown, amounts)}
    if wealth > 0:
        columns["Share"] = [figures.share(each / wealth) for each in amounts]
    return columns


def today(plan: Plan) -> Table:
    """Of a long list, the largest holdings and the others as one sum."""
    problem = plan.problem
    held = plan.holdings(0, problem.wealth)
    if len(held) > MOST_ROWS:
        largest = held.abs().nlargest(MOST_ROWS - 1).index
        rest = held.drop(largest)
        held = pd.concat([held[largest], pd.Series({f"{len(rest):,} others": rest.sum()})])
    return Table.of(holding_columns(problem, held, problem.wealth))


def outlook(plan: Plan) -> Table:
    problem = plan.problem
    dates, shown = figures.dates_to_show(problem), figures.money_format(problem)
    columns: dict[str, Any] = {"Year": figures.year_labels(problem, dates)}
    if problem.flows.any():
        columns[figures.paid_in_title(problem)] = map(shown, figures.paid_in(problem)[dates])
    columns[f"Expected {figures.quantity(problem)}"] = map(shown, plan.mean[dates])
    columns["Standard deviation"] = map(shown, plan.std[dates])
    floor = figures.by_date(problem, problem.floors.levels)[dates]
    if not np.isnan(floor).all():
        chance = "Chance below" + ("" if problem.floors.bound == "exact" else ", at most")
        columns["Floor"] = map(shown, floor)
        columns[chance] = map(figures.share, figures.by_date(problem, plan.shortfall)[dates])
    return Table.of(columns)


def final_figures(problem: Problem, rules: pd.DataFrame) -> Table:
    """A column for each row of `compare`'s table."""
    shown = figures.money_format(problem)
    rows = [[title, *map(shown, rules[name])] for name, title in _MONEY_ROWS.items()]
    if problem.floor is not None:
        rows.append(["Below floor, at worst date", *map(figures.share, rules["shortfall"])])
    return Table([f"Final {figures.quantity(problem)}", *map(str.capitalize, rules.index)], rows)
