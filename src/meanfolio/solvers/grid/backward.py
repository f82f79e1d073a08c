"""Backward induction: the rule with the least expected cost.

value(t, x) = cost(t, x) + the least, over risks, of E value(t + 1, x·return + flow)
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from meanfolio import progress
from meanfolio.model import Array
from meanfolio.solvers.grid.costs import Costs
from meanfolio.solvers.grid.loops.choosing import choose
from meanfolio.solvers.grid.loops.curves import GUIDE, fit
from meanfolio.solvers.grid.program import Period, Program
from meanfolio.solvers.grid.spending import best_spending, least_invested

Nodes = list[Array]  # ascending wealths for each date 0..T
UNBOUNDED = np.zeros((2, 0))
NO_EXTRA = np.zeros(1), np.zeros(1)  # the table of one who spends only the need
TICK = 64  # dates between two signs of life


class Choice(NamedTuple):
    """What to do at one date in one regime. Risk is linear between the knots, which ascend."""

    knots: Array
    risks: Array  # by the amount invested
    extra: tuple[Array, Array] | None = None  # wealths, and what is spent there beyond the need


class Rule(NamedTuple):
    choices: list[list[Choice]]  # by date 0..T − 1 and regime
    nodes: Nodes
    costs: Costs | None = None  # those that it was chosen for, if any
    values: list[list[Array]] | None = None  # the least cost to come, by date, regime and node


def steady_rule(program: Program, nodes: Nodes, risk: float) -> Rule:
    """The same risk at every date and wealth."""
    regimes, risks = len(program.periods[0]), np.full(max(map(len, nodes)), float(risk))
    return Rule([[Choice(x, risks[: len(x)])] * regimes for x in nodes[:-1]], nodes)


def best_rule(program: Program, nodes: Nodes, costs: Costs) -> Rule:
    horizon, regimes = program.horizon, len(program.periods[0])
    values = [[np.zeros(len(nodes[-1]))] * regimes] * (horizon + 1)
    rule = Rule([[]] * horizon, nodes, costs, values)
    is_ever = program.is_ever and costs.multipliers.any()
    induction = (EverInduction if is_ever else Induction)(program, rule)
    for t in range(horizon - 1, -1, -1):
        if t % TICK == 0:
            progress.tick("Choosing the rule")
        rule.choices[t], values[t] = induction.step(t)
    return rule


class Induction:
    """One date's step, given the rule's values at the next."""

    def __init__(self, program: Program, rule: Rule) -> None:
        assert rule.costs is not None and rule.values is not None
        self.program, self.nodes, self.values = program, rule.nodes, rule.values
        self.objective, multipliers, thresholds = rule.costs
        self._smooth = self.objective.smooth(rule.nodes)
        self._least = least_invested(program) if self.objective.on_cuts else np.zeros(0)
        # After the last multiplier a quadratic cost stays convex, unless wealth can run out.
        is_convex = bool(self._smooth) and not (program.can_run_out or program.is_ever)
        self._convex_from = int(multipliers.nonzero()[0].max(initial=0)) if is_convex else np.inf
        self._pieces = np.empty((max(map(len, rule.nodes)) + 1, 8))
        self._guide: Any = np.empty(GUIDE, np.uint16)
        # By date, for the floor and the goal: a level, the cost of being below, and of each unit.
        self.penalties = np.zeros((program.horizon + 1, 2, 3))
        self.penalties[-1, 1, :2] = program.goal, self.objective.on_miss
        if program.is_tail:
            self.penalties[:, 0, ::2] = np.c_[thresholds, multipliers / program.allowed]
        else:
            self.penalties[:, 0, :2] = np.c_[program.levels, multipliers]

    def step(self, t: int, eased: float = 0.0) -> tuple[list[Choice], list[Array]]:
        """By regime, the best choice at date t and the least cost at each of its nodes."""
        program, wealth, later = self.program, self.nodes[t], self._later(t)
        choices, values = [], []
        for regime, period in enumerate(program.periods[t]):
            bounds = UNBOUNDED
            if t == program.opening and program.is_bounded:
                bounds = program.opening_bounds(period, wealth, eased)
            elif t < program.opening and program.allowed[t + 1] < 1:
                bounds = np.zeros((2, len(wealth)))
            choice, found = self._choose(t, period, later[regime], wealth, bounds)
            value = found[1]
            if (weight := self.objective.on_cuts) and program.room[t]:
                fit(wealth, value, self._pieces, self._guide)
                room, least = program.room[t], self._least[t]
                extra, value = best_spending(wealth, self._pieces, room, weight, least)
                choice = choice._replace(extra=extra)
            choices.append(choice)
            values.append(value)
        return choices, values

    def _later(self, t: int) -> Any:
        """By today's regime, the cost from date t + 1 on, but for that date's penalties."""
        later, own = self._mixed(self.values[t + 1]), self._smooth.get(t + 1)
        return later if own is None else [each + own for each in later]

    def _mixed(self, by_regime: list[Array]) -> Any:
        """The next regime is independent of the returns, so one expectation serves for them all."""
        return self.program.problem.transition @ by_regime if len(by_regime) > 1 else by_regime

    def _choose(
        self, t: int, period: Period, later: Array, wealth: Array, bounds: Array = UNBOUNDED
    ) -> tuple[Choice, Array]:
        """The choice, and rows of the risk and the cost at each wealth."""
        (figures, laws, growth), pieces, guide = period, self._pieces, self._guide
        curve = pieces, guide, fit(self.nodes[t + 1], later, pieces, guide)
        found, table = np.empty((2, len(wealth))), np.empty((2, 3 * len(wealth) // 2 + 8))
        bins, masses = laws.rough(self.program.fineness)
        terms = (
            figures,
            laws.tails,
            bins,
            masses,
            growth,
            self.penalties[t + 1],
            self.objective.settled,
            t >= self._convex_from and not self.penalties[t + 1, 0, 1],
        )
        count = choose(terms, curve, wealth, bounds, found, table)
        return Choice(table[0, :count], table[1, :count]), found


class EverInduction(Induction):
    """For a floor that holds throughout. Beside the cost it carries that of a breach from here on.

    Above the floor the choice is by their sum. Below it the breach is past, and is left out.
    """

    def __init__(self, program: Program, rule: Rule) -> None:
        super().__init__(program, rule)
        self._breach = [0 * value for value in self.values[-1]]
        self._multiplier = self.penalties[-1, 0, 1]

    def step(self, t: int, eased: float = 0.0) -> tuple[list[Choice], list[Array]]:
        program, wealth, penalties = self.program, self.nodes[t], self.penalties[t + 1]
        level, next_level = program.levels[t : t + 2]
        below, next_below = wealth.searchsorted(level), self.nodes[t + 1].searchsorted(next_level)
        breaches, self._breach, choices, values = self._mixed(self._breach), [], [], []
        for period, later, breach in zip(program.periods[t], self._later(t), breaches, strict=True):
            # The curve runs on level below the floor, and a penalty makes the step up to a breach.
            breach[:next_below] = at_floor = breach[min(next_below, len(breach) - 1)]
            penalties[0, 1] = self._multiplier - at_floor
            choice, (risks, both) = self._choose(t, period, later + breach, wealth)
            penalties[0, 1] = 0
            value = self._choose(t, period, later, wealth, np.array([risks, risks]))[1][1]
            self._breach.append(both - value)
            if below:
                free, (_, value[:below]) = self._choose(t, period, later, wealth[:below])
                above = choice.knots >= level
                knots = np.concatenate([free.knots, choice.knots[above]])
                choice = Choice(knots, np.concatenate([free.risks, choice.risks[above]]))
            choices.append(choice)
            values.append(value)
        return choices, values
