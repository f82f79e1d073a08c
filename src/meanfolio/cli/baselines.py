"""A plan beside simpler rules, for the terminal and for JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from meanfolio.cli import figures
from meanfolio.cli.terminal import Table
from meanfolio.evaluation import Comparison
from meanfolio.model import Problem
from meanfolio.model.market import CASH
from meanfolio.wording import listed, percent

_MONEY_ROWS = {
    "mean": "Expected",
    "std": "Standard deviation",
    "median": "Median",
    "p25": "Bad: 1 in 4 end below",
    "p5": "Very bad: 1 in 20 end below",
}
SMALLEST_SHOWN = 0.005  # share of wealth


def final_figures(problem: Problem, comparison: Comparison) -> Table:
    """A column per rule."""
    table, shown = comparison.table, figures.money_format(problem)
    rows = [[title, *map(shown, table[name])] for name, title in _MONEY_ROWS.items()]
    if problem.floor is not None:
        rows.append(["Below floor, at worst date", *map(figures.share, table["shortfall"])])
    return Table([f"Final {figures.quantity(problem)}", *map(str.capitalize, table.index)], rows)


def weights_in_words(comparison: Comparison) -> Iterator[str]:
    openings = {
        "constant mix": "The constant mix keeps",
        "buy and hold": "Buy and hold starts with",
    }
    for name, weights in comparison.weights.iterrows():
        held = weights[weights.abs() >= SMALLEST_SHOWN].sort_values(key=abs, ascending=False)
        loan = -held.pop(CASH) if held.get(CASH, 0) < 0 else 0
        if name in openings and len(held):
            parts = listed(
                f"{percent(abs(weight), 0)} {'in' if weight > 0 else 'short in'} {asset}"
                for asset, weight in held.items()
            )
            yield f"{openings[name]} {parts}{f', borrowing {percent(loan, 0)}' if loan else ''}."


def verdict(problem: Problem, comparison: Comparison) -> Iterator[str]:
    """The plan against the constant mix, where they expect the same and differ in risk."""
    own, mix = comparison.table.loc["plan"], comparison.table.loc["constant mix"]
    if mix["note"] or abs(own["std"] - mix["std"]) <= SMALLEST_SHOWN * mix["std"] + 1e-9 * abs(
        mix["mean"]
    ):
        return
    shown = figures.money_format(problem)
    is_steadier, is_safer = own["std"] < mix["std"], own["p5"] >= mix["p5"]
    yield (
        f"The plan's deviation is {shown(abs(own['std'] - mix['std']))} "
        f"{'smaller' if is_steadier else 'larger'}, {'and' if is_steadier == is_safer else 'but'} "
        f"its very bad case is {shown(abs(own['p5'] - mix['p5']))} "
        f"{'better' if is_safer else 'worse'}."
    )


def as_data(comparison: Comparison) -> dict[str, dict[str, Any]]:
    rules = comparison.table.to_dict("index")
    for name, weights in comparison.weights.to_dict("index").items():
        rules[name]["weights"] = weights
    return rules
