"""A plan beside simpler rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Table
from meanfolio.model import Problem
from meanfolio.model.market import CASH
from meanfolio.wording import listed, money, percent, share

if TYPE_CHECKING:
    from meanfolio.evaluation import Comparison, Simulation

SMALLEST_SHOWN = 0.005  # share of wealth
_OPENINGS = {"constant mix": "The constant mix keeps", "buy and hold": "Buy and hold starts with"}
_MONEY_ROWS = {
    "mean": "Expected",
    "std": "Standard deviation",
    "median": "Median",
    "p25": "Bad: 1 in 4 end below",
    "p5": "Very bad: 1 in 20 end below",
}


def endings(problem: Problem, rules: pd.DataFrame) -> Table:
    """A column for each row of `compare`'s table."""
    units = Units(problem)
    rows = [[title, *map(units.cell, rules[name])] for name, title in _MONEY_ROWS.items()]
    if problem.floor is not None:
        rows.append(["Below floor, at worst date", *map(share, rules["shortfall"])])
    return Table([f"Final {units.quantity}", *map(str.capitalize, rules.index)], rows)


def endings_and_risks(problem: Problem, comparison: Comparison) -> Table:
    table = endings(problem, comparison.table)
    each = [risks(run) for run in comparison.simulations.values()]
    titles = {
        "ever_short": "Ever below floor",
        "reached_target": f"Reaches {money(comparison.simulations['plan'].target)}",
        "ran_out": "Runs out of money",
        "drawdown": "Median deepest fall",
        "peak_leverage": "Median peak invested",
        "turnover": "Median yearly turnover",
    }
    rows = [
        [title, *(share(one[name]) for one in each)]
        for name, title in titles.items()
        if each[0][name] is not None
    ]
    return Table(["", *table.header[1:]], [*table.rows, *rows])


def risks(run: Simulation) -> dict[str, float | None]:
    """Chances, then the median path's figures."""
    chances = {name: getattr(run, name) for name in ["reached_target", "ever_short", "ran_out"]}
    return chances | run.summary[50].drop("terminal").to_dict()


def as_data(comparison: Comparison) -> dict[str, dict[str, Any]]:
    rules = comparison.table.to_dict("index")
    for name, weights in comparison.weights.to_dict("index").items():
        rules[name]["weights"] = weights
    return rules


def about_weights(weights: pd.DataFrame) -> Iterator[str]:
    """What the baselines hold, from a row of shares for each."""
    for name, shares in weights.iterrows():
        held = shares[shares.abs() >= SMALLEST_SHOWN].sort_values(key=abs, ascending=False)
        loan = -held.pop(CASH) if held.get(CASH, 0) < 0 else 0
        if name in _OPENINGS and len(held):
            parts = listed(
                f"{percent(abs(weight), 0)} {'in' if weight > 0 else 'short in'} {asset}"
                for asset, weight in held.items()
            )
            yield f"{_OPENINGS[name]} {parts}{f', borrowing {percent(loan, 0)}' if loan else ''}."


def verdict(problem: Problem, rules: pd.DataFrame) -> Iterator[str]:
    """The plan against the constant mix, where they expect the same and differ in risk."""
    own, mix, units = rules.loc["plan"], rules.loc["constant mix"], Units(problem)
    unnoticed = SMALLEST_SHOWN * mix["std"] + 10.0**-units.decimals
    if mix["note"] or abs(own["std"] - mix["std"]) <= unnoticed:
        return
    is_steadier, is_safer = own["std"] < mix["std"], own["p5"] >= mix["p5"]
    yield (
        f"The plan's deviation is {units.cell(abs(own['std'] - mix['std']))} "
        f"{'smaller' if is_steadier else 'larger'}, {'and' if is_steadier == is_safer else 'but'} "
        f"its very bad case is {units.cell(abs(own['p5'] - mix['p5']))} "
        f"{'better' if is_safer else 'worse'}."
    )
