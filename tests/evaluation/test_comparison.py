import numpy as np
import pandas as pd
import pytest
from support.problems import paper_market, paper_problem

import meanfolio as mf
from meanfolio.evaluation import side_by_side, simulator


@pytest.fixture(scope="module")
def plan():
    return mf.solve(paper_problem(objective=mf.TargetMean(2.2), floor=mf.Floor(0.2, 0.3)))


def test_moments_are_exact_however_few_the_paths(plan):
    table = mf.compare(plan, paths=3)
    assert list(table.index) == ["plan", "constant mix", "buy and hold", "equal weight"]
    assert list(table) == [
        "mean",
        "std",
        "shortfall",
        "p5",
        "p25",
        "median",
        "reached",
        "tail",
        "note",
    ]
    assert table["mean"].iloc[:3].tolist() == pytest.approx([2.2] * 3)
    assert table["std"].idxmin() == "plan" and table.loc["plan", "std"] == plan.std[5]
    gross, variance = 1 + paper_market().mean.mean(), paper_market().covariance.to_numpy().mean()
    expected = [gross**5, ((gross**2 + variance) ** 5 - gross**10) ** 0.5]
    assert table.loc["equal weight", ["mean", "std"]].tolist() == pytest.approx(expected)
    assert table.attrs["weights"]["equal weight"]["cash"] == 0
    assert len(pd.concat([table, mf.compare(plan, paths=3)])) == 8


def test_the_plans_row_is_its_simulation(plan):
    run, row = mf.simulate(plan, seed=2), mf.compare(plan, seed=2).loc["plan"]
    assert row["shortfall"] == run.shortfall.max() > 0
    assert row[["p5", "p25", "median"]].tolist() == run.percentiles.loc[5, [5, 25, 50]].tolist()


def test_all_rows_meet_the_same_draws():
    """Over one period the plan is itself the best constant mix and the best buy and hold."""
    runs = side_by_side(mf.solve(paper_problem(horizon=1, floor=None)), 40_000).simulations
    for name in ("constant mix", "buy and hold"):
        np.testing.assert_allclose(runs[name].terminal, runs["plan"].terminal, atol=1e-6)


@pytest.mark.parametrize(
    "options", [{"cost": 0.02}, {"market": paper_market().replace(mean=[0.08, 0.1, 0.1])}]
)
def test_costs_and_other_worlds_are_simulated(plan, options):
    found, free = side_by_side(plan, **options), side_by_side(plan)
    for name, run in found.simulations.items():
        assert found.table.loc[name, "mean"] == run.mean[5] < free.simulations[name].mean[5] - 0.02
    assert found.weights.equals(free.weights)


def test_a_baseline_that_cannot_reach_the_mean_says_so():
    """The better asset changes, which only the plan can follow."""
    market = mf.Market([[0.2, 0.0], [0.0, 0.2]], 0.01 * np.eye(2), 0.0)
    limits = mf.Limits(max_weight=[1.0, 0.45])
    table = mf.compare(mf.solve(mf.Problem(market, 2, 1.0, mf.TargetMean(1.28), limits=limits)))
    assert table["note"].tolist() == ["", *["cannot reach the mean"] * 2, "breaks the limits"]
    assert table["mean"].iloc[1:3].tolist() == pytest.approx([1.11 * 1.09, 1.2], abs=1e-6)
    assert "No constant mix within the limits" in table.attrs["notes"][0]


def test_baselines_can_be_chosen_and_progress_covers_them_all(plan, monkeypatch):
    monkeypatch.setattr(simulator, "SHARED_SIZE", 0)
    calls = []
    table = mf.compare(plan, baselines="constant mix", progress=lambda *call: calls.append(call))
    assert table.equals(mf.compare(plan).iloc[:2])
    assert calls == [(5, 10), (10, 10)]
    assert list(mf.compare(plan, baselines=[]).index) == ["plan"]
    with pytest.raises(mf.InputError, match="Did you mean 'buy and hold'"):
        mf.compare(plan, baselines=["buy & hold"])
