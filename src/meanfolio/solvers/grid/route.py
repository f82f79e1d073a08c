"""The plan for a problem with limits."""

from __future__ import annotations

import numpy as np

from meanfolio.errors import SolverError
from meanfolio.model import Array, MaxStd, Problem, TargetMean, TrackTarget
from meanfolio.plans.grid import GridPolicy
from meanfolio.plans.plan import Outlook, Plan
from meanfolio.solvers.grid import diagnosis
from meanfolio.solvers.grid.accuracy import Accuracy, accuracy_of, off_target, worth
from meanfolio.solvers.grid.meeting import Meeting
from meanfolio.solvers.grid.notes import notes_on
from meanfolio.solvers.grid.pricing import FloorNotKeptError
from meanfolio.solvers.grid.program import Course, Program
from meanfolio.solvers.grid.search import HIGHEST_MEAN, LEAST_VARIANCE, Search
from meanfolio.solvers.grid.single import solve_one_period
from meanfolio.solvers.unreachable import unreachable_mean, unreachable_std
from meanfolio.solvers.verify import meets

SIZES = (96, 192, 384)  # nodes at each date, tried in turn
MAX_NODES = 400_000  # at all dates together, past which the grid is not refined


def solve_grid(problem: Problem) -> Plan:
    if problem.horizon == 1:
        return solve_one_period(problem)
    search = Search.of(problem)
    try:
        course, accuracy = _refined(search)
    except FloorNotKeptError:
        raise floor_failure(search) from None
    program = search.program
    outlook, gap = _outlook(search, course, accuracy)
    notes = tuple(notes_on(program, course, accuracy, outlook))
    return Plan(problem, _policy(program, course), outlook, "grid", gap, accuracy.error, notes)


def floor_failure(search: Search) -> SolverError:
    """The error for a floor that was not kept, unless it is impossible: then that is raised."""
    diagnosis.raise_if_floor_impossible(search.program, search.extremes)
    return SolverError(
        "No plan was found that keeps the floor, which is at the edge of what these limits allow. "
        "Lower its level, or allow a higher probability."
    )


def _refined(search: Search) -> tuple[Course, Accuracy]:
    problem = search.program.problem
    objective = problem.objective
    if isinstance(objective, TargetMean) and not _meets(problem, search.extremes.boldest):
        _end_that_meets(search)  # there is none, and this says so without a search for the target
    for size in SIZES:
        course = search.fine(objective, size)
        if isinstance(objective, TargetMean | MaxStd) and not _meets(problem, course):
            course = Meeting(search.program, objective).between(course, _end_that_meets(search))
        accuracy = accuracy_of(search.program, course)
        if accuracy.is_enough or 2 * size * problem.horizon > MAX_NODES:
            break
    return course, accuracy


def _meets(problem: Problem, course: Course) -> bool:
    return meets(problem.objective, course.mean[-1], course.variance[-1], problem.scale)


def _end_that_meets(search: Search) -> Course:
    """The end of the frontier that a stated mean or deviation lies toward, if that reaches it."""
    problem = search.program.problem
    objective = problem.objective
    end = search.end(HIGHEST_MEAN if isinstance(objective, TargetMean) else LEAST_VARIANCE)
    if _meets(problem, end):
        return end
    if isinstance(objective, MaxStd):
        raise unreachable_std(problem, objective.std, end.std, end.mean[-1])
    assert isinstance(objective, TargetMean)
    low, high = search.rough(LEAST_VARIANCE).mean[-1], end.mean[-1]
    raise unreachable_mean(problem, objective.mean, min(low, high), high)


def _outlook(search: Search, course: Course, accuracy: Accuracy) -> tuple[Outlook, float]:
    """The figures of the course, and its gap."""
    program, basis = search.program, course.rule.basis
    problem = program.problem
    prices, gap = np.zeros(program.horizon + 1), 0.0
    if basis is not None:
        unit = worth(problem.objective, basis.costs, course)
        prices, gap = unit * basis.costs.price, unit * accuracy.gap
        gap += off_target(problem.objective, basis.costs, course, search.extremes.boldest)
        prices[program.opening + 1] = unit * program.opening_price(basis)
    dates = problem.floors.dates
    shortfall = course.shortfall[dates] if len(dates) else None
    outlook = Outlook(course.mean, course.variance, prices[dates], prices.nonzero()[0], shortfall)
    return outlook, min(gap, _room(search, course))


def _room(search: Search, course: Course) -> float:
    """The distance to an objective that no plan can beat: the boldest mean without any variance."""
    objective, highest = search.program.problem.objective, search.extremes.boldest.mean
    if isinstance(objective, TrackTarget):
        highest = np.minimum(highest, objective.target)
    return abs(
        objective.value(highest, 0 * highest) - objective.value(course.mean, course.variance)
    )


def _policy(program: Program, course: Course) -> GridPolicy:
    tables = [_needed(*table) for table in zip(course.rule.knots, course.rule.risks, strict=True)]
    menus = program.menus
    return GridPolicy(
        starts=np.cumsum([0, *(len(knots) for knots, _ in tables)]),
        wealth=np.concatenate([knots for knots, _ in tables]),
        risk=np.clip(np.concatenate([risks for _, risks in tables]), 0.0, 1.0),
        menus=menus.chosen,
        rungs=menus.rungs,
        portfolios=menus.portfolios,
    )


def _needed(knots: Array, risks: Array) -> tuple[Array, Array]:
    """The table without the knots whose risk is that of both neighbours."""
    changes = risks[1:] != risks[:-1]
    needed = np.r_[changes, False] | np.r_[False, changes]
    needed[0] |= not changes.any()
    return knots[needed], risks[needed]
