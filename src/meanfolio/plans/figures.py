"""Figures as the terminal, a notebook and the report show them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from meanfolio.model import Array, Problem
from meanfolio.model.periods import year_of
from meanfolio.wording import money, percent

MOST_ROWS = 40  # of a table by year


def money_decimals(problem: Problem) -> int:
    return max(0, 3 - math.floor(math.log10(problem.scale)))


def money_format(problem: Problem) -> Callable[[float], str]:
    """The same decimals in every row, so that a column lines up."""
    decimals = money_decimals(problem)

    def shown(amount: float) -> str:
        if math.isnan(amount):
            return ""
        if math.isinf(amount):
            return "too large"
        if abs(amount) >= 1e15 or decimals > 8:
            return money(amount)
        return f"{round(amount, decimals) + 0.0:,.{decimals}f}"

    return shown


def share(value: float | None) -> str:
    if value is None or math.isnan(value):
        return ""
    return percent(value, 1) if math.isfinite(value) else "infinite"


def first_invested(problem: Problem) -> int:
    """Date 0, or the first payment's if the plan starts with nothing and may not borrow."""
    paid = np.flatnonzero(problem.flows[:-1])
    waits = problem.limits and problem.wealth == 0 and len(paid) and problem.flows[paid[0]] > 0
    return int(paid[0]) + 1 if waits else 0


def count_of(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def quantity(problem: Problem) -> str:
    """What the objective and the floor concern."""
    return "surplus" if problem.liability else "wealth"


def dates_to_show(problem: Problem) -> list[int]:
    """Whole years and the last date: every date of a short plan, and fewer of a long one."""
    horizon, step = problem.horizon, problem.periods_per_year
    if horizon <= 12:
        step = 1
    elif horizon < 3 * step:
        step //= 4
    while horizon > MOST_ROWS * step:
        step *= 5
    return [*range(0, horizon, step), horizon]


def year_labels(problem: Problem, dates: Iterable[int]) -> list[str]:
    return [year_of(date, problem.market.period) for date in dates]


def timeline(problem: Problem) -> dict[str, Array]:
    """The first columns of every table by date."""
    dates = np.arange(problem.horizon + 1)
    return {"date": dates, "year": dates / problem.periods_per_year}  # type: ignore[dict-item]


def by_date(problem: Problem, values: Sequence[float] | Array) -> Array:
    """One figure per floor date, spread over the dates 0..T with NaN between."""
    spread = np.full(problem.horizon + 1, np.nan)
    spread[problem.floors.dates] = values
    return spread


def paid_in(problem: Problem) -> Array:
    """Starting wealth and the cash flows so far, at dates 0..T."""
    return problem.wealth + np.r_[0.0, np.cumsum(problem.flows)]


def paid_in_title(problem: Problem) -> str:
    return "Net paid in" if (problem.flows < 0).any() else "Paid in"
