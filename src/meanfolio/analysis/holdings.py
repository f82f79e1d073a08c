"""What to hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Block, Heading, Table
from meanfolio.model import Problem, RegimeMarket
from meanfolio.plans import Plan
from meanfolio.wording import listed, share

MOST_EMPTY_ROWS = 3
MOST_ROWS = 12  # of a table that is to be taken in at a glance


def first(plan: Plan) -> Iterator[Block]:
    """Today's holdings, or the first payment's if there is nothing yet and no borrowing."""
    problem, market = plan.problem, plan.problem.market
    paid = np.flatnonzero(problem.flows[:-1])
    waits = problem.limits and problem.wealth == 0 and len(paid) and problem.flows[paid[0]] > 0
    date, wealth = (int(paid[0]) + 1, problem.flows[paid[0]]) if waits else (0, problem.wealth)
    yield heading(problem, date, market.start if isinstance(market, RegimeMarket) else None)
    if date:
        yield "There is nothing to invest until then. Keep what you pay in as cash."
    yield from blocks(problem, plan.holdings(date, wealth), wealth)


def today(plan: Plan) -> Table:
    """Of a long list, the largest holdings and the others as one sum."""
    held = plan.holdings(0, plan.problem.wealth)
    if len(held) > MOST_ROWS:
        largest = held.abs().nlargest(MOST_ROWS - 1).index
        rest = held.drop(largest)
        held = pd.concat([held[largest], pd.Series({f"{len(rest):,} others": rest.sum()})])
    return _table(plan.problem, held, plan.problem.wealth, None)


def heading(problem: Problem, date: int, regime: str | None) -> Heading:
    state = "" if regime is None else f", in the regime {regime!r}"
    return Heading(f"Hold {Units(problem).when(date)}{state}")


def blocks(
    problem: Problem, held: pd.Series, wealth: float, current: pd.Series | None = None
) -> Iterator[Block]:
    """Under limits most of a long list is not held, and rows of zeros would bury the rest."""
    cell = Units(problem).cell
    size = held.abs() if current is None else held.abs() + current.abs()
    unused = [name for name in problem.market.assets if cell(size[name]) == cell(0.0)]
    unused = unused if len(unused) > MOST_EMPTY_ROWS else []
    yield _table(problem, held.drop(unused), wealth, current)
    if unused:
        yield f"Hold nothing in {listed(unused)}."


def _table(problem: Problem, held: pd.Series, wealth: float, current: pd.Series | None) -> Table:
    cell, amounts = Units(problem).cell, [*held, wealth]

    def trade(change: float) -> str:
        size = cell(abs(change))
        return "none" if size == cell(0.0) else f"{'buy' if change > 0 else 'sell'} {size}"

    columns: dict[str, Any] = {"Asset": [*held.index, "Total"], "Amount": map(cell, amounts)}
    if wealth > 0:
        columns["Share"] = [share(each / wealth) for each in amounts]
    if current is not None:
        current = current[held.index]
        columns["Held now"] = map(cell, [*current, wealth])
        trades = (held - current)[held.index.isin(problem.market.assets)]
        columns["Trade"] = [*map(trade, trades), *[""] * (len(amounts) - len(trades))]
    return Table.of(columns)
