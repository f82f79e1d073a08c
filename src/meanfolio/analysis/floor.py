"""What the floor promises, when it binds, and what it costs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from meanfolio.analysis.objectives import wording
from meanfolio.analysis.outlook import shortfalls
from meanfolio.analysis.units import Units
from meanfolio.model import Array, Problem
from meanfolio.plans import Plan
from meanfolio.wording import RAREST, exact_percent, percent


def promise(problem: Problem) -> str:
    floors, units = problem.floors, Units(problem)
    is_throughout = len(floors.dates) == problem.horizon > 1
    dates = units.during(floors.dates.tolist())
    odds, level = _span(floors.probabilities, exact_percent), _levels(units)
    if floors.ever:
        where = "at any rebalancing date, or at the end" if is_throughout else f"at all {dates}"
        where = dates if len(floors.dates) == 1 else where
        return f"The chance that {units.subject} is below {level} {where} is at most {odds}."
    dates = "at each rebalancing date and at the end" if is_throughout else dates
    if floors.bound == "tail":
        return f"In the worst {odds} of futures, {units.subject} averages at least {level} {dates}."
    return f"The chance that {units.subject} is below {level} is at most {odds} {dates}."


def effect(plan: Plan, free: Plan | None) -> str:
    """When the floor binds and, given the plan without it, what it costs."""
    units, floors = Units(plan.problem), plan.problem.floors
    if plan.binding:
        cost = "" if free is None else f" {wording(plan).floor_cost(free)}"
        where = "" if floors.ever else f" {units.during(plan.binding)}"
        return f"It holds the plan back{where}.{cost}"
    if plan.outlook.tail is not None:
        room = units.said((plan.outlook.tail - floors.levels).min())
        return (
            f"It never holds the plan back, so it costs nothing: there is at least {room} to spare."
        )
    most = shortfalls(plan).max() if plan.ever_short is None else plan.ever_short
    return (
        "It never holds the plan back, so it costs nothing. The chance of being below it is at "
        f"most {percent(max(most, RAREST), 1)} {'in all' if floors.ever else 'at any one date'}."
    )


def _levels(units: Units) -> str:
    """A floor that is one level throughout and another at the end says so."""
    levels = units.problem.floors.levels
    if np.ptp(levels) and not np.ptp(levels[:-1]):
        return f"{units.said(levels[0])} ({units.said(levels[-1])} at its last date){units.today}"
    return f"{'a level of ' * bool(np.ptp(levels))}{_span(levels, units.said)}{units.today}"


def _span(values: Array, shown: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([shown(values.min()), shown(values.max())]))
