"""Simulations count in today's money or in the funding ratio, after fees and doubt."""

import numpy as np
import pytest

import meanfolio as mf
from meanfolio.evaluation import side_by_side

NAMES, MEAN, VOLATILITY = ["stocks", "bonds"], np.array([0.08, 0.045]), np.array([0.17, 0.08])
MARKET = mf.Market(dict(zip(NAMES, MEAN, strict=True)), np.diag(VOLATILITY**2), 0.03)
LINK, PATHS = np.array([0.1, 0.6]), 40_000
PRICES = mf.Inflation(0.025, 0.04, LINK)
OWED = mf.Liability(200, 0.025, 0.04, LINK, measure="ratio")
MINE = {"mine": {"stocks": 0.5, "bonds": 0.2}}


def nominal_by_hand(holdings, wealth, index, flow, fee=0.0):
    """Wealth over the index after 6 periods, from joint lognormal draws in nominal money."""
    gross, spread = np.r_[1 + MEAN, 1.025], np.r_[VOLATILITY, 0.04]
    correlation = np.eye(3)
    correlation[2, :2] = correlation[:2, 2] = LINK
    logs = np.log1p(correlation * np.outer(spread / gross, spread / gross))
    rng, first = np.random.default_rng(0), index
    wealth, index = np.full(PATHS, wealth), np.full(PATHS, index)
    for t in range(6):
        drawn = np.exp(rng.multivariate_normal(np.log(gross) - logs.diagonal() / 2, logs, PATHS))
        held = holdings(t, wealth, index)
        wealth = (held * drawn[:, :2]).sum(axis=1) + 1.03 * (wealth - held.sum(axis=1))
        index = index * drawn[:, 2]
        wealth = wealth * (1 - fee) + flow * index / first
    return wealth / index


def assert_alike(found, name, ends):
    run, row = found.simulations[name], found.table.loc[name]
    for mean, std in [(run.mean[6], run.std[6]), (row["mean"], row["std"])]:
        assert mean == pytest.approx(ends.mean(), abs=0.025 * ends.std())
        assert std == pytest.approx(ends.std(), rel=0.04)


def my_mix(t, wealth, index):
    return np.outer(wealth, [0.5, 0.2])


@pytest.mark.parametrize("limits", [None, mf.Limits()])
def test_volatile_inflation_and_a_fee(limits):
    terms = {"limits": limits, "cash_flows": 3, "inflation": PRICES, "fee": 0.01}
    plan = mf.solve(mf.Problem(MARKET, 6, 100, mf.TrackTarget(150), **terms))

    def planned(t, wealth, prices):
        return plan.holdings(t, wealth / prices)[NAMES].to_numpy() * prices[:, None]

    found = side_by_side(plan, PATHS, baselines=MINE)
    for name, rule in [("plan", planned), ("mine", my_mix)]:
        assert_alike(found, name, nominal_by_hand(rule, 100.0, 1.0, 3, 0.01))
    assert found.weights.loc["equal weight"].to_dict() == {"stocks": 0.5, "bonds": 0.5, "cash": 0}
    assert found.table.loc["constant mix", "mean"] == pytest.approx(plan.mean[6])
    assert found.simulations["mine"].peak_leverage == pytest.approx(0.7)


@pytest.mark.parametrize("limits", [None, mf.Limits()])
def test_a_funding_ratio(limits):
    terms = {"limits": limits, "cash_flows": 4, "liability": OWED}
    plan = mf.solve(mf.Problem(MARKET, 6, 190, mf.TrackTarget(1.4), **terms))

    def planned(t, wealth, owed):
        return plan.holdings(t, wealth, liability=owed)[NAMES].to_numpy()

    found = side_by_side(plan, PATHS, baselines=MINE)
    for name, rule in [("plan", planned), ("mine", my_mix)]:
        ends = nominal_by_hand(rule, 190.0, 200.0, 4)
        assert_alike(found, name, ends)
        underfunded = found.simulations[name].underfunded
        assert [underfunded[0], underfunded[6]] == pytest.approx([1, (ends < 1).mean()], abs=0.01)


def test_risky_cash_is_held_free_of_trading_costs():
    plan = mf.solve(mf.Problem(MARKET, 3, 100, mf.Tradeoff(0.01), inflation=PRICES))
    ends = [
        side_by_side(plan, 50, cost=cost, baselines={"cash": {"cash": 1}}).simulations["cash"]
        for cost in (0.0, 0.02)
    ]
    assert ends[0].std[3] > 3 and (ends[0].terminal == ends[1].terminal).all()


def test_a_given_market_pays_fees_and_inflation_but_is_not_widened():
    stock = mf.Market({"stocks": 0.07}, [[0.04]], None)
    terms = {"inflation": 0.02, "fee": {"stocks": 0.01}, "evidence_years": 1}
    plan, kept = mf.solve(mf.Problem(stock, 1, 1.0, mf.Tradeoff(1), **terms)), 0.99 / 1.02
    for options, expected in [
        ({}, [1.07 * kept, 0.2 * kept * 2**0.5]),
        ({"distribution": "normal"}, [1.07 * kept, 0.2 * kept * 2**0.5]),
        ({"market": mf.Market([0.03], [[0.04]], None)}, [1.03 * kept, 0.2 * kept]),
        ({"market": stock.replace(real=True)}, [1.07 * 0.99, 0.2 * 0.99]),
    ]:
        run = mf.simulate(plan, 100_000, **options)
        assert [run.mean[1], run.std[1]] == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("real", [False, True])
def test_the_true_market_may_differ_on_whether_cash_is_risky(real):
    own, true = MARKET.replace(real=real), MARKET.replace(real=not real)
    plan = mf.solve(mf.Problem(own, 2, 100, mf.Tradeoff(0.01), inflation=PRICES))
    table = mf.compare(plan, 2_000, market=true, baselines={"cash": {}})
    assert table.loc["cash", "std"] == pytest.approx(5.6 * real, abs=0.3)
    assert table.loc["plan", "std"] > 5
