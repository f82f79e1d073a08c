"""What a chance needs, and the frontier by the floor's level."""

import numpy as np
import pytest
from scipy.stats import norm

import meanfolio as mf

MARKET = mf.Market({"stocks": 0.07}, [[0.18**2]], 0.015)


def saver(**changes):
    problem = mf.Problem(MARKET, 6, 100, mf.Reach(180), limits=mf.Limits(), cash_flows=5)
    return problem.replace(**changes)


def tail_floor(level):
    return mf.Floor(level, 0.05, bound="tail", dates=[6])


@pytest.mark.parametrize("chance", [0.2, 0.9])
def test_with_no_choice_of_holdings_it_is_a_quantile(chance):
    problem = saver(market=MARKET.replace(risk_free_rate=None), cash_flows=0, fee=0.01)
    spread = np.log1p((0.18 / 1.07) ** 2)
    logs = norm(6 * (np.log(1.07 * 0.99) - spread / 2), (6 * spread) ** 0.5)
    expected = 180 - 100 * np.exp(logs.ppf(1 - chance))
    assert mf.needed(problem, chance, pattern={6: 1}) == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"floor": tail_floor(200)},  # impossible as it stands
        {"objective": mf.Reach(0), "cash_flows": -10},
        {
            "objective": mf.Reach(1.5),
            "liability": mf.Liability(120, 0.03, 0.05, 0.3, measure="ratio"),
        },
    ],
)
def test_the_amount_is_enough_and_a_little_less_is_not(changes):
    problem = saver(**changes)

    def chance_with(more):
        try:
            return mf.solve(problem.replace(cash_flows=problem.flows + more)).objective
        except mf.InfeasibleError:
            return 0.0

    more = mf.needed(problem, 0.85)
    assert chance_with(more - 0.1) < 0.85 <= chance_with(more)


def test_a_payment_that_comes_too_late_for_the_floor():
    with pytest.raises(mf.InfeasibleError) as caught:
        mf.needed(saver(floor=mf.Floor(150, 0.05, dates=[2])), 0.9, pattern={5: 1})
    assert caught.value.date == 2


@pytest.mark.parametrize(
    ("changes", "chance", "pattern", "named"),
    [
        ({"objective": mf.TargetMean(150)}, 0.9, None, "Use Reach"),
        ({}, 90, None, "Write 0.9 for 90%"),
        ({}, 0.9, [1, 1, 1, 1, 1, -1], "zero or more"),
        ({}, 0.9, 0, "above zero"),
        ({}, 0.9, [1, 1], "pattern has 2 amounts"),
    ],
)
def test_refusals(changes, chance, pattern, named):
    with pytest.raises(mf.InputError, match=named):
        mf.needed(saver(**changes), chance, pattern=pattern)


def test_a_savers_frontier_runs_from_no_floor_to_all_that_can_hold():
    rows = mf.frontier(saver(), points=4)
    assert list(rows) == ["level", "chance", "mean", "std"]
    assert rows["chance"][0] == pytest.approx(mf.solve(saver()).objective, abs=2e-3)
    assert (rows["chance"].diff()[1:] < 0).all()
    in_cash = 100 * 1.015**6 + 5 * sum(1.015**t for t in range(6))
    assert rows["level"].iloc[-1] == pytest.approx(in_cash, rel=0.01)
    second = mf.solve(saver(floor=tail_floor(rows["level"][1])))
    assert rows.iloc[1, 1:].tolist() == [second.objective, second.mean[6], second.std[6]]


def test_the_problems_own_plan_is_a_row():
    floor = mf.Floor(125, 0.1, ever=True, dates=[5, 6])
    rows = mf.frontier(saver(floor=floor), points=4).set_index("level")
    assert rows["chance"][floor.level] == mf.solve(saver(floor=floor)).objective


def test_a_spenders_frontier_ends_at_the_need():
    problem = saver(objective=mf.Spend([0] + [30] * 5, [0] + [10] * 5), floor=mf.Floor(0, 0.05))
    rows = mf.frontier(problem, points=3)
    assert rows["level"][0] == pytest.approx(5)  # the last payment comes too late to be spent
    spent = mf.solve(problem).outlook.spending[1:].mean()
    assert rows["spending"][0] == pytest.approx(spent)
    assert rows["spending"].iloc[-1] == pytest.approx(10, abs=0.5)
