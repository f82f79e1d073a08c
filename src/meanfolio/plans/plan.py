"""A solved problem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from meanfolio.errors import InputError
from meanfolio.files import PathLike
from meanfolio.model import Array, Indices, Problem, RegimeMarket
from meanfolio.model.checks import array, choice, finite, whole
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
        problem, t = self.problem, whole(t, "The date t")
        if t >= problem.horizon:
            raise InputError(
                f"The date t is {t}, but the plan trades at dates 0 to {problem.horizon - 1}."
            )
        wealths = finite(array(wealth, "wealth"), "wealth")
        if wealths.ndim > 1:
            raise InputError("wealth must be one number, or a list of them.")
        paths = np.atleast_1d(wealths)
        state = State(
            paths,
            _regimes(problem, t, regime, len(paths)),
            _owed(problem, t, liability, len(paths)),
        )
        held, names = self.policy.holdings(t, state), list(problem.market.assets)
        if problem.market.has_cash:
            held, names = np.vstack([held, paths - held.sum(axis=0)]), [*names, CASH]
        if wealths.ndim == 0:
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


def _regimes(problem: Problem, t: int, regime: Any, count: int) -> Indices | None:
    market = problem.market
    if not isinstance(market, RegimeMarket):
        if regime is not None:
            raise InputError("A regime was given, but this plan has no regimes. Leave it out.")
        return None
    if regime is None and t > 0:
        raise InputError(
            f"This plan depends on the regime. Say which holds now: {', '.join(market.names)}."
        )
    given, positions = np.unique(
        np.atleast_1d(market.start if regime is None else regime).astype(str), return_inverse=True
    )
    known = [market.names.index(choice(str(name), "regime", market.names)) for name in given]
    return _one_per_wealth(np.array(known, dtype=np.int64)[positions], count, "regime")


def _owed(problem: Problem, t: int, liability: Any, count: int) -> Array | None:
    if problem.liability is None:
        if liability is not None:
            raise InputError("A liability was given, but this plan has none. Leave it out.")
        return None
    if liability is None and t > 0:
        raise InputError("This plan depends on the liability. Give its value now as liability.")
    owed = array(problem.liability.value if liability is None else liability, "liability")
    return _one_per_wealth(finite(np.atleast_1d(owed), "liability"), count, "liability")


def _one_per_wealth(values: Any, count: int, field: str) -> Any:
    if values.shape not in ((1,), (count,)):
        raise InputError(f"{field} has {values.size} entries. Give one, or one for each wealth.")
    return np.broadcast_to(values, count)
