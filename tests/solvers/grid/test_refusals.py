"""What cannot be had under limits is refused with a figure that can."""

import re

import pytest
from scipy.stats import norm
from support.limited import long_only, random_limited

import meanfolio as mf

NO_CASH = mf.Market([0.08, 0.04], [[0.03, 0], [0, 0.004]], None, distribution="normal")


def offered(problem, pattern):
    with pytest.raises(mf.InfeasibleError) as caught:
        mf.solve(problem)
    return float(re.search(pattern, str(caught.value))[1].replace(",", "")), caught.value.date


@pytest.mark.parametrize("horizon", [1, 5])
def test_an_unreachable_mean_gives_the_range(horizon):
    problem = long_only(horizon, mf.TargetMean(3.0))
    assert offered(problem, r"from (\S+),") == (pytest.approx(1.05**horizon, abs=1e-3), horizon)
    assert offered(problem, r"risk, to (\S+)\. ")[0] == pytest.approx(1.17**horizon, abs=1e-3)


@pytest.mark.parametrize(
    "problem",
    [
        long_only(1, mf.TargetMean(1.16), floor=mf.Floor(0.95, 0.05)),
        long_only(5, mf.TargetMean(2.15), floor=mf.Floor(0.95, 0.05)),
        random_limited(280, 2),
        random_limited(433, 3),
    ],
)
def test_the_highest_mean_under_a_floor_can_be_had(problem):
    highest, _ = offered(problem, r"risk, to (\S+)\. ")
    plan = mf.solve(problem.replace(objective=mf.TargetMean(highest)))
    assert plan.mean.iloc[-1] == pytest.approx(highest, rel=1e-3)


@pytest.mark.parametrize("horizon", [1, 5])
def test_the_least_deviation_can_be_had(horizon):
    problem = long_only(horizon, mf.MaxStd(0.01), market=NO_CASH)
    least, _ = offered(problem, r"least is (\S+),")
    plan = mf.solve(problem.replace(objective=mf.MaxStd(least)))
    assert plan.std[horizon] == pytest.approx(least, rel=1e-6)
    with pytest.raises(mf.InfeasibleError):
        mf.solve(problem.replace(objective=mf.MaxStd(0.99 * least)))


@pytest.mark.parametrize("horizon", [1, 4])
def test_a_first_floor_above_cash_gives_the_boldest_portfolios_chance(horizon):
    market = mf.Market([0.07], [[0.16**2]], 0.03, distribution="normal")
    problem = long_only(horizon, market=market, floor=mf.Floor(1.05, 0.05))
    lowest, date = offered(problem, r"below it is (\S+)%")
    assert (lowest, date) == (pytest.approx(100 * norm.cdf(-0.02 / 0.16), rel=0.01), 1)


def test_an_impossible_floor_gives_its_date_and_a_probability_that_can_be_had():
    def problem(probability):
        return long_only(6, floor=mf.Floor([0.9, 1.8], [0.05, probability], dates=[2, 5]))

    lowest, date = offered(problem(0.05), r"below it is (\S+)%")
    assert date == 5
    assert mf.solve(problem(lowest / 100)).shortfall[5] <= lowest / 100
    assert offered(problem(0.97 * lowest / 100), r"below it is (\S+)%")[1] == 5
    with pytest.raises(mf.InfeasibleError, match="year 5"):
        mf.frontier(problem(0.05))


def test_what_the_grid_cannot_resolve_is_refused_at_once():
    with pytest.raises(mf.InputError, match="10,080"):
        mf.solve(long_only(market=NO_CASH.per("day")).replace(horizon=10_081))
    with pytest.raises(mf.InputError, match="1e-06"):
        mf.solve(long_only(floor=mf.Floor(0.5, 1e-9)))


def test_a_first_impossible_date_at_the_very_edge_is_still_named():
    lowest, date = offered(random_limited(813, 20), r"below it is (\S+)%")
    assert date == 6
    assert 5 < lowest < 5.2
