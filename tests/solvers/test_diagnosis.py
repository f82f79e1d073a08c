"""What an impossible problem is told would work, does."""

import pickle
import re

import pytest
from support.problems import paper_market, paper_problem

import meanfolio as mf
from meanfolio.errors import Offer

SETTINGS = [{}, {"liability": mf.Liability(0.1, 0.03, 0.1, [0.3, 0.1, 0.2])}]


def aiming_at(mean, **changes):
    return paper_problem(objective=mf.TargetMean(mean), floor=mf.Floor(0.0, 0.1), **changes)


def refusal(problem):
    with pytest.raises(mf.InfeasibleError) as caught:
        mf.solve(problem)
    return caught.value


def figure(pattern, error):
    return float(re.search(pattern + r" (-?[\d,]+\.?\d*)", str(error))[1].replace(",", ""))


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_highest_floor(setting):
    def with_level(level):
        return paper_problem(floor=mf.Floor({1: 0.5, 3: level, 4: 0.5}, 0.05), **setting)

    error = refusal(with_level(2.0))
    highest = figure("there is", error)
    assert error.date == 3
    assert mf.solve(with_level(highest)).shortfall[3] <= 0.05
    assert refusal(with_level(highest + 0.002)).date == 3


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_highest_mean(setting):
    error = refusal(aiming_at(50.0, **setting))
    highest = figure("least risk, to", error)
    assert (error.date, error.offer) == (5, Offer("objective.mean", highest))
    plan = mf.solve(aiming_at(highest, **setting))
    assert plan.mean[5] == pytest.approx(highest)
    refusal(aiming_at(highest * 1.002, **setting))


def test_an_offered_floor_holds_at_the_later_dates_too():
    drawn_down = paper_problem(floor=mf.Floor(0.95, 0.05), cash_flows=-0.2)
    error = refusal(drawn_down)
    assert error.offer.value == figure(", and", error) < figure("there is", error)
    mf.solve(drawn_down.replace(floor=mf.Floor(error.offer.value, 0.05)))
    refusal(drawn_down.replace(floor=mf.Floor(error.offer.value + 0.001, 0.05)))


def test_the_least_deviation():
    def with_std(std):
        market = paper_market().replace(risk_free_rate=None)
        return paper_problem(market=market, objective=mf.MaxStd(std), floor=None)

    least = figure("least is", refusal(with_std(0.01)))
    assert mf.solve(with_std(least)).std[5] == pytest.approx(least)
    refusal(with_std(least * 0.998))


def test_yearly_figures_taken_for_daily_ones():
    with pytest.raises(mf.InputError, match="per period"):
        mf.solve(mf.Problem(paper_market().replace(risk_free_rate=0.0), 5_000, 1, mf.Tradeoff(1)))


def test_the_error_survives_a_process_pool():
    error = refusal(aiming_at(50.0))
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.date) == (str(error), 5)
