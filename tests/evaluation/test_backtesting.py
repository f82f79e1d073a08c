import pickle

import numpy as np
import pandas as pd
import pytest
from support.histories import read, returns
from support.problems import paper_market, paper_problem

import meanfolio as mf
from meanfolio.evaluation import walk

YEARLY = returns(30, period="year")
MONTHLY = returns(160, start="1985-03-01")


def problem_of(period="year", rate=0.02, **changes):
    market = mf.Market({"beta": 0.06, "alpha": 0.07}, 0.02 * np.eye(2), rate).per(period)
    return mf.Problem(market, 3, 100.0, mf.Tradeoff(0.02), cash_flows=5.0).replace(**changes)


def live(problem, past, future, planned_rate=0.02, rates=(0.02,) * 3, cost=0.0):
    """What a user would have done by hand, with the public calls."""
    market = mf.estimate(returns=past, annual_risk_free_rate=planned_rate)
    plan = mf.solve(problem.replace(market=market.per(problem.market.period)))
    wealth, held = [problem.wealth], 0.0
    for t, (_, row) in enumerate(future.iterrows()):
        traded = (plan.holdings(t, wealth[-1])[row.index] - held).abs().sum()
        holdings = plan.holdings(t, wealth[-1] - cost * traded)
        held = holdings[row.index] * (1 + row)
        wealth.append(held.sum() + holdings.get("cash", 0) * (1 + rates[t]) + problem.flows[t])
    return wealth


@pytest.mark.parametrize(
    ("changes", "rate", "cost"),
    [({}, 0.02, 0.0), ({}, 0.02, 0.01), ({}, None, 0.01), ({"limits": mf.Limits()}, 0.02, 0.01)],
)
def test_each_start_is_what_a_live_user_would_have_done(changes, rate, cost):
    problem = problem_of(rate=rate, **changes)
    result = mf.backtest(problem, YEARLY, window=24, cost=cost)
    assert result.wealth.shape == (4, 4)
    assert list(result.wealth.index) == list(YEARLY.index[23:27])
    for at in (0, 3):
        past, future = YEARLY.iloc[at : at + 24], YEARLY.iloc[at + 24 : at + 27]
        expected = live(problem, past, future, rate, cost=cost)
        assert result.wealth.iloc[at].tolist() == pytest.approx(expected, rel=1e-6)


def test_a_yearly_plan_estimates_from_months_and_follows_calendar_years():
    result = mf.backtest(problem_of(), MONTHLY, window=60)
    assert list(result.wealth.index.year) == [1990, 1991, 1992, 1993, 1994]
    future = (1 + MONTHLY.loc["1991":"1993"]).resample("YE").prod() - 1
    expected = live(problem_of(), MONTHLY.loc["1986":"1990"], future)
    assert result.wealth.iloc[0].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("period", ["month", "quarter", "year"])
@pytest.mark.parametrize("dated", ["ME", "MS"])
def test_the_future_changes_nothing_before_it(period, dated):
    history = MONTHLY.set_axis(pd.date_range("1985-03-01", periods=160, freq=dated))
    changed = history.copy()
    changed.loc["1993":] *= -1
    true, other = (mf.backtest(problem_of(period), one, window=80) for one in (history, changed))
    assert true.planned[:"1992-12-31"].equals(other.planned[:"1992-12-31"])
    assert not np.isin(true.planned["1993":]["std"], other.planned["std"]).any()
    for name, wealth in true.baselines.items():
        assert (
            wealth[1][:"1992-11"].iloc[:-1].equals(other.baselines[name][1][:"1992-11"].iloc[:-1])
        )
    assert true.wealth.loc["1992-12-31", 1] != other.wealth.loc["1992-12-31", 1]


@pytest.mark.parametrize("kind", ["yields", "returns"])
def test_a_plan_knows_only_the_last_rate_and_cash_earns_those_that_follow(tmp_path, kind):
    rates = pd.Series(np.linspace(0.01, 0.068, 30), YEARLY.index, name="bills")
    history = read(tmp_path, rates.to_csv(), kind=kind, percent=False)
    result = mf.backtest(problem_of(), YEARLY, window=24, rates=history)
    earned = rates.iloc[23:26] if kind == "yields" else rates.iloc[24:27]
    expected = live(problem_of(), YEARLY[:24], YEARLY[24:27], rates.iloc[23], earned.to_numpy())
    assert result.wealth.iloc[0].tolist() == pytest.approx(expected)
    with pytest.raises(mf.InputError, match="has no cash"):
        mf.backtest(problem_of(rate=None), YEARLY, window=24, rates=history)
    short = read(tmp_path, rates[:26].to_csv(), kind=kind, percent=False)
    with pytest.raises(mf.InputError, match="no risk-free rate"):
        mf.backtest(problem_of(), YEARLY, window=24, rates=short)


def test_infeasible_starts_are_shown_and_the_summary_is_like_for_like():
    problem = problem_of(objective=mf.TargetMean(135), floor=mf.Floor(100, 0.25))
    result = mf.backtest(problem, YEARLY, window=8)
    solved = result.wealth.dropna()
    assert 0 < len(result.infeasible) == 20 - len(solved) < 20 and result.failed.empty
    assert result.wealth.loc[result.infeasible.index].isna().all(axis=None)
    assert result.infeasible.str.contains("floor").all()
    assert any(f"At {len(result.infeasible)} of the 20 starts no plan" in n for n in result.notes)
    assert any("not the rates of the time" in note for note in result.notes)
    assert any("only 7 of them end to end" in note for note in result.notes)

    wealth = pd.DataFrame({0: np.full(20, 100.0)}, result.wealth.index)
    for t in range(3):
        wealth[t + 1] = wealth[t] * (1 + YEARLY.mean(axis=1).to_numpy()[8 + t : 28 + t]) + 5
    np.testing.assert_allclose(result.baselines["equal weight"], wealth)
    final, short = wealth.loc[solved.index, 3], wealth.loc[solved.index, 1:] < 100
    assert short.any(axis=None)
    expected = [final.mean(), final.std(), short.mean().max(), short.any(axis=1).mean()]
    expected += [final.min(), np.percentile(final, 5), final.median()]
    assert result.summary.loc["equal weight"].tolist() == pytest.approx(expected)
    assert result.shortfall["equal weight"].tolist() == short.mean().tolist()
    assert (result.shortfall["allowed"] == 0.25).all()
    assert "20 starts" in repr(pickle.loads(pickle.dumps(result)))


def test_a_solver_failure_is_not_called_infeasible(monkeypatch):
    def fail(problem):
        raise mf.SolverError("It did not converge.")

    monkeypatch.setattr(walk, "solve", fail)
    result = mf.backtest(problem_of(), YEARLY, window=24)
    assert (len(result.failed), len(result.infeasible)) == (4, 0)
    assert result.summary.isna().all(axis=None) and "4 unsolved" in repr(result)


def test_every_and_progress():
    calls = []
    some = mf.backtest(
        problem_of(), YEARLY, window=20, every=3, progress=lambda *c: calls.append(c)
    )
    assert some.wealth.equals(mf.backtest(problem_of(), YEARLY, window=20).wealth[::3])
    assert calls == [(1, 3), (2, 3), (3, 3)]
    assert not any("overlap" in note for note in some.notes)


def test_columns_are_matched_by_name_or_else_by_position():
    expected = mf.backtest(problem_of(), YEARLY, window=24).wealth.to_numpy()
    wider = YEARLY.assign(gamma=returns(30, period="year", seed=1)["beta"])
    for history in (wider, YEARLY[["beta", "alpha"]].to_numpy()):
        np.testing.assert_allclose(mf.backtest(problem_of(), history, window=24).wealth, expected)


def test_shrinkage_reaches_the_estimates():
    problem = problem_of(rate=None)
    plain, shrunk = (mf.backtest(problem, YEARLY, window=24, mean_shrinkage=s) for s in (None, 0.9))
    assert (shrunk.planned["mean"] < plain.planned["mean"]).all()


def test_a_gap_in_the_history_is_noted():
    result = mf.backtest(problem_of(), YEARLY.drop(YEARLY.index[26]), window=24)
    assert any("has gaps (1, the first after 2010)" in note for note in result.notes)


REGIMES = mf.RegimeMarket({"a": paper_market(), "b": paper_market()}, np.eye(2), "a")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem": paper_problem(market=REGIMES)}, "combined with regimes"),
        ({"problem": problem_of(liability=mf.Liability(50, 0, 0, 0))}, "with a liability"),
        ({"problem": problem_of("month")}, "rows cannot be split"),
        ({"problem": paper_problem()}, "no column for the asset 'SP'"),
        ({"history": YEARLY.to_numpy()[:, :1]}, "2 assets and the history 1"),
        ({"history": "prices.csv"}, r"read_history\(path\)"),
        ({"history": YEARLY.assign(beta=[0.01] * 24 + [0.1] * 6)}, "start 2008-12-31: 'beta'"),
        ({"history": MONTHLY[:14]}, "too few"),
        ({"window": 28}, "at most 27"),
        ({"window": 2}, "window is 2"),
        ({"every": 0}, "every is 0"),
        ({"cost": 5}, "cost is 5"),
        ({"rates": 0.02}, "rates must be a History"),
    ],
)
def test_refusals_name_their_cause(changes, message):
    with pytest.raises(mf.InputError, match=message):
        mf.backtest(**{"problem": problem_of(), "history": YEARLY, "window": 24} | changes)
