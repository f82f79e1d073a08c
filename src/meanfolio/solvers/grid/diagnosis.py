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
from meanfolio.messages import Message, Phrase
from meanfolio.model import FloorSchedule, Problem
from meanfolio.model.periods import when
from meanfolio.solvers.bracket import search
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.multipliers import safest_attempt
from meanfolio.solvers.grid.program import Program
from meanfolio.solvers.grid.search import extremes_of
from meanfolio.wording import money, money_below, percent


def floor_failure(program: Program) -> InfeasibleError:
    """Names the first floor that cannot hold together with the ones before it."""
    problem, floors = program.problem, program.floors

    def margin(some: FloorSchedule, most_need: float = np.inf) -> float:
        progress.tick("Looking for a floor that can be kept")
        other = Program(problem, program.menus, some, most_need)
        outcome = safest_attempt(other, extremes_of(other))
        slack = float(
            outcome.slack[-1:].min() if other.is_ever else outcome.slack[some.dates].min()
        )
        return max(slack, 0.0) if outcome.keeps_floors else slack

    index = len(floors.dates) - 1  # most often it is the last
    if index and margin(floors.first(index)) < 0:
        index = bisect.bisect_left(range(1, index), True, key=lambda n: margin(floors.first(n)) < 0)
    if program.is_tail:
        return _impossible_tail(program, index, margin)

    def lowest(count: int, eased_from: int) -> float:
        some, eased = floors.first(count), np.arange(count) >= eased_from

        def margin_at(chance: float) -> float:
            chances = np.maximum(some.probabilities, eased * chance)
            return margin(replace(some, probabilities=chances))

        return lowest_probability(margin_at, floors.probabilities[index])

    whole = lowest(len(floors.dates), 0 if _is_one(problem, "probability") else index)
    own = whole if len(floors.dates) == 1 or program.is_ever else lowest(index + 1, index)
    return impossible_floor(problem, index, own, whole)


def _impossible_tail(program: Program, index: int, margin: Callable[..., float]) -> InfeasibleError:
    problem, floors, is_one = program.problem, program.floors, _is_one(program.problem, "level")
    date, stated, period = int(floors.dates[index]), floors.levels[index], problem.market.period
    kept = np.where(is_one | (floors.dates >= date), -np.inf, floors.levels)

    def margin_at(level: float) -> float:
        return margin(replace(floors, levels=np.clip(level, kept, floors.levels)))

    offers: list[Offer] = []
    remedies: list[str] = []
    need = program.need.max()
    if (
        need
        and (most := _highest(lambda most: margin(floors, most), need, (0, need), need)) is not None
    ):
        yearly = money_below(most * problem.periods_per_year)
        amount = Phrase(f"{money(most)} a {period}", file=f"{yearly} a year")
        offers.append(Offer("objective.need", most))
        remedies.append("The highest need that can be kept is " + amount + ". ")
    if not offers or index == len(floors.dates) - 1:
        safest = extremes_of(program).safest  # the answer is seldom far above what that keeps
        start = min((safest.tail + program.need)[floors.dates[index:]].min(), stated)
        size = max(abs(start), tol.THRESHOLD * problem.scale)
        if (level := _highest(margin_at, start, (-np.inf, stated), size)) is not None:
            later = " from then on" * (index < len(floors.dates) - 1 and not is_one)
            offers.append(Offer("floor.level", level, None if is_one else date))
            given = "With this need, the" if need else "The"
            remedies.append(f"{given} highest level that can be kept{later} is {money(level)}. ")
    lower = " or ".join(f"the {offer.field.split('.')[1]}" for offer in offers) or "the level"
    message = Message(
        f"The floor at {when(date, period)} cannot hold under these limits: the worst "
        f"{100 * floors.probabilities[index]:g}% of outcomes cannot average {money(stated)}"
        f"{', given the floors before it' if index else ''}. ",
        *remedies,
        f"Lower {lower}.",
    )
    return InfeasibleError(message, date, *offers)


def _highest(
    margin: Callable[[float], float], start: float, within: tuple[float, float], size: float
) -> float | None:
    """The highest round sum within that range whose margin is not negative."""
    width, digit = tol.OFFER_WIDTH * size, 10.0 ** (math.floor(math.log10(size)) - 3)
    found, least = search(margin, start, -size / 30, within=within, width=width).inside, within[0]
    while found is not None:
        found = max(float(money_below(math.floor(found / digit) * digit).replace(",", "")), least)
        if margin(found) >= 0:
            break
        found, width = found - width if found > least else None, 2 * width
    return found


def _is_one(problem: Problem, field: str) -> bool:
    """Whether the floor has one figure for all its dates, so that an offer replaces it at all."""
    return np.ndim(getattr(problem.floor, field)) == 0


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
    floors, is_one = problem.floors, _is_one(problem, "probability")
    date = int(floors.dates[index])

    def shown(chance: float) -> str:
        return percent(chance, max(1, -math.floor(math.log10(chance))))

    allow = f", or allow {shown(whole)} {'at every date' if is_one else 'from then on'}"
    return InfeasibleError(
        f"The floor of {money(floors.levels[index])} at {when(date, problem.market.period)} cannot "
        f"hold with a probability of {100 * floors.probabilities[index]:g}% under these limits"
        f"{', given the floors before it' if index else ''}. The lowest probability of "
        f"{'ever ' * floors.ever}falling below it is {shown(lowest)}. Lower the level"
        f"{'' if whole == 1 else ', or allow that probability' if whole == lowest else allow}.",
        date,
        Offer("floor.probability", whole, None if is_one else date) if whole < 1 else None,
    )
