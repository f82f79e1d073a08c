import pickle

import numpy as np
import pandas as pd
import pytest
from support.problems import paper_market, paper_problem

import meanfolio as mf


def limited(has_cash=True, **limits):
    market = paper_market() if has_cash else paper_market().replace(risk_free_rate=None)
    return paper_problem(market=market, floor=None, limits=mf.Limits(**limits))


def test_a_floor_by_date_is_sorted_with_its_figures():
    floor = mf.Floor({4: 0.4, 2: 0.2}, pd.Series({2: 0.02, 4: 0.04}))
    floors = paper_problem(floor=floor).floors
    assert floors.dates.tolist() == [2, 4]
    assert (floors.levels.tolist(), floors.probabilities.tolist()) == ([0.2, 0.4], [0.02, 0.04])


def test_the_default_bound_follows_the_limits():
    floor = mf.Floor(0.5, 0.1)
    assert paper_problem(floor=floor).floors.bound == "cantelli"
    assert paper_problem(floor=floor, limits=mf.Limits()).floors.bound == "exact"


@pytest.mark.parametrize(
    ("given", "flows"),
    [(2, [2] * 5), ([1, 2, 3, 4, -5], [1, 2, 3, 4, -5]), ({5: -1, 2: 3}, [0, 3, 0, 0, -1])],
)
def test_cash_flows(given, flows):
    assert paper_problem(cash_flows=given).flows.tolist() == flows


def test_limits_by_name_leave_other_assets_alone():
    bounds = limited(max_weight={"EM": 0.2}, groups={"us": (["SP", "MS"], 0.1, None)}).bounds
    weights = np.array([[0.8, 0.2, 0.0], [0.5, 0.3, 0.0], [0.0, 0.2, 0.05], [0.9, 0.1, 0.3]])
    np.testing.assert_allclose(bounds.violation(weights), [0, 0.1, 0.05, 0.3], atol=1e-12)


def test_it_pickles():
    problem = limited(groups={"us": (["SP"], 0.1, 0.5)}).replace(floor=mf.Floor(0.5, 0.1))
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy.limits, copy.floor) == (problem.limits, problem.floor)


def owing(correlation, **changes):
    return paper_problem(liability=mf.Liability(0.5, 0.03, 0.1, correlation), **changes)


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: paper_problem(horizon=0), "horizon is 0"),
        (lambda: paper_problem(horizon=5.5), "whole number"),
        (lambda: paper_problem(horizon=10**12), "above the limit of 100,000"),
        (lambda: paper_problem(horizon=3), "date 4, past the horizon"),
        (lambda: paper_problem(wealth=-1), "zero or more"),
        (lambda: paper_problem(wealth=float("inf")), "finite"),
        (lambda: paper_problem(objective=2.0), "must be a Tradeoff or"),
        (lambda: paper_problem(cash_flows=[1, 2]), "2 amounts for a horizon of 5"),
        (lambda: paper_problem(cash_flows={9: 1}), "date 9"),
        (lambda: paper_problem(objective=mf.Checkpoints({3: (1, 1)})), "must be the horizon"),
        (lambda: paper_problem(limits=mf.Limits()), '"chebyshev" cannot be combined with limits'),
        (lambda: paper_problem(floor=mf.Floor(0, 0.1, bound="exact")), "needs limits"),
        (lambda: paper_problem(floor=mf.Floor([0, 1], 0.1)), "2 entries for 5 dates"),
        (lambda: mf.Floor(0, 5), "0.05 for 5%"),
        (lambda: mf.Floor(0, 0.1, dates=[1, 1]), "more than once"),
        (lambda: mf.Floor({1: 0}, {2: 0.1}), "differ"),
        (lambda: mf.Tradeoff(0), "positive"),
        (lambda: mf.MaxStd(-1), "zero or more"),
        (lambda: mf.Checkpoints({5: (1, 0)}), "Make it positive"),
        (lambda: mf.Limits(min_weight=-0.2), "no leverage to do it"),
        (lambda: mf.Limits(max_weight=60), "0.6 for 60%"),
        (lambda: limited(min_weight=0.5), "above max_leverage"),
        (lambda: limited(max_weight={"sp": 0.5}), "Did you mean 'SP'"),
        (lambda: limited(has_cash=False, max_weight=0.2), "must add up to 1"),
        (lambda: limited(max_weight=0.2, groups={"us": (["SP", "MS"], 0.5, 1)}), "group 'us'"),
        (lambda: owing([0.9, -0.9, 0.9]), "No distribution"),
        (lambda: owing({"SP": 0.1}), "no entry for 'EM' and 'MS'"),
        (lambda: owing(0.1, floor=None, limits=mf.Limits()), "combined with a liability"),
    ],
)
def test_bad_input_is_named(build, named):
    with pytest.raises(mf.InputError, match=named):
        build()
