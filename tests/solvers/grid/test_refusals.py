"""What cannot be had under limits is refused with a figure that can."""

import re

import numpy as np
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


def test_the_first_impossible_date_is_named_and_the_offer_holds_at_every_date():
    problem = random_limited(813, 20).replace(objective=mf.TargetMean(0))
    with pytest.raises(mf.InfeasibleError) as caught:
        mf.solve(problem)
    floor, date, offer = problem.floor, caught.value.date, caught.value.offer
    assert date == 7
    assert f"allow {offer.value:.2%} at every date" in str(caught.value)
    earlier = mf.Floor(floor.level[: date - 1], floor.probability, dates=floor.dates[: date - 1])
    assert mf.solve(problem.replace(floor=earlier)).shortfall.max() <= floor.probability
    eased = mf.Floor(floor.level, offer.value, dates=floor.dates)
    assert mf.solve(problem.replace(floor=eased)).shortfall.max() <= offer.value


def test_every_withdrawal_near_the_highest_possible_gets_a_plan_or_a_refusal():
    def is_kept(amount):
        floor = mf.Floor(0, 0.1, dates=[12])
        problem = long_only(12, mf.TargetMean(-1), market=NO_CASH, floor=floor, cash_flows=-amount)
        try:
            return mf.solve(problem).shortfall[12] <= 0.1
        except mf.InfeasibleError:
            return False

    low, high = 0.05, 0.2
    for _ in range(16):  # which ends within a few millionths of the edge
        middle = (low + high) / 2
        low, high = (middle, high) if is_kept(middle) else (low, middle)
    # What 30% in the first asset sustains nine times in ten. A rule that adapts does a little more.
    gross = np.random.default_rng(0).normal(1.052, (0.09 * 0.03 + 0.49 * 0.004) ** 0.5, (12, 9999))
    fixed = np.quantile(1 / (1 / gross.cumprod(axis=0)).sum(axis=0), 0.1)
    assert fixed < low < 1.1 * fixed
