"""The rule as data for the page's look-up, which works out holdings as the policy does.

Its numbers are never rounded. A rule too large for the page is given for fewer dates instead.
"""

from __future__ import annotations

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np

from meanfolio.analysis import Analysis
from meanfolio.analysis.units import Units, expected_liability, rounded
from meanfolio.model import Array, Indices, RegimeMarket
from meanfolio.model.market import CASH
from meanfolio.plans import Plan
from meanfolio.plans.affine import AffinePolicy
from meanfolio.plans.grid import GridPolicy
from meanfolio.wording import money, plain

BYTES_PER_NUMBER = 8 * 4 / 3  # a double in base 64


def lookup_data(plan: Plan, room: int) -> dict[str, Any]:
    """`room` is in bytes. The rule is given at every `step`-th date, and at least for today."""
    problem, market, policy = plan.problem, plan.problem.market, plan.net.policy
    for step in _steps(problem.horizon, problem.periods_per_year):
        dates = np.arange(0, problem.horizon, step)
        if isinstance(policy, GridPolicy):
            arrays = _grid(policy, dates)
        else:
            assert isinstance(policy, AffinePolicy)
            arrays = _affine(policy, dates)
        if sum(values.size for values in arrays.values()) * BYTES_PER_NUMBER <= room:
            break
    units = Units(problem)
    return {
        "names": [*map(plain, market.assets), *([CASH] if market.has_cash else [])],
        "hasCash": market.has_cash,
        "regimes": [*map(plain, market.names)] if isinstance(market, RegimeMarket) else [],
        "horizon": problem.horizon,
        "assets": len(market.assets),
        "inRatio": problem.in_ratio,
        "inflation": problem.prices(1) - 1,
        "origin": units.origin,
        "step": step,
        "perYear": problem.periods_per_year,
        "perUnit": units.dates_per_unit,
        "unit": units.unit,
        "period": units.period,
        "decimals": units.decimals,
        "arrays": {name: _packed(values) for name, values in arrays.items()},
    }


def example(analysis: Analysis, step: int) -> dict[str, str]:
    """What the look-up shows at first: a likely wealth, about a year on."""
    problem, units, run = analysis.problem, analysis.units, analysis.own
    date = min(units.dates_per_unit, problem.horizon - 1) // step * step
    owed, median = expected_liability(problem)[date], np.nan_to_num(run.percentiles[50][date])
    unit = owed if problem.in_ratio else problem.prices(date)
    wealth, spread = median * unit + (0 if problem.in_ratio else owed), run.std[date] * unit
    sums = {"wealth": wealth, "liability": owed}
    return {name: money(rounded(each, spread)) for name, each in sums.items()} | {
        "date": units.label(date)
    }


def _steps(horizon: int, per_year: int) -> Iterator[int]:
    """Whole fractions of a year, then whole years, until only the first date is left."""
    yield from (step for step in range(1, per_year) if per_year % step == 0)
    step = per_year
    while step < horizon:
        yield step
        step *= 2
    yield step


def _affine(policy: AffinePolicy, dates: Indices) -> dict[str, Array]:
    """A market that changes in a few steps has only a few sets of funds."""
    funds = policy.funds[dates] if len(policy.funds) > 1 else policy.funds
    changes = np.r_[True, (funds[1:] != funds[:-1]).any(axis=(1, 2, 3))]
    return {
        "funds": funds[changes],
        "fundsAt": np.broadcast_to(np.cumsum(changes) - 1.0, len(dates)),
        "loadings": policy.loadings[dates],
    }


def _grid(policy: GridPolicy, dates: Indices) -> dict[str, Any]:
    """The policy has a table for each date, and within it each regime."""
    tables = np.arange(policy.menus.size).reshape(len(policy.menus), -1)[dates].ravel()
    menus, menu_at = np.unique(policy.menus.flat[tables], return_inverse=True)
    arrays = {
        "menuAt": menu_at,
        "rungs": policy.rungs[menus],
        "portfolios": policy.portfolios[menus],
    }
    arrays |= _tables("risk", tables, policy.starts, policy.wealth, policy.risk)
    spending = policy.spending_starts, policy.spending_wealth, policy.spending_amount
    return arrays | ({} if spending[0] is None else _tables("spent", tables, *spending))


def _tables(name: str, tables: Indices, starts: Any, wealth: Any, values: Any) -> dict[str, Any]:
    """These tables, without the knots inside a stretch where the value stays the same."""
    knots = []
    for table in tables:
        own = np.arange(starts[table], starts[table + 1])
        moves = np.diff(values[own]) != 0
        knots.append(own[np.r_[True, moves] | np.r_[moves, True]])
    kept, bounds = np.concatenate(knots), np.cumsum([0, *map(len, knots)])
    return {name: values[kept], f"{name}Wealth": wealth[kept], f"{name}Starts": bounds}


def _packed(values: Array) -> dict[str, Any]:
    content = base64.b64encode(values.astype("<f8").tobytes()).decode()
    return {"shape": values.shape, "content": content}
