"""The interface between a rule for investing and whatever follows it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from meanfolio.errors import InputError
from meanfolio.messages import Key
from meanfolio.model import Array, Indices, Problem, RegimeMarket
from meanfolio.model.checks import array, at_least_zero, choice, finite, whole

ROUNDING = 1e-13  # of a sum: what adding up its parts may leave over


class State(NamedTuple):
    """What an investor can see before trading, for many paths at once."""

    wealth: Array  # (paths,) with this date's cash flow, and before its spending
    regime: Indices | None = None  # (paths,) positions in the market's regimes
    liability: Array | None = None  # (paths,)
    held: Array | None = None  # (assets, paths) the last holdings, grown by their returns

    @classmethod
    def checked(
        cls, problem: Problem, t: int, wealth: Any, regime: Any = None, liability: Any = None
    ) -> State:
        """The state that a user gives for date t. Every surface has it checked here."""
        if whole(t, "The date t") >= problem.horizon:
            raise InputError(
                f"The date t is {t}, but the plan trades at dates 0 to {problem.horizon - 1}."
            )
        wealths = np.atleast_1d(finite(array(wealth, "wealth"), "wealth"))
        if wealths.ndim > 1:
            raise InputError(Key("wealth"), " must be one number, or a list of them.")
        return cls(
            wealths,
            _one_per_wealth(_regimes(problem, t, regime), wealths, "regime"),
            _one_per_wealth(_owed(problem, t, liability), wealths, "liability"),
        )


class Policy(Protocol):
    def holdings(self, t: int, state: State) -> Array:
        """Money in each risky asset at date t, as (assets, paths). The rest is cash."""

    def spending(self, t: int, state: State) -> Array:
        """What each path spends at date t, before it invests: by default, nothing."""
        return np.zeros(len(state.wealth))


@dataclass(frozen=True, eq=False)
class Restated(Policy):
    """The rule of a net problem, in the assets and the money of the problem as it was stated."""

    rule: Policy
    assets: int  # as stated: risky cash, which comes after them, is the rest
    in_ratio: bool

    def holdings(self, t: int, state: State) -> Array:
        if not self.in_ratio or state.liability is None:
            return self.rule.holdings(t, state)[: self.assets]
        funded = State(state.wealth / state.liability, state.regime)
        return self.rule.holdings(t, funded)[: self.assets] * state.liability

    def spending(self, t: int, state: State) -> Array:
        return self.rule.spending(t, state)  # a fund spends nothing, so the unit does not matter


def _regimes(problem: Problem, t: int, regime: Any) -> Indices | None:
    market, key = problem.market, Key("regime")
    if not isinstance(market, RegimeMarket):
        if regime is not None:
            raise InputError(key, " was given, but this plan has no regimes. Leave it out.")
        return None
    if regime is None and t > 0:
        raise InputError(
            "This plan depends on the regime. Give " + key,
            f" as the one that holds now: {', '.join(market.names)}.",
            field=key,
        )
    given, positions = np.unique(
        np.atleast_1d(market.start if regime is None else regime).astype(str), return_inverse=True
    )
    known = [market.names.index(choice(str(name), key, market.names)) for name in given]
    return np.array(known, dtype=np.int64)[positions]


def _owed(problem: Problem, t: int, liability: Any) -> Array | None:
    key = Key("liability")
    if problem.liability is None:
        if liability is not None:
            raise InputError(key, " was given, but this plan has none. Leave it out.")
        return None
    if liability is None and t > 0:
        raise InputError(
            "This plan depends on the liability. Give its value now as ", key, ".", field=key
        )
    owed = finite(array(problem.liability.value if liability is None else liability, key), key)
    at_least_zero(owed.min(initial=0.0), key)
    if problem.in_ratio and not owed.all():
        raise InputError(key, " is 0, so there is no funding ratio. Give what is owed.")
    return np.atleast_1d(owed)


def _one_per_wealth(values: Any, wealths: Array, field: str) -> Any:
    if values is not None and values.shape not in ((1,), wealths.shape):
        raise InputError(f"{field} has {values.size} entries. Give one, or one for each wealth.")
    return None if values is None else np.broadcast_to(values, wealths.shape)


def cash_beside(held: Array, invested: Array | float) -> Array:
    """What holdings, a row per asset, leave of the sum invested. Mere rounding is no cash."""
    cash = invested - held.sum(axis=0)
    return np.where(np.abs(cash) <= ROUNDING * np.abs(invested), 0.0, cash)
