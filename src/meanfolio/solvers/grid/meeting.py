"""Meeting a stated mean or deviation exactly.

The best rule can jump as the target moves. A blend of the rules on either side cannot.
"""

from __future__ import annotations

from dataclasses import dataclass

from meanfolio.model import MaxStd, TargetMean
from meanfolio.solvers.grid.goals import OnFrontier, Respond
from meanfolio.solvers.grid.program import Course, Program
from meanfolio.solvers.grid.tuning import Trial, attempt

EXACT = 1e-9  # relative
NOISE = 1e4  # times that: how unevenly a figure can move over thousands of dates
OVERLAP = 0.2  # deviations: the furthest apart that the means of two blended rules may be
HALVINGS = 8


@dataclass(frozen=True, eq=False)
class Meeting:
    program: Program
    objective: TargetMean | MaxStd

    def beyond(self, course: Course) -> float:
        """How far the course is past the stated figure, in multiples of what is negligible."""
        if isinstance(self.objective, TargetMean):
            found, stated = float(course.mean[-1]), self.objective.mean
        else:
            found, stated = course.std, self.objective.std
        return (found - stated) / (EXACT * abs(stated) + 1e-13 * self.program.problem.scale)

    def near(self, goal: OnFrontier, respond: Respond, trial: Trial) -> Course:
        """A course with just the stated figure, or else the nearest to it that was found."""
        course = trial.course
        if abs(self.beyond(course)) <= 1 or goal.overshoot(course) > trial.residual[0]:
            return course  # it is met, or this is the plan of least variance
        direction = -1 if self.beyond(course) > 0 else 1
        other, step = trial, 2 * abs(trial.residual[0]) / trial.slope + 1e-3
        while direction * self.beyond(other.course) < 0:
            trial, numbers = other, goal.clipped(other.numbers + direction * step)
            if numbers[0] == other.numbers[0]:
                return trial.course
            other, step = attempt(goal, respond, numbers), 4 * step
        # A blend of two rules is about as good as they are only if their outcomes overlap.
        for _ in range(HALVINGS):
            if abs(other.course.mean[-1] - trial.course.mean[-1]) <= OVERLAP * trial.course.std:
                break
            middle = attempt(goal, respond, (trial.numbers + other.numbers) / 2)
            crossed = direction * self.beyond(middle.course) >= 0
            trial, other = (trial, middle) if crossed else (middle, other)
        return self.between(trial.course, other.course)

    def between(self, one: Course, other: Course) -> Course:
        """The same, from two courses that keep the floors and lie on either side of the figure."""
        below, above = sorted([one, other], key=self.beyond)
        side, aim = 1 if isinstance(self.objective, TargetMean) else -1, 0.0
        for _ in range(6):
            blend = self.program.repaired(self._blend(below, above, aim))
            if not self.program.keeps_floors(blend):
                break
            spare = side * self.beyond(blend)
            if -1 <= spare <= NOISE:
                return blend
            aim = -2 * side * spare if -NOISE < spare < 0 else 0.0
            below, above = (blend, above) if self.beyond(blend) < 0 else (below, blend)
        return above if side > 0 else below

    def _blend(self, below: Course, above: Course, aim: float) -> Course:
        """The blend of two rules that is `aim` beyond the figure, by bracketed secant steps."""
        low, high, last, share = 0.0, 1.0, 0.0, 1.0
        blend, at_last, at_share = above, self.beyond(below) - aim, self.beyond(above) - aim
        for count in range(12):
            is_noise = count > 1 and abs(at_last) / 3 < abs(at_share) < NOISE
            if abs(at_share) <= 1 or at_share == at_last or is_noise:
                break
            guess = share - at_share * (share - last) / (at_share - at_last)
            last, at_last = share, at_share
            share = guess if low < guess < high else (low + high) / 2
            blend = self.program.follow(below.rule.toward(above.rule, share))
            at_share = self.beyond(blend) - aim
            low, high = (share, high) if at_share < 0 else (low, share)
        return blend
