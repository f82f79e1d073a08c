"""Inflation, fees, doubt and the funding ratio, against draws made here from the stated market."""

import pickle

import numpy as np
import pytest

import meanfolio as mf
from meanfolio.model.distributions import matched_rows

MEAN, VOLATILITY = np.array([0.08, 0.045]), np.array([0.17, 0.1])
CORRELATION = np.array([[1, 0.1, 0.2], [0.1, 1, 0.9], [0.2, 0.9, 1]])  # the last is an index's
MARKET = mf.Market.from_volatilities(
    dict(zip(["stocks", "bonds"], MEAN, strict=True)), VOLATILITY, CORRELATION[:2, :2], 0.03
)
INDEX = (0.04, 0.09, CORRELATION[2, :2])
FUND = mf.Liability(80, *INDEX, measure="ratio")
ROWS = np.array([[-0.9, 0.05], [0.3, -0.02], [0.25, 0.1], [0.4, 0.03], [0.35, 0.0]])


def problem(market=MARKET, **parts):
    return mf.Problem(market, 10, 100, mf.Tradeoff(0.01)).replace(**parts)


def draws(rng, count, widening=1.0):
    """Gross returns of stocks, bonds and cash, and the index's gross growth."""
    gross, spread = 1 + np.r_[MEAN, INDEX[0]], np.r_[VOLATILITY, INDEX[1]]
    logs = np.log1p(widening * CORRELATION * np.outer(spread / gross, spread / gross))
    rows = np.exp(rng.multivariate_normal(np.log(gross) - logs.diagonal() / 2, logs, count))
    return np.column_stack([rows[:, :2], np.full(count, 1.03)]), rows[:, 2]


def test_a_plain_problem_is_its_own_net():
    plain = problem(fee=0)
    assert plain.net is plain
    real = problem(MARKET.replace(real=True).per("month").per("year"), inflation=0.03)
    assert real.net is real
    assert real.prices(2) == pytest.approx(1.03**2)


def test_certain_inflation_fees_and_doubt():
    net = problem(inflation=0.02, fee={"stocks": 0.01, "cash": 0.002}, evidence_years=40).net
    kept = np.array([0.99, 1.0]) / 1.02
    np.testing.assert_allclose(1 + net.market.mean, (1 + MEAN) * kept)
    np.testing.assert_allclose(net.market.volatility, VOLATILITY * kept * 1.25**0.5)
    assert 1 + net.market.risk_free_rate == pytest.approx(1.03 * 0.998 / 1.02)
    assert net.net is net


@pytest.mark.parametrize(
    "index",
    [{"inflation": mf.Inflation(*INDEX)}, {"liability": mf.Liability(80, *INDEX, measure="ratio")}],
)
def test_a_volatile_index_gives_the_moments_of_the_ratio(index):
    net = problem(fee=0.01, evidence_years=10, **index).net.market
    returns, growth = draws(np.random.default_rng(0), 1_000_000, widening=2)
    ratios = 0.99 * returns / growth[:, None]
    assert net.assets == ("stocks", "bonds", "cash")
    np.testing.assert_allclose(1 + net.mean, ratios.mean(axis=0), atol=6e-4)
    np.testing.assert_allclose(net.covariance, np.cov(ratios.T), rtol=0.01, atol=3e-5)


@pytest.mark.parametrize("limits", [None, mf.Limits(max_weight=0.4)])
def test_a_funds_holdings_give_the_ratio_that_it_foresees(limits):
    owed = mf.Liability(80, *INDEX, measure="ratio")
    stated = problem(objective=mf.TrackTarget(1.8), liability=owed, limits=limits, cash_flows=-2)
    plan, rng, paths = (
        mf.solve(pickle.loads(pickle.dumps(stated))),
        np.random.default_rng(1),
        50_000,
    )
    wealth, debt = np.full(paths, 100.0), np.full(paths, 80.0)
    for t in range(10):
        held = plan.holdings(t, wealth, liability=debt).to_numpy()
        assert limits is None or (held[:, :2] <= 0.4 * wealth[:, None] + 1e-6).all()
        returns, growth = draws(rng, paths)
        debt = debt * growth
        wealth = (held * returns).sum(axis=1) - 2 * debt / 80
    ratio = wealth / debt
    assert (plan.mean[10], plan.std[10]) == pytest.approx((ratio.mean(), ratio.std()), rel=0.015)


@pytest.mark.parametrize("limits", [None, mf.Limits()])
@pytest.mark.parametrize(("volatility", "hedge"), [(0.1, 1.0), (0.08, 0.8)])
def test_an_asset_that_matches_the_liability_locks_in_the_ratio(limits, volatility, hedge):
    owed = mf.Liability(100, 0.03 + hedge * 0.015, volatility, [0.1, 1], measure="ratio")
    plan = mf.solve(problem(objective=mf.TargetMean(0), liability=owed, limits=limits))
    assert plan.holdings(0, 100)["bonds"] == pytest.approx(100 * hedge, abs=1)
    assert plan.std[10] < 0.01


def test_inflation_with_next_to_no_volatility_is_certain():
    assert problem(inflation=mf.Inflation(0.02, 1e-12)).net.market.has_cash


def test_doubt_widens_a_surplus_liability_too():
    net = problem(liability=mf.Liability(80, *INDEX), evidence_years=10).net
    assert net.liability.volatility == pytest.approx(0.09 * 2**0.5)
    assert net.liability.hedge(net.market) == pytest.approx(mf.Liability(80, *INDEX).hedge(MARKET))


@pytest.mark.parametrize(("crash", "least"), [(-0.3, 2 - 1e-9), (-0.9, 1.1)])
def test_doubt_takes_no_outcome_below_a_total_loss(crash, least):
    stated = np.where(ROWS == -0.9, crash, ROWS)
    net = problem(mf.Market.from_scenarios(stated, 0.02), evidence_years=10).net.market
    rows = matched_rows(net.scenarios, net.moments.mean[0], net.moments.covariance[0])
    assert -1 < rows.min() < crash
    np.testing.assert_allclose(rows.mean(axis=0), stated.mean(axis=0))
    assert least < rows[:, 0].var() / stated[:, 0].var() < 2 + 1e-9


def test_a_resampled_market_keeps_its_crash_under_volatile_inflation():
    net = problem(mf.Market.from_scenarios(ROWS, 0.02), inflation=mf.Inflation(0.02, 0.02)).net
    rows = net.market.scenarios
    assert rows[:, 0].min() == pytest.approx(0.1 / 1.02 - 1, abs=0.003)
    np.testing.assert_allclose(rows.std(axis=0), net.market.volatility, rtol=0.01)


def test_each_period_and_regime_is_netted_on_its_own():
    changing = MARKET.replace(risk_free_rate=np.linspace(0.01, 0.04, 10))
    regimes = mf.RegimeMarket({"a": changing, "b": MARKET}, [[0.5, 0.5], [0.5, 0.5]], "b")
    inflation = mf.Inflation(*INDEX)
    net, alone = (problem(each, inflation=inflation).net.market for each in (regimes, MARKET))
    np.testing.assert_allclose(net.markets[0].mean.iloc[6], alone.mean)  # where cash pays 3%
    np.testing.assert_allclose(net.markets[0].covariance[6], alone.covariance)
    assert (net.risky_cash, net.start) == (True, "b")


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"fee": 0.4}, "Write 0.004 for 0.4%"),
        ({"fee": 0.1}, "Write 0.001 for 0.1%"),
        ({"fee": 0.01, "market": MARKET.per("month")}, "state it per month"),
        ({"fee": -0.01}, "drop the sign"),
        ({"fee": {"stock": 0.01}}, "Did you mean 'stocks'"),
        ({"inflation": 2.5}, "Write 0.025 for 2.5%"),
        ({"inflation": "2%"}, "inflation must be one number"),
        ({"inflation": 0.5, "horizon": 1000}, "State it per year"),
        ({"evidence_years": 0}, "1 or more"),
        ({"inflation": mf.Inflation(0.02, 0.02, [0.9, -0.9])}, "No distribution has inflation's"),
        ({"inflation": 0.02, "liability": mf.Liability(80, *INDEX)}, "combined with a liability"),
        ({"liability": FUND, "objective": mf.TargetMean(120)}, "Write 1.2 for 120%"),
        ({"liability": FUND, "floor": mf.Floor(80, 0.1)}, "The floor names 80"),
    ],
)
def test_bad_input_is_named(parts, named):
    with pytest.raises(mf.InputError, match=named):
        problem(**parts)
