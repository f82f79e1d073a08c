"""Tuning a goal's numbers until the course that they lead to is the one asked for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from meanfolio.model import Array
from meanfolio.solvers.grid.goals import Goal, OnFrontier, Respond
from meanfolio.solvers.grid.program import Course

MAX_TRIALS = 40
MEMORY = 6  # trials that Anderson's method combines


class Trial(NamedTuple):
    numbers: Array
    course: Course
    residual: Array
    slope: float = 0.7  # of the residual, where there is a single number


def attempt(goal: Goal, respond: Respond, numbers: Array, slope: float = 0.7) -> Trial:
    course = respond(goal.costs(numbers))
    return Trial(numbers, course, goal.residual(numbers, course, respond), slope)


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
