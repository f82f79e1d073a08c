"""A problem's money and dates, as its reader counts them."""

from __future__ import annotations

import math

import numpy as np

from meanfolio.model import Array, Problem
from meanfolio.model.periods import PERIODS_PER_YEAR, year_of
from meanfolio.wording import count_of, money

MOST_DATES = 40  # rows of a table by date


class Units:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.decimals = max(0, 3 - math.floor(math.log10(problem.scale)))
        self.quantity = "surplus" if problem.liability else "wealth"  # what a floor concerns
        self.period = period_name(problem.market.period)
        # Time counts in years, or in the plan's periods if it is too short for years to read well.
        is_long = problem.horizon >= 2 * problem.periods_per_year
        self.unit = "year" if is_long else self.period
        self.dates_per_unit = problem.periods_per_year if is_long else 1
        self.time_title = f"{self.unit.capitalize()}s from the start"

    def cell(self, amount: float) -> str:
        """The same decimals in every row, so that a column lines up."""
        if not math.isfinite(amount):
            return "" if math.isnan(amount) else "too large"
        if abs(amount) >= 1e15 or self.decimals > 8:
            return money(amount)
        return f"{round(amount, self.decimals) + 0.0:,.{self.decimals}f}"

    def label(self, date: int) -> str:
        return year_of(date, self.problem.market.period) if self.unit == "year" else str(date)

    def when(self, date: int) -> str:
        return f"in year {year_of(date, self.problem.market.period)}" if date else "today"

    @property
    def dates(self) -> list[int]:
        """Whole years and the last date: every date of a short plan, and fewer of a long one."""
        horizon, step = self.problem.horizon, self.problem.periods_per_year
        if horizon <= 12:
            step = 1
        elif horizon < 3 * step:
            step //= 4
        while horizon > MOST_DATES * step:
            step *= 5
        return [*range(0, horizon, step), horizon]


def period_name(period: str) -> str:
    return "trading day" if period == "day" else period


def duration(dates: int, period: str) -> str:
    """Such as "3 years and 6 months"."""
    years, rest = divmod(dates, PERIODS_PER_YEAR[period])
    rest, unit = (3 * rest, "month") if period == "quarter" else (rest, period_name(period))
    parts = [count_of(count, name) for count, name in [(years, "year"), (rest, unit)] if count]
    return " and ".join(parts)


def expected_liability(problem: Problem) -> Array:
    """At dates 0..T: zeros if there is none."""
    dates, liability = np.arange(problem.horizon + 1.0), problem.liability
    return liability.value * (1 + liability.growth) ** dates if liability else np.zeros(len(dates))
