"""The optimal rule under limits: a table from wealth to a portfolio on a menu."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meanfolio.model import Array, Indices, Problem
from meanfolio.plans.policy import State

SLACK = 1e-7  # of wealth: how far a stored portfolio may lie outside the limits


@dataclass(frozen=True, eq=False)
class GridPolicy:
    """Two linear interpolations: from wealth to risk, and from risk to shares of wealth.

    Risk runs from 0, the allowed portfolio of least variance, to 1, that of the highest mean. The
    limits are convex, so a mix of two neighbours on a menu keeps them. Beyond a date's first and
    last knot the risk stays as it is there, and at a wealth of zero or less nothing is held.
    """

    starts: Indices  # (T + 1,) date t has the knots starts[t]:starts[t + 1]
    wealth: Array  # (knots,) strictly ascending within a date
    risk: Array  # (knots,)
    menus: Indices  # (T,) which menu each date chooses from
    rungs: Array  # (menus, portfolios) the risk of each portfolio, strictly ascending from 0 to 1
    portfolios: Array  # (menus, portfolios, assets) shares of wealth

    def holdings(self, t: int, state: State) -> Array:
        knots, menu = slice(self.starts[t], self.starts[t + 1]), self.menus[t]
        risk = np.interp(state.wealth, self.wealth[knots], self.risk[knots])
        rungs, portfolios = self.rungs[menu], self.portfolios[menu].T
        place = np.interp(risk, rungs, np.arange(len(rungs)))
        rung = place.astype(np.intp)
        held = np.diff(portfolios, append=portfolios[:, -1:]).take(rung, axis=1, mode="clip")
        held *= place - rung
        held += portfolios.take(rung, axis=1, mode="clip")
        held *= np.maximum(state.wealth, 0.0)
        return held

    def fits(self, problem: Problem) -> bool:
        """Whether these arrays, read from a file, can be a policy for this problem."""
        return (
            problem.bounds is not None
            and self._has_knots(problem.horizon)
            and self._has_menus(problem.horizon, len(problem.market.assets))
            and bool(problem.bounds.violation(self.portfolios).max() <= SLACK)
        )

    def _has_knots(self, horizon: int) -> bool:
        starts, wealth, risk = self.starts, self.wealth, self.risk
        if not (
            starts.dtype.kind == "i"
            and starts.shape == (horizon + 1,)
            and wealth.shape == risk.shape == (starts[-1],)
            and starts[0] == 0
            and (starts[1:] > starts[:-1]).all()
            and np.isfinite(wealth).all()
        ):
            return False
        ascending = np.delete(wealth[1:] > wealth[:-1], starts[1:-1] - 1)
        return bool(ascending.all() and ((risk >= 0) & (risk <= 1)).all())

    def _has_menus(self, horizon: int, assets: int) -> bool:
        menus, rungs = self.menus, self.rungs
        return bool(
            menus.dtype.kind == "i"
            and menus.shape == (horizon,)
            and rungs.ndim == 2
            and rungs.size > 0
            and self.portfolios.shape == (*rungs.shape, assets)
            and ((menus >= 0) & (menus < len(rungs))).all()
            and (rungs[:, [0, -1]] == [0, 1]).all()
            and (rungs[:, 1:] > rungs[:, :-1]).all()
            and np.isfinite(self.portfolios).all()
        )
