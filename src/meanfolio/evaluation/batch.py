"""A batch of simulated paths, small enough to stay in the processor's cache."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meanfolio.evaluation.accounts import Accounts
from meanfolio.evaluation.draws import Law
from meanfolio.evaluation.world import Course
from meanfolio.model import Array, Problem


class Records(NamedTuple):
    """One figure per path."""

    terminal: Array
    floor_margin: Array  # the least by which it cleared the floor
    lowest_wealth: Array  # since there first was any
    drawdown: Array
    peak_leverage: Array
    turnover: Array


class Batch:
    def __init__(self, problem: Problem, accounts: Accounts, course: Course, floor: Array) -> None:
        self._problem, self._accounts, self._course, self._floor = problem, accounts, course, floor
        paths = len(accounts.wealth)
        self._funded = int(np.argmax(np.append(problem.wealth, problem.flows) != 0))
        self._floor_margin, self._lowest = np.full((2, paths), np.inf)
        self._share_of_peak, self._lowest_share = np.ones((2, paths))
        # NumPy compares with an array four times as fast as with a number.
        self._zeros, self._ones = np.zeros(paths), np.ones(paths)
        self._leverage, self._traded, self._invested = np.zeros((3, paths))

    def advance(self, first: int, laws: Sequence[list[Law]], out: Array) -> None:
        """Live through one period for each of `laws`, writing each date's surplus to a row."""
        with np.errstate(all="ignore"):  # the statistics divide by wealth, which may be zero
            for row, regime_laws in enumerate(laws):
                self._step(first + row, regime_laws)
                out[row] = self._accounts.surplus
                level = self._floor[first + row + 1]
                if not np.isnan(level):
                    np.minimum(self._floor_margin, out[row] - level, out=self._floor_margin)

    def _step(self, t: int, laws: list[Law]) -> None:
        accounts = self._accounts
        before = np.maximum(accounts.wealth, self._zeros)
        traded = accounts.trade(t, self._course.regime)
        if t > self._funded:
            self._traded += traded
            self._invested += before
        exposure = np.abs(accounts.held).sum(axis=0)
        exposure /= np.maximum(accounts.wealth, self._zeros)
        np.fmax(self._leverage, exposure, out=self._leverage)

        accounts.grow(t, self._course.advance(t, laws))
        if t + 1 >= self._funded:
            np.minimum(self._lowest, accounts.wealth, out=self._lowest)
        # A unit's value leaves the cash flow out: a withdrawal is not a loss.
        growth = (accounts.wealth - self._problem.flows[t]) / before
        growth[before == 0] = 1.0
        growth *= self._share_of_peak
        np.maximum(growth, self._zeros, out=growth)
        np.minimum(growth, self._ones, out=self._share_of_peak)
        np.minimum(self._lowest_share, self._share_of_peak, out=self._lowest_share)

    def records(self) -> Records:
        turnover = np.zeros_like(self._traded)
        np.divide(self._traded, self._invested, out=turnover, where=self._invested > 0)
        return Records(
            self._accounts.surplus,
            self._floor_margin,
            self._lowest,
            1 - self._lowest_share,
            self._leverage,
            turnover * self._problem.periods_per_year,
        )
