"""From a problem to the outcome that solves it: rough first, then as fine as is asked."""

from __future__ import annotations

from functools import partial

import numpy as np

from meanfolio.errors import InputError
from meanfolio.model import Problem, forms
from meanfolio.model.sizes import MAX_MONEY, check_size
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import steady_rule
from meanfolio.solvers.grid.costs import Costs
from meanfolio.solvers.grid.forward import Extremes, Outcome, follow
from meanfolio.solvers.grid.menus import MEAN, STD, Menus
from meanfolio.solvers.grid.multipliers import NOTHING, Ascent
from meanfolio.solvers.grid.nodes import nodes_for
from meanfolio.solvers.grid.program import Program
from meanfolio.solvers.grid.targets import Targets, targets_for

BOLDEST = forms.Tracking(MAX_MONEY)
UNTHINKABLE = 12  # deviations: no return is this bad


class Search:
    """Raises `FloorNotKeptError` wherever it finds no rule that keeps the floors."""

    def __init__(self, program: Program, extremes: Extremes) -> None:
        self.program, self.extremes = program, extremes
        self.ascent = Ascent(program, extremes, tol.ROUGH_SIZE)
        self.targets: dict[forms.Form, Targets] = {}

    @classmethod
    def of(cls, problem: Problem) -> Search:
        check_resolved(problem)
        program = Program(problem, Menus.of(problem))
        return cls(program, extremes_of(program))

    def rough(self, form: forms.Form) -> Outcome:
        """Within about a percent of the best outcome, and of its constraints."""
        targets = self.targets[form] = targets_for(form, self.program, self.extremes)
        if self._is_safest(form):
            return self.extremes.safest
        self.ascent.size = tol.ROUGH_SIZE
        if self.program.priced.any() and not self.ascent.multipliers.any():
            targets.solve(self.ascent.unpriced, 5 * tol.ROUGH_TARGET)
        return targets.solve(partial(self.ascent.best, rough=True), tol.ROUGH_TARGET)

    def fine(self, form: forms.Form, size: int) -> Outcome:
        """The best outcome that keeps the floors. It misses only a figure out of reach."""
        if form not in self.targets:
            self.rough(form)
        if self._is_safest(form):
            return self.extremes.safest
        self.ascent.size = size
        tolerance = tol.NOISY_TARGET if self.ascent.multipliers.any() else tol.FINE_TARGET
        return self.targets[form].solve(self.ascent.best, tolerance, exact=True)

    def end(self, form: forms.Form) -> Outcome:
        """The outcome of `BOLDEST` or `SAFEST`, whatever was searched before.

        So a figure that an error offers as reachable is reached when it is asked for.
        """
        if form is BOLDEST and self.extremes.boldest.keeps_floors:
            return self.extremes.boldest
        return Search(self.program, self.extremes).fine(form, tol.SIZES[0])

    def _is_safest(self, form: forms.Form) -> bool:
        """Whether there is no other choice, or the objective asks for nothing beyond certainty."""
        ends = self.extremes
        rounding = tol.EPSILON * (abs(ends.base) + self.program.problem.scale)
        if form.needs_limits or not ends.safest.keeps_floors:  # the first have a rule at any wealth
            return False
        if np.abs(ends.boldest.mean - ends.safest.mean).max() <= rounding:
            return True
        if isinstance(form, forms.HighestMean):
            return ends.safest.std == 0 and form.std <= rounding
        return (
            ends.safest.std == 0 and form.sought is not None and form.sought <= ends.base + rounding
        )


def check_resolved(problem: Problem) -> None:
    check_size(
        problem.horizon, tol.MAX_HORIZON, "Under limits, the horizon", "Rebalance less often."
    )
    least = problem.floors.probabilities.min(initial=1.0)
    if least < tol.LEAST_PROBABILITY:
        raise InputError(
            f"The floor's probability is {least:g}, but the grid resolves nothing below "
            f"{tol.LEAST_PROBABILITY:g}, and no distribution of returns is known that well. "
            "Raise it.",
            field="floor.probability",
        )


def extremes_of(program: Program) -> Extremes:
    return Extremes(program, _steady(program, 0), _steady(program, 1))


def _steady(program: Program, risk: int) -> Outcome:
    """The outcome of always taking this risk."""
    problem = program.problem
    # A single knot gives exact moments, unless the account can run out.
    outcome = follow(program, steady_rule(program, [np.zeros(1)] * (program.horizon + 1), risk))
    size = np.abs(outcome.mean).max() + np.sqrt(outcome.variance.max())
    if not size < MAX_MONEY**2 * problem.scale:
        raise InputError(
            f"Over a horizon of {problem.horizon:,} {problem.market.period}s this market is so "
            "generous that its figures are too large to compute. Check that the means are per "
            "period, or shorten the horizon."
        )
    means, stds = (program.menus.column(figure, -risk) for figure in (MEAN, STD))
    can_run_out = (program.flows < 0).any() or (means < UNTHINKABLE * stds).any()
    if outcome.variance.any() and (can_run_out or len(program.floors.dates)):
        costs = Costs(NOTHING, *np.zeros((2, program.horizon + 1)))
        nodes = nodes_for(program, outcome.mean, outcome.variance, costs, tol.SIZES[0])
        outcome = follow(program, steady_rule(program, nodes, risk))
    return outcome
