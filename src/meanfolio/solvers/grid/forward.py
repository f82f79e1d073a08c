"""The forward pass: the distribution of wealth under a rule, date by date.

Each cell between two knots keeps its probability, mean and variance, as two *atoms*: points with a
probability. So the pass adds no variance of its own, however many steps it takes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from meanfolio import progress
from meanfolio.model import Array
from meanfolio.solvers.grid import steps
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import TICK, Choice, Rule
from meanfolio.solvers.grid.program import Program

Atoms = list[Array]  # by regime, rows of wealth and probability, and one that is left for the risk
# From a date, and the shortfall that any choices there would give, to better choices if any.
Repair = Callable[[int, Callable[[list[Choice]], float]], list[Choice] | None]


@dataclass(eq=False)
class Outcome:
    """Where a rule leads, at dates 0..T."""

    rule: Rule
    mean: Array
    variance: Array
    shortfall: Array
    in_debt: Array  # the chance of that, if the rule was followed closely
    slack: Array  # how far each floor is from being broken

    @property
    def std(self) -> float:
        return float(np.sqrt(self.variance[-1]))

    @property
    def keeps_floors(self) -> bool:
        return bool(self.slack.min() >= -tol.EPSILON)


class Extremes:
    """Always the safest portfolio, and always the boldest: they give a problem its scales."""

    def __init__(self, program: Program, safest: Outcome, boldest: Outcome) -> None:
        self.safest, self.boldest, self.tiny = safest, boldest, tol.TINY * program.problem.scale
        self.base = float(safest.mean[-1])
        self.span = max(float(boldest.mean[-1]) - self.base, self.tiny)
        self.lacking = max(float((program.levels - safest.mean).max()), 0.0)  # to reach the floors


def follow(
    program: Program, rule: Rule, closely: bool = False, repair: Repair | None = None
) -> Outcome:
    """`closely` halves each cell and each bin. `repair` is asked wherever a floor would break."""
    rule, forward = rule._replace(choices=list(rule.choices)), Forward(program, closely)
    mean, variance, shortfall, in_debt = np.zeros((4, program.horizon + 1))
    start, mean[0] = program.problem.start_regime, program.wealth
    atoms = [np.array([[mean[0]], [1.0 * (r == start)], [0]]) for r in range(len(rule.choices[0]))]
    for t, level in enumerate(program.levels[1:].tolist()):
        if t % TICK == 0:
            progress.tick("Following the rule")
        forward.trade(atoms, rule.choices[t])
        if level > -np.inf:
            shortfall[t + 1] = forward.below(t, atoms, level)[0]
            if repair and shortfall[t + 1] > program.allowed[t + 1] + tol.EPSILON:
                mended = repair(t, partial(forward.shortfall, t, atoms))
                rule.choices[t], repair = mended or rule.choices[t], repair if mended else None
                shortfall[t + 1] = forward.shortfall(t, atoms, rule.choices[t])
        if closely:
            in_debt[t + 1] = forward.below(t, atoms, -tol.ROUNDING * program.problem.scale)[0]
        atoms = forward.advance(t, atoms, forward.edges(rule, t + 1))
        wealth, mass, _ = atoms[0] if len(atoms) == 1 else np.hstack(atoms)
        centre = wealth[mass.argmax()]  # which makes a certain wealth's variance exactly 0
        offsets = wealth - centre
        shift = mass.dot(offsets)
        mean[t + 1], variance[t + 1] = centre + shift, mass.dot(offsets * offsets) - shift * shift
    shortfall = np.minimum(shortfall, 1.0)
    return Outcome(rule, mean, np.abs(variance), shortfall, in_debt, program.allowed - shortfall)


class Forward:
    def __init__(self, program: Program, closely: bool) -> None:
        self.program, self.closely = program, closely
        self.fineness = int(closely) + int(program.horizon < tol.MANY_DATES)

    def edges(self, rule: Rule, t: int) -> Array:
        if t == self.program.horizon:
            edges = rule.nodes[t]
        elif len(choices := rule.choices[t]) == 1:
            edges = choices[0].knots
        else:
            edges = np.unique(np.concatenate([choice.knots for choice in choices]))
        return halved(edges) if self.closely else edges

    def trade(self, atoms: Atoms, choices: list[Choice]) -> None:
        for own, choice in zip(atoms, choices, strict=True):
            own[2] = np.interp(own[0], choice.knots, choice.risks)

    def shortfall(self, t: int, atoms: Atoms, choices: list[Choice]) -> float:
        self.trade(atoms, choices)
        return self.below(t, atoms, self.program.levels[t + 1])[0]

    def below(self, t: int, atoms: Atoms, level: float) -> tuple[float, float]:
        """P(x < level) and E(level − x)⁺ at date t + 1: from quantiles, so not blurred by bins."""
        chance = depth = 0.0
        for own, (figures, laws, growth) in zip(atoms, self.program.periods[t], strict=True):
            by_row = laws.rows.edges.size > 0
            table = laws.rows.edges if by_row else laws.tails
            more = steps.measure(figures, growth, table, by_row, own, level)
            chance, depth = chance + more[0], depth + more[1]
        return chance, depth

    def advance(self, t: int, atoms: Atoms, edges: Array) -> Atoms:
        periods, transition = self.program.periods[t], self.program.problem.transition
        if self._is_small_tree(t, atoms):
            ends = [
                own[0, :, None] * period.returns(own[2], period.laws.rows.edges)[0]
                for own, period in zip(atoms, periods, strict=True)
            ]
            return self._branches(t, atoms, ends)
        sums = np.zeros((len(atoms), len(edges) + 1, 3))
        for own, (figures, laws, growth), into in zip(atoms, periods, sums, strict=True):
            rows = laws.rows.edges.shape[1]
            by_row = 0 < rows <= tol.SOME_ROWS or 0 < rows * own.shape[1] <= tol.TREE
            bins = laws.rows if by_row else laws.fine(self.fineness)
            steps.advance(figures, growth, *bins, own, edges, into)
        if len(atoms) > 1:
            sums = (transition.T @ sums.reshape(len(atoms), -1)).reshape(sums.shape)
        room = np.empty((3, 2 * len(edges) + 2))
        return [room[:, : steps.gather(own, edges, room)].copy() for own in sums]

    def _is_small_tree(self, t: int, atoms: Atoms) -> bool:
        """Whether a history has so few branches as yet that none need be merged."""
        counts = [
            period.laws.rows.edges.shape[1] * len(atoms) for period in self.program.periods[t]
        ]
        if not min(counts) or not 0 <= t - self.program.opening < tol.TREE_DEPTH:
            return False
        return sum(own.shape[1] for own in atoms) * max(counts) ** 2 <= tol.TREE

    def _branches(self, t: int, atoms: Atoms, ends: list[Array]) -> Atoms:
        parts = []
        for own, period, end in zip(atoms, self.program.periods[t], ends, strict=True):
            (rate, flow), rows = period.growth, end.shape[1]
            wealth = np.where(own[0, :, None] > 0, end, own[0, :, None] * rate).ravel() + flow
            parts.append(np.array([wealth, np.repeat(own[1] / rows, rows), 0 * wealth]))
        return [
            np.hstack(
                [part * [[1], [chance], [1]] for part, chance in zip(parts, into, strict=True)]
            )
            for into in self.program.problem.transition.T
        ]


def halved(wealth: Array) -> Array:
    """The same points, and one more in the middle of each two that do not mark a jump."""
    both = np.repeat(wealth, 2)[:-1]
    both[1::2] = (wealth[1:] + wealth[:-1]) / 2
    kept = np.ones(len(both), bool)
    kept[1::2] = wealth[1:] - wealth[:-1] > tol.JUMP * np.abs(wealth[1:])
    return both[kept]
