"""Every pair of features works, or is refused as the table in docs/limits.md says."""

import functools
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import meanfolio as mf

HORIZON, PATHS = 3, 20_000
DATES = pd.date_range("1990", periods=26, freq="YE")
RETURNS = pd.DataFrame(
    np.random.default_rng(1).normal([0.08, 0.04], [0.15, 0.05], (26, 2)), DATES, ["stocks", "bonds"]
)
MARKETS = ["no cash", "a changing market", "resampled history", "regimes"]
PARTS = {
    "cash flows": {"cash_flows": [0.1, -0.05, 0.02]},
    "a fee": {"fee": 0.005},
    "doubt": {"evidence_years": 20},
    "inflation": {"inflation": mf.Inflation(0.02, 0.015, {"bonds": -0.3})},
    "surplus": {"liability": mf.Liability(0.1, 0.03, 0.05, [0.1, 0.5])},
    "funding ratio": {"liability": mf.Liability(0.95, 0.03, 0.05, [0.1, 0.5], measure="ratio")},
    "limits": {"limits": mf.Limits()},
    "checkpoints": {"objective": mf.Checkpoints({1: (0.5, 0.5), HORIZON: (1, 1)})},
    "reach": {"objective": mf.Reach(1.25)},
    "spend": {"objective": mf.Spend(0.1, 0.0)},
    "moment floor": {"floor": mf.Floor(0.6, 0.1, bound="cantelli")},
    "exact floor": {"floor": mf.Floor(0.88, 0.1, bound="exact")},
    "tail floor": {"floor": mf.Floor(0.85, 0.1, bound="tail")},
    "ever floor": {"floor": mf.Floor(0.86, 0.1, ever=True)},
}
FEATURES = [*MARKETS, *PARTS]
NAMED = {"moment floor": "cantelli", "surplus": "liability", "funding ratio": "liability"}


def table():
    """What each feature needs, and the pairs that are refused."""
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    section = page.split("## Which features combine")[1].split("##")[0].lower().replace("`", "")
    lines = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    rows = [[set(cell.strip().split(", ")) - {""} for cell in line] for line in lines[2:]]
    needs = {name: needed for (name,), needed, _ in rows}
    return needs, [{name, other} for (name,), _, others in rows for other in others]


NEEDS, REFUSED = table()


def with_needs(*features):
    return frozenset(features).union(*(NEEDS.get(feature, ()) for feature in features))


def are_alternatives(features):
    """Such as two objectives."""
    keys = [key for feature in features for key in PARTS.get(feature, ())]
    return len(set(keys)) < len(keys)


def problem_with(features):
    market = mf.Market.from_scenarios(RETURNS, None if "no cash" in features else 0.02)
    if "resampled history" not in features:
        market = market.replace(distribution="lognormal")
    if "a changing market" in features:
        market = market.replace(mean=[market.mean + 0.005 * t for t in range(HORIZON)])
    if "regimes" in features:
        regimes = {"up": market, "down": market.replace(mean=market.mean - 0.03)}
        market = mf.RegimeMarket(regimes, [[0.8, 0.2], [0.4, 0.6]], "up")
    stated = {"objective": mf.Tradeoff(1.0)}
    for feature in features:
        stated |= PARTS.get(feature, {})
    return mf.Problem(market, HORIZON, 1.0, **stated)


@functools.cache
def plan_with(features):
    return mf.solve(problem_with(features))


def simulate(plan, _):
    run, floors = mf.simulate(plan, paths=PATHS), plan.problem.floors
    noise = 5 * plan.std.max() / PATHS**0.5 + 1e-4
    np.testing.assert_allclose(run.mean, plan.mean, atol=noise)
    # What a spender leaves varies on a few lucky paths only, so a sample's deviation is as noisy.
    left = 2 * noise if plan.problem.form.spends else 1e-4
    np.testing.assert_allclose(run.std, plan.std, rtol=0.1, atol=left)
    if plan.problem.floor:
        most = run.ever_short if floors.ever else run.shortfall.max()
        assert most <= 0.1 + 5 * (0.1 / PATHS) ** 0.5
    if plan.problem.form.goal:
        assert run.reached_target == pytest.approx(plan.objective, abs=0.015)


def frontier(plan, _):
    rows = mf.frontier(plan.problem, points=3)
    if "level" in rows:
        assert rows["level"].is_monotonic_increasing
        assert rows.iloc[0, 1] > rows.iloc[-1, 1]  # a higher floor costs chance, or spending
    else:
        assert rows["mean"].iloc[0] < plan.mean.iloc[-1] <= rows["mean"].iloc[-1] * (1 + 1e-6)


def compare(plan, _):
    rows = mf.compare(plan, paths=2_000)
    assert rows.loc["plan", "mean"] == pytest.approx(plan.mean.iloc[-1], rel=0.02)
    assert np.isfinite(rows[["mean", "std"]]).all(axis=None)


def backtest(plan, _):
    labels = pd.Series(["up", "down"] * 13, DATES) if len(plan.problem.markets) > 1 else None
    wealth = mf.backtest(plan.problem, RETURNS, window=22, regimes=labels).wealth
    assert wealth.shape == (2, HORIZON + 1)
    assert np.isfinite(wealth).all(axis=None)


def save(plan, folder):
    plan.save(folder / "plan.json")
    copy = mf.load_plan(folder / "plan.json")
    pd.testing.assert_series_equal(copy.holdings(0, 1.2), plan.holdings(0, 1.2))
    assert (copy.objective, copy.spending(0, 1.2)) == (plan.objective, plan.spending(0, 1.2))


def report(plan, folder):
    assert "stocks" in mf.report(plan, folder / "plan.html", paths=200).read_text(encoding="utf-8")


USES = {use.__name__: use for use in (frontier, simulate, compare, backtest, save, report)}
PAIRS = [
    pair
    for pair in [*itertools.combinations(FEATURES, 2), *itertools.product(FEATURES, USES)]
    if not are_alternatives(with_needs(*pair))
]


@pytest.mark.parametrize("pair", PAIRS, ids=" with ".join)
def test_pair(pair, tmp_path):
    def run():
        use = USES.get(pair[1], simulate)
        use(plan_with(with_needs(*pair).difference(USES)), tmp_path)

    clashes = [clash for clash in REFUSED if clash <= with_needs(*pair)]
    if not clashes:
        return run()
    with pytest.raises(mf.InputError) as refusal:
        run()
    said = str(refusal.value).lower()
    assert any(all(NAMED.get(name, name) in said for name in clash) for clash in clashes), said
    return None


@pytest.mark.parametrize(
    ("feature", "need"), [(name, need) for name, needs in NEEDS.items() for need in sorted(needs)]
)
def test_what_a_feature_needs_is_asked_for(feature, need):
    with pytest.raises(mf.InputError, match=f"needs (a )?{need.split()[-1]}"):
        problem_with(with_needs(feature) - {need})


def test_the_table_names_only_features_and_uses():
    named = set(NEEDS).union(*NEEDS.values(), *REFUSED)
    assert {"limits", "backtest"} <= named <= {*FEATURES, *USES}
