"""Years, as people write them, to the dates of a problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meanfolio.errors import InputError
from meanfolio.model import Array, Indices
from meanfolio.model.periods import PERIODS_PER_YEAR, year_of


def snapped(year: float, period: str) -> float:
    """The year in periods. One rounded as the output shows it, like 0.08 for a month, is whole."""
    per_year = PERIODS_PER_YEAR[period]
    nearest = round(year * per_year)
    rounding = 0.0005 if period == "day" else 0.005
    return nearest if abs(year - nearest / per_year) <= rounding + 1e-12 else year * per_year


def date_of(year: float, period: str, key: str) -> int:
    """The rebalancing date that falls in this year."""
    date = snapped(year, period)
    if date != int(date):
        nearest = " or ".join(year_of(max(int(date), 0) + side, period) for side in (0, 1))
        raise InputError(
            key,
            f" is {year:g}, which is not a rebalancing date: the plan rebalances once a "
            f"{period}. Use {nearest}, or rebalance more often.",
        )
    return int(date)


@dataclass(frozen=True)
class Timeline:
    period: str
    horizon: int

    @property
    def per_year(self) -> int:
        return PERIODS_PER_YEAR[self.period]

    @property
    def years(self) -> float:
        return self.horizon / self.per_year

    def within(self, year: float, key: str) -> float:
        """The year, if it is not past the end."""
        date = snapped(year, self.period)
        if date > self.horizon:
            raise InputError(
                key,
                f" is {year:g}, past the plan's end in year "
                f"{year_of(self.horizon, self.period)}. Change it, or raise years.",
            )
        return date / self.per_year

    def date(self, year: float, key: str) -> int:
        """The rebalancing date in this year, from 1 to the horizon."""
        date = date_of(self.within(year, key), self.period, key)
        if date < 1:
            raise InputError(
                key,
                f" is {year:g}, which is today, when wealth is already known. Use year "
                f"{year_of(1, self.period)} or later.",
            )
        return date

    def first_date_from(self, year: float, key: str) -> int:
        return int(self.first_dates_from(np.array(self.within(year, key))))

    def first_dates_from(self, years: Array) -> Indices:
        """The first rebalancing date in or after each year."""
        return np.ceil(years * self.per_year - 1e-7).astype(np.int64)
