"""What the floor promises, when it binds, and what it costs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from meanfolio.analysis.objectives import wording
from meanfolio.analysis.outlook import shortfalls
from meanfolio.analysis.units import Units, sentence_case
from meanfolio.model import Array, Problem
from meanfolio.plans import Plan
from meanfolio.wording import RAREST, exact_percent, percent

LEAST_ROOM = 1e-3  # of the money in play: less above the floor is not worth a figure


def promise(problem: Problem) -> str:
    """A floor with one level on the way and another at its last date takes two sentences."""
    floors, units = problem.floors, Units(problem)
    has_reserve = np.ptp(floors.levels) and not np.ptp(floors.levels[:-1])
    levels = floors.levels[:-1] if has_reserve else floors.levels
    level = _span(levels, units.said) + (units.today if levels.any() else "")
    odds, dates = _span(floors.probabilities, exact_percent), units.during(floors.dates.tolist())
    if len(floors.dates) == problem.horizon > 1:
        each, also = ("any", "or") if floors.ever else ("each", "and")
        dates = f"at {each} rebalancing date {also} at the end"
    if floors.bound == "tail":
        first = (
            f"In the worst {odds} of futures, {units.subject} averages at least {level} {dates}."
        )
    elif floors.ever:
        first = f"The chance that {units.subject} is ever below {level} {dates} is at most {odds}."
    else:
        first = f"The chance that {units.subject} is below {level} is at most {odds} {dates}."
    last = f"{units.when(floors.dates[-1])} the level is {units.said(floors.levels[-1])}"
    return f"{first} {sentence_case(last)}{units.today}." if has_reserve else first


def effect(plan: Plan, free: Plan | None) -> str:
    """When the floor binds and, given the plan without it, what it costs."""
    units, floors = Units(plan.problem), plan.problem.floors
    if plan.binding:
        cost = "" if free is None else f" {wording(plan).floor_cost(free)}"
        where = "" if floors.ever or len(floors.dates) == 1 else f" {units.during(plan.binding)}"
        return f"It holds the plan back{where}.{cost}"
    if plan.outlook.tail is not None:
        room = (plan.outlook.tail - floors.levels).min()
        spare = f", and leaves at least {units.difference(room)} to spare"
        has_room = room > LEAST_ROOM * plan.problem.net.scale
        return f"It never holds the plan back, so it costs nothing{spare * bool(has_room)}."
    most = shortfalls(plan).max() if plan.ever_short is None else plan.ever_short
    return (
        "It never holds the plan back, so it costs nothing. The chance of being below it is at "
        f"most {percent(max(most, RAREST), 1)} {'in all' if floors.ever else 'at any one date'}."
    )


def _span(values: Array, shown: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([shown(values.min()), shown(values.max())]))
