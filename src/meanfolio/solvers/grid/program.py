"""The dynamic program: the best policy for given costs, and what following a policy leads to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meanfolio.model import Array, Problem
from meanfolio.model.moments import at
from meanfolio.solvers.grid import steps
from meanfolio.solvers.grid.atoms import Atoms, atoms_of
from meanfolio.solvers.grid.laws import CHANCES, FINE_MASSES, ROUGH, ROUGH_MASSES, SCORES
from meanfolio.solvers.grid.menus import Menus

ROUNDING = 5e-10  # of the problem's scale: this close to a floor counts as on it
SOME_ROWS = 256  # a history this short is followed row by row
TREE = 50_000  # the most branches of a history that are followed without merging any

MARGIN = 0.003  # the share of a floor's probability left unused, to cover the grid's error

Nodes = list[Array]  # ascending wealths for each date 0..T


class Costs(NamedTuple):
    """At each date 0..T, wealth x costs curvature·(x − target)² − reward·x + price·[x < floor]."""

    curvature: Array
    target: Array
    reward: Array
    price: Array

    def of(self, course: Course) -> float:
        """The expected cost, without the prices."""
        squares = course.variance + (course.mean - self.target) ** 2
        return float(self.curvature @ squares - self.reward @ course.mean)

    def of_spread(self, course: Course) -> float:
        """About what the spread of wealth costs, or earns: the yardstick for a loss."""
        slopes = 2 * self.curvature * (course.mean - self.target) - self.reward
        earned = abs(slopes @ np.sqrt(course.variance)) / 4
        return float(self.curvature @ course.variance + earned)


class Basis(NamedTuple):
    """What a rule was chosen for: at dates 0..T, the least cost to come at each node."""

    costs: Costs
    nodes: Nodes
    values: list[Array]


class Rule(NamedTuple):
    """For each date 0..T − 1, the risk at each of some ascending wealths, linear between them."""

    knots: list[Array]
    risks: list[Array]
    basis: Basis | None = None

    def toward(self, other: Rule, share: float) -> Rule:
        """The rule that takes this share of the other's risk, and the rest of its own."""
        knots, risks = [], []
        for own, own_risks, theirs, their_risks in zip(*self[:2], *other[:2], strict=True):
            both = own if np.array_equal(own, theirs) else np.union1d(own, theirs)
            start = np.interp(both, own, own_risks)
            knots.append(both)
            risks.append(start + share * (np.interp(both, theirs, their_risks) - start))
        return Rule(knots, risks, (self.basis if share < 0.5 else other.basis) or self.basis)


@dataclass(frozen=True, eq=False)
class Course:
    """Where a rule leads, at dates 0..T."""

    rule: Rule
    mean: Array
    variance: Array
    shortfall: Array
    empty: Array  # the chance that nothing is left

    @property
    def std(self) -> float:
        return float(np.sqrt(self.variance[-1]))


class Program:
    """A problem as the grid sees it. Arrays by date have -inf and 1 where there is no floor."""

    def __init__(self, problem: Problem, menus: Menus) -> None:
        self.problem, self.menus, self.horizon = problem, menus, problem.horizon
        self.cash = np.broadcast_to(1 + problem.markets[0].moments.rate, self.horizon)
        floors = problem.floors
        self.levels, self.allowed = np.full(self.horizon + 1, -np.inf), np.ones(self.horizon + 1)
        self.levels[floors.dates] = floors.levels - ROUNDING * problem.scale
        self.allowed[floors.dates] = floors.probabilities
        self._periods = [
            steps.Period(
                at(menus.figures, t), laws.quantiles, laws.fine, laws.rough, laws.rows, FINE_MASSES,
                ROUGH_MASSES, SCORES[-1], self.cash[t], problem.flows[t], self.levels[t + 1],
            )
            for t, laws in enumerate(menus.laws[menu] for menu in menus.chosen)
        ]  # fmt: skip
        self._cells = np.zeros((len(steps.SCAN), max(len(ROUGH), steps.FEW_ROWS)), np.int64)
        # Until something can be risked, wealth is certain: the opening trade faces one point.
        self.opening, self.opening_wealth = 0, problem.wealth
        while self.opening < self.horizon - 1 and self._must_wait():
            grown = self.opening_wealth * self.cash[self.opening]
            self.opening_wealth = float(grown + problem.flows[self.opening])
            self.opening += 1

    def _must_wait(self) -> bool:
        """Whether there is nothing to invest, or cash only just keeps a floor that risk breaks."""
        t, period = self.opening, self._periods[self.opening]
        _, means, stds, _ = period.figures
        spare = self.opening_wealth * period.cash + period.flow - period.level
        if stds[0] == 0 and 0 <= spare <= 2 * ROUNDING * self.problem.scale:
            bad = period.quantiles[:, CHANCES.searchsorted(self.allowed[t + 1])]
            if (means + stds * bad < period.cash)[1:].all():
                return True
        return self.opening_wealth <= 0

    def steady(self, nodes: Nodes, risk: float) -> Rule:
        """The same risk at every wealth."""
        return Rule(nodes[:-1], [np.full(len(wealth), risk) for wealth in nodes[:-1]])

    def keeps_floors(self, course: Course) -> bool:
        return bool((course.shortfall <= self.allowed + 1e-12).all())

    def repaired(self, course: Course) -> Course:
        return course if self.keeps_floors(course) else self.follow(course.rule, repair=True)

    def best_rule(self, nodes: Nodes, costs: Costs) -> Rule:
        """The backward pass. The floor that follows the opening trade is imposed, not priced."""
        knots, risks, _ = self.steady(nodes, 0.0)
        basis = Basis(costs, nodes, [np.zeros(len(wealth)) for wealth in nodes])
        counts = (costs.curvature != 0) | (costs.reward != 0)
        last = np.flatnonzero(counts | (costs.price > 0)).max(initial=self.opening + 1)
        for t in range(last - 1, self.opening - 1, -1):
            if counts[t + 1]:
                after = nodes[t + 1]
                basis.values[t + 1] += costs.curvature[t + 1] * (after - costs.target[t + 1]) ** 2
                basis.values[t + 1] -= costs.reward[t + 1] * after
            cap = self.allowed[t + 1] if t == self.opening else 1.0
            basis.values[t], knots[t], risks[t] = self._choose(t, basis, costs.price[t + 1], cap)
        return Rule(knots, risks, basis)

    def opening_price(self, basis: Basis) -> float:
        """What the floor that caps the opening trade costs, per unit of probability."""
        t, cap = self.opening, self.allowed[self.opening + 1]
        if cap == 1:
            return 0.0
        node, rows = (
            basis.nodes[t].searchsorted(self.opening_wealth),
            self._periods[t].rows.shape[1],
        )
        eased = cap + (1 / rows if rows else 1e-3 * cap * (1 - cap))
        tight, loose = (self._choose(t, basis, 0.0, most)[0][node] for most in (cap, eased))
        return float((tight - loose) / (eased - cap)) if tight - loose > 1e-11 * abs(tight) else 0.0

    def _choose(self, t: int, basis: Basis, price: float, cap: float) -> tuple[Array, Array, Array]:
        """The least cost at each node of date t, and the knots and risks that achieve it."""
        wealth, after = basis.nodes[t], basis.nodes[t + 1]
        pieces = np.empty((len(after) + 1, 6))
        steps.fit(after, basis.values[t + 1], pieces)
        values, table = np.empty(len(wealth)), np.empty((2 * len(wealth) + 8, 2))
        count = steps.choose(
            self._periods[t], after, pieces, self._cells, wealth, price, cap, values, table
        )
        knots, risks = table[:count].T.copy()
        first = min(knots.searchsorted(0.0, "right"), count - 1)
        risks[:first] = risks[first]  # so that the smallest wealths interpolate nothing else
        return values, knots, risks

    def follow(self, rule: Rule, split: bool = False, repair: bool = False) -> Course:
        """The forward pass, which keeps two moments of the wealth between each two knots.

        With `split`, it does so for each half of that stretch. With `repair`, a date that would
        break the next floor is chosen again, at a price just high enough to keep it.
        """
        rule = Rule(list(rule.knots), list(rule.risks), rule.basis)
        mean, variance, shortfall, empty = np.zeros((4, self.horizon + 1))
        atoms = np.array([self.problem.wealth]), np.ones(1)
        mean[0] = self.problem.wealth
        for t in range(self.horizon):
            edges = rule.knots[t + 1] if t + 1 < self.horizon else np.unique([0.0, mean[t]])
            edges = halved(edges) if split else edges
            shortfall[t + 1], after = self._advance(t, atoms, rule.knots[t], rule.risks[t], edges)
            broken = shortfall[t + 1] > self.allowed[t + 1] + 1e-12
            if repair and broken and (repair := self._repair(t, atoms, rule)):
                knots, risks = rule.knots[t], rule.risks[t]
                shortfall[t + 1], after = self._advance(t, atoms, knots, risks, edges)
            atoms = wealth, mass = after
            centre = wealth[mass.argmax()]  # which makes a certain wealth's variance exactly 0
            offsets = wealth - centre
            shift = mass @ offsets
            mean[t + 1], variance[t + 1] = centre + shift, mass @ (offsets - shift) ** 2
            empty[t + 1] = mass @ (wealth <= 0)
        return Course(rule, mean, variance, np.minimum(shortfall, 1.0), empty)

    def _advance(
        self, t: int, atoms: Atoms, knots: Array, risks: Array, edges: Array
    ) -> tuple[float, Atoms]:
        (wealth, mass), period = atoms, self._periods[t]
        count = period.rows.shape[1]
        branches = count * len(wealth)
        use_rows = 0 < count <= SOME_ROWS or 0 < branches <= TREE
        unmerged = 0 < branches * count <= TREE and 0 <= t - self.opening < 12
        sums, outcomes = np.zeros((len(edges) + 1, 3)), np.empty(branches * unmerged)
        taken = np.interp(wealth, knots, risks)
        short = steps.advance(period, wealth, mass, taken, use_rows, edges, sums, outcomes)
        if unmerged:
            return short, (outcomes, np.repeat(mass / count, count))
        return short, atoms_of(sums, edges)

    def _repair(self, t: int, atoms: Atoms, rule: Rule) -> bool:
        """Change the rule at date t to keep the next floor, if any price does that."""
        basis, allowed = rule.basis, self.allowed[t + 1]
        if basis is None or t <= self.opening:
            return False
        prices = basis.costs.price
        unit = prices[t + 1] + prices.mean() / 10 or np.ptp(basis.values[t + 1]) * 1e-6
        low, high, extra = 0.0, np.inf, 0.05
        while extra < 1e7 and high - low > 0.2 * extra and extra > 0.01:
            _, knots, risks = self._choose(t, basis, prices[t + 1] + extra * unit, 1.0)
            short, _ = self._advance(t, atoms, knots, risks, knots[:1])
            if short <= allowed * (1 - MARGIN / 3):
                rule.knots[t], rule.risks[t], high = knots, risks, extra
                if short >= allowed * (1 - 3 * MARGIN):
                    break
            else:
                low = extra
            extra = 4 * extra if high == np.inf else (low + high) / 2
        return high < np.inf


def halved(wealth: Array) -> Array:
    """The same points, and one more in the middle of each two that do not mark a jump."""
    wide = np.diff(wealth) > steps.JUMP * np.abs(wealth[1:])
    return np.sort(np.concatenate([wealth, ((wealth[1:] + wealth[:-1]) / 2)[wide]]))
