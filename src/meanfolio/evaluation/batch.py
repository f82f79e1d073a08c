"""A batch of simulated paths, which one thread advances on its own draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meanfolio.evaluation.accounts import ROUNDING, Accounts, Start, floor_levels
from meanfolio.evaluation.draws import Law, Outcome
from meanfolio.evaluation.loops import along_paths, record
from meanfolio.evaluation.world import Sampler
from meanfolio.model import Array, Indices, Problem

LEAST_CUT = 0.01  # of the want: spending that falls short by less is not called a cut


class PathFigures(NamedTuple):
    """One figure per path."""

    terminal: Array
    ever_short: NDArray[np.bool_]
    solvent_dates: Indices  # how many dates passed before the first debt
    drawdown: Array
    peak_leverage: Array
    turnover: Array
    missed: Array  # the sum of (want − spending)²
    cuts: Array  # the sum of the cuts, each as a share of its date's want


class Batch(NamedTuple):
    """Each period is drawn once, and lived through under every policy."""

    sampler: Sampler
    ledgers: list[Ledger]  # by policy

    def advance(self, first: int, laws: Sequence[list[Law]], out: Array) -> None:
        """Live through a period for each of `laws`. `out[period, policy]` is as `Ledger.step`'s."""
        with np.errstate(all="ignore"):  # the statistics divide by wealth, which may be zero
            for row, regime_laws in enumerate(laws):
                regime = self.sampler.regime
                outcome = self.sampler.advance(first + row, regime_laws)
                for ledger, own in zip(self.ledgers, out[row], strict=True):
                    ledger.step(first + row, regime, outcome, own)


class Ledger:
    """The accounts of one policy in a net problem, and what is recorded along their paths."""

    def __init__(self, problem: Problem, accounts: Accounts, start: Start) -> None:
        self._problem, self._accounts, self._floor = problem, accounts, floor_levels(problem)
        arriving = np.append(start.wealth, problem.flows[start.date :])
        self._funded = start.date + int(np.argmax(arriving != 0))
        self._nothing, paths = ROUNDING * problem.scale, len(accounts.wealth)
        self._ever_short, self._solvent = np.zeros(paths, bool), accounts.wealth >= -self._nothing
        self._solvent_dates = self._solvent.astype(np.int64)
        self._kept = np.repeat([[0.0], [0.0], [0.0], [1.0], [1.0]], paths, axis=1)
        self._missed, self._cuts = np.zeros((2, paths))

    def step(self, t: int, regime: Indices | None, outcome: Outcome, out: Array) -> None:
        """Live through period t. Write the surplus at its end to `out[0]`, and under a plan that
        spends, what was spent at its start to `out[1]`."""
        accounts, before = self._accounts, self._accounts.wealth
        trade = accounts.step(t, outcome, regime)
        if spending := self._problem.form.spending:
            out[1], left = accounts.spent, trade.wealth
            self._add_cuts(spending.want[t], accounts.spent)
            # Spending is not a loss: only what stays invested, with its share of the costs, counts.
            before = np.where(left > self._nothing, before * left / (left + accounts.spent), 0.0)
        shared = t - self._funded, self._problem.flows[t]
        along_paths(record, shared, before, *trade, accounts.wealth, self._kept)
        out[0] = accounts.surplus
        self._ever_short |= out[0] < self._floor[t + 1]
        self._solvent &= accounts.wealth >= -self._nothing
        self._solvent_dates += self._solvent

    def _add_cuts(self, want: float, spent: Array) -> None:
        missing = want - spent
        self._missed += missing**2
        self._cuts += np.where(missing > LEAST_CUT * want, missing / want, 0.0)

    def figures(self) -> PathFigures:
        traded, wealth, leverage, _, lowest_share = self._kept
        turnover = np.divide(traded, wealth, out=np.zeros_like(traded), where=wealth > 0)
        return PathFigures(
            self._accounts.surplus,
            self._ever_short,
            self._solvent_dates,
            1 - np.fmax(lowest_share, 0.0),  # no more than everything is lost
            leverage,
            turnover * self._problem.periods_per_year,
            self._missed,
            self._cuts,
        )
