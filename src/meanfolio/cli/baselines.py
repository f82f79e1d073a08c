"""A plan beside simpler rules, for the terminal and for JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from meanfolio.cli import figures
from meanfolio.cli.terminal import Block, Table
from meanfolio.evaluation import Comparison
from meanfolio.model import Problem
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


def weights_in_words(comparison: Comparison) -> Iterator[Block]:
    openings = {"constant mix": "The constant mix keeps", "buy and hold": "Buy and hold buys"}
    sentences = []
    for name, weights in comparison.weights.iterrows():
        held = weights[weights.abs() >= SMALLEST_SHOWN].sort_values(key=abs, ascending=False)
        if name in openings and len(held):
            parts = listed(f"{percent(weight, 0)} in {asset}" for asset, weight in held.items())
            sentences.append(f"{openings[name]} {parts}.")
    if sentences:
        yield " ".join(sentences)


def as_data(comparison: Comparison) -> dict[str, dict[str, Any]]:
    rules = comparison.table.to_dict("index")
    for name, weights in comparison.weights.to_dict("index").items():
        rules[name]["weights"] = weights
    return rules
