"""The [[cash_flows]] tables, as amounts in today's money at the rebalancing dates."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from meanfolio.errors import InputError
from meanfolio.messages import Key, Message
from meanfolio.model import Array, Market, NamedFlow, RegimeMarket
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.model.sizes import MAX_MONEY, check_size
from meanfolio.planfile.schema import CashFlowTable, Document
from meanfolio.planfile.timeline import Timeline, snapped

MAX_PAYMENTS = 10_000_000  # over all flows, each counted at every date: a fraction of a second


def named_flows(
    document: Document, timeline: Timeline, market: Market | RegimeMarket
) -> list[NamedFlow]:
    tables, flows = document.cash_flows, dict[str, NamedFlow]()
    rates = (max(timeline.per_year, PERIODS_PER_YEAR[table.every or "year"]) for table in tables)
    counted = Message("The number of cash flows times their dates", field="cash_flows")
    check_size(round(sum(rates) * timeline.years), MAX_PAYMENTS, counted, "Merge some flows.")
    for count, table in enumerate(tables, start=1):
        key, name = f"cash_flows[{count}]", table.name or f"cash flow {count}"
        if name.casefold() in flows:
            raise InputError(
                Key(f"{key}.name"), f" is {name!r}, as is another flow's. Give each its own."
            )
        years, sizes = _payments(table, timeline, key)
        if not table.indexed:
            sizes = sizes / _prices(document, market, years, key)
        # A payment waits for the next rebalancing date.
        pattern = np.bincount(timeline.first_dates_from(years), sizes, timeline.horizon + 1)
        flow = NamedFlow(name, table.amount, pattern[1:], table.every, table.indexed)
        flows[name.casefold()] = flow
    return list(flows.values())


def total(flows: Sequence[NamedFlow]) -> Array | float:
    return sum((flow.amount * np.asarray(flow.pattern) for flow in flows), 0.0)


def _payments(table: CashFlowTable, timeline: Timeline, key: str) -> tuple[Array, Array]:
    """The year of each payment, and its size as a multiple of the amount."""
    if table.every is None:
        year = timeline.within(table.year or 0.0, Key(f"{key}.year"))
        if year == 0:
            raise InputError(
                Key(f"{key}.year"), " is 0, which is today. Add the amount to wealth instead."
            )
        return np.array([year]), np.ones(1)
    first = timeline.within(table.from_year, Key(f"{key}.from_year"))
    last = timeline.years
    if table.to_year is not None:
        last = timeline.within(table.to_year, Key(f"{key}.to_year"))
    per_year = PERIODS_PER_YEAR[table.every]
    count = math.floor(snapped(last - first, table.every))
    if count < 1:
        raise InputError(
            Key(key),
            f" is never paid: no whole {table.every} lies between year {first:g} and year "
            f"{last:g}, and each payment comes at the end of one. Change from_year or to_year, or "
            "give a single payment as year = ...",
        )
    earlier = np.arange(count)
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.power(1 + table.growth, earlier // per_year)
        if not abs(table.amount * sizes[-1]) <= MAX_MONEY:
            raise InputError(
                Key(f"{key}.growth"), f" takes the amount past {MAX_MONEY:g}. Lower it."
            )
    return np.minimum(first + (earlier + 1) / per_year, last), sizes


def _prices(document: Document, market: Market | RegimeMarket, years: Array, key: str) -> Array:
    """How far prices are assumed to have risen by each of these years."""
    if document.inflation is not None:
        with np.errstate(over="ignore"):
            return np.maximum((1 + document.inflation.rate) ** years, 1 / MAX_MONEY)
    if market.real:
        raise InputError(
            Key(f"{key}.indexed"),
            " is false, but the plan does not say how fast such a sum loses its worth. Add "
            'inflation = "2.5%", or your own rate, at the top of the file.',
        )
    return np.ones_like(years)
