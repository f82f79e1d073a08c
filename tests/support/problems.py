"""The paper's example, and seeded random problems without limits."""

import numpy as np

import meanfolio as mf


def paper_market():
    return mf.Market.from_volatilities(
        {"SP": 0.14, "EM": 0.16, "MS": 0.17},
        [0.185, 0.30, 0.24],
        [[1, 0.64, 0.79], [0.64, 1, 0.75], [0.79, 0.75, 1]],
        0.05,
    )


def paper_problem(**changes):
    floor = mf.Floor(0.0, 0.1, bound="chebyshev", dates=range(1, 5))
    return mf.Problem(paper_market(), 5, 1.0, mf.Tradeoff(1.0), floor=floor).replace(**changes)


def random_problem(seed, horizon, wider=False, objectives=5):
    """Some are infeasible, and many are degenerate. `wider` adds the other markets."""
    rng = np.random.default_rng(seed)
    cash, regimes, owes = rng.random(3) < 0.5 if wider else (True, False, False)
    assets, step = rng.integers(1, 4), min(1.0, 10 / horizon)
    loadings = rng.normal(size=(assets + 1, assets + 2))
    if rng.random() < 0.2:  # a liability that the assets span
        loadings[-1] = rng.normal(size=assets) @ loadings[:-1]
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    correlation = loadings @ loadings.T

    def market():
        rows = horizon if rng.random() < 0.4 else 1
        rate = rng.uniform(-0.01, 0.05, rows) * step
        volatility = rng.uniform(0.05, 0.3, (rows, assets)) * step**0.5
        sharpe = rng.normal(0.2, 0.2, (rows, assets + 2)) @ loadings[:-1].T * step**0.5
        premium = sharpe * volatility * (rng.random((rows, 1)) > 0.15)
        return mf.Market.from_volatilities(
            rate[:, None] + premium, volatility, correlation[:-1, :-1], rate if cash else None
        )

    world, liability = market(), None
    if regimes:
        moves = rng.random((2, 2)) * (rng.random((2, 2)) > 0.2) + 1e-3 * np.eye(2)
        moves /= moves.sum(axis=1, keepdims=True)
        world = mf.RegimeMarket({"up": world, "down": market()}, moves, rng.choice(["up", "down"]))
    if owes:
        volatility = rng.uniform(0, 0.1) * step**0.5 * (rng.random() > 0.2)
        growth = rng.uniform(0, 0.04) * step
        liability = mf.Liability(rng.uniform(0, 0.5), growth, volatility, correlation[-1, :-1])
    start = 1 - (liability.value if liability else 0)
    return mf.Problem(
        world,
        horizon,
        1.0,
        _objective(rng, horizon, start, objectives),
        floor=_floor(rng, horizon, start) if rng.random() < 0.85 else None,
        cash_flows=rng.normal(0.02, 0.05, horizon) * step * (rng.random() < 0.5),
        liability=liability,
    )


def _objective(rng, horizon, start, kinds):
    earlier = rng.integers(1, horizon + 1, 2).tolist()
    weights = {t: rng.uniform(0, 2, 2) * (rng.random(2) > 0.2) for t in earlier}
    return [
        mf.Tradeoff(10 ** rng.uniform(-1, 1)),
        mf.TargetMean(start + rng.uniform(0, 0.12) * min(horizon, 10)),
        mf.MaxStd(rng.uniform(0.02, 0.8)),
        mf.TrackTarget(start + rng.uniform(-0.5, 3)),
        mf.Checkpoints(weights | {horizon: (rng.uniform(0, 1), rng.uniform(0.1, 2))}),
    ][rng.integers(kinds)]


def _floor(rng, horizon, start):
    dates = np.flatnonzero(rng.random(horizon) < rng.choice([0.4, 1.0])) + 1
    dates = dates if len(dates) else np.array([horizon])
    trend = rng.uniform(-0.1, 0.4) * dates / horizon
    levels = start * (rng.uniform(-0.5, 0.9) + trend + rng.normal(0, 0.05, len(dates)))
    chances = rng.uniform(0.02, rng.choice([0.2, 0.9]), len(dates))
    return mf.Floor(levels, chances, bound=rng.choice(["chebyshev", "cantelli"]), dates=dates)
