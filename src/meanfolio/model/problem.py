"""The whole question: a market, a horizon, a wealth, a goal and its constraints."""

from __future__ import annotations

import dataclasses
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from meanfolio.errors import InputError
from meanfolio.messages import Phrase
from meanfolio.model import labels
from meanfolio.model.checks import Array, amount, assign, at_least_zero, frozen, instance, whole
from meanfolio.model.floor import NO_FLOOR, Floor, FloorSchedule
from meanfolio.model.forms import Form
from meanfolio.model.liability import Liability
from meanfolio.model.limits import Limits, WeightBounds
from meanfolio.model.market import Market
from meanfolio.model.objectives import OBJECTIVES, Objective
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.model.regimes import RegimeMarket
from meanfolio.model.sizes import MAX_HORIZON, MAX_MONEY, check_size


@dataclass(frozen=True, eq=False)
class Problem:
    """Invest `wealth` over `horizon` periods. Period t leads from date t to date t + 1.

    `cash_flows` is one amount for every date 1..T, a list of T amounts, or a dict by date. A flow
    counts in its date's wealth, and a negative one is a withdrawal. Without `limits`, shorting and
    borrowing are free.
    """

    market: Market | RegimeMarket
    horizon: int
    wealth: float
    objective: Objective
    _: KW_ONLY
    floor: Floor | None = None
    limits: Limits | None = None
    cash_flows: Any = 0.0
    liability: Liability | None = None

    # The same, spelled out for the solvers.
    form: Form = field(init=False, repr=False)  # of the objective
    flows: Array = field(init=False, repr=False)  # flows[t] arrives at date t + 1
    floors: FloorSchedule = field(init=False, repr=False)  # has no dates if there is no floor
    bounds: WeightBounds | None = field(init=False, repr=False)
    scale: float = field(init=False, repr=False)  # a typical sum of money, for tolerances

    def __post_init__(self) -> None:
        instance(self.market, "market", Market, RegimeMarket)
        if not isinstance(self.objective, Objective):
            instance(self.objective, "objective", *OBJECTIVES.values())
        for name, kind in [("floor", Floor), ("limits", Limits), ("liability", Liability)]:
            if getattr(self, name) is not None:
                instance(getattr(self, name), name, kind)
        horizon = whole(self.horizon, "horizon", least=1)
        check_size(horizon, MAX_HORIZON, "The horizon", "Rebalance less often.")
        wealth = at_least_zero(amount(self.wealth, "wealth"), "wealth")
        cash_flows, flows = _flows(self.cash_flows, horizon)
        assign(self, horizon=horizon, wealth=wealth, cash_flows=cash_flows, flows=flows)
        self._check_dates()
        self._check_liability_and_limits()
        market, limits, floor = self.market, self.limits, self.floor
        owed = self.liability.value if self.liability else 0.0
        assign(
            self,
            form=self.objective.form(horizon),
            floors=floor.schedule(horizon, limits is not None) if floor else NO_FLOOR,
            bounds=limits.bounds(market.assets, market.has_cash) if limits else None,
            scale=max(wealth, owed, float(np.abs(flows).sum())) or 1.0,
        )

    @property
    def markets(self) -> tuple[Market, ...]:
        """The market of each regime. A plain market is a single regime."""
        return self.market.markets if isinstance(self.market, RegimeMarket) else (self.market,)

    @property
    def transition(self) -> Array:
        return self.market.transition if isinstance(self.market, RegimeMarket) else np.ones((1, 1))

    @property
    def start_regime(self) -> int:
        market = self.market
        return market.names.index(market.start) if isinstance(market, RegimeMarket) else 0

    @property
    def periods_per_year(self) -> int:
        return PERIODS_PER_YEAR[self.market.period]

    @property
    def extensions(self) -> list[str]:
        """What this problem has beyond the paper's model, by name."""
        features = {
            "limits": self.limits is not None,
            "regimes": isinstance(self.market, RegimeMarket),
            "a liability": self.liability is not None,
            "a market without cash": not self.market.has_cash,
        }
        return [name for name, present in features.items() if present]

    def replace(self, **changes: Any) -> Problem:
        """A copy with some fields changed, validated again."""
        return dataclasses.replace(self, **changes)

    def _check_dates(self) -> None:
        for market in self.markets:
            moments = market.moments
            if moments.periods not in (1, self.horizon):
                raise InputError(
                    f"The market has figures for {moments.periods} periods, but the horizon is "
                    f"{self.horizon}. Give one row per period, or a constant market."
                )
            growth = abs(np.log1p(moments.rate).mean()) * self.horizon
            if growth > np.log(MAX_MONEY):
                raise InputError(
                    f"Over a horizon of {self.horizon:,} {market.period}s, cash would change by a "
                    f"factor of more than {MAX_MONEY:g}. Shorten the horizon",
                    Phrase(', or restate the market per period with .per("month").', file="."),
                )

    def _check_liability_and_limits(self) -> None:
        if self.limits is not None:
            for feature in ("regimes", "a liability"):
                if feature in self.extensions:
                    raise InputError(
                        f"Limits cannot be combined with {feature}. Remove one of the two."
                    )
        if self.liability is None:
            return
        if isinstance(self.market, RegimeMarket):
            for name, market in self.market.regimes.items():
                self.liability.check_against(market, f" in regime {name!r}")
        else:
            self.liability.check_against(self.market)


def _flows(cash_flows: Any, horizon: int) -> tuple[float | Array, Array]:
    """The flows as the problem keeps them (a lone number stays one), and one for each period."""
    values, dates = labels.split_by_date(0.0 if cash_flows is None else cash_flows, "cash_flows")
    amount(np.abs(values).max(initial=0.0), "cash_flows")
    if dates is not None:
        if max(dates, default=0) > horizon:
            raise InputError(
                f"cash_flows has date {max(dates)}, past the horizon of {horizon}. Remove it."
            )
        by_date, values = values, np.zeros(horizon)
        values[np.array(dates, dtype=int) - 1] = by_date
    if values.ndim and len(values) != horizon:
        raise InputError(
            f"cash_flows has {len(values)} amounts for a horizon of {horizon}. Give one number, "
            f"or one for each of the dates 1 to {horizon}."
        )
    flows = frozen(np.broadcast_to(values, horizon))
    return (flows if values.ndim else float(values)), flows
