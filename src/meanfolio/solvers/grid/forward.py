"""The forward pass: the distribution of wealth under a rule, date by date."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from meanfolio import progress
from meanfolio.model import Array
from meanfolio.solvers.bracket import search
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import TICK, Choice, Rule
from meanfolio.solvers.grid.distribution import Distribution
from meanfolio.solvers.grid.loops.following import moments
from meanfolio.solvers.grid.program import Program

# From a date and its distribution to choices that keep the next floor, if there are any.
Repair = Callable[[int, Distribution], list[Choice] | None]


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
    def is_broken(self) -> NDArray[np.bool_]:
        """By date, whether its floor is."""
        return ~(self.slack >= -tol.EPSILON * self.allowance)

    @property
    def keeps_floors(self) -> bool:
        return not self.is_broken.any()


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
    outcome = Outcome(rule._replace(choices=[*rule.choices]))
    choices, fineness, levels = outcome.rule.choices, 2 * program.fineness + closely, program.levels
    now, unbroken = Distribution.at_start(program), Distribution.at_start(program)
    outcome.mean[0], nothing = program.wealth, -program.need - tol.ROUNDING * program.problem.scale
    for t, (level, room) in enumerate(
        zip(levels[1:].tolist(), program.room.tolist(), strict=False)
    ):
        if t % TICK == 0:
            progress.tick("Following the rule")
        if room:
            outcome.extra[t], cuts = now.spend(choices[t])
            outcome.cuts += cuts
        if level > -np.inf:
            outcome.shortfall[t + 1] = shortfall = now.below(choices[t], level)[0]
            if repair and shortfall > program.allowed[t + 1] + tol.EPSILON:
                mended = repair(t, now)
                choices[t], repair = mended or choices[t], repair if mended else None
                outcome.shortfall[t + 1] = now.below(choices[t], level)[0]
        if closely and program.can_run_out:
            outcome.in_debt[t + 1] = now.below(choices[t], nothing[t + 1])[0]
        edges = _edges(outcome.rule, t + 1, closely)
        if program.is_ever:
            unbroken, broken = unbroken.survivors(choices[t], edges, fineness)
            outcome.ever_short += broken
        before, now = now, now.next(choices[t], edges, fineness)
        outcome.mean[t + 1], outcome.variance[t + 1] = moments(now.pooled())
        if program.is_tail and level > -np.inf:
            _note_tail(outcome, before, now, closely)
    outcome.missed = min(before.below(choices[-1], program.goal)[0], 1.0)
    _note_slack(outcome, program)
    return outcome


def _edges(rule: Rule, t: int, closely: bool) -> Array:
    """Of date t's cells, within which the rule is smooth."""
    if t == len(rule.choices):
        edges = rule.nodes[t]
    elif len(choices := rule.choices[t]) == 1:
        edges, _, extra = choices[0]
        if extra:  # its knots are the wealths that belong to those amounts invested
            edges = np.concatenate([edges[edges < extra[0][0]], extra[0]])
    else:
        edges = np.unique(np.concatenate([choice.knots for choice in choices]))
    return halved(edges) if closely else edges


def _note_tail(outcome: Outcome, before: Distribution, now: Distribution, closely: bool) -> None:
    """The tail is the most that v − E(v − x)⁺/a can be, so any v that is tried errs low."""
    t, program, costs = now.t, now.program, outcome.rule.costs
    share, below = program.allowed[t], partial(before.below, outcome.rule.choices[t - 1])
    found: dict[float, float] = {}

    def margin(v: float) -> float:
        chance, depth = below(v)
        found[v - depth / share] = v
        return 1 + tol.QUANTILE - chance / share

    if costs and costs.multipliers[t]:
        margin(costs.thresholds[t])
        just_under = costs.thresholds[t] - tol.LEAST_ALLOWANCE * program.problem.scale
        outcome.under[t] = below(just_under)[0]
    atoms, std = now.pooled(), math.sqrt(outcome.variance[t])
    wealth, mass = atoms[atoms[:, 0].argsort()].T
    guess, width = np.interp(share, mass.cumsum() - mass / 2, wealth), tol.QUANTILE**2 * std / 10
    margin(guess)
    if closely or len(found) > 1 or max(found) < program.levels[t]:  # or else it cannot matter
        search(margin, guess, -tol.QUANTILE * std, width=width, slack=2 * tol.QUANTILE)
    outcome.tail[t], outcome.quantile[t] = max(found.items())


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
        outcome.allowance[dates] = np.maximum(room, tol.LEAST_ALLOWANCE * program.problem.scale)
    else:
        outcome.slack, outcome.allowance = program.allowed - outcome.shortfall, program.allowed


def halved(wealth: Array) -> Array:
    """The same points, and one more in the middle of each two that do not mark a jump."""
    both = np.empty(2 * len(wealth) - 1)
    both[::2], both[1::2] = wealth, (wealth[1:] + wealth[:-1]) / 2
    jumps = (wealth[1:] - wealth[:-1] <= tol.JUMP * np.abs(wealth[1:])).nonzero()[0]
    return np.delete(both, 2 * jumps + 1) if len(jumps) else both
