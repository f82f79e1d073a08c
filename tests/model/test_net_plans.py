"""Seeded plans with a volatile index, followed in nominal money without the net market."""

import numpy as np
import pytest

import meanfolio as mf

HORIZON, PATHS, SHARE = 5, 40_000, 0.1
MOVES = np.array([[0.8, 0.2], [0.4, 0.6]])


def stated(seed):
    """The problem, and by regime the joint moments of the two assets and the index."""
    rng, is_fund, kind = np.random.default_rng(seed), seed % 2, seed // 2 % 3
    spread = rng.uniform([0.12, 0.04, 0.01], [0.22, 0.1, 0.05])
    link = rng.uniform([-0.2, -0.5], [0.2, 0.9])
    correlation = np.array([[1, 0.1, link[0]], [0.1, 1, link[1]], [*link, 1]])
    covariance = correlation * np.outer(spread, spread)
    means = {name: np.r_[rng.uniform([0.04, 0.03], [0.1, 0.05]), 0.025] for name in "ab"}
    markets = {name: mf.Market(m[:2], covariance[:2, :2], 0.03) for name, m in means.items()}
    index = 0.025, spread[2], link
    spends = kind == 2 and not is_fund
    problem = mf.Problem(
        mf.RegimeMarket(markets, MOVES, "a"),
        HORIZON,
        1.0,
        mf.Spend(0.3, 0.1) if spends else mf.Reach(0.0) if kind else mf.TrackTarget(0.4),
        floor=mf.Floor(0.0 if spends else -0.3, SHARE, bound="tail", dates=[3, HORIZON]),
        limits=mf.Limits(max_weight=rng.uniform(0.4, 1), max_leverage=rng.choice([0.8, 1, 1.5])),
        cash_flows=0.0 if spends else -0.215,  # so that many paths end in debt
        fee=0.005,
        liability=mf.Liability(1.0, *index, measure="ratio") if is_fund else None,
        inflation=None if is_fund else mf.Inflation(*index),
    )
    return problem, means, covariance


def follow(plan, means, covariance):
    """Final wealth over the index."""
    problem, rng = plan.problem, np.random.default_rng(0)
    money, index, regime = np.ones(PATHS), np.ones(PATHS), np.full(PATHS, "a")
    for t in range(HORIZON):
        if problem.liability:
            held = plan.holdings(t, money, regime=regime, liability=index).to_numpy()
        else:
            held = plan.holdings(t, money / index, regime=regime).to_numpy() * index[:, None]
        invested = np.maximum(held.sum(axis=1), 0) + 1e-7
        assert (held[:, :2].max(axis=1) <= problem.limits.max_weight * invested).all()
        assert (held[:, :2].sum(axis=1) <= problem.limits.max_leverage * invested).all()
        gross = np.empty((PATHS, 3))
        for name, mean in means.items():
            logs, here = np.log1p(covariance / np.outer(1 + mean, 1 + mean)), regime == name
            drift = np.log1p(mean) - logs.diagonal() / 2
            gross[here] = np.exp(rng.multivariate_normal(drift, logs, here.sum()))
        index = index * gross[:, 2]
        money = 0.995 * ((held[:, :2] * gross[:, :2]).sum(axis=1) + 1.03 * held[:, 2])
        money += problem.flows[t] * index
        regime = np.where(rng.random(PATHS) < MOVES[1 * (regime == "b"), 0], "a", "b")
    return money / index


@pytest.mark.parametrize("seed", range(6))
def test_the_plan_does_what_it_says(seed):
    problem, means, covariance = stated(seed)
    plan = mf.solve(problem)
    end = np.sort(follow(plan, means, covariance))
    assert end.mean() == pytest.approx(plan.mean[HORIZON], abs=0.003)
    assert end.std() == pytest.approx(plan.std[HORIZON], abs=0.003)
    assert end[: int(SHARE * PATHS)].mean() == pytest.approx(plan.tail[HORIZON], abs=0.006)
    if problem.form.goal is not None:
        assert (end >= 0).mean() == pytest.approx(plan.objective, abs=0.01)
