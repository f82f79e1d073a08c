"""The length of one period, and dates in calendar words."""

from __future__ import annotations

from collections.abc import Sequence

from meanfolio.model.checks import choice
from meanfolio.wording import listed, runs

PERIODS_PER_YEAR = {"day": 252, "week": 52, "month": 12, "quarter": 4, "year": 1}


def check_period(period: object) -> str:
    return choice(period, "period", PERIODS_PER_YEAR)


def year_of(date: int, period: str) -> str:
    """The date in years, with just enough digits to tell it from its neighbours."""
    return f"{date / PERIODS_PER_YEAR[period]:.{3 if period == 'day' else 2}f}".rstrip("0").rstrip(
        "."
    )


def when(date: int, period: str) -> str:
    """Such as "year 3.5"."""
    return f"year {year_of(date, period)}"


def in_years(dates: Sequence[int], period: str) -> str:
    """Ascending dates as "years 2 to 4.5 and 7"."""
    spans = [
        year_of(first, period) + (f" to {year_of(last, period)}" if last > first else "")
        for first, last in runs(dates)
    ]
    return f"{'year' if len(dates) == 1 else 'years'} {listed(spans)}"
