"""From a problem to the course that solves it: rough first, then as fine as it needs."""

from __future__ import annotations

from functools import partial

import numpy as np

from meanfolio.errors import InputError
from meanfolio.model import MaxStd, Objective, Problem, TargetMean, TrackTarget
from meanfolio.model.sizes import MAX_MONEY, check_size
from meanfolio.solvers.grid.goals import Extremes, OnFrontier, goal_for
from meanfolio.solvers.grid.lattice import lattice
from meanfolio.solvers.grid.meeting import Meeting
from meanfolio.solvers.grid.menus import Menus
from meanfolio.solvers.grid.pricing import Pricing
from meanfolio.solvers.grid.program import Costs, Course, Program
from meanfolio.solvers.grid.tuning import Trial, tune

MAX_HORIZON = 10_080  # 40 years of trading days
ROUGH_SIZE = 48  # nodes at each date
LEAST_PROBABILITY = 1e-6  # the tables of quantiles end not far beyond it

LEAST_VARIANCE = TargetMean(-MAX_MONEY)
HIGHEST_MEAN = TrackTarget(MAX_MONEY)


class Search:
    """Raises `FloorNotKeptError` wherever it finds no course that keeps the floors."""

    def __init__(self, program: Program, extremes: Extremes) -> None:
        self.program, self.extremes = program, extremes
        self.pricing = Pricing(program, extremes, ROUGH_SIZE)
        self._tuned: dict[Objective, Trial] = {}

    @classmethod
    def of(cls, problem: Problem) -> Search:
        check_probabilities(problem)
        check_size(
            problem.horizon, MAX_HORIZON, "Under limits, the horizon", "Rebalance less often."
        )
        program = Program(problem, Menus.of(problem))
        return cls(program, Extremes(_steady(program, 0.0), _steady(program, 1.0), problem.scale))

    def rough(self, objective: Objective) -> Course:
        """Within about a percent of the best course, and of its constraints."""
        if self._is_safest(objective):
            return self.extremes.safest
        self.pricing.size = ROUGH_SIZE
        respond = partial(self.pricing.priced, rough=True)
        goal = goal_for(objective, self.extremes)
        start = None
        if self.program.problem.floor is not None and not self.pricing.prices.any():
            start = tune(goal, self.pricing.unpriced, None, 0.05)._replace(slope=0.4)
        self._tuned[objective] = trial = tune(goal, respond, start, 0.01)
        return trial.course

    def fine(self, objective: Objective, size: int) -> Course:
        """The best course that keeps the floors. It misses only a figure out of reach."""
        if self._is_safest(objective):
            return self.extremes.safest
        if objective not in self._tuned:
            self.rough(objective)
        self.pricing.size = size
        goal, respond = goal_for(objective, self.extremes), self.pricing.priced
        blended = isinstance(objective, TargetMean | MaxStd) and objective != LEAST_VARIANCE
        tolerance = 4e-3 if self.pricing.prices.any() or blended else 1e-4
        self._tuned[objective] = trial = tune(goal, respond, self._tuned[objective], tolerance)
        if isinstance(goal, OnFrontier) and isinstance(objective, TargetMean | MaxStd):
            return Meeting(self.program, objective).near(goal, respond, trial)
        return trial.course

    def end(self, objective: Objective) -> Course:
        """The course of `HIGHEST_MEAN` or `LEAST_VARIANCE`, whatever was searched before.

        So a figure that an error offers as reachable is reached when it is asked for.
        """
        if objective is HIGHEST_MEAN and self.program.keeps_floors(self.extremes.boldest):
            return self.extremes.boldest
        return Search(self.program, self.extremes).fine(objective, 2 * ROUGH_SIZE)

    def _is_safest(self, objective: Objective) -> bool:
        """Whether there is no other choice, or the objective asks for nothing beyond certainty."""
        ends = self.extremes
        if not self.program.keeps_floors(ends.safest):
            return False
        rounding = 1e-12 * (abs(ends.base) + ends.scale)
        if np.abs(ends.boldest.mean - ends.safest.mean).max() <= rounding:
            return True
        return ends.safest.std == 0 and (
            (isinstance(objective, TargetMean) and objective.mean <= ends.base + rounding)
            or (isinstance(objective, TrackTarget) and objective.target <= ends.base + rounding)
            or (isinstance(objective, MaxStd) and objective.std <= rounding)
        )


def check_probabilities(problem: Problem) -> None:
    least = problem.floors.probabilities.min(initial=1.0)
    if least < LEAST_PROBABILITY:
        raise InputError(
            f"The floor's probability is {least:g}, but an exact floor resolves nothing below "
            f"{LEAST_PROBABILITY:g}, and no distribution of returns is known that well. Raise it."
        )


def _steady(program: Program, risk: float) -> Course:
    """The course of always taking this risk."""
    problem = program.problem
    # A single knot gives exact moments, unless the account can run out.
    course = program.follow(program.steady([np.zeros(1)] * (program.horizon + 1), risk))
    if (
        not np.abs(course.mean).max() + np.sqrt(course.variance.max())
        < MAX_MONEY**2 * problem.scale
    ):
        raise InputError(
            f"Over a horizon of {problem.horizon:,} {problem.market.period}s this market is so "
            "generous that its figures are too large to compute. Check that the means are per "
            "period, or shorten the horizon."
        )
    figures = program.menus.figures[:, :, -1 if risk else 0]
    can_run_out = (problem.flows < 0).any() or (figures[:, 1] < 12 * figures[:, 2]).any()
    if course.variance.any() and (can_run_out or problem.floor is not None):
        no_costs = Costs(*np.zeros((4, program.horizon + 1)))
        nodes = lattice(program, course.mean, course.variance, no_costs, 2 * ROUGH_SIZE)
        course = program.follow(program.steady(nodes, risk))
    return course
