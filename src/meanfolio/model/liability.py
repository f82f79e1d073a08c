"""A debt that grows at a random rate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from meanfolio.errors import InputError
from meanfolio.model import labels
from meanfolio.model.checks import Array, amount, assign, at_least_zero, number
from meanfolio.model.covariance import solve_each
from meanfolio.model.market import Market


@dataclass(frozen=True)
class Liability:
    """A debt worth `value` today, whose growth per period has this mean and volatility.

    `correlation` is that growth's with each asset's return. The objective and the floor then
    concern the surplus: wealth less the liability.
    """

    value: float
    growth: float
    volatility: float
    correlation: Any

    def __post_init__(self) -> None:
        value, growth, volatility = (
            at_least_zero(amount(self.value, "The liability's value"), "The liability's value"),
            number(self.growth, "The liability's growth"),
            number(self.volatility, "The liability's volatility"),
        )
        for name, rate in [("growth", growth), ("volatility", volatility)]:
            if abs(rate) >= 1:
                raise InputError(
                    f"The liability's {name} is {rate:g}, which means {rate:.0%} a period. "
                    f"Write {rate / 100:g} for {rate:g}%."
                )
        assign(
            self,
            value=value,
            growth=growth,
            volatility=at_least_zero(volatility, "The liability's volatility"),
            correlation=labels.per_name(self.correlation, "The liability's correlation"),
        )

    def covariance_with(self, market: Market) -> Array:
        """Cov(returns, growth), with a row for each of the market's covariances."""
        return self._correlations(market) * market.moments.volatility * self.volatility

    def hedge(self, market: Market) -> Array:
        """Σ⁻¹·Cov(returns, growth): the holdings that best follow one unit of the liability."""
        cross = self.covariance_with(market)
        return solve_each(market.moments.covariance, cross[:, None], market.assets)[:, 0]

    def check_against(self, market: Market, where: str = "") -> None:
        cross = self.covariance_with(market)
        explained = (cross * self.hedge(market)).sum(axis=1).max()
        if explained > self.volatility**2 * (1 + 1e-8):
            raise InputError(
                f"No distribution has the liability's correlations together with the assets' own"
                f"{where}: the assets would explain {explained / self.volatility**2:.1%} of its "
                "variance. Move the liability's correlations toward zero."
            )

    def _correlations(self, market: Market) -> Array:
        values = labels.spread(self.correlation, market.assets, "The liability's correlation")
        worst = np.abs(values).argmax()
        if abs(values[worst]) > 1 + 1e-12:
            raise InputError(
                f"The liability's correlation with {market.assets[worst]!r} is {values[worst]:g}. "
                "It must lie between -1 and 1: write 0.4 for 40%."
            )
        return values
