"""How well the floors can be kept when nothing else counts."""

from __future__ import annotations

import numpy as np

from meanfolio.model import Array
from meanfolio.solvers.grid.goals import Extremes
from meanfolio.solvers.grid.lattice import lattice
from meanfolio.solvers.grid.program import Costs, Course, Program

SIZE = 96
ROUNDS = 25


class Prober:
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

    def _respond(self, prices: Array) -> Course:
        program = self.program
        return program.follow(program.best_rule(self._nodes, self._nothing._replace(price=prices)))

    def holding(self, date: int) -> Course | None:
        """A course that keeps the floors up to this date, if one is found."""
        program, allowed = self.program, self.program.allowed
        counted = (self._dates <= date) & (allowed < 1)
        prices = counted / allowed
        for count in range(ROUNDS):
            course = self._respond(prices)
            ratios = np.where(counted, course.shortfall / allowed, 0.0)
            if count % 4 == 3 and ratios.max() > 1:
                course = program.repaired(course)
            if (course.shortfall <= allowed + 1e-12)[counted].all():
                return course
            if ratios[: program.opening + 2].max() > 1 + 1e-9:
                break
            if (prices * allowed) @ (ratios - 1) > 0:  # even the least priced shortfall is too much
                break
            prices = prices * np.clip(ratios, 0.5, 2.0) ** (3 / (1 + count / 6))
        return None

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
