"""The parts of a plan file that are tied to years: cash flows, the floor and checkpoints."""

from __future__ import annotations

import math

import numpy as np

from meanfolio.errors import InputError
from meanfolio.model import Array, Checkpoints, Floor, Indices
from meanfolio.model.periods import PERIODS_PER_YEAR, year_of
from meanfolio.model.sizes import MAX_MONEY
from meanfolio.planfile.schema import CashFlowTable, CheckpointTable, FloorTable
from meanfolio.planfile.timeline import Timeline, snapped


def cash_flows(tables: list[CashFlowTable], timeline: Timeline) -> Array | float:
    """The total at each of the dates 1..T. A payment waits for the next rebalancing date."""
    totals = np.zeros(timeline.horizon + 1)
    for count, table in enumerate(tables, start=1):
        years, amounts = _payments(table, timeline, f"cash_flows[{count}]")
        np.add.at(totals, timeline.first_dates_from(years), amounts)
    return totals[1:] if tables else 0.0


def _payments(table: CashFlowTable, timeline: Timeline, key: str) -> tuple[Array, Array]:
    """The year and the amount of each payment."""
    if table.every is None:
        year = timeline.within(table.year or 0.0, f"{key}.year")
        if year == 0:
            raise InputError(f"{key}.year is 0, which is today. Add the amount to wealth instead.")
        return np.array([year]), np.array([table.amount])
    first = timeline.within(table.from_year, f"{key}.from_year")
    last = timeline.years
    if table.to_year is not None:
        last = timeline.within(table.to_year, f"{key}.to_year")
    per_year = PERIODS_PER_YEAR[table.every]
    count = math.floor(snapped(last - first, table.every))
    if count < 1:
        raise InputError(
            f"{key} is never paid: no whole {table.every} lies between year {first:g} and year "
            f"{last:g}, and each payment comes at the end of one. Change from_year or to_year, or "
            "give a single payment as year = ..."
        )
    earlier = np.arange(count)
    with np.errstate(over="ignore", invalid="ignore"):
        amounts = table.amount * (1 + table.growth) ** (earlier // per_year)
    if not abs(amounts[-1]) <= MAX_MONEY:
        raise InputError(f"{key}.growth takes the amount past {MAX_MONEY:g}. Lower it.")
    return np.minimum(first + (earlier + 1) / per_year, last), amounts


def floor(table: FloorTable, timeline: Timeline) -> Floor:
    levels, chances = (
        given if isinstance(given, dict) else {"0": given}
        for given in (table.level, table.probability)
    )
    if table.years is None:  # a floor whose first step is in year 5 starts then
        start = timeline.within(min(map(float, levels)), "A year in floor.level")
        first = max(1, *timeline.first_dates_from(np.array([start])))
        dates = np.arange(first, timeline.horizon + 1)
    else:
        dates = np.array(sorted(_dates(table.years, timeline, "A year in floor.years")))
    return Floor(
        _stepped(levels, dates, timeline, "floor.level"),
        _stepped(chances, dates, timeline, "floor.probability"),
        bound=table.bound,
        dates=None if len(dates) == timeline.horizon else dates.tolist(),
    )


def _stepped(
    steps: dict[str, float], dates: Indices, timeline: Timeline, key: str
) -> float | list[float]:
    """The figure in force at each date."""
    years = sorted(steps, key=float)
    starts = timeline.first_dates_from(
        np.array([timeline.within(float(year), f"A year in {key}") for year in years])
    )
    in_force = np.searchsorted(starts, dates, side="right") - 1
    if in_force[0] < 0:
        raise InputError(
            f"{key} starts in year {years[0]}, but the floor already applies in year "
            f"{year_of(dates[0], timeline.period)}. Add a step for year 0."
        )
    for index in np.setdiff1d(np.flatnonzero(starts), in_force):
        raise InputError(
            f"The step of {key} from year {years[index]} never applies: the floor is not checked "
            "while it is in force. Remove it, or have a rebalancing date and a floor year in it."
        )
    figures = [steps[year] for year in years]
    return figures[0] if len(figures) == 1 else [figures[index] for index in in_force]


def checkpoints(tables: list[CheckpointTable], timeline: Timeline) -> Checkpoints:
    key = "objective.checkpoints"
    dates = _dates([table.year for table in tables], timeline, f"A year in {key}")
    weights = {d: (t.mean_weight, t.variance_weight) for d, t in zip(dates, tables, strict=True)}
    if weights.get(timeline.horizon, (0, 0))[1] == 0:
        raise InputError(
            f"{key} must include the plan's last year, {year_of(timeline.horizon, timeline.period)}"
            ", with a variance_weight above zero. Otherwise nothing limits the risk taken."
        )
    return Checkpoints(weights)


def _dates(years: list[float], timeline: Timeline, key: str) -> list[int]:
    dates: dict[int, None] = {}
    for year in years:
        date = timeline.date(year, key)
        if date in dates:
            raise InputError(f"{key} is {year:g} more than once. Keep one.")
        dates[date] = None
    return list(dates)
