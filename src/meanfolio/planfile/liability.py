"""A liability's yearly figures, at the rebalancing step."""

from __future__ import annotations

import numpy as np

from meanfolio.errors import InputError, prefixed
from meanfolio.model import Liability, Market, RegimeMarket
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.planfile.assumptions import per_year
from meanfolio.planfile.names import per_asset
from meanfolio.planfile.schema import LiabilityTable


def liability(table: LiabilityTable, market: Market | RegimeMarket) -> Liability:
    """Its moments, and those it shares with each asset, compound to the yearly ones.

    A liability has one set of correlations, so they are exact in today's regime.
    """
    markets = (
        [market.regimes[market.start], *market.markets]
        if isinstance(market, RegimeMarket)
        else [market]
    )
    if table.correlation is None and table.volatility > 0:
        raise InputError(
            "liability has no correlation. Give one with each asset, as in correlation = "
            f"{{ {market.assets[0]} = 0.3, ... }}, or correlation = 0 for all."
        )
    correlation = per_asset(table.correlation or 0.0, market.assets, "liability.correlation")
    with prefixed("liability"):
        yearly = Liability(table.value, table.growth, table.volatility, correlation)
        for each in markets:
            yearly.check_against(per_year(each))
        return yearly if market.period == "year" else _per_step(yearly, markets)


def _per_step(yearly: Liability, markets: list[Market]) -> Liability:
    market, year = markets[0], per_year(markets[0])
    power = 1 / PERIODS_PER_YEAR[market.period]
    gross = (1 + yearly.growth) ** power
    variation = (yearly.volatility / (1 + yearly.growth)) ** 2
    volatility = gross * np.sqrt(np.expm1(power * np.log1p(variation)))
    if volatility == 0:
        return Liability(yearly.value, gross - 1, 0.0, 0.0)
    shared = yearly.covariance_with(year)[0] / (1 + year.moments.mean[0]) / (1 + yearly.growth)
    covariance = np.expm1(power * np.log1p(shared)) * (1 + market.moments.mean[0]) * gross
    correlation = covariance / (market.moments.volatility[0] * volatility)
    # A perfect yearly hedge would need slightly more than a perfect one at each step.
    explained = max(correlation @ np.linalg.solve(m.correlation, correlation) for m in markets)
    correlation = np.clip(correlation / np.sqrt(max(explained, 1.0)), -1, 1)
    return Liability(
        yearly.value, gross - 1, volatility, dict(zip(market.assets, correlation, strict=True))
    )
