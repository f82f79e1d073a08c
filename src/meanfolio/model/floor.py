"""A level that wealth must stay above, with a stated probability, date by date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from meanfolio.errors import InputError
from meanfolio.messages import LIMITS, Setting
from meanfolio.model import labels
from meanfolio.model.checks import Array, Indices, amount, assign, choice, frozen

MOMENT_BOUNDS = ("chebyshev", "cantelli")  # these need only a mean and a variance
BOUNDS = ("auto", *MOMENT_BOUNDS, "exact")


@dataclass(frozen=True)
class Floor:
    """P(wealth < level) ≤ probability at each of `dates`, which are 1..T by default.

    `level` and `probability` are numbers, or one per date. `"chebyshev"` is the paper's bound and
    `"cantelli"` the sharp one; both hold for every distribution. `"exact"` uses the market's
    distribution and needs limits. `"auto"` is exact with limits, and otherwise Cantelli.
    """

    level: Any
    probability: Any
    _: KW_ONLY
    bound: str = "auto"
    dates: Sequence[int] | None = None

    def __post_init__(self) -> None:
        choice(self.bound, "The floor's bound", BOUNDS)
        levels, level_dates = labels.split_by_date(self.level, "The floor's level")
        chances, chance_dates = labels.split_by_date(self.probability, "The floor's probability")
        given = None if self.dates is None else labels.dates_of(self.dates, "the floor's dates")
        dates = given if given is not None else level_dates or chance_dates
        if levels.size == 0 or chances.size == 0 or dates == ():
            raise InputError("The floor has no dates. Give at least one, or leave the floor out.")
        amount(np.abs(levels).max(), "The floor's level")
        wrong = chances[(chances <= 0) | (chances >= 1)]
        if wrong.size:
            raise InputError(
                f"The floor's probability is {wrong[0]:g}, but must lie strictly between 0 and 1. "
                "Write 0.05 for 5%."
            )
        assign(
            self,
            level=_by_date(levels, level_dates, dates, "level"),
            probability=_by_date(chances, chance_dates, dates, "probability"),
            dates=None if dates is None else tuple(sorted(dates)),
        )

    def schedule(self, horizon: int, has_limits: bool) -> FloorSchedule:
        dates = np.arange(1, horizon + 1) if self.dates is None else np.array(self.dates)
        if dates[-1] > horizon:
            raise InputError(
                f"The floor has date {dates[-1]}, past the horizon of {horizon}. Remove that date."
            )
        for name, values in [("level", self.level), ("probability", self.probability)]:
            _check_count(values, len(dates), name)
        return FloorSchedule(
            frozen(dates, np.int64),
            frozen(np.broadcast_to(self.level, dates.shape)),
            frozen(np.broadcast_to(self.probability, dates.shape)),
            self._resolved_bound(has_limits),
        )

    def _resolved_bound(self, has_limits: bool) -> str:
        if self.bound == "auto":
            return "exact" if has_limits else "cantelli"
        if has_limits and self.bound != "exact":
            raise InputError(
                "A floor with "
                + Setting("bound", self.bound)
                + " cannot be combined with "
                + LIMITS,
                ". Use " + Setting("bound", "exact") + ", or remove the " + LIMITS + ".",
            )
        if self.bound == "exact" and not has_limits:
            raise InputError(
                "A floor with " + Setting("bound", "exact") + " needs " + LIMITS,
                ". Add " + LIMITS + ", or use " + Setting("bound", "cantelli") + ".",
            )
        return self.bound


@dataclass(frozen=True, eq=False)
class FloorSchedule:
    """A floor spelled out for one problem: ascending dates, each with a level and a probability."""

    dates: Indices
    levels: Array
    probabilities: Array
    bound: str

    @property
    def ratios(self) -> Array:
        """The a in Var ≤ a·(E − level)², which is how a moment bound keeps the probability."""
        chances = self.probabilities
        return chances if self.bound == "chebyshev" else frozen(chances / (1 - chances))

    def first(self, count: int) -> FloorSchedule:
        return FloorSchedule(
            self.dates[:count], self.levels[:count], self.probabilities[:count], self.bound
        )


NO_FLOOR = FloorSchedule(frozen([], np.int64), frozen([]), frozen([]), "cantelli")


def _check_count(values: Any, count: int, name: str) -> None:
    if np.ndim(values) and len(values) != count:
        raise InputError(
            f"The floor's {name} has {len(values)} entries for {count} dates. Give one number, or "
            "one per date."
        )


def _by_date(
    values: Array, own: Sequence[int] | None, dates: Sequence[int] | None, name: str
) -> float | tuple[float, ...]:
    """One number, or a tuple in ascending order of date."""
    if values.ndim == 0:
        return float(values)
    if dates is not None:
        if own is not None and set(own) != set(dates):
            odd = min(set(own) ^ set(dates))
            raise InputError(f"The floor's {name} and its dates differ at {odd}. Make them match.")
        _check_count(values, len(dates), name)
        values = values[np.argsort(own or dates)]
    return tuple(values.tolist())
