"""A batch of simulated paths, which one thread advances on its own draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meanfolio.evaluation.accounts import Accounts
from meanfolio.evaluation.draws import Law, Outcome
from meanfolio.evaluation.loops import along_paths, record
from meanfolio.evaluation.world import Sampler
from meanfolio.model import Array, Indices, Problem


class PathFigures(NamedTuple):
    """One figure per path."""

    terminal: Array
    ever_short: NDArray[np.bool_]
    lowest_wealth: Array  # since there first was any
    drawdown: Array
    peak_leverage: Array
    turnover: Array


class Batch(NamedTuple):
    """Each period is drawn once, and lived through under every policy."""

    sampler: Sampler
    ledgers: list[Ledger]  # by policy

    def advance(self, first: int, laws: Sequence[list[Law]], out: Array) -> None:
        """Live through a period for each of `laws`, writing the surplus to `out[date, policy]`."""
        with np.errstate(all="ignore"):  # the statistics divide by wealth, which may be zero
            for row, regime_laws in enumerate(laws):
                regime = self.sampler.regime
                outcome = self.sampler.advance(first + row, regime_laws)
                for ledger, surplus in zip(self.ledgers, out[row], strict=True):
                    surplus[:] = ledger.step(first + row, regime, outcome)


class Ledger:
    """The accounts of one policy, and what is recorded along their paths."""

    def __init__(self, problem: Problem, accounts: Accounts, floor: Array) -> None:
        self._problem, self._accounts, self._floor = problem, accounts, floor
        self._funded = int(np.argmax(np.append(problem.wealth, problem.flows) != 0))
        paths = len(accounts.wealth)
        self._ever_short = np.zeros(paths, bool)
        self._kept = np.repeat([[0.0], [0.0], [0.0], [np.inf], [1.0], [1.0]], paths, axis=1)

    def step(self, t: int, regime: Indices | None, outcome: Outcome) -> Array:
        """Live through period t, and return the surplus at its end."""
        accounts, before = self._accounts, self._accounts.wealth
        trade = accounts.step(t, outcome, regime)
        shared = t - self._funded, self._problem.flows[t]
        along_paths(record, shared, before, *trade, accounts.wealth, self._kept)
        surplus = accounts.surplus
        self._ever_short |= surplus < self._floor[t + 1]
        return surplus

    def figures(self) -> PathFigures:
        traded, wealth, leverage, lowest, _, lowest_share = self._kept
        turnover = np.divide(traded, wealth, out=np.zeros_like(traded), where=wealth > 0)
        return PathFigures(
            self._accounts.surplus,
            self._ever_short,
            lowest,
            1 - np.fmax(lowest_share, 0.0),  # no more than everything is lost
            leverage,
            turnover * self._problem.periods_per_year,
        )
