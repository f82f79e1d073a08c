"""The user's own mixes and glide paths in a comparison."""

import numpy as np
import pandas as pd
import pytest

import meanfolio as mf
from meanfolio.evaluation import side_by_side
from meanfolio.model import Profile

MARKET = mf.Market({"stocks": 0.07, "bonds": 0.03}, np.diag([0.17, 0.06]) ** 2, 0.01)
GLIDE = pd.DataFrame({"bonds": [0.1, 0.3, 0.5], "stocks": [0.9, 0.6, 0.3]})


def planned(market=MARKET, **terms):
    return mf.solve(mf.Problem(market, 3, 1.0, mf.TargetMean(1.15), **terms))


def test_a_glide_path_has_the_moments_of_its_growth_compounded():
    found = side_by_side(planned(), 50_000, baselines={"glide": GLIDE[::-1]})
    growth = 1.01 + 0.06 * GLIDE["stocks"] + 0.02 * GLIDE["bonds"]
    square = growth**2 + (0.17 * GLIDE["stocks"]) ** 2 + (0.06 * GLIDE["bonds"]) ** 2
    expected, run = [growth.prod(), (square.prod() - growth.prod() ** 2) ** 0.5], found.simulations
    assert found.table.loc["glide", ["mean", "std"]].tolist() == pytest.approx(expected)
    assert [run["glide"].mean[3], run["glide"].std[3]] == pytest.approx(expected, abs=0.003)
    assert run["glide"].mean[1] == pytest.approx(growth[0], abs=0.002)
    assert found.glide_paths["glide"]["cash"].tolist() == [0, 0.1, 0.2]
    assert found.weights.loc["glide"].tolist() == [0.9, 0.1, 0]


def test_the_tail_and_the_chance_are_those_of_the_paths():
    found = side_by_side(planned(), 1_010, baselines={"mine": [0.6, 0.1]})
    ends, row = np.sort(found.simulations["mine"].terminal), found.table.loc["mine"]
    assert row["tail"] == pytest.approx((ends[:50].sum() + ends[50] / 2) / 50.5)
    assert row["reached"] == (ends >= 1.15).mean()


def test_the_plan_files_rules_come_by_default_and_can_be_picked():
    profile = Profile(
        baselines={"60/40": {"stocks": 0.6, "bonds": 0.4}, "down": {"stocks": (1, 0)}}
    )
    plan = planned(profile=profile)
    assert list(mf.compare(plan, 10).index[4:]) == ["60/40", "down"]
    assert list(mf.compare(plan, 10, baselines={"x": {}}).index[4:]) == ["60/40", "down", "x"]
    assert list(mf.compare(plan, 10, baselines=["down"]).index) == ["plan", "down"]


def test_a_rule_outside_the_limits_at_any_date_is_flagged():
    plan = planned(limits=mf.Limits(max_weight={"bonds": 0.4}))
    table = mf.compare(plan, 10, baselines={"glide": GLIDE, "fine": {"stocks": 0.5}})
    assert table.loc[["glide", "fine"], "note"].tolist() == ["breaks the limits", ""]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"a": {"stock": 0.6}}, "'a' names 'stock'.*Did you mean 'stocks'"),
        ({"a": {"stocks": 60}}, "Write 0.6 for 60%"),
        ({"a": {"stocks": 0.6, "cash": 0.3}}, "adds up to 90.0%"),
        ({"a": {"stocks": np.nan}}, "'a'"),
        ({"a": {"stocks": "most"}}, "'a'"),
        ({"a": GLIDE[:2]}, "2 rows.*dates 0 to 2"),
        ({"a": [0.6]}, "one number for each"),
        ({"stocks": 0.6}, "must be shares by asset"),
        ({"plan": {}}, "name of a built-in row"),
        ({"constant mix": {}}, "name of a built-in row"),
        (GLIDE, "a dict of rules"),
    ],
)
def test_a_bad_rule_is_refused_by_name(rules, words):
    with pytest.raises(mf.InputError, match=words):
        mf.compare(planned(), 10, baselines=rules)


def test_without_cash_a_rule_must_invest_everything():
    plan = planned(MARKET.replace(risk_free_rate=None))
    table = mf.compare(plan, 10, baselines={"thirds": {"stocks": 0.666, "bonds": 0.333}})
    assert table.attrs["weights"]["thirds"]["bonds"] == pytest.approx(1 / 3)
    with pytest.raises(mf.InputError, match="no cash"):
        mf.compare(plan, 10, baselines={"a": {"stocks": 0.6}})
