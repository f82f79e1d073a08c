"""The markets and problems that the benchmarks share."""

import numpy as np

import meanfolio as mf

YEARS = 30


def market(periods, assets=3):
    """Thirty years in this many steps: one common factor, and a best Sharpe ratio of 0.35."""
    rng, step = np.random.default_rng(0), YEARS / periods
    exposure = rng.uniform(0.04, 0.16, assets)
    covariance = np.outer(exposure, exposure) + np.diag(rng.uniform(0.05, 0.15, assets) ** 2)
    premium = covariance.sum(axis=1)
    premium *= 0.35 / np.sqrt(premium.sum())
    return mf.Market((0.02 + premium) * step, covariance * step, 0.02 * step)


def floored(periods):
    """A floor at every date, which binds over much of the horizon."""
    floor = mf.Floor(0.6, 0.05, bound="chebyshev")
    return mf.Problem(market(periods), periods, 1.0, mf.Tradeoff(1.0), floor=floor)


def pension(periods, assets=5):
    """Three regimes, a liability, and a floor on the surplus at every date."""
    usual, step = market(periods, assets), YEARS / periods
    premium = usual.mean - usual.risk_free_rate
    regimes = {
        name: usual.replace(
            mean=usual.risk_free_rate + reward * premium, covariance=risk * usual.covariance
        )
        for name, reward, risk in [("boom", 1.2, 0.8), ("usual", 1, 1), ("bust", 0.2, 2)]
    }
    moves = np.eye(3) + step * np.array([[-0.3, 0.2, 0.1], [0.2, -0.4, 0.2], [0.2, 0.6, -0.8]])
    owed = mf.Liability(0.5, 0.025 * step, 0.02 * step**0.5, 0.6 * usual.correlation.iloc[0])
    return mf.Problem(
        mf.RegimeMarket(regimes, moves, "usual"),
        periods,
        1.0,
        mf.Tradeoff(1.0),
        floor=mf.Floor(0.1, 0.05),
        liability=owed,
    )
