"""`estimate`: a history to a `Market`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from meanfolio.data import shrinkage as shrink
from meanfolio.data.frames import aligned_frame
from meanfolio.data.history import History
from meanfolio.data.periods import ADJECTIVES, show, wanted_period
from meanfolio.data.riskless import rate_per_period
from meanfolio.data.vocabulary import CASH_WORDS, some
from meanfolio.errors import InputError
from meanfolio.messages import Key, Message, Setting, override
from meanfolio.model import Market
from meanfolio.model.checks import Array, assign, choice, number
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.model.sample import Sample
from meanfolio.model.sizes import MAX_ASSETS, check_size
from meanfolio.wording import percent

LEAST_RETURNS = 3
AMPLE_DATES_PER_ASSET = 10
_CASH_LIKE_VOLATILITY = 0.01  # a year


def estimate(
    history: History | None = None,
    *,
    prices: Any = None,
    returns: Any = None,
    annual_risk_free_rate: float | History | None,
    shrinkage: str | float | None = "auto",
    mean_shrinkage: str | float | None = None,
    period: str | None = None,
    distribution: str = "lognormal",
    degrees_of_freedom: float | None = None,
) -> Market:
    """The market that a history suggests, from the dates that all its assets share.

    Give one of `history`, `prices` and `returns`; the last two are tables with a column per asset.

    annual_risk_free_rate: a yearly rate, `None` for no cash, or a `History` of yields or of bill
        returns, which is averaged over the same dates.
    shrinkage: of correlations toward zero. "ledoit-wolf", a share from 0 to 1, `None`, or "auto",
        which is Ledoit–Wolf with fewer than ten dates per asset and otherwise none.
    mean_shrinkage: of means toward that of the least-variance mix. "bayes-stein", a share, `None`.
    period: a longer step than the data's, or the step of rows that have no dates.
    """
    estimator = Estimator(shrinkage, mean_shrinkage, distribution, degrees_of_freedom)
    step = wanted_period(period)
    table, step, source, notes = _aligned_returns(history, prices, returns, step)
    _check_count(len(table))
    rate = rate_per_period(annual_risk_free_rate, table.index, step, notes)
    description = f"{len(table):,} {ADJECTIVES[step]} returns"
    if isinstance(table.index, pd.DatetimeIndex):
        description += f", {show(table.index[0], step)} to {show(table.index[-1], step)}"
    description += f", from {source}" if source else ""
    if rate is not None:
        notes += _about_cash(table, step)
    return estimator.market(table.to_numpy(), tuple(table.columns), rate, step, description, notes)


@dataclass(frozen=True)
class Estimator:
    """`estimate`'s choices, checked once, to apply to many stretches of aligned returns."""

    shrinkage: str | float | None = "auto"
    mean_shrinkage: str | float | None = None
    distribution: str = "lognormal"
    degrees_of_freedom: float | None = None

    def __post_init__(self) -> None:
        assign(
            self,
            shrinkage=_method(self.shrinkage, "shrinkage", ("auto", "ledoit-wolf")),
            mean_shrinkage=_method(self.mean_shrinkage, "mean_shrinkage", ("bayes-stein",)),
        )

    def market(
        self,
        rows: Array,
        assets: Sequence[str],
        rate: float | None,
        period: str,
        description: str = "",
        notes: Sequence[str] = (),
    ) -> Market:
        """From rows of returns without gaps, and the riskless `rate` per period."""
        _check_count(len(rows))
        check_size(
            len(assets),
            MAX_ASSETS,
            "The number of assets",
            Message("Choose some with ", Key("columns"), "."),
        )
        said = list(notes)
        covariance = self._covariance(rows, assets, said)
        mean = self._mean(rows, covariance, period, said)
        return Market(
            dict(zip(assets, mean, strict=True)),
            covariance,
            rate,
            period=period,
            distribution=self.distribution,
            degrees_of_freedom=self.degrees_of_freedom,
            scenarios=rows,
            sample=Sample(len(rows), period, description, tuple(said)),
        )

    def _covariance(self, rows: Array, assets: Sequence[str], notes: list[str]) -> Array:
        count, width = rows.shape
        covariance = np.atleast_2d(np.cov(rows, rowvar=False))
        _refuse_riskless_and_twins(covariance, assets)
        share = self.shrinkage
        if share == "auto" and count >= AMPLE_DATES_PER_ASSET * width:
            share = None
        if not share or width == 1:
            if count <= width:
                raise InputError(
                    f"{count} dates are too few for the covariance of {width} assets. Give more "
                    "dates than assets, or use ",
                    Setting("shrinkage", "ledoit-wolf"),
                    ".",
                )
            return covariance
        if isinstance(share, str):
            share = shrink.ledoit_wolf_share(rows)
            notes.append(
                Message(
                    f"With {count:,} dates for {width:,} assets, the correlations were shrunk "
                    f"{percent(share)} of the way to zero, by Ledoit–Wolf",
                    override(Setting("shrinkage", None)),
                )
            )
        return shrink.with_shrunk_correlations(covariance, share)

    def _mean(self, rows: Array, covariance: Array, period: str, notes: list[str]) -> Array:
        mean, share = rows.mean(axis=0), self.mean_shrinkage
        if not share:
            return mean
        try:
            target = shrink.least_variance_mean(mean, covariance)
        except np.linalg.LinAlgError:  # Market says which assets are at fault
            return mean
        if isinstance(share, str):
            share = shrink.bayes_stein_share(mean, covariance, len(rows))
        notes.append(
            f"The means were shrunk {percent(share)} of the way to that of the least-variance "
            f"mix, {percent((1 + target) ** PERIODS_PER_YEAR[period] - 1, 1)} a year."
        )
        return (1 - share) * mean + share * target


def _method(value: object, field: str, names: tuple[str, ...]) -> str | float | None:
    if value is None:
        return None
    if isinstance(value, str | bool):
        name = str(value).strip().casefold().replace("_", "-").replace("–", "-")
        return None if name == "none" else choice(name, field, (*names, "none"))
    share = number(value, field)
    if not 0 <= share <= 1:
        raise InputError(f"{field} is {share:g}. Give a share from 0 to 1, or {names[-1]!r}.")
    return share


def _aligned_returns(
    history: object, prices: Any, returns: Any, period: str | None
) -> tuple[pd.DataFrame, str, str, list[str]]:
    """The table, its period, the files it came from, and the notes so far."""
    if sum(given is not None for given in (history, prices, returns)) != 1:
        raise InputError("Give exactly one of history, prices and returns.")
    if history is None:
        kind, given = ("prices", prices) if returns is None else ("returns", returns)
        table, period, notes = aligned_frame(given, kind, period)
        return table, period, "", notes
    if not isinstance(history, History):
        raise InputError(
            f"history must come from read_history, but found a {type(history).__name__}. Read a "
            "file with read_history(path), or give a table as prices=... or returns=...."
        )
    table, period, notes = history._align(period)
    return table, period, history.source, [*history.notes, *notes]


def _check_count(count: int) -> None:
    if count < LEAST_RETURNS:
        raise InputError(
            f"The assets share returns on {count} dates, and an estimate needs at least "
            f"{LEAST_RETURNS}. Give more rows, or leave out the asset with the shortest history."
        )


def _refuse_riskless_and_twins(covariance: Array, assets: Sequence[str]) -> None:
    """Shrinkage would hide these faults from the market's own checks."""
    spreads = np.sqrt(covariance.diagonal())
    if spreads.min() < 1e-12:
        raise InputError(
            f"{assets[int(spreads.argmin())]!r} has the same return on every shared date, so it "
            "has no risk. Leave it out, and if it is cash, give its return as the risk-free rate."
        )
    twins = np.argwhere(np.triu(covariance > (1 - 1e-12) * np.outer(spreads, spreads), 1))
    if len(twins):
        raise InputError(
            f"{assets[twins[0, 0]]!r} and {assets[twins[0, 1]]!r} are the same bet: their returns "
            "have a correlation of 1. Leave one out."
        )


def cash_like(returns: pd.DataFrame, period: str) -> list[str]:
    """The series that hardly vary. One that is named like cash may vary somewhat more."""
    yearly = returns.std() * np.sqrt(PERIODS_PER_YEAR[period])
    return [
        name
        for name, volatility in yearly.items()
        if volatility < _CASH_LIKE_VOLATILITY * (4 if CASH_WORDS.search(name) else 1)
    ]


def _about_cash(table: pd.DataFrame, period: str) -> list[str]:
    names = cash_like(table, period)
    if not names:
        return []
    return [
        Message(
            f"Nearly riskless, like cash: {some(names)}. A plan will take any gap between that "
            "and the risk-free rate as a sure gain, and borrow for it if it may. Leave it out "
            "with ",
            Key("columns"),
            ", or plan without cash.",
        )
    ]
