import pickle

import numpy as np
import pandas as pd
import pytest
from support.problems import paper_market

import meanfolio as mf

MEAN = {"a": 0.05, "b": 0.08}
COVARIANCE = [[0.01, 0.002], [0.002, 0.04]]


def test_labels_are_aligned_not_positions():
    backwards = pd.DataFrame([[0.04, 0.002], [0.002, 0.01]], ["b", "a"], ["b", "a"])
    np.testing.assert_array_equal(mf.Market(MEAN, backwards, 0.02).covariance, COVARIANCE)
    market = mf.Market.from_volatilities(MEAN, {"b": 0.2, "a": 0.1}, [[1, 0.1], [0.1, 1]], 0.02)
    np.testing.assert_allclose(market.covariance, COVARIANCE)


def test_later_edits_to_the_input_change_nothing():
    mean, covariance = np.array([0.05, 0.08]), np.array(COVARIANCE)
    market = mf.Market(mean, covariance, 0.02)
    shown = market.mean
    mean[0] = covariance[0, 0] = shown.iloc[0] = 0.5
    assert (market.mean.iloc[0], market.covariance.iloc[0, 0]) == (0.05, 0.01)
    with pytest.raises(AttributeError):
        market.period = "day"


def test_it_pickles():
    copy = pickle.loads(pickle.dumps(paper_market()))
    pd.testing.assert_frame_equal(copy.covariance, paper_market().covariance)


@pytest.mark.parametrize(("period", "steps"), [("day", 252), ("week", 52), ("quarter", 4)])
def test_moments_of_gross_returns_compound(period, steps):
    def second_moment(market):
        return market.covariance + np.outer(1 + market.mean, 1 + market.mean)

    yearly = paper_market()
    short = yearly.per(period)
    np.testing.assert_allclose((1 + short.mean) ** steps, 1 + yearly.mean)
    np.testing.assert_allclose(second_moment(short) ** steps, second_moment(yearly))
    assert (1 + short.risk_free_rate) ** steps == pytest.approx(1.05)


def test_a_changing_market_splits_and_joins():
    yearly = mf.Market([[0.05, 0.08], [0.02, 0.1]], COVARIANCE, [0.01, 0.03])
    quarterly = yearly.per("quarter")
    assert quarterly.mean.shape == (8, 2)
    np.testing.assert_allclose(quarterly.per("year").mean, yearly.mean)


def test_scenarios_are_equally_likely_outcomes():
    market = mf.Market.from_scenarios(pd.DataFrame({"coin": [0.3, -0.1]}), 0.0)
    assert (market.mean["coin"], market.volatility["coin"]) == pytest.approx((0.1, 0.2))


def correlated(*pairs):
    (ab, ac, bc), mean = pairs, {"a": 0.05, "b": 0.06, "c": 0.07}
    matrix = [[1, ab, ac], [ab, 1, bc], [ac, bc, 1]]
    return mf.Market.from_volatilities(mean, [0.1, 0.2, 0.3], matrix, 0.02)


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: correlated(0.9, 0.9, -0.9), "not positive semidefinite"),
        (lambda: correlated(1, 0.2, 0.2), "'a' and 'b' are the same bet"),
        (lambda: correlated(-0.5, -0.5, -0.5), "has no risk"),
        (lambda: correlated(40, 0, 0), "0.4 for 40%"),
        (lambda: mf.Market({"a": 0.05, "b": np.nan}, COVARIANCE, 0.02), "mean of 'b' is nan"),
        (lambda: mf.Market({"a": 5, "b": 8}, COVARIANCE, 0.02), "0.05 for 5%"),
        (lambda: mf.Market(MEAN, COVARIANCE, 3), "0.03 for 3%"),
        (lambda: mf.Market(MEAN, COVARIANCE, "3%"), "only numbers"),
        (lambda: mf.Market(MEAN, [[0.01, 0.002], [0.003, 0.04]], 0.02), "symmetric"),
        (lambda: mf.Market(MEAN, [[0.0, 0], [0, 0.04]], 0.02), "variance of 'a'"),
        (lambda: mf.Market(pd.Series([0.1, 0.1], ["a", "a"]), COVARIANCE, 0), "more than once"),
        (lambda: mf.Market(MEAN, pd.DataFrame(COVARIANCE, [*"ax"], [*"ax"]), 0), "names 'x'"),
        (lambda: mf.Market({"cash": 0.1, "b": 0.1}, COVARIANCE, 0.02), "named 'cash'"),
        (lambda: mf.Market([[0.1, 0.1]] * 3, COVARIANCE, [0.01, 0.02]), "mean has 3"),
        (lambda: mf.Market(MEAN, COVARIANCE, 0.02, period="monthly"), "Did you mean 'month'"),
        (lambda: mf.Market(MEAN, COVARIANCE, 0.02, distribution="history"), "rows to resample"),
        (lambda: mf.Market(MEAN, COVARIANCE, 0.02, degrees_of_freedom=5), "student"),
        (lambda: mf.Market(np.zeros(5_001), [[1.0]], 0.02), "above the limit of 5,000"),
        (lambda: mf.Market.from_scenarios([[0.1, 0.2], [0.0, 0.1]], 0.02), "more rows"),
    ],
)
def test_bad_input_is_named(build, named):
    with pytest.raises(mf.InputError, match=named):
        build()


def regimes(transition=((0.9, 0.1), (0.4, 0.6)), start="calm", **other):
    second = {"mean": MEAN, "covariance": COVARIANCE, "risk_free_rate": 0.01} | other
    markets = {"calm": mf.Market(MEAN, COVARIANCE, 0.02), "wild": mf.Market(**second)}
    return mf.RegimeMarket(markets, transition, start)


def test_regimes_share_one_order_of_assets():
    wild = regimes(mean={"b": 0.1, "a": 0.0}).regimes["wild"]
    assert (wild.mean.tolist(), wild.covariance["a"]["a"]) == ([0.0, 0.1], 0.04)


def test_transitions_compound():
    monthly = regimes().per("month").transition
    np.testing.assert_allclose(np.linalg.matrix_power(monthly, 12), regimes().transition)


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: regimes([[0.9, 0.2], [0.4, 0.6]]), "row of 'calm'.*sum 1.1"),
        (lambda: regimes(start="clam"), "Did you mean 'calm'"),
        (lambda: regimes(mean={"a": 0.1, "c": 0.1}), "same assets"),
        (lambda: regimes(risk_free_rate=None), "whether there is cash"),
        (lambda: regimes(period="month"), "is per month"),
        (lambda: regimes([[0.1, 0.9], [0.9, 0.1]]).per("quarter"), "No transition per quarter"),
    ],
)
def test_bad_regimes_are_named(build, named):
    with pytest.raises(mf.InputError, match=named):
        build()
