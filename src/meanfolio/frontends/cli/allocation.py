"""What to hold, as `plan` and `holdings` show it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import pandas as pd

from meanfolio.frontends.cli.terminal import Block, Heading
from meanfolio.model import Problem
from meanfolio.model.periods import year_of
from meanfolio.plans import figures, tables
from meanfolio.wording import Table, listed

MOST_EMPTY_ROWS = 3


def heading(problem: Problem, date: int, regime: str | None) -> Heading:
    when = f"in year {year_of(date, problem.market.period)}" if date else "today"
    return Heading(f"Hold {when}" + ("" if regime is None else f", in the regime {regime!r}"))


def holdings_blocks(
    problem: Problem, held: pd.Series, wealth: float, current: pd.Series | None = None
) -> Iterator[Block]:
    """Under limits most of a long list is not held, and rows of zeros would bury the rest."""
    shown = figures.money_format(problem)
    size = held.abs() if current is None else held.abs() + current.abs()
    unused = [name for name in problem.market.assets if shown(size[name]) == shown(0.0)]
    if len(unused) <= MOST_EMPTY_ROWS:
        yield _table(problem, held, wealth, current)
        return
    yield _table(
        problem, held.drop(unused), wealth, None if current is None else current.drop(unused)
    )
    yield f"Hold nothing in {listed(unused)}."


def _table(problem: Problem, held: pd.Series, wealth: float, current: pd.Series | None) -> Table:
    shown, amounts = figures.money_format(problem), [*held, wealth]
    columns = tables.holding_columns(problem, held, wealth)
    if current is not None:
        columns["Held now"] = map(shown, [*current, wealth])
        trades = (held - current)[held.index.isin(problem.market.assets)]
        words = [_trade(trade, shown) for trade in trades]
        columns["Trade"] = words + [""] * (len(amounts) - len(words))
    return Table.of(columns)


def _trade(change: float, shown: Callable[[float], str]) -> str:
    size = shown(abs(change))
    return "none" if size == shown(0.0) else f"{'buy' if change > 0 else 'sell'} {size}"
