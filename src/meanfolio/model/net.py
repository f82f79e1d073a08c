"""The net market: returns after fees and doubt, in today's money or in units of the liability.

A problem derives it here and nowhere else, so solvers and simulations know nothing of the three.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from meanfolio.errors import InputError
from meanfolio.messages import Key, Phrase
from meanfolio.model import labels
from meanfolio.model.checks import Array, frozen
from meanfolio.model.distributions import matched_rows
from meanfolio.model.indexes import Index
from meanfolio.model.market import CASH, Market, RiskyCashMarket
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.model.regimes import RegimeMarket

MAX_FEE = 0.1  # a year: from here on it is taken for a percentage typed as a number
BISECTIONS = 40  # for the power that widens a scenario, to some ten digits


class Gross(NamedTuple):
    """Gross returns. Each of the first three has a row per period, or one for all periods."""

    mean: Array  # (rows, n)
    covariance: Array  # (rows, n, n)
    cash: Array | None  # (rows,) None where nothing is safe
    outcomes: Array | None  # (outcomes, n) of a market that is resampled


def fees_of(fee: labels.PerName, market: Market | RegimeMarket) -> Array:
    """The share paid each period by each asset, and last by cash."""
    if isinstance(fee, float):
        shares = np.full(len(market.assets) + 1, fee)
    elif isinstance(fee, dict) and market.has_cash:
        shares = labels.spread(fee, (*market.assets, CASH), Key("fee"), default=0.0)
    else:
        shares = np.append(labels.spread(fee, market.assets, Key("fee"), default=0.0), 0.0)
    if shares.min() < 0:
        raise InputError(Key("fee"), f" is {shares.min():g}. It is a cost: drop the sign.")
    most, period = shares.max(), market.period
    if most >= 1 - (1 - MAX_FEE) ** (1 / PERIODS_PER_YEAR[period]) - 1e-12:
        raise InputError(
            Key("fee"),
            f" is {most:g}, which takes {100 * most:.3g}% of wealth every {period}. ",
            Phrase(f"Write {most / 100:g}", file=f'Write "{most:g}%"'),
            f" for {most:g}%" + ("." if period == "year" else f", and state it per {period}."),
        )
    return frozen(shares)


def widened(index: Any, widening: float) -> Any:
    """The index, if there is one, with its variance multiplied by `widening`."""
    return index and replace(index, volatility=index.volatility * widening**0.5)


def net_market(
    market: Market | RegimeMarket, fees: Array, widening: float, index: Index | None
) -> Market | RegimeMarket:
    """The market less fees, with its covariances times `widening`, and divided by the index."""
    if isinstance(market, RegimeMarket):
        nets: Any = [net_market(each, fees, widening, index) for each in market.markets]
        by_name = dict(zip(market.names, nets, strict=True))
        return RegimeMarket(by_name, market.transition, market.start)
    moments, kept = market.moments, 1 - fees[:-1]
    outcomes = None
    if market.distribution == "history" and market.scenarios is not None:
        rows = matched_rows(market.scenarios, moments.mean[0], moments.covariance[0])
        outcomes = _spread_out(1 + rows, widening) * kept
    gross = Gross(
        (1 + moments.mean) * kept,
        moments.covariance * np.outer(kept, kept) * widening,
        (1 + moments.rate) * (1 - fees[-1]) if market.has_cash else None,
        outcomes,
    )
    if index is None or not index.volatility:
        return _market(market, _deflated(gross, 1 + index.growth if index else 1.0))
    cross = index.covariance_with(market) * kept * widening
    try:
        with np.errstate(invalid="ignore"):  # an impossible logarithm is refused as NaN
            ratios = _divided(gross, 1 + index.growth, index.volatility**2 * widening, cross)
        return _market(market, ratios)
    except InputError as error:
        raise InputError(
            f"The assets explain {index.explained(market).max():.1%} of {index.whose} variance, "
            "so that some mix of them would follow it with no risk at all. Move "
            f"{index.whose} correlations toward zero: 0.99 for a close match, say.",
            field=f"{index.key}.correlation",
        ) from error


def _market(stated: Market, gross: Gross) -> Market:
    has_risky_cash = stated.has_cash and gross.cash is None
    kind = RiskyCashMarket if has_risky_cash else type(stated)
    return kind(
        pd.DataFrame(gross.mean - 1, columns=[*stated.assets, *[CASH] * has_risky_cash]),
        gross.covariance,
        None if gross.cash is None else gross.cash - 1,
        **stated.options | {"scenarios": None if gross.outcomes is None else gross.outcomes - 1},
    )


def _deflated(gross: Gross, growth: float) -> Gross:
    cash, outcomes = (None if each is None else each / growth for each in gross[2:])
    return Gross(gross.mean / growth, gross.covariance / growth**2, cash, outcomes)


def _divided(gross: Gross, growth: float, variance: float, cross: Array) -> Gross:
    """R/G for an index's gross growth G, of this mean, variance and covariance with R.

    It is exact if R and G are jointly lognormal. With L_ab = log(1 + Cov_ab / (m_a·m_b)),

        E[R_i/G] = m_i/m_G · exp(L_GG − L_iG)        L′_ij = L_ij − L_iG − L_jG + L_GG

    Cash is an asset with L = 0, so it becomes risky, and is put last.
    """
    outcomes = None if gross.outcomes is None else _over_index(gross, growth, variance, cross[0])
    mean, covariance = gross.mean, gross.covariance
    if gross.cash is not None:
        rows = max(len(mean), len(gross.cash))
        mean = np.column_stack(
            [np.resize(mean, (rows, mean.shape[1])), np.resize(gross.cash, rows)]
        )
        covariance = np.pad(covariance, [(0, 0), (0, 1), (0, 1)])
        cross = np.pad(cross, [(0, 0), (0, 1)])
    own, shared = np.log1p(variance / growth**2), np.log1p(cross / (mean * growth))
    logs = np.log1p(covariance / _outer(mean)) - shared[:, :, None] - shared[:, None, :] + own
    mean = mean / growth * np.exp(own - shared)
    return Gross(mean, np.expm1(logs) * _outer(mean), None, outcomes)


def _outer(mean: Array) -> Array:
    return mean[:, :, None] * mean[:, None, :]


def _over_index(gross: Gross, growth: float, variance: float, cross: Array) -> Array:
    """Each outcome twice: with the index one residual deviation above its forecast, and below."""
    rows: Any = gross.outcomes
    slopes = np.linalg.solve(gross.covariance[0], cross)
    residual = np.sqrt(max(variance - slopes @ cross, 0.0))
    forecast = (rows - rows.mean(axis=0)) @ slopes
    # In logarithms, so that the index stays positive. The market restores the exact moments.
    levels = growth * np.exp(np.r_[forecast + residual, forecast - residual] / growth)
    if gross.cash is not None:
        rows = np.column_stack([rows, np.full(len(rows), gross.cash[0])])
    return np.vstack([rows, rows]) / levels[:, None]


def _spread_out(outcomes: Array, widening: float) -> Array:
    """Each asset's outcomes with the same mean, and `widening` times the variance.

    They are raised to a power, which widens their logarithms, so that none falls below −100%.
    """
    if widening == 1:
        return outcomes
    mean = outcomes.mean(axis=0)
    relative, wanted = np.maximum(outcomes / mean, 0.0), widening * (outcomes / mean).var(axis=0)
    low, high = np.zeros(len(mean)), np.full(len(mean), 2 * widening)
    for _ in range(BISECTIONS):
        power = (low + high) / 2
        raised = (relative / relative.max(axis=0)) ** power
        raised /= raised.mean(axis=0)
        is_narrow = raised.var(axis=0) < wanted
        low, high = np.where(is_narrow, power, low), np.where(is_narrow, high, power)
    return raised * mean
