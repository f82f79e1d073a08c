"""Backward induction: the rule with the least expected cost.

value(t, x) = cost(t, x) + the least, over risks, of E value(t + 1, x·return + flow)
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from meanfolio import progress
from meanfolio.model import Array
from meanfolio.solvers.grid import steps
from meanfolio.solvers.grid.costs import Costs
from meanfolio.solvers.grid.program import Period, Program

Nodes = list[Array]  # ascending wealths for each date 0..T
UNBOUNDED = np.zeros((2, 0))
TICK = 64  # dates between two signs of life


class Choice(NamedTuple):
    """What to do at one date in one regime. Risk is linear between the knots, which ascend."""

    knots: Array
    risks: Array


class Rule(NamedTuple):
    choices: list[list[Choice]]  # by date 0..T − 1 and regime
    nodes: Nodes
    costs: Costs | None = None  # those that it was chosen for, if any
    values: list[list[Array]] | None = None  # the least cost to come, by date, regime and node


def steady_rule(program: Program, nodes: Nodes, risk: float) -> Rule:
    """The same risk at every date and wealth."""
    regimes = len(program.periods[0])
    return Rule([[Choice(x, np.full(len(x), risk))] * regimes for x in nodes[:-1]], nodes)


def best_rule(program: Program, nodes: Nodes, costs: Costs) -> Rule:
    horizon, regimes = program.horizon, len(program.periods[0])
    values = [[np.zeros(len(nodes[-1]))] * regimes] * (horizon + 1)
    rule = Rule([[]] * horizon, nodes, costs, values)
    induction = Induction(program, rule)
    for t in range(horizon - 1, -1, -1):
        if t % TICK == 0:
            progress.tick("Choosing the rule")
        rule.choices[t], values[t] = induction.step(t, induction.costs.multipliers[t + 1])
    return rule


class Induction:
    """One date's step, given the rule's values at the next."""

    def __init__(self, program: Program, rule: Rule) -> None:
        assert rule.costs is not None and rule.values is not None
        self.program, self.nodes = program, rule.nodes
        self.costs, self.values = rule.costs, rule.values
        self._pieces = np.empty((max(map(len, rule.nodes)) + 1, 8))
        self._guide: Any = np.empty(steps.GUIDE, np.uint16)
        self._penalties = np.zeros((1, 3))  # a level, the cost of being below it, and per unit

    def step(
        self, t: int, multiplier: float, probability: float | None = None
    ) -> tuple[list[Choice], list[Array]]:
        """By regime, the best choice at date t and the least cost at each of its nodes."""
        program, later = self.program, self.values[t + 1]
        if len(later) > 1:  # the next regime is independent of the returns
            later = program.problem.transition @ later
        own = self.costs.objective.at(t + 1, self.nodes[t + 1])
        self._penalties[0, :2] = program.levels[t + 1], multiplier
        choices, values = [], []
        for period, to_come in zip(program.periods[t], later, strict=True):
            bounds = UNBOUNDED
            if t == program.opening and program.allowed[t + 1] < 1:
                allowed = probability or program.allowed[t + 1]
                bounds = program.opening_bounds(period, self.nodes[t], allowed)
            choice, value = self._choose(t, period, to_come + own, bounds)
            choices.append(choice)
            values.append(value)
        return choices, values

    def _choose(self, t: int, period: Period, later: Array, bounds: Array) -> tuple[Choice, Array]:
        wealth, laws = self.nodes[t], period.laws
        frame = steps.fit(self.nodes[t + 1], later, self._pieces, self._guide)
        found, table = np.empty((2, len(wealth))), np.empty((2, 3 * len(wealth) // 2 + 8))
        terms = period.figures, laws.tails, *laws.rough, period.growth, self._penalties, 0.0
        count = steps.choose(
            terms, (self._pieces, self._guide, frame), wealth, bounds, found, table
        )
        return Choice(table[0, :count], table[1, :count]), found[1]
