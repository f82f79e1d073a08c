"""A problem as the grid sees it: periods, floors by date, and the opening trade."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from meanfolio.model import Array, FloorSchedule, Problem
from meanfolio.model.moments import at
from meanfolio.solvers.bracket import narrow
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.laws import CHANCES, SCORES, Laws
from meanfolio.solvers.grid.menus import LINK, MEAN, RISK, STD, Menus

# The risks at which the opening trade's floor is tabled. It often allows only a little.
RISKS = np.union1d(np.linspace(0, 1, 129), np.geomspace(1e-6, 0.01, 17))


class Period(NamedTuple):
    """One period in one regime."""

    figures: Array  # as in Menus
    laws: Laws
    growth: tuple[float, float]  # the gross rate on a debt, and the cash flow at the end

    def returns(self, risks: Array, table: Array) -> tuple[Array, Array]:
        """Gross returns at each column of one of the laws' tables, and their deviations."""
        listed, means, stds, links = self.figures[:, [RISK, MEAN, STD, LINK]].T
        k = np.minimum(listed.searchsorted(risks, "right"), len(listed) - 1) - 1
        share = (risks - listed[k]) / (listed[k + 1] - listed[k])
        low, high = (1 - share) * stds[k], share * stds[k + 1]
        std = np.sqrt(np.abs(low**2 + high**2 + 2 * share * (1 - share) * links[k]))
        spread = low[:, None] * table[k] + high[:, None] * table[k + 1]
        if table is not self.laws.rows.edges:  # adding quantiles would ignore diversification
            spread *= (std / np.where(std > 0, low + high, 1.0))[:, None]
        return (means[k] + share * (means[k + 1] - means[k]))[:, None] + spread, std

    def bad_returns(self, risks: Array, probability: float) -> Array:
        """For each risk, a gross return that is missed with at most this probability."""
        if count := self.laws.rows.edges.shape[1]:
            rows, std = self.returns(risks, self.laws.rows.edges)
            allowed = min(int(probability * count + tol.TINY), count - 1)
            return np.partition(rows, allowed)[:, allowed] - tol.OPENING_CLEARANCE * std
        score = np.interp(probability, CHANCES, SCORES)
        quantiles = [[np.interp(score, SCORES, row)] for row in self.laws.quantiles]
        returns, std = self.returns(risks, np.array(quantiles))
        return returns[:, 0] - tol.OPENING_CLEARANCE * std


class Program:
    """Arrays run over the dates 0..T. Where there is no floor, its level is -inf.

    Until something can be risked wealth is certain, so the *opening* trade faces one point. A
    multiplier would move all paths at once, so there the floor bounds the risk directly.
    """

    def __init__(self, problem: Problem, menus: Menus, floors: FloorSchedule | None = None) -> None:
        self.problem, self.menus, self.horizon = problem, menus, problem.horizon
        self.floors = floors = floors or problem.floors
        self.wealth, self.flows = problem.wealth, problem.flows
        self.levels, self.allowed = np.full(self.horizon + 1, -np.inf), np.ones(self.horizon + 1)
        self.levels[floors.dates] = floors.levels - tol.ROUNDING * problem.scale
        self.allowed[floors.dates] = floors.probabilities
        rates = [np.broadcast_to(1 + each.moments.rate, self.horizon) for each in problem.markets]
        self.periods = [
            [
                Period(at(menus.figures[regime], t), menus.laws[menu], (rates[regime][t], flow))
                for regime, menu in enumerate(chosen)
            ]
            for t, (chosen, flow) in enumerate(zip(menus.chosen, self.flows, strict=True))
        ]
        self.opening, self.opening_wealth = 0, self.wealth
        while self.opening < self.horizon - 1 and self._must_wait():
            rate, flow = self.periods[self.opening][0].growth
            self.opening, self.opening_wealth = self.opening + 1, self.opening_wealth * rate + flow
        # The dates whose floor takes a multiplier.
        self.priced = (self.allowed < 1) & (np.arange(self.horizon + 1) > self.opening + 1)

    def _must_wait(self) -> bool:
        """Whether there is nothing to invest, or cash only just keeps a floor that risk breaks."""
        t, period = self.opening, self.periods[self.opening][0]
        spare = self.opening_wealth * period.growth[0] + period.growth[1] - self.levels[t + 1]
        if period.figures[0, STD] == 0 and 0 <= spare <= 2 * tol.ROUNDING * self.problem.scale:
            bad = period.bad_returns(RISKS[1:], self.allowed[t + 1])
            return bool((bad < period.growth[0]).all()) or self.opening_wealth <= 0
        return self.opening_wealth <= 0

    def opening_bounds(self, period: Period, wealth: Array, probability: float) -> Array:
        """The least and the most risk that keep the opening trade's floor, at each wealth.

        Where none does, both are the risk that comes closest.
        """
        wanted = self.levels[self.opening + 1] - period.growth[1]
        bad = period.bad_returns(RISKS, probability)
        best, needed = int(bad.argmax()), wanted / np.maximum(wealth, tol.TINY * abs(wanted) or 1)
        bounds, own = [], wealth == self.opening_wealth

        def margin(risk: float) -> float:
            return period.bad_returns(np.array([risk]), probability)[0] - needed[own][0]

        for side in (slice(best, None, -1), slice(best, None)):
            risks, falling = RISKS[side], np.minimum.accumulate(bad[side])
            bounds.append(np.interp(-needed, -falling, risks))
            if own.any() and 0 < (kept := np.count_nonzero(falling >= needed[own])) < len(risks):
                width = tol.EXACT * max(risks[kept - 1 : kept + 1])
                bounds[-1][own] = narrow(margin, risks[kept - 1], risks[kept], width=width)
        return np.array(bounds)
