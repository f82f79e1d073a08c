"""What is left of a problem at a later date."""

import numpy as np
import pytest

import meanfolio as mf
from meanfolio.evaluation.remainder import remaining
from meanfolio.model import Profile
from meanfolio.plans import State

STOCK = mf.Market({"stocks": 0.07}, [[0.18**2]], 0.015)
REGIMES = {
    "calm": STOCK.replace(mean=np.linspace(0.09, 0.05, 10)[:, None]),
    "rough": STOCK.replace(covariance=[[0.06]]),
}
MARKET = mf.RegimeMarket(REGIMES, [[0.9, 0.1], [0.3, 0.7]], "calm")
SAVER = mf.Problem(MARKET, 10, 100, mf.Reach(230), limits=mf.Limits(), cash_flows=range(10))


def left(problem, t, wealth, liability=None):
    return remaining(problem, t, State.checked(problem, t, wealth, "rough", liability))


@pytest.mark.parametrize("t", [0, 4, 9])
def test_the_net_market_is_the_same(t):
    problem = SAVER.replace(inflation=mf.Inflation(0.02, 0.02, -0.2), fee=0.01, evidence_years=5)
    rest = left(problem, t, 110).net
    assert (rest.market.start, rest.wealth, list(rest.flows)) == ("rough", 110, list(range(t, 10)))
    for ours, first in zip(rest.markets, problem.net.markets, strict=True):
        for name in ("mean", "covariance"):
            rows = getattr(first.moments, name)
            np.testing.assert_allclose(getattr(ours.moments, name), rows[-(10 - t) :])


def test_the_floor_keeps_its_later_dates_and_its_kind():
    tail = SAVER.replace(floor=mf.Floor([60, 70, 80], 0.05, bound="tail", dates=[4, 7, 10]))
    floors = left(tail, 4, 110).floors
    assert (list(floors.dates), list(floors.levels), floors.kind) == ([3, 6], [70, 80], "tail")
    assert left(SAVER.replace(floor=mf.Floor(60, 0.05, ever=True)), 4, 110).floors.kind == "ever"
    assert left(SAVER.replace(floor=mf.Floor(60, 0.05, dates=[4])), 4, 110).floor is None


def test_a_funds_flows_have_grown_with_its_liability():
    owed = mf.Liability(100, 0.03, 0.05, 0.2, measure="ratio")
    fund = SAVER.replace(liability=owed, objective=mf.Reach(1.5))
    rest = left(fund, 4, 150, liability=125).net
    assert [rest.wealth, *rest.flows] == pytest.approx([1.2, *fund.net.flows[4:]])


def test_the_client_is_older():
    profile = left(SAVER.replace(profile=Profile(age=50, start_year=2030)), 4, 110).profile
    assert (profile.age, profile.start_year) == (54, 2034)
