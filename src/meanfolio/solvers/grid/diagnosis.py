"""Why a problem with limits has no plan, and what would work."""

from __future__ import annotations

import bisect
import math

import numpy as np

from meanfolio.errors import InfeasibleError
from meanfolio.model import Problem
from meanfolio.model.periods import when
from meanfolio.solvers.grid.goals import Extremes
from meanfolio.solvers.grid.lattice import lattice
from meanfolio.solvers.grid.program import Costs, Course, Program
from meanfolio.wording import money, money_above, money_below, percent

SIZE = 96
ROUNDS = 25


def unreachable_mean(problem: Problem, target: float, low: float, high: float) -> InfeasibleError:
    return InfeasibleError(
        f"A target mean of {money(target)} at {_end(problem)} cannot be reached{_under(problem)}. "
        f"The reachable means run from {money(low)}, with the least risk, to {money_below(high)}. "
        f"Lower the target, or loosen the limits{' or the floor' if problem.floor else ''}.",
        problem.horizon,
    )


def unreachable_std(problem: Problem, std: float, least: float, mean: float) -> InfeasibleError:
    return InfeasibleError(
        f"A standard deviation of {money(std)} at {_end(problem)} cannot be had{_under(problem)}. "
        f"The least is {money_above(least)}, at a mean of {money(mean)}. Allow that much.",
        problem.horizon,
    )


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
    dates, prober = program.problem.floors.dates, _Prober(program, extremes)
    index = bisect.bisect_left(dates, True, key=lambda date: not prober.can_hold(date))
    if index < len(dates):
        lowest, alone = prober.lowest(dates[index])
        if lowest > program.allowed[dates[index]]:
            raise impossible_floor(program.problem, index, lowest, alone)


class _Prober:
    """Rules that care for nothing but the floors up to some date."""

    def __init__(self, program: Program, extremes: Extremes) -> None:
        self.program = program
        safest, boldest = extremes.safest, extremes.boldest
        mean = np.minimum(
            (safest.mean + boldest.mean) / 2, 3 * np.abs(safest.mean) + extremes.scale
        )
        variance = np.minimum(boldest.variance / 4, mean**2) + safest.variance
        self._nothing = Costs(*np.zeros((4, program.horizon + 1)))
        self._nodes = lattice(program, mean, variance, self._nothing, SIZE)
        self._dates = np.arange(program.horizon + 1)

    def _respond(self, prices: np.ndarray) -> Course:
        program = self.program
        return program.follow(program.best_rule(self._nodes, self._nothing._replace(price=prices)))

    def can_hold(self, date: int) -> bool:
        allowed = self.program.allowed
        counted = (self._dates <= date) & (allowed < 1)
        prices = counted / allowed
        for _ in range(ROUNDS):
            ratios = np.where(counted, self._respond(prices).shortfall / allowed, 0.0)
            if ratios.max() <= 1 + 1e-9:
                return True
            if ratios[: self.program.opening + 2].max() > 1 + 1e-9:
                return False
            if (prices * allowed) @ (ratios - 1) > 0:  # even the least priced shortfall is too much
                return False
            prices = prices * np.clip(ratios, 0.5, 2.0) ** 3
        return bool(ratios.max() < 1.01)

    def lowest(self, date: int) -> tuple[float, bool]:
        """The least shortfall at this date, and whether the earlier floors play no part in it."""
        allowed = self.program.allowed
        earlier = (self._dates < date) & (allowed < 1)
        prices = (self._dates == date) * 1.0
        kept, nearest = [], (np.inf, 1.0)
        for count in range(ROUNDS):
            shortfall = self._respond(prices).shortfall
            ratios = (shortfall / allowed)[earlier]
            worst = ratios.max(initial=0.0)
            if worst <= 1 + 1e-9 and count == 0:
                return float(shortfall[date]), True
            if worst <= 1.005:
                kept.append(float(shortfall[date]))
            nearest = min(nearest, (worst, float(shortfall[date])))
            moved = prices[earlier] * np.clip(ratios * 1.005, 0.4, 2.5) ** 1.5
            prices[earlier] = moved if count else 0.3 / len(ratios)
        return min(kept, default=nearest[1]), False


def _end(problem: Problem) -> str:
    return when(problem.horizon, problem.market.period)


def _under(problem: Problem) -> str:
    return f" under these limits{' and this floor' if problem.floor else ''}"
