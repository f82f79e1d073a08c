"""Every cell of the table in docs/limits.md."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import meanfolio as mf

HORIZON = 3
RETURNS = pd.DataFrame(
    np.random.default_rng(1).normal([0.08, 0.04], [0.15, 0.05], (26, 2)),
    pd.date_range("1990", periods=26, freq="YE"),
    ["stocks", "bonds"],
)
NAMED = {
    "Regimes": "regime",
    "Liability": "liability",
    "Checkpoints": "Checkpoints",
    "Moment floor": "cantelli",
    "Limits": "imits",
    "Exact floor": "imits",
}


def cells():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    section = page.split("## Which features combine")[1].split("##")[0]
    rows = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    (_, *columns), _, *body = [[cell.strip(" `") for cell in row] for row in rows]
    return [
        (name, column, cell)
        for name, *row in body
        for column, cell in zip(columns, row, strict=True)
        if cell in ("yes", "no")
    ]


def problem_with(*features):
    market = mf.Market.from_scenarios(RETURNS, None if "No cash" in features else 0.02)
    if "Resampled history" not in features:
        market = market.replace(distribution="lognormal")
    if "Changing market" in features:
        market = market.replace(mean=[market.mean + 0.005 * t for t in range(HORIZON)])
    if "Regimes" in features:
        regimes = {"up": market, "down": market.replace(mean=market.mean - 0.03)}
        market = mf.RegimeMarket(regimes, [[0.8, 0.2], [0.4, 0.6]], "up")
    parts = {
        "Liability": {"liability": mf.Liability(0.1, 0.03, 0.05, [0.1, 0.5])},
        "Cash flows": {"cash_flows": [0.1, -0.05, 0.02]},
        "Checkpoints": {"objective": mf.Checkpoints({1: (0.5, 0.5), HORIZON: (1, 1)})},
        "Moment floor": {"floor": mf.Floor(0.6, 0.1, bound="cantelli")},
        "Limits": {"limits": mf.Limits()},
        "Exact floor": {"limits": mf.Limits(), "floor": mf.Floor(0.97, 0.1, bound="exact")},
    }
    stated = {"objective": mf.Tradeoff(1.0)}
    for feature in features:
        stated |= parts.get(feature, {})
    return mf.Problem(market, HORIZON, 1.0, **stated)


@functools.cache
def plan_with(*features):
    return mf.solve(problem_with(*features))


def simulate(plan, _):
    run = mf.simulate(plan, paths=40_000)
    np.testing.assert_allclose(run.mean, plan.mean, atol=5 * plan.std.max() / 200)
    np.testing.assert_allclose(run.std, plan.std, rtol=0.1, atol=1e-12)
    if plan.problem.floor:
        assert run.shortfall.max() <= 0.1 + 5 * run.shortfall_error.max()


def frontier(plan, _):
    means = mf.frontier(plan.problem, points=4)["mean"]
    assert means.iloc[0] < plan.mean.iloc[-1] <= means.iloc[-1] * (1 + 1e-6)


def compare(plan, _):
    table = mf.compare(plan, paths=200)
    assert table.loc["plan", "mean"] == pytest.approx(plan.mean.iloc[-1])
    assert np.isfinite(table[["mean", "std"]]).all(axis=None)


def backtest(plan, _):
    wealth = mf.backtest(plan.problem, RETURNS, window=22).wealth
    assert wealth.shape == (2, HORIZON + 1)
    assert np.isfinite(wealth).all(axis=None)


def save(plan, folder):
    plan.save(folder / "plan.json")
    pd.testing.assert_series_equal(
        mf.load_plan(folder / "plan.json").holdings(0, 1.2), plan.holdings(0, 1.2)
    )


def report(plan, folder):
    assert "stocks" in mf.report(plan, folder / "plan.html", paths=200).read_text(encoding="utf-8")


USES = {use.__name__: use for use in (frontier, simulate, compare, backtest, save, report)}


@pytest.mark.parametrize(("row", "column", "verdict"), cells())
def test_cell(row, column, verdict, tmp_path):
    def run():
        features = (column,) if row in USES else (row, column)
        USES.get(row, simulate)(plan_with(*features), tmp_path)

    if verdict == "yes":
        run()
    else:
        with pytest.raises(mf.InputError, match=NAMED[column]) as refusal:
            run()
        assert NAMED.get(row, row) in str(refusal.value)


def test_the_table_has_every_pair():
    assert len(cells()) == 10 * 9 // 2 - 1 + 10 * len(USES)
