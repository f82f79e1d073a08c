"""A solved problem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from meanfolio.files import PathLike
from meanfolio.model import Array, Indices, Problem
from meanfolio.model.market import CASH
from meanfolio.plans.policy import Policy, State


@dataclass(frozen=True, eq=False)
class Outlook:
    """What a solver found about following its policy, as plain arrays."""

    mean: Array  # at dates 0..T, of the surplus if there is a liability
    variance: Array  # at dates 0..T
    multipliers: Array  # one per floor date
    binding: Indices  # the dates whose floor binds
    shortfall: Array | None = None  # one probability per floor date, under an exact floor


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The rule for a problem, and what following it leads to.

    `gap` is a proven bound on the distance of `objective` from the optimum, or None; on a grid
    it is an estimate. `error` estimates the relative error of the final mean and deviation where
    they come from a grid; it is None where they are exact.
    """

    problem: Problem
    policy: Policy
    outlook: Outlook
    method: str
    gap: float | None
    error: float | None = None
    solver_notes: tuple[str, ...] = ()

    @property
    def mean(self) -> pd.Series:
        """Expected wealth at dates 0..T; with a liability, the expected surplus."""
        return _by_date(self.outlook.mean, "mean")

    @property
    def std(self) -> pd.Series:
        """The standard deviation of the same."""
        return _by_date(np.sqrt(self.outlook.variance), "std")

    @property
    def objective(self) -> float:
        return self.problem.form.value(self.outlook.mean, self.outlook.variance)

    @property
    def binding(self) -> list[int]:
        """The dates at which the floor holds the plan back."""
        return self.outlook.binding.tolist()

    @property
    def multipliers(self) -> pd.Series:
        """By floor date: the paper's ω_t, or the price of probability under an exact floor."""
        return _by_date(self.outlook.multipliers, "multiplier", self.problem.floors.dates)

    @property
    def shortfall(self) -> pd.Series:
        """By floor date, the chance of being below it: under a moment bound, the most it can be."""
        floors, chances = self.problem.floors, self.outlook.shortfall
        if chances is None:
            variance = self.outlook.variance[floors.dates]
            spread = (self.outlook.mean[floors.dates] - floors.levels) ** 2
            spread += variance * (floors.bound == "cantelli")
            chances = np.divide(variance, spread, out=np.zeros_like(spread), where=spread > 0)
            chances = np.minimum(chances, floors.probabilities)  # 0/0 when all is in cash
        return _by_date(chances, "shortfall", floors.dates)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the user should know before following the plan."""
        return tuple(_above().notes_about(self))

    def holdings(
        self, t: int, wealth: Any, *, regime: Any = None, liability: Any = None
    ) -> pd.Series | pd.DataFrame:
        """The money to hold in each asset, then in cash, at date t with this wealth.

        An array of wealths gives a DataFrame with a row for each. `regime` and `liability` are
        today's, where the problem has them; at date 0 they default to the problem's own.
        """
        problem = self.problem
        state = State.checked(problem, t, wealth, regime, liability)
        held, names = self.policy.holdings(int(t), state), list(problem.market.assets)
        if problem.market.has_cash:
            held, names = np.vstack([held, state.wealth - held.sum(axis=0)]), [*names, CASH]
        if np.ndim(wealth) == 0:
            return pd.Series(held[:, 0] + 0.0, names, name="holdings")
        index = wealth.index if isinstance(wealth, pd.Series) else None
        return pd.DataFrame(held.T + 0.0, index, names)

    def save(self, path: PathLike) -> None:
        """Write versioned JSON that `load_plan` reads, with no need of the original data."""
        _above().save_plan(self, path)

    def __repr__(self) -> str:
        return _above().as_text(self)

    def _repr_html_(self) -> str:
        return _above().as_html(self)


def _above() -> Any:
    """The one import that points upward: a plan's words and its file are made from the plan."""
    from meanfolio.frontends import library

    return library


def _by_date(values: Array, name: str, dates: Indices | None = None) -> pd.Series:
    index = (
        pd.RangeIndex(len(values), name="date") if dates is None else pd.Index(dates, name="date")
    )
    return pd.Series(values, index, name=name, copy=True)
