"""Why a floor cannot hold, and a figure that would work.

A figure is offered only after `safest_attempt` has kept the floor with it. That is the rule on
which every solve falls back, so the figure works when it is typed in.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from meanfolio import progress
from meanfolio.errors import InfeasibleError, Offer
from meanfolio.model import FloorSchedule, Problem
from meanfolio.model.periods import when
from meanfolio.solvers.bracket import search
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.multipliers import safest_attempt
from meanfolio.solvers.grid.program import Program
from meanfolio.solvers.grid.search import extremes_of
from meanfolio.wording import money, percent


def floor_failure(program: Program) -> InfeasibleError:
    """Names the first floor that cannot hold together with the ones before it."""
    floors = program.floors

    def margin(some: FloorSchedule) -> float:
        progress.tick("Looking for a floor that can be kept")
        other = Program(program.problem, program.menus, some)
        outcome = safest_attempt(other, extremes_of(other))
        return float((outcome.slack / other.allowed)[some.dates].min()) + tol.EPSILON

    counts = range(1, len(floors.dates))
    index = bisect.bisect_left(counts, True, key=lambda count: margin(floors.first(count)) < 0)

    def lowest(count: int, eased_from: int) -> float:
        some, eased = floors.first(count), np.arange(count) >= eased_from

        def margin_at(chance: float) -> float:
            return margin(
                replace(some, probabilities=np.maximum(some.probabilities, eased * chance))
            )

        return lowest_probability(margin_at, floors.probabilities[index])

    is_one = np.ndim(getattr(program.problem.floor, "probability", 0)) == 0
    own = lowest(index + 1, index)
    whole = own if len(floors.dates) == 1 else lowest(len(floors.dates), 0 if is_one else index)
    return impossible_floor(program.problem, index, own, whole)


def lowest_probability(margin: Callable[[float], float], stated: float) -> float:
    """The least round probability above the stated one whose margin is not negative, or else 1."""
    within = math.log(stated), math.log(1 - tol.OFFER_WIDTH)
    edge = search(
        lambda place: margin(math.exp(place)), within[0], 0.3, within=within, width=tol.OFFER_WIDTH
    ).inside
    chance = 1.0 if edge is None else math.exp(edge) * (1 + tol.MARGIN)  # past the grid's error
    while True:
        decimals = 2 + max(1, -math.floor(math.log10(chance)))
        chance = min(math.ceil(chance * 10**decimals) / 10**decimals, 1.0)
        if chance == 1 or margin(chance) >= 0:
            return chance
        chance *= 1 + 2 * tol.MARGIN


def impossible_floor(problem: Problem, index: int, lowest: float, whole: float) -> InfeasibleError:
    """`lowest` would do at this date, and `whole` at every date."""
    floors, is_one = problem.floors, np.ndim(getattr(problem.floor, "probability", 0)) == 0
    date = int(floors.dates[index])

    def shown(chance: float) -> str:
        return percent(chance, max(1, -math.floor(math.log10(chance))))

    allow = f", or allow {shown(whole)} {'at every date' if is_one else 'from then on'}"
    return InfeasibleError(
        f"The floor of {money(floors.levels[index])} at {when(date, problem.market.period)} cannot "
        f"hold with a probability of {100 * floors.probabilities[index]:g}% under these limits"
        f"{', given the floors before it' if index else ''}. The lowest probability of falling "
        f"below it is {shown(lowest)}. Lower the level"
        f"{'' if whole == 1 else ', or allow that probability' if whole == lowest else allow}.",
        date,
        Offer("floor.probability", whole, None if is_one else date) if whole < 1 else None,
    )
