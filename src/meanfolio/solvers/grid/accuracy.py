"""How far a course is from the truth, and from the optimum, judged on a grid twice as fine."""

from __future__ import annotations

from typing import NamedTuple

from meanfolio.model import Checkpoints, MaxStd, Objective, TargetMean, Tradeoff
from meanfolio.solvers.grid.program import MARGIN, Costs, Course, Program, halved

ERROR = 1e-3  # relative, in the final mean or deviation
LOSS = 2e-3  # of the cost of variance: what a finer rule may still gain


class Accuracy(NamedTuple):
    error: float  # as in Plan
    overrun: (
        float  # the most by which a shortfall exceeds its floor's probability, as a share of it
    )
    gap: float  # in the units of the costs
    loss: float  # the part of that which a finer grid would recover, over the cost of variance

    @property
    def is_enough(self) -> bool:
        return self.error <= ERROR and self.overrun <= 2 * MARGIN and self.loss <= LOSS


def accuracy_of(program: Program, course: Course) -> Accuracy:
    """Each difference is doubled, which covers the rest of the way if errors fall with the step."""
    closer, scale = program.follow(course.rule, split=True), program.problem.scale
    size = max(abs(closer.mean[-1]), closer.std, 1e-9 * scale)
    error = 2 * max(
        abs(course.mean[-1] - closer.mean[-1]) / size,
        abs(course.std - closer.std) / max(closer.std, 1e-6 * size),
    )
    overrun = float((closer.shortfall / program.allowed)[program.allowed < 1].max(initial=1.0)) - 1
    basis = course.rule.basis
    if basis is None:
        return Accuracy(error, overrun, 0.0, 0.0)
    # No rule that keeps the floors costs less than the least priced cost less the prices' refund.
    costs = basis.costs
    best = program.follow(program.best_rule([halved(nodes) for nodes in basis.nodes], costs))

    def behind(other: Course) -> float:
        priced = float(costs.price @ (other.shortfall - best.shortfall))
        return costs.of(other) - costs.of(best) + priced

    stakes = max(
        costs.of_spread(closer) + abs(closer.mean[-1] - closer.mean[0]) * 1e-6, 1e-12 * scale
    )
    loss = behind(closer)
    gap = max(loss + float(costs.price @ (program.allowed - closer.shortfall)), 0.0)
    if loss > LOSS * stakes:  # what a repair or a blend has lost, no finer grid recovers
        loss = min(loss, behind(program.follow(program.best_rule(basis.nodes, costs), split=True)))
    return Accuracy(error, overrun, gap + max(loss, 0.0), loss / stakes)


def worth(objective: Objective, costs: Costs, course: Course) -> float:
    """How much of the objective, in its own units, one unit of cost is."""
    curvature = float(costs.curvature[-1])
    if isinstance(objective, Tradeoff):
        return objective.weight / curvature
    if isinstance(objective, Checkpoints):
        return objective.variance_weights[-1] / curvature
    if isinstance(objective, MaxStd):
        distance = max(costs.target[-1] - course.mean[-1], 1e-3 * objective.std, 1e-100)
        return 1 / (2 * curvature * distance)
    return 1 / curvature


def off_target(objective: Objective, costs: Costs, course: Course, boldest: Course) -> float:
    """What the objective loses because the costs' target is not quite the one that suits it."""
    distance = float(costs.target[-1] - course.mean[-1])
    if isinstance(objective, Tradeoff):
        # A target far past the boldest plan's reach no longer matters, and is cut short.
        far = distance > 1e3 * (boldest.mean[-1] - course.mean[-1] + boldest.std)
        return 0.0 if far else objective.weight * (distance - 1 / (2 * objective.weight)) ** 2
    if isinstance(objective, TargetMean) and distance > 0.01 * course.std:
        spare = max(float(course.mean[-1]) - objective.mean, 0.0)
        return spare * (2 * distance + spare)
    if isinstance(objective, MaxStd):
        unused = max(min(objective.std, boldest.std) ** 2 - course.std**2, 0.0)
        return unused * float(costs.curvature[-1]) * worth(objective, costs, course)
    return 0.0
