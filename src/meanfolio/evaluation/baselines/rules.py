"""The baselines as policies. Under limits they hold nothing at a wealth of zero or less."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meanfolio.model import Array, Problem
from meanfolio.model.limits import SLACK
from meanfolio.plans import State


@dataclass(frozen=True, eq=False)
class ConstantMix:
    """Back to the same shares of wealth at every date."""

    weights: Array
    limited: bool

    def holdings(self, t: int, state: State) -> Array:
        wealth = np.maximum(state.wealth, 0.0) if self.limited else state.wealth
        return self.weights[:, None] * wealth


@dataclass(frozen=True, eq=False)
class BuyAndHold:
    """The first wealth and every flow go in at the same weights, and are then left alone."""

    weights: Array
    limited: bool
    has_cash: bool
    invested: Array  # (T,) the money that goes in at each date, net of what that costs

    @classmethod
    def of(cls, problem: Problem, weights: Array, limited: bool, cost: float) -> BuyAndHold:
        arriving = np.append(problem.wealth, problem.flows[:-1])
        charge = cost * np.abs(weights).sum()
        # Where selling costs more than it raises, no sale covers its own cost.
        on_sales = 1 - charge if charge < 1 else 1.0
        invested = arriving / np.where(arriving < 0, on_sales, 1 + charge)
        return cls(weights, limited, problem.market.has_cash, invested)

    def holdings(self, t: int, state: State) -> Array:
        assert state.held is not None
        held = state.held + self.weights[:, None] * self.invested[t]
        return self._within_means(held, state.wealth) if self.limited else held

    def _within_means(self, held: Array, wealth: Array) -> Array:
        """A withdrawal sells no more of an asset than is held: the others make up the rest."""
        held *= (held * self.weights[:, None] > 0) & (wealth > 0)
        if self.weights.sum() <= 1 + SLACK:
            total = held.sum(axis=0)
            off = (total > 0) & ((total > wealth) | (not self.has_cash))
            held *= np.divide(wealth, total, out=np.ones_like(total), where=off)
        return held
