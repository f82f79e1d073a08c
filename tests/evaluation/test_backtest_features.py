"""Backtests with inflation, fees, doubt, regimes, goals and spending, against a user's own sums."""

import numpy as np
import pandas as pd
import pytest
from support.histories import read, returns, says
from support.plan_files import write

import meanfolio as mf

HISTORY = returns(30, period="year") + 0.02
RNG = np.random.default_rng(5)
RISES = pd.Series(RNG.uniform(0, 0.08, 30), HISTORY.index)
LABELS = pd.Series(np.where(np.arange(30) % 5 < 2, "wet", "dry"), HISTORY.index)
MARKET = mf.Market({"alpha": 0.07, "beta": 0.06}, 0.02 * np.eye(2), 0.03)
PROBLEM = mf.Problem(MARKET, 3, 100.0, mf.Tradeoff(0.02), cash_flows=5.0)
WINDOW = 26  # which leaves two starts
PAST, FUTURE = HISTORY[1:27], HISTORY[27:]  # of the second


def live(problem, market, rises=(0,) * 3, fee=0.0, cash=(0.03,) * 3, flows=None, labels=None):
    """Wealth and spending in the money of the start."""
    plan, wealth, spent = mf.solve(problem.replace(market=market)), [problem.wealth], []
    for t, (rise, (_, row)) in enumerate(zip(rises, FUTURE.iterrows(), strict=True)):
        state = {} if labels is None else {"regime": labels.iloc[26 + t]}
        held = plan.holdings(t, wealth[-1], **state)
        spent.append(plan.spending(t, wealth[-1], **state))
        grown = held[row.index] @ (1 + row) + held["cash"] * (1 + cash[t])
        wealth.append(grown * (1 - fee) / (1 + rise) + (flows or problem.flows)[t])
    return wealth, spent


def estimated(rate=0.03, **choices):
    return mf.estimate(returns=PAST, annual_risk_free_rate=rate, **choices)


def second(result):
    return pytest.approx(result.wealth.iloc[1].tolist(), rel=1e-6)


@pytest.mark.parametrize("inflation", [0.03, mf.Inflation(0.03, 0.02)])
def test_assumed_inflation_a_fee_and_doubt_hold_in_every_window(inflation):
    problem = PROBLEM.replace(inflation=inflation, fee=0.01, evidence_years=10)
    result = mf.backtest(problem, HISTORY, window=WINDOW)
    assert live(problem, estimated(), [0.03] * 3, fee=0.01)[0] == second(result)
    assert says(result.notes, "inflation to have been 3.0% every year")


@pytest.mark.parametrize("assumed", [None, 0.5])
def test_the_historys_own_inflation_takes_the_place_of_the_problems(assumed):
    result = mf.backtest(
        PROBLEM.replace(inflation=assumed), HISTORY, window=WINDOW, inflation=RISES
    )
    assert live(PROBLEM, estimated(inflation=RISES), RISES[27:])[0] == second(result)
    assert says(result.notes, "own inflation") and not says(result.notes, "every year")


@pytest.mark.parametrize(
    ("assumed", "given", "rises"),
    [
        (None, None, 0 * RISES),
        (0.04, None, 0 * RISES + 0.04),
        (0.04, 0, 0 * RISES),
        (0.04, RISES, RISES),
    ],
)
def test_a_real_cash_rate_is_not_deflated_again(assumed, given, rises):
    problem = PROBLEM.replace(market=MARKET.replace(real=True), inflation=assumed)
    result = mf.backtest(problem, HISTORY, window=WINDOW, inflation=given)
    market = estimated(inflation=rises).replace(risk_free_rate=0.03)
    nominal = (1.03 * (1 + rises[27:]) - 1).tolist()
    assert live(problem, market, rises[27:], cash=nominal)[0] == second(result)


def test_beside_real_returns_only_a_nominal_cash_rate_is_deflated():
    result = mf.backtest(PROBLEM.replace(inflation=0.04), HISTORY, window=WINDOW, inflation=0)
    rate = 1.03 / 1.04 - 1
    assert live(PROBLEM, estimated(rate), cash=[rate] * 3)[0] == second(result)
    assert result.real and says(result.notes, "real already", "4.0% every year")


def test_with_inflation_a_plan_assumes_the_windows_real_rate(tmp_path):
    bills = (RISES.rolling(4, min_periods=1).mean() + 0.01).rename("bills")
    rates = read(tmp_path, bills.to_csv(), kind="returns", percent=False)
    result = mf.backtest(PROBLEM, HISTORY, window=WINDOW, inflation=RISES, rates=rates)
    market = estimated(rates, inflation=RISES)
    assert live(PROBLEM, market, RISES[27:], cash=bills[27:].tolist())[0] == second(result)


PENSION = """wealth = 100
years = 3
inflation = "2%"
objective.tradeoff = 0.02
cash_flows = [{ amount = 10, every = "year", indexed = false }]
[market]
risk_free_rate = "3%"
correlation = { alpha.beta = 0 }
assets.alpha = { mean = "7%", volatility = "15%" }
assets.beta = { mean = "6%", volatility = "15%" }
"""


def test_a_fixed_sum_loses_what_prices_did_rise(tmp_path):
    problem = mf.load_problem(write(tmp_path, PENSION))
    result = mf.backtest(problem, HISTORY, window=WINDOW, inflation=RISES)
    paid = (10 / (1 + RISES[27:]).cumprod()).tolist()
    assert live(problem, estimated(inflation=RISES), RISES[27:], flows=paid)[0] == second(result)


def test_a_plan_follows_the_regime_as_it_became_known():
    result = mf.backtest(PROBLEM, HISTORY, window=WINDOW, inflation=RISES, regimes=LABELS)
    market = estimated(inflation=RISES, regimes=LABELS[:27])
    assert live(PROBLEM, market, RISES[27:], labels=LABELS)[0] == second(result)


def test_later_labels_and_inflation_change_nothing_before_them():
    later = HISTORY.index >= HISTORY.index[27]
    true, changed = (
        mf.backtest(PROBLEM, HISTORY, window=WINDOW, inflation=rises, regimes=labels)
        for rises, labels in [(RISES, LABELS), (RISES + 0.1 * later, LABELS.mask(later, "new"))]
    )
    np.testing.assert_allclose(true.planned, changed.planned)
    np.testing.assert_allclose(true.wealth.iloc[0, :2], changed.wealth.iloc[0, :2])
    assert true.wealth.iloc[0, 2] != pytest.approx(changed.wealth.iloc[0, 2])
    assert says(changed.notes, "At 2 of the 2 starts", "too little of regime 'new'")


def test_a_regime_that_the_window_lacks_gets_its_moments():
    labels = pd.Series(["old"] * 26 + ["new"] * 4, HISTORY.index)
    result = mf.backtest(PROBLEM, HISTORY, window=WINDOW, regimes=labels)
    assert live(PROBLEM, estimated())[0] == second(result)


def test_a_goal_is_counted_with_the_chance_foreseen():
    floor = mf.Floor(95, 0.1, bound="tail", dates=[3])
    problem = PROBLEM.replace(objective=mf.Reach(135), floor=floor, limits=mf.Limits())
    result = mf.backtest(problem, HISTORY, window=24)
    finals, foreseen = (
        result.wealth[3],
        mf.solve(
            problem.replace(market=mf.estimate(returns=HISTORY[:24], annual_risk_free_rate=0.03))
        ),
    )
    assert result.planned["chance"].iloc[0] == pytest.approx(foreseen.objective)
    assert result.summary.loc["plan", "reached"] == (finals >= 135).mean()
    assert result.summary.loc["plan", "tail"] == pytest.approx(finals.min(), rel=1e-12)
    assert result.tail.loc[3, ["level", "plan"]].tolist() == pytest.approx(
        [95, finals.min()], rel=1e-12
    )


def test_spending_is_what_a_live_user_would_have_spent():
    spend, floor = mf.Spend([0, 120, 120], [0, 20, 20]), mf.Floor(0, 0.05, dates=[3])
    problem = PROBLEM.replace(objective=spend, floor=floor, limits=mf.Limits(), fee=0.01)
    result = mf.backtest(problem, HISTORY, window=WINDOW, inflation=RISES)
    wealth, spent = live(problem, estimated(inflation=RISES), RISES[27:], fee=0.01)
    assert wealth == second(result) and 20 < spent[1] < 120
    assert result.spending["plan"].iloc[1].tolist() == pytest.approx(spent)
    retired = result.spending["plan"][[1, 2]].to_numpy()
    found = result.summary.loc["plan", ["spending", "least_spending", "ran_out"]].tolist()
    assert found == pytest.approx(
        [retired.mean(), retired.min(), (result.wealth < 0).any(axis=1).mean()]
    )
    assert result.spending["fixed spending"][[1, 2]].stack().between(20, 120).all()


def test_inflation_and_labels_that_come_too_seldom_or_late_are_refused():
    monthly = PROBLEM.replace(market=MARKET.per("month"))
    with pytest.raises(mf.InputError, match="the inflation is yearly"):
        mf.backtest(monthly, returns(60), window=50, inflation=RISES)
    with pytest.raises(mf.InputError, match="No regime is known by the last start, 2011"):
        mf.backtest(PROBLEM, HISTORY, window=WINDOW, regimes=LABELS[27:])
