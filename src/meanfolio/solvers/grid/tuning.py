"""Tuning a goal's numbers until the course that they lead to is the one asked for."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meanfolio.model import Array, MaxStd, TargetMean
from meanfolio.solvers.grid.goals import Goal, OnFrontier
from meanfolio.solvers.grid.program import Costs, Course, Program

MAX_TRIALS = 40
MEMORY = 6  # trials that Anderson's method combines
EXACT = 1e-9  # relative: how closely a stated mean or deviation is met

Respond = Callable[[Costs], Course]


class Trial(NamedTuple):
    numbers: Array
    course: Course
    residual: Array
    slope: float = 0.7  # of the residual, where there is a single number


def attempt(goal: Goal, respond: Respond, numbers: Array, slope: float = 0.7) -> Trial:
    course = respond(goal.costs(numbers))
    return Trial(numbers, course, goal.residual(numbers, course), slope)


def tune(goal: Goal, respond: Respond, start: Trial | None, tolerance: float) -> Trial:
    if start is None:
        first = attempt(goal, respond, goal.start())
    else:
        first = attempt(goal, respond, start.numbers, start.slope)
    if isinstance(goal, OnFrontier):
        return _secant(goal, respond, first, tolerance)
    return _anderson(goal, respond, first, tolerance) if len(first.numbers) else first


def _secant(goal: OnFrontier, respond: Respond, trial: Trial, tolerance: float) -> Trial:
    """Secant steps, kept inside the bracket once there is one."""
    best, low, high = trial, -np.inf, np.inf
    for count in range(MAX_TRIALS):
        here, residual = trial.numbers[0], trial.residual[0]
        low, high = (here, high) if residual < 0 else (low, here)
        if abs(residual) <= tolerance or high - low <= tolerance:
            break
        there = here - np.clip(residual / trial.slope, -2.0 - count, 2.0 + count)
        if not low < there < high or (count % 4 == 3 and high - low < np.inf):
            there = (low + high) / 2
        numbers = goal.clipped(np.array([there]))
        if numbers[0] == here:  # the frontier ends before the objective is met
            return trial
        trial = attempt(goal, respond, numbers, trial.slope)
        slope = (trial.residual[0] - residual) / (numbers[0] - here)
        trial = trial._replace(slope=max(slope, trial.slope / 8))
        best = min(best, trial, key=lambda each: abs(each.residual[0]))
    return best._replace(slope=float(np.clip(trial.slope, 0.01, 2.0)))


def _anderson(goal: Goal, respond: Respond, trial: Trial, tolerance: float) -> Trial:
    """Anderson's acceleration of the step to the course's own means, which alone is slow."""
    best, points, residuals, stalled = trial, [trial.numbers], [trial.residual], 0
    for _ in range(2 * MAX_TRIALS):
        if np.abs(best.residual).max() <= tolerance or stalled > MEMORY + 2:
            break
        moves, changes = np.diff(points, axis=0).T, np.diff(residuals, axis=0).T
        mix = np.linalg.lstsq(changes, trial.residual, rcond=1e-6)[0]
        step = -trial.residual - (moves - changes) @ mix
        if step @ trial.residual > 0:  # the plain step always improves the objective
            step, points, residuals = -2 * trial.residual, points[-1:], residuals[-1:]
        step /= max(1.0, np.abs(step).max() / (1 + np.abs(trial.numbers).max()))
        trial = attempt(goal, respond, goal.clipped(trial.numbers + step))
        points = [*points[-MEMORY:], trial.numbers]
        residuals = [*residuals[-MEMORY:], trial.residual]
        improved = np.abs(trial.residual).max() < np.abs(best.residual).max()
        best, stalled = (trial, 0) if improved else (best, stalled + 1)
    return best


def met_exactly(program: Program, goal: OnFrontier, respond: Respond, trial: Trial) -> Course:
    """A course with just the stated mean or deviation, or else the nearest to it that was found.

    The best rule can jump as the target moves. A blend of the rules on either side cannot.
    """
    objective, course = goal.objective, trial.course
    if not isinstance(objective, TargetMean | MaxStd):
        return course
    stated = objective.mean if isinstance(objective, TargetMean) else objective.std
    tolerance = EXACT * abs(stated) + 1e-13 * goal.extremes.scale

    def beyond(course: Course) -> float:
        return float(course.mean[-1] if isinstance(objective, TargetMean) else course.std) - stated

    if abs(beyond(course)) <= tolerance or goal.overshoot(course) > trial.residual[0]:
        return course  # it is met, or this is the plan of least variance
    direction, step = -np.sign(beyond(course)), 2 * abs(trial.residual[0]) / trial.slope + 1e-3
    other = trial
    while direction * beyond(other.course) < 0:
        course, numbers = other.course, goal.clipped(other.numbers + direction * step)
        if numbers[0] == other.numbers[0]:
            boldest = goal.extremes.boldest
            if direction < 0 or beyond(boldest) < -tolerance or not program.keeps_floors(boldest):
                return course
            other = other._replace(course=boldest)
            break
        other, step = attempt(goal, respond, numbers), 4 * step
    below, above = sorted([course, other.course], key=beyond)
    for _ in range(5):
        blend = _blend(program, below, above, beyond, tolerance)
        if program.keeps_floors(blend) and abs(beyond(blend)) <= tolerance:
            return blend
        blend = program.follow(blend.rule, repair=True)
        if not program.keeps_floors(blend):
            break
        below, above = (blend, above) if beyond(blend) < 0 else (below, blend)
    return above if isinstance(objective, TargetMean) else below


def _blend(
    program: Program,
    below: Course,
    above: Course,
    beyond: Callable[[Course], float],
    tolerance: float,
) -> Course:
    """The blend of two rules at which `beyond` is zero, by secant steps inside the bracket."""
    low, high = 0.0, 1.0
    (last, at_last), (share, at_share) = (0.0, beyond(below)), (1.0, beyond(above))
    blend = above
    for _ in range(16):
        if abs(at_share) <= tolerance or at_share == at_last:
            break
        guess = share - at_share * (share - last) / (at_share - at_last)
        last, at_last = share, at_share
        share = guess if low < guess < high else (low + high) / 2
        blend = program.follow(below.rule.toward(above.rule, share))
        at_share = beyond(blend)
        low, high = (share, high) if at_share < 0 else (low, share)
    return blend
