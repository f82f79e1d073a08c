"""`meanfolio holdings`: what to hold now, and the trades that get there."""

from __future__ import annotations

import pandas as pd

from meanfolio.cli import figures
from meanfolio.cli.terminal import Table
from meanfolio.model import Problem


def holdings_table(problem: Problem, held: pd.Series, wealth: float) -> Table:
    amounts = [*held, wealth]
    columns = {
        "Asset": [*held.index, "Total"],
        "Amount": map(figures.money_format(problem), amounts),
    }
    if wealth > 0:
        columns["Share"] = [figures.share(amount / wealth) for amount in amounts]
    return Table.of(columns)
