"""Why an exact floor cannot hold, and what would work."""

from __future__ import annotations

import bisect
import math

from meanfolio.errors import InfeasibleError
from meanfolio.model import Problem
from meanfolio.model.periods import when
from meanfolio.solvers.grid.goals import Extremes
from meanfolio.solvers.grid.probing import Prober
from meanfolio.solvers.grid.program import Program
from meanfolio.wording import money, percent

EDGE = 0.03  # of a probability: `lowest` leaves the earlier floors slack that is worth this much


def impossible_floor(problem: Problem, index: int, lowest: float, alone: bool) -> InfeasibleError:
    floors = problem.floors
    date = int(floors.dates[index])
    # Rounded up past the grid's error, so that the figure works when typed back in.
    decimals = max(1, -math.floor(math.log10(lowest)))
    shown = min(math.ceil(lowest * 1.005 * 10 ** (decimals + 2)) / 10 ** (decimals + 2), 1.0)
    return InfeasibleError(
        f"The floor of {money(floors.levels[index])} at {when(date, problem.market.period)} cannot "
        f"hold with a probability of {100 * floors.probabilities[index]:g}% under these limits"
        f"{'' if alone else ', given the floors before it'}. The lowest probability of falling "
        f"below it is {percent(shown, decimals)}. Lower the level"
        f"{', or allow that probability' if shown < 1 else ''}.",
        date,
    )


def raise_if_floor_impossible(program: Program, extremes: Extremes) -> None:
    """Name the first floor that cannot hold together with the ones before it."""
    dates, prober = program.problem.floors.dates, Prober(program, extremes)
    index = bisect.bisect_left(dates, True, key=lambda date: prober.holding(date) is None)
    if index < len(dates):
        lowest, alone = prober.lowest(dates[index])
        allowed = program.allowed[dates[index]]
        if lowest > (1 - EDGE) * allowed:
            raise impossible_floor(program.problem, index, max(lowest, 1.005 * allowed), alone)
