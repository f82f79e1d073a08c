"""The parts of a plan file that are tied to years: spending, the floor and checkpoints."""

from __future__ import annotations

import numpy as np

from meanfolio.errors import InputError
from meanfolio.messages import Key, Message
from meanfolio.model import Checkpoints, Floor, Indices, Spend
from meanfolio.model.periods import year_of
from meanfolio.planfile.schema import CheckpointTable, FloorTable, SpendTable
from meanfolio.planfile.tables import within
from meanfolio.planfile.timeline import Timeline
from meanfolio.wording import money


def spend(table: SpendTable, timeline: Timeline) -> Spend:
    """Yearly amounts, split evenly among the steps. Without from_year, the first want starts it."""
    key, steps = "objective.spend", (_as_steps(table.want), _as_steps(table.need))
    start, said = table.from_year, Message(Key(f"{key}.from_year"))
    if start is None:
        start, said = min(map(float, steps[0])), _year_in(f"{key}.want")
    dates = np.arange(timeline.first_date_from(start, said), timeline.horizon)
    if not len(dates):
        raise InputError(
            said,
            f" is {start:g}, but spending is taken at the start of each {timeline.period}, and "
            "none starts so late. Lower it, or raise years.",
        )
    want, need = np.zeros((2, timeline.horizon))
    want[dates] = _stepped(steps[0], dates, timeline, f"{key}.want")
    need[dates] = _stepped(steps[1], dates, timeline, f"{key}.need")
    for date in np.flatnonzero(need > want):
        raise InputError(
            Key(f"{key}.need"),
            f" is {money(need[date])} a year, above the want of {money(want[date])}. The need is "
            "the least that you could live on, so lower it, or raise the want.",
        )
    each = (want / timeline.per_year, need / timeline.per_year)
    with within(key):
        return Spend(*(a[0] if (a == a[0]).all() else a for a in each))


def floor(table: FloorTable, timeline: Timeline) -> Floor:
    levels, chances = _as_steps(table.level), _as_steps(table.probability)
    if table.years is None:  # a floor whose first step is in year 5 starts then
        first = timeline.first_date_from(min(map(float, levels)), _year_in("floor.level"))
        dates = np.arange(max(first, 1), timeline.horizon + 1)
    else:
        dates = np.array(sorted(_dates(table.years, timeline, _year_in("floor.years"))))
    return Floor(
        _stepped(levels, dates, timeline, "floor.level"),
        _stepped(chances, dates, timeline, "floor.probability"),
        bound=table.bound,
        dates=None if len(dates) == timeline.horizon else dates.tolist(),
        ever=table.ever,
    )


def _as_steps(given: float | dict[str, float]) -> dict[str, float]:
    return given if isinstance(given, dict) else {"0": given}


def _year_in(key: str) -> Message:
    return Message("A year in ", Key(key), field=key)


def _stepped(
    steps: dict[str, float], dates: Indices, timeline: Timeline, key: str
) -> float | list[float]:
    """The figure in force at each date."""
    years = sorted(steps, key=float)
    starts = np.array([timeline.first_date_from(float(year), _year_in(key)) for year in years])
    in_force = np.searchsorted(starts, dates, side="right") - 1
    if in_force[0] < 0:
        raise InputError(
            Key(key),
            f" starts in year {years[0]}, but is already needed in year "
            f"{year_of(dates[0], timeline.period)}. Add a step for year 0.",
        )
    for index in np.setdiff1d(np.flatnonzero(starts), in_force):
        raise InputError(
            Key(key),
            f" has a step from year {years[index]} that never applies: none of its dates falls "
            "while that step is in force. Remove it, or change the years.",
        )
    figures = [steps[year] for year in years]
    return figures[0] if len(figures) == 1 else [figures[index] for index in in_force]


def checkpoints(tables: list[CheckpointTable], timeline: Timeline) -> Checkpoints:
    key = "objective.checkpoints"
    dates = _dates([table.year for table in tables], timeline, _year_in(key))
    weights = {d: (t.mean_weight, t.variance_weight) for d, t in zip(dates, tables, strict=True)}
    if weights.get(timeline.horizon, (0, 0))[1] == 0:
        raise InputError(
            Key(key),
            f" must include the plan's last year, {year_of(timeline.horizon, timeline.period)}"
            ", with a variance_weight above zero. Otherwise nothing limits the risk taken.",
        )
    return Checkpoints(weights)


def _dates(years: list[float], timeline: Timeline, key: str) -> list[int]:
    dates: dict[int, None] = {}
    for year in years:
        date = timeline.date(year, key)
        if date in dates:
            raise InputError(key, f" is {year:g} more than once. Keep one.")
        dates[date] = None
    return list(dates)
