"""The plan for a problem with limits."""

from __future__ import annotations

import numpy as np

from meanfolio.model import Array, Problem, forms
from meanfolio.plans.grid import GridPolicy
from meanfolio.plans.plan import Outlook, Plan
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.accuracy import Accuracy, accuracy_of
from meanfolio.solvers.grid.backward import Induction, Rule
from meanfolio.solvers.grid.diagnosis import floor_failure
from meanfolio.solvers.grid.forward import Outcome
from meanfolio.solvers.grid.multipliers import FloorNotKeptError
from meanfolio.solvers.grid.notes import notes_on
from meanfolio.solvers.grid.program import Program
from meanfolio.solvers.grid.search import BOLDEST, Search
from meanfolio.solvers.grid.single import solve_one_period
from meanfolio.solvers.grid.targets import OnFrontier
from meanfolio.solvers.unreachable import unreachable_mean, unreachable_std
from meanfolio.solvers.verify import meets

EASED = 0.01  # the share by which the opening trade's floor is eased, to see what it costs


def solve_grid(problem: Problem) -> Plan:
    if problem.horizon == 1:
        return solve_one_period(problem)
    search = Search.of(problem)
    try:
        outcome, accuracy = _refined(search)
    except FloorNotKeptError:
        raise floor_failure(search.program) from None
    program = search.program
    outlook, gap = _outlook(search, outcome, accuracy)
    notes = tuple(notes_on(program, outcome, accuracy, outlook))
    return Plan(problem, _policy(program, outcome), outlook, "grid", gap, accuracy.error, notes)


def _refined(search: Search) -> tuple[Outcome, Accuracy]:
    problem = search.program.problem
    form = problem.form
    if isinstance(form, forms.LeastVariance) and not _meets(problem, search.extremes.boldest):
        _end_that_meets(search)  # there is none, and this says so without a search for the target
    for size in tol.SIZES:
        outcome = search.fine(form, size)
        if isinstance(targets := search.targets[form], OnFrontier) and not _meets(problem, outcome):
            outcome = targets.between(_end_that_meets(search), outcome)
        accuracy = accuracy_of(search.program, outcome)
        if accuracy.is_enough or 2 * size * problem.horizon > tol.MAX_NODES:
            break
    return outcome, accuracy


def _meets(problem: Problem, outcome: Outcome) -> bool:
    return meets(problem.form, outcome.mean[-1], outcome.variance[-1], problem.scale)


def _end_that_meets(search: Search) -> Outcome:
    """The end of the frontier that a stated mean or deviation lies toward, if that reaches it."""
    problem = search.program.problem
    form = problem.form
    end = search.end(forms.SAFEST if isinstance(form, forms.HighestMean) else BOLDEST)
    if _meets(problem, end):
        return end
    if isinstance(form, forms.HighestMean):
        raise unreachable_std(problem, form.std, end.std, end.mean[-1])
    assert form.sought is not None
    low, high = search.rough(forms.SAFEST).mean[-1], end.mean[-1]
    raise unreachable_mean(problem, form.sought, min(low, high), high)


def _outlook(search: Search, outcome: Outcome, accuracy: Accuracy) -> tuple[Outlook, float]:
    """The figures of the outcome, and its gap."""
    program, costs = search.program, outcome.rule.costs
    form, dates = program.problem.form, program.floors.dates
    multipliers, gap = np.zeros(program.horizon + 1), 0.0
    if costs is not None:
        targets = search.targets[form]
        unit = targets.worth(outcome)
        multipliers, gap = unit * costs.multipliers, unit * accuracy.gap + targets.loss(outcome)
        multipliers[program.opening + 1] += unit * _opening_multiplier(program, outcome.rule)
    # No plan can beat the boldest mean without any variance.
    highest = search.extremes.boldest.mean
    highest = np.minimum(highest, form.target) if isinstance(form, forms.Tracking) else highest
    room = abs(form.value(highest, 0 * highest) - form.value(outcome.mean, outcome.variance))
    shortfall = outcome.shortfall[dates] if len(dates) else None
    binding = multipliers.nonzero()[0]
    outlook = Outlook(outcome.mean, outcome.variance, multipliers[dates], binding, shortfall)
    return outlook, min(gap, room)


def _opening_multiplier(program: Program, rule: Rule) -> float:
    """What the floor that bounds the opening trade costs, per unit of probability."""
    t, allowed = program.opening, program.allowed[program.opening + 1]
    if allowed == 1:
        return 0.0
    start, induction = program.problem.start_regime, Induction(program, rule)
    rows = program.periods[t][start].laws.rows.edges.shape[1]
    eased = 1 / rows if rows else EASED * allowed * (1 - allowed)
    node = rule.nodes[t].searchsorted(program.opening_wealth)
    tight, loose = (induction.step(t, 0.0, allowed + more)[1][start][node] for more in (0, eased))
    return float((tight - loose) / eased) if tight - loose > tol.TINY * abs(tight) else 0.0


def _policy(program: Program, outcome: Outcome) -> GridPolicy:
    tables = [_needed(*choice) for choices in outcome.rule.choices for choice in choices]
    menus = program.menus
    return GridPolicy(
        starts=np.cumsum([0, *(len(knots) for knots, _ in tables)]),
        wealth=np.concatenate([knots for knots, _ in tables]),
        risk=np.clip(np.concatenate([risks for _, risks in tables]), 0.0, 1.0),
        menus=menus.chosen[:, 0],
        rungs=menus.risks,
        portfolios=menus.portfolios,
    )


def _needed(knots: Array, values: Array) -> tuple[Array, Array]:
    """The table without the knots whose value is that of both neighbours."""
    changes, needed = values[1:] != values[:-1], np.zeros(len(knots), bool)
    needed[1:] = changes
    needed[:-1] |= changes
    needed[0] |= not changes.any()
    return knots[needed], values[needed]
