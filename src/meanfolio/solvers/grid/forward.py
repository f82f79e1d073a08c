"""The forward pass: the distribution of wealth under a rule, date by date.

Each cell between two knots keeps its probability, mean and variance, as two *atoms*: points with a
probability. So the pass adds no variance of its own, however many steps it takes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from meanfolio import progress
from meanfolio.model import Array
from meanfolio.solvers.grid import steps
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import NO_EXTRA, TICK, Choice, Rule
from meanfolio.solvers.grid.program import Program

Atoms = list[Array]  # by regime, rows of wealth and probability, and one that is left for the risk
# From a date, and the shortfall that any choices there would give, to better choices if any.
Repair = Callable[[int, Callable[[list[Choice]], float]], list[Choice] | None]


class Outcome:
    """Where a rule leads. Arrays run over the dates 0..T."""

    def __init__(self, rule: Rule) -> None:
        self.rule, dates = rule, len(rule.nodes)
        self.mean, self.variance, self.shortfall, self.extra = np.zeros((4, dates))
        self.in_debt = np.zeros(dates)  # the chance of that, if the rule was followed closely
        self.missed = self.ever_short = self.cuts = 0.0  # two chances, and Σ (want − spending)²
        # Under a tail floor: the mean of the worst outcomes, their quantile, and the chance of
        # being below the threshold.
        self.tail, self.quantile, self.under = np.zeros((3, dates))
        # How far each floor is from being broken, and how far it would be if never used.
        self.slack, self.allowance = np.ones((2, dates))

    @property
    def std(self) -> float:
        return float(np.sqrt(self.variance[-1]))

    @property
    def keeps_floors(self) -> bool:
        return bool((self.slack >= -tol.EPSILON * self.allowance).all())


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
    forward, outcome = Forward(program, closely), Outcome(rule._replace(choices=[*rule.choices]))
    choices, start = outcome.rule.choices, program.problem.start_regime
    atoms = [np.array([[program.wealth], [r == start], [0.0]]) for r in range(len(choices[0]))]
    unbroken, outcome.mean[0] = [own.copy() for own in atoms], program.wealth
    for t, level in enumerate(program.levels[1:].tolist()):
        if t % TICK == 0:
            progress.tick("Following the rule")
        if program.room[t]:
            outcome.extra[t], cuts = _spend(atoms, choices[t], program.room[t])
            outcome.cuts += cuts
        forward.trade(atoms, choices[t])
        if level > -np.inf:
            outcome.shortfall[t + 1] = forward.below(t, atoms, level)[0]
        if repair and outcome.shortfall[t + 1] > program.allowed[t + 1] + tol.EPSILON:
            mended = repair(t, partial(forward.shortfall, t, atoms))
            choices[t], repair = mended or choices[t], repair if mended else None
            outcome.shortfall[t + 1] = forward.shortfall(t, atoms, choices[t])
        if closely:
            nothing = -program.need[t + 1] - tol.ROUNDING * program.problem.scale
            outcome.in_debt[t + 1] = forward.below(t, atoms, nothing)[0]
        edges = forward.edges(outcome.rule, t + 1)
        if program.is_ever:
            unbroken, broken = forward.survivors(t, unbroken, choices[t], edges)
            outcome.ever_short += broken
        traded, atoms = atoms, forward.advance(t, atoms, edges)
        ends = atoms[0] if len(atoms) == 1 else np.hstack(atoms)
        outcome.mean[t + 1], outcome.variance[t + 1] = _moments(ends[0], ends[1])
        if program.is_tail and level > -np.inf:
            _note_tail(outcome, t + 1, forward, traded, ends)
    if program.goal > -np.inf:
        outcome.missed = min(forward.below(program.horizon - 1, traded, program.goal)[0], 1.0)
    _note_slack(outcome, program)
    return outcome


def _spend(atoms: Atoms, choices: list[Choice], room: float) -> tuple[float, float]:
    """Take the extra spending out of each atom. Returns its mean, and that of the squared cut."""
    mean = cuts = 0.0
    for own, choice in zip(atoms, choices, strict=True):
        extra = np.interp(own[0], *(choice.extra or NO_EXTRA))
        own[0] -= extra
        mean, cuts = mean + own[1].dot(extra), cuts + own[1].dot((room - extra) ** 2)
    return mean, cuts


def _moments(wealth: Array, mass: Array) -> tuple[float, float]:
    centre = wealth[mass.argmax()]  # which makes a certain wealth's variance exactly 0
    offsets = wealth - centre
    shift = mass.dot(offsets)
    return centre + shift, abs(mass.dot(offsets * offsets) - shift * shift)


def _note_tail(outcome: Outcome, t: int, forward: Forward, traded: Atoms, ends: Array) -> None:
    """The tail is the most that v − E(v − x)⁺/a can be, so any v that is tried errs low."""
    program, below = forward.program, partial(forward.below, t - 1, traded)
    (wealth, mass), share, costs = (
        ends[:2, ends[0].argsort()],
        program.allowed[t],
        outcome.rule.costs,
    )
    reached = mass.cumsum()
    tried = [np.interp(share, reached - mass / 2, wealth), wealth[reached[:-1].searchsorted(share)]]
    if t == program.opening + 1 and program.is_bounded:  # the very quantile that bounded it
        start = program.problem.start_regime
        period, (invested, _, risk) = program.periods[t - 1][start], traded[start]
        tried.append(invested[0] * period.bad_returns(risk[:1], share)[0, 0] + period.growth[1])
    if costs and costs.multipliers[t]:
        tried.append(costs.thresholds[t])
        outcome.under[t] = below(costs.thresholds[t] - tol.PINNED * program.problem.scale)[0]
    outcome.tail[t], outcome.quantile[t] = max((v - below(v)[1] / share, v) for v in tried)


def _note_slack(outcome: Outcome, program: Program) -> None:
    dates, costs = program.floors.dates, outcome.rule.costs
    outcome.shortfall = np.minimum(outcome.shortfall, 1.0)
    if program.is_ever:
        outcome.allowance[-1] = program.floors.probabilities[0]
        outcome.slack[-1] = outcome.allowance[-1] - outcome.ever_short
    elif program.is_tail:
        levels, tail = program.levels[dates], outcome.tail[dates]
        slack, depth = tail - levels, outcome.quantile[dates] - tail
        room = np.max([slack + depth, -slack / 10, depth / 2], axis=0)  # for a first threshold
        if costs:
            room = np.where(costs.multipliers[dates] > 0, costs.thresholds[dates] - levels, room)
        outcome.slack[dates] = slack
        outcome.allowance[dates] = np.maximum(room, tol.PINNED * program.problem.scale)
    else:
        outcome.slack, outcome.allowance = program.allowed - outcome.shortfall, program.allowed


class Forward:
    def __init__(self, program: Program, closely: bool) -> None:
        self.program, self.closely = program, closely
        self.fineness = int(closely) + int(program.horizon < tol.MANY_DATES)

    def edges(self, rule: Rule, t: int) -> Array:
        if t == self.program.horizon:
            edges = rule.nodes[t]
        elif len(choices := rule.choices[t]) == 1:
            edges, extra = choices[0].knots, choices[0].extra
            if extra:  # its knots are the wealths that belong to those amounts invested
                edges = np.concatenate([edges[edges < extra[0][0]], extra[0]])
        else:
            edges = np.unique(np.concatenate([choice.knots for choice in choices]))
        return halved(edges) if self.closely else edges

    def trade(self, atoms: Atoms, choices: list[Choice]) -> None:
        for own, choice in zip(atoms, choices, strict=True):
            own[2] = np.interp(own[0], choice.knots, choice.risks)

    def shortfall(self, t: int, atoms: Atoms, choices: list[Choice]) -> float:
        self.trade(atoms, choices)
        return self.below(t, atoms, self.program.levels[t + 1])[0]

    def survivors(
        self, t: int, atoms: Atoms, choices: list[Choice], edges: Array
    ) -> tuple[Atoms, float]:
        """Those of these paths that keep the next floor too, and the chance of the others."""
        level, broken = self.program.levels[t + 1], self.shortfall(t, atoms, choices)
        left = sum(own[1].sum() for own in atoms) - broken
        after = self.advance(t, atoms, np.union1d(edges, [level]) if broken else edges)
        after = [own.compress(own[0] >= level, axis=1) for own in after]
        found = sum(own[1].sum() for own in after)
        for own in after:
            own[1] *= max(left, 0.0) / (found or 1.0)  # quantiles know that better than bins do
        return after, broken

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
