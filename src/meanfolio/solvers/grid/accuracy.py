"""How far an outcome is from the truth, and from the optimum, judged on a grid twice as fine."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import Nodes, best_rule
from meanfolio.solvers.grid.costs import SLIGHT_CUTS, Quadratic
from meanfolio.solvers.grid.forward import Outcome, follow, halved
from meanfolio.solvers.grid.program import Program

SLIGHT = 1e-6  # of the mean: a deviation or a loss below this is measured against it instead


class Accuracy(NamedTuple):
    closer: Outcome  # of the same rule
    error: float  # as in Plan
    overrun: float  # the most by which a floor is exceeded, as a share of what it allows
    gap: float  # in the units of the costs
    loss: float  # the part of that which a finer grid would recover, over the cost of spread

    @property
    def is_nearly_certain(self) -> bool:
        """Then rare paths make all the variance, and the checks above understate the error."""
        closer, costs = self.closer, self.closer.rule.costs
        is_slight = 0 < closer.std < tol.NEARLY_CERTAIN * abs(closer.mean[-1] - closer.mean[0])
        return is_slight and costs is not None and isinstance(costs.objective, Quadratic)

    @property
    def is_enough(self) -> bool:
        is_close = self.error <= tol.ERROR and self.overrun <= 2 * tol.MARGIN
        return is_close and self.loss <= tol.LOSS and not self.is_nearly_certain


def accuracy_of(program: Program, outcome: Outcome) -> Accuracy:
    closer, (gap, loss) = follow(program, outcome.rule, closely=True), _gap(program, outcome)
    allowance = outcome.allowance
    if program.is_tail:  # a threshold can lie as good as on its level
        allowance = np.maximum(allowance, tol.THRESHOLD * np.sqrt(outcome.variance))
    overrun = max(float((-closer.slack / allowance).max()), 0.0)
    return Accuracy(closer, _error(program, outcome, closer), overrun, gap, loss)


def _error(program: Program, outcome: Outcome, closer: Outcome) -> float:
    """Each difference is doubled, which covers the rest of the way if errors fall with the step."""
    size = max(abs(closer.mean[-1]), closer.std, tol.TINY * program.problem.scale)
    least_std = SLIGHT * size
    if program.problem.form.spends:  # little is left at the end, by design
        least_std = size = max(np.abs(closer.mean).max(), size)
    slight_cuts = SLIGHT_CUTS * float(program.room @ program.room) or 1.0
    return 2 * max(
        abs(outcome.mean[-1] - closer.mean[-1]) / size,
        abs(outcome.std - closer.std) / max(closer.std, least_std),
        abs(outcome.missed - closer.missed),
        abs(outcome.ever_short - closer.ever_short),
        abs(outcome.cuts - closer.cuts) / (closer.cuts + slight_cuts),
    )


def _gap(program: Program, outcome: Outcome) -> tuple[float, float]:
    """The gap and the loss, as in `Accuracy`."""
    rule, is_in_money = outcome.rule, not program.problem.form.needs_limits
    if (costs := rule.costs) is None:
        return 0.0, 0.0

    def priced(each: Outcome) -> float:
        return costs.objective.expected(each) - float(costs.multipliers @ each.slack)

    def least(nodes: Nodes) -> float:
        return priced(follow(program, best_rule(program, nodes, costs)))

    cost, yardstick = costs.objective.expected(outcome), costs.objective.spread(outcome)
    if is_in_money:
        gain = abs(outcome.mean[-1] - outcome.mean[0])
        yardstick = max(yardstick + SLIGHT * gain, tol.EPSILON * program.problem.scale)
    if program.horizon >= tol.MANY_DATES and not len(program.floors.dates):
        # The loss falls at least with the square of the step, so it is at most a third of what
        # doubling the step would add. That is quicker to measure.
        loss = abs(least([nodes[::2].copy() for nodes in rule.nodes]) - cost) / 3
        if loss <= tol.LOSS * yardstick:
            return loss, loss / yardstick
    bound = least([*map(halved, rule.nodes)])
    loss = priced(outcome) - bound
    if loss > tol.LOSS * yardstick:  # what a repair or a blend has lost, no finer grid recovers
        loss = min(loss, least(rule.nodes) - bound)
    gap = max(cost - bound, 0.0) + max(loss, 0.0)
    return gap if is_in_money else min(gap, cost), loss / yardstick  # no other cost is negative
