"""Dates in the units that people count in."""

from __future__ import annotations

from dataclasses import dataclass

from meanfolio.model import Problem
from meanfolio.model.periods import PERIODS_PER_YEAR, year_of
from meanfolio.plans.figures import count_of


@dataclass(frozen=True)
class Calendar:
    """Years, or the plan's own periods if it is too short for years to read well."""

    period: str
    unit: str
    dates_per_unit: int

    @classmethod
    def of(cls, problem: Problem) -> Calendar:
        period = problem.market.period
        if problem.horizon >= 2 * problem.periods_per_year or period == "year":
            return cls(period, "year", problem.periods_per_year)
        return cls(period, period_name(period), 1)

    @property
    def title(self) -> str:
        return f"{self.unit.capitalize()}s from the start"

    def label(self, date: int) -> str:
        return year_of(date, self.period) if self.unit == "year" else str(date)


def period_name(period: str) -> str:
    return "trading day" if period == "day" else period


def duration(dates: int, period: str) -> str:
    """Such as "3 years and 6 months"."""
    years, rest = divmod(dates, PERIODS_PER_YEAR[period])
    rest, unit = (3 * rest, "month") if period == "quarter" else (rest, period_name(period))
    parts = [count_of(count, name) for count, name in [(years, "year"), (rest, unit)] if count]
    return " and ".join(parts)
