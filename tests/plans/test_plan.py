import pickle

import numpy as np
import pandas as pd
import pytest
from support.problems import paper_market, paper_problem

import meanfolio as mf


@pytest.fixture(scope="module")
def plan():
    return mf.solve(paper_problem())


@pytest.fixture(scope="module")
def wide_plan():
    markets = {"up": paper_market(), "down": paper_market().replace(mean=[0.02, 0.03, 0.06])}
    market = mf.RegimeMarket(markets, [[0.8, 0.2], [0.5, 0.5]], "up")
    liability = mf.Liability(0.3, 0.03, 0.05, 0.2)
    return mf.solve(paper_problem(market=market, liability=liability, floor=None))


def test_holdings_follow_the_papers_rule(plan):
    held = plan.holdings(2, 1.4)
    fund = np.array([1.058024, -0.120706, 1.105188])
    assert list(held.index) == ["SP", "EM", "MS", "cash"]
    np.testing.assert_allclose(held[:3], (2.336887 - 1.05 * 1.4) * fund, atol=1e-5)
    assert held.sum() == pytest.approx(1.4)


def test_many_states_give_a_row_each(wide_plan):
    wealth = pd.Series({"Ann": 1.0, "Bo": 2.0})
    table = wide_plan.holdings(1, wealth, regime=["down", "up"], liability=[0.2, 0.4])
    alone = wide_plan.holdings(1, 2.0, regime="up", liability=0.4)
    np.testing.assert_allclose(table.loc["Bo"], alone)


def test_the_shortfall_is_the_bound_that_the_moments_give(plan):
    np.testing.assert_allclose(plan.shortfall, (plan.std / plan.mean)[1:5] ** 2)


def test_editing_a_result_leaves_the_plan_alone(plan):
    mean = plan.mean
    mean[5] = 0.0
    assert plan.mean[5] > 2


def test_it_pickles(plan):
    copy = pickle.loads(pickle.dumps(plan))
    pd.testing.assert_series_equal(copy.holdings(1, 1.2), plan.holdings(1, 1.2))


def test_the_notes_give_the_figures(plan):
    notes = " ".join(plan.notes)
    assert "86% of wealth" in notes
    assert "selling EM short" in notes
    assert "more than 2.57 in year 4" in notes
    assert plan.holdings(4, 2.56)["SP"] > 0 > plan.holdings(4, 2.58)["SP"]


def test_generous_assumptions_get_a_note():
    market = mf.Market([0.15], [[0.01]], 0.02)
    plan = mf.solve(mf.Problem(market, 2, 1.0, mf.TargetMean(1.1)))
    assert any("Sharpe ratio of 1.30" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("arguments", "state", "named"),
    [
        ((5, 1.0), {}, "dates 0 to 4"),
        ((-1, 1.0), {}, "0 or more"),
        ((1, float("nan")), {}, "finite"),
        ((1, 1.0), {"regime": "up"}, "no regimes"),
        ((1, 1.0), {"liability": 1.0}, "has none"),
    ],
)
def test_bad_questions(plan, arguments, state, named):
    with pytest.raises(mf.InputError, match=named):
        plan.holdings(*arguments, **state)


@pytest.mark.parametrize(
    ("state", "named"),
    [
        ({"liability": 0.3}, "holds now: up, down"),
        ({"regime": "up"}, "depends on the liability"),
        ({"regime": "dwon", "liability": 0.3}, "Did you mean 'down'"),
        ({"regime": "up", "liability": [0.3, 0.4]}, "one for each wealth"),
    ],
)
def test_a_missing_state_is_asked_for(wide_plan, state, named):
    with pytest.raises(mf.InputError, match=named):
        wide_plan.holdings(1, 1.0, **state)


@pytest.mark.parametrize(
    ("objective", "hint"), [(mf.MaxStd(0.15), "give 15,000"), (mf.Tradeoff(3), "1e-05 is moderate")]
)
def test_a_goal_in_the_wrong_units_gets_a_note(objective, hint):
    for wealth, expected in [(1e5, True), (1.0, False)]:
        plan = mf.solve(paper_problem(wealth=wealth, objective=objective))
        assert any("next to no risk" in note for note in plan.notes) == expected
    assert hint in " ".join(mf.solve(paper_problem(wealth=1e5, objective=objective)).notes)
