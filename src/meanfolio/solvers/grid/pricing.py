"""The prices on falling short that make the best rule for some costs keep every floor."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from meanfolio.model import Array
from meanfolio.solvers.grid.goals import Extremes
from meanfolio.solvers.grid.lattice import lattice
from meanfolio.solvers.grid.probing import Prober
from meanfolio.solvers.grid.program import MARGIN, Costs, Course, Nodes, Program
from meanfolio.solvers.grid.trail import Trail

MAX_ROUNDS = 50
NEAR = 0.02  # in log odds: a shortfall this close to its aim is left to a repair
WASTE = 3e-4  # of the cost of variance
PATIENCE = 4  # rounds without progress, after which what is left is noise from jumps in the rule


class FloorNotKeptError(Exception):
    """No prices were found that keep the floors. They may be impossible."""


class Pricing:
    """Keeps the nodes and the prices from one set of costs to the next, which are much alike."""

    def __init__(self, program: Program, extremes: Extremes, size: int) -> None:
        self.program, self.extremes, self.size = program, extremes, size
        self.prices = np.zeros(program.horizon + 1)
        self._latest: Course | None = None
        self._nodes: Nodes = []
        self._layout = np.zeros(0)

    def unpriced(self, costs: Costs) -> Course:
        """The best course without regard to the floors, but for the one after the opening trade."""
        return self._pass(costs, regrid=True)

    def priced(self, costs: Costs, rough: bool = False) -> Course:
        """The best course that keeps the floors; if `rough`, one that nearly does will serve."""
        program, trail = self.program, Trail(self.program, costs)
        gains, before = np.full(program.horizon + 1, 1.2), np.zeros(program.horizon + 1)
        for count in range(MAX_ROUNDS):
            course = self._pass(costs._replace(price=self.prices), regrid=count in (0, 1, 3, 6))
            if (course.shortfall > program.allowed + 1e-12)[: program.opening + 2].any():
                raise FloorNotKeptError
            excess, stakes = self._excess(course), self._stakes(costs, course)
            error, at_stake = self._error(excess), self.prices @ program.allowed
            trail.add(course, error)
            # Closer than this is not worth a round: it moves the cost by less than WASTE.
            cheap = np.clip(WASTE * costs.of_spread(course) / (at_stake or 1e-300), MARGIN, NEAR)
            settled = trail.stalled >= PATIENCE and trail.error < 0.005 * count
            if error <= (NEAR if rough else cheap) or settled:
                if rough and trail.error < 0.1:
                    return trail.closest
                repaired = program.repaired(trail.closest)
                if program.keeps_floors(repaired):
                    return repaired
                break
            ruinous = at_stake > 1e4 * self._stakes(costs, self.extremes.boldest)
            if ruinous or (trail.kept and trail.idle >= 2 * PATIENCE):
                break
            # A date that keeps missing on one side moves faster, and one that overshoots slower.
            slow = (excess * before > 0) & (np.abs(excess) > 0.5 * np.abs(before))
            gains *= np.where(excess * before < 0, 0.6, np.where(slow, 1.5, 1.0))
            gains, before = np.clip(gains, 0.1, 100.0), excess
            self._move(np.clip(gains * excess, -1.5, 1.5), 0.05 * stakes, course)
        self.prices = trail.prices
        return trail.compromise(trail.kept or self._haven)

    @cached_property
    def _haven(self) -> Course:
        """Some course that keeps the floors, whatever it costs."""
        if self.program.keeps_floors(self.extremes.safest):
            return self.extremes.safest
        course = Prober(self.program, self.extremes).holding(self.program.horizon)
        if course is None:
            raise FloorNotKeptError
        return course

    def _excess(self, course: Course) -> Array:
        """By date, the log odds by which the shortfall passes its aim; 0 if free and below."""
        aims, dates = self.program.allowed * (1 - MARGIN), np.flatnonzero(self.program.allowed < 1)
        dates = dates[dates > self.program.opening + 1]
        chances, excess = np.clip(course.shortfall[dates], 1e-12, 1 - 1e-12), np.zeros(len(aims))
        excess[dates] = np.log(chances / (1 - chances) * (1 - aims[dates]) / aims[dates])
        return np.clip(excess, np.where(self.prices > 0, -1.0, 0.0), 1.0)

    def _error(self, excess: Array) -> float:
        weights = self.prices * self.program.allowed
        typical = weights @ np.abs(excess) / weights.sum() if weights.any() else 0.0
        return float(max(typical, excess.max() / (3 if weights.any() else 1)))

    def _move(self, steps: Array, stakes: float, course: Course) -> None:
        if self.prices.any():  # the nudge lets a price leave zero, and reach it
            nudge = 0.05 * self.prices.sum() / np.count_nonzero(self.prices)
            self.prices = np.maximum(self.prices * np.exp(steps) + nudge * np.expm1(steps), 0.0)
        elif steps.any():
            self.prices = stakes * steps.max() * steps / (steps @ course.shortfall)

    def _stakes(self, costs: Costs, course: Course) -> float:
        """Roughly how much the cost can change between this course and a very different one."""
        gain = np.abs(course.mean - self.extremes.safest.mean)
        lacking = max((self.program.levels - self.extremes.safest.mean).max(), 0.0)
        squares = course.variance + gain**2 + lacking**2
        return float(gain[-1] + costs.curvature @ squares + 1e-9 * self.extremes.scale)

    def _pass(self, costs: Costs, regrid: bool) -> Course:
        first = self._latest is None
        if regrid:
            self._regrid(costs)
        self._latest = self.program.follow(self.program.best_rule(self._nodes, costs))
        return self._pass(costs, regrid) if first else self._latest

    def _regrid(self, costs: Costs) -> None:
        """Lay the nodes out again if the target, the spread of wealth or the size has moved."""
        safest, boldest = self.extremes.safest, self.extremes.boldest
        distance = abs(costs.target[-1] - safest.mean[-1]) + 1e-9 * self.extremes.scale
        if self._latest is None:
            share = min(distance / self.extremes.span, 1.0) / 2
            mean = safest.mean + share * (boldest.mean - safest.mean)
            variance = np.minimum(share**2 * boldest.variance, mean**2) + safest.variance
        else:
            mean, variance = self._latest.mean, self._latest.variance
        spreads = np.sqrt([variance[-1], variance.mean()]) + 1e-9 * self.extremes.scale
        layout = np.log([self.size, min(distance, 100 * self.extremes.span) ** 2, *spreads])
        if not self._nodes or np.abs(layout - self._layout).max() > 0.2:
            self._nodes = lattice(self.program, mean, variance, costs, self.size)
            self._layout = layout
