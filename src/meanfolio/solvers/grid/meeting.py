"""Meeting a stated mean or deviation exactly.

The best rule can jump as the target moves. A blend of the rules on either side cannot.
"""

from __future__ import annotations

from dataclasses import dataclass

from meanfolio.model import MaxStd, TargetMean
from meanfolio.solvers.grid.goals import OnFrontier
from meanfolio.solvers.grid.program import Course, Program
from meanfolio.solvers.grid.tuning import Respond, Trial, attempt

EXACT = 1e-9  # relative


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
            course, numbers = other.course, goal.clipped(other.numbers + direction * step)
            if numbers[0] == other.numbers[0]:
                return course
            other, step = attempt(goal, respond, numbers), 4 * step
        return self.between(course, other.course)

    def between(self, one: Course, other: Course) -> Course:
        """The same, from two courses that keep the floors and lie on either side of the figure."""
        below, above = sorted([one, other], key=self.beyond)
        for _ in range(6):
            blend = self.program.repaired(self._blend(below, above))
            if not self.program.keeps_floors(blend):
                break
            if abs(self.beyond(blend)) <= 1:
                return blend
            below, above = (blend, above) if self.beyond(blend) < 0 else (below, blend)
        return above if isinstance(self.objective, TargetMean) else below

    def _blend(self, below: Course, above: Course) -> Course:
        """The blend of two rules that has the stated figure, by secant steps inside the bracket."""
        low, high = 0.0, 1.0
        (last, at_last), (share, at_share) = (0.0, self.beyond(below)), (1.0, self.beyond(above))
        blend = above
        for _ in range(16):
            if abs(at_share) <= 1 or at_share == at_last:
                break
            guess = share - at_share * (share - last) / (at_share - at_last)
            last, at_last = share, at_share
            share = guess if low < guess < high else (low + high) / 2
            blend = self.program.follow(below.rule.toward(above.rule, share))
            at_share = self.beyond(blend)
            low, high = (share, high) if at_share < 0 else (low, share)
        return blend
