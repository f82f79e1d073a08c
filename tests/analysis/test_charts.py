"""The charts show the library's own figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.plan_kinds import plan_of, regimes, saver, two_assets

import meanfolio as mf


def by_name(figure):
    return {trace.name: trace for trace in figure.data}


def test_the_fan():
    plan = plan_of("limits")
    figure, run = mf.charts.fan(plan, paths=300, seed=2), mf.simulate(plan, 300, 2)
    lines = by_name(figure)
    assert_allclose([trace.y for trace in figure.data[:5]], run.percentiles[[5, 95, 25, 75, 50]].T)
    assert_allclose(lines["Expected"].x, np.arange(10) / 4)
    assert_allclose(lines["Expected"].y, plan.mean)
    assert_allclose(lines["Paid in"].y, np.arange(100e3, 110e3, 1e3))
    assert_allclose(lines["Floor"].y, [93e3] * 9)
    assert (lines["Target"].x[0], lines["Target"].y[0]) == (2.25, 120e3)


def test_a_floor_with_gaps_is_not_drawn_across_them():
    assert by_name(mf.charts.fan(plan_of("changing"), paths=10))["Floor"].mode == "markers"


def test_the_map_is_the_rule_in_each_regime():
    plan = plan_of("regimes and a liability")
    figure = mf.charts.allocation(plan, paths=300)
    maps = by_name(figure)
    assert figure.data[0].name == "stressed: All but cash"
    for regime in ["calm", "stressed"]:
        edges = maps[f"{regime}: bonds"].y
        wealths = (edges[1:] + edges[:-1]) / 2
        held = plan.holdings(4, wealths, regime=regime, liability=8e4 * 1.03**4)
        assert_allclose(maps[f"{regime}: bonds"].z[:, 4], held["bonds"] / wealths, atol=1e-5)
        total = 1 - held["cash"] / wealths
        assert_allclose(maps[f"{regime}: All but cash"].z[:, 4], total, atol=1e-5)


def test_the_frontier_is_the_papers_figure():
    plan = plan_of("paper")
    curves = by_name(mf.charts.frontier(plan, paths=10))
    free, floored = curves["Without the floor"], curves["With the floor"]
    odds = (1 - mf.meanfield.recursions(plan.problem).B[0]) ** 5
    slope = np.sqrt((1 - odds) / odds)
    assert_allclose(free.y, 1.05**5 + slope * free.x)
    assert (floored.y <= 1.05**5 + slope * floored.x + 1e-9).all()
    assert floored.y[-1] < 1.05**5 + 0.8 * slope * floored.x[-1]
    own = curves["This plan"]
    assert_allclose([own.x[0], own.y[0]], [0.612486, 2.198462], atol=1e-6)
    assert np.interp(own.x[0], floored.x, floored.y) == pytest.approx(own.y[0], abs=1e-3)
    assert curves["Constant mix"].x[0] == mf.compare(plan, 10).loc["constant mix", "std"]


def test_the_shortfall():
    plan = plan_of("paper")
    lines = by_name(mf.charts.shortfall(plan))
    assert_allclose(lines["Simulated"].y, mf.simulate(plan).shortfall[[1, 2, 3, 4]])
    assert_allclose(lines["Most it can be"].y, plan.shortfall)
    assert_allclose(lines["Allowed"].y, [0.1] * 4)
    assert list(lines["Holds the plan back"].x) == [2, 3]


def test_a_long_plan_keeps_its_worst_date():
    levels = np.where(np.arange(1, 1201) == 602, 1e5, 0.0)
    plan = mf.solve(saver(two_assets().per("day"), 1200, floor=mf.Floor(levels, 0.6)))
    simulated = by_name(mf.charts.shortfall(plan, paths=200))["Simulated"]
    assert len(simulated.y) < 1200
    assert simulated.y.max() == mf.simulate(plan, 200).shortfall[602] > 0


@pytest.mark.parametrize(
    ("market", "poorer"),
    [
        (two_assets(), two_assets(mean=(0.055, 0.035))),
        (two_assets(None), two_assets(None, mean=(0.04, 0.02))),
        (
            regimes(),
            mf.RegimeMarket(
                {
                    "calm": two_assets(mean=(0.055, 0.035)),
                    "stressed": two_assets(0.01, (-0.005, 0.03)),
                },
                regimes().transition,
                "stressed",
            ),
        ),
    ],
)
def test_the_outcomes_end_with_half_the_premium(market, poorer):
    plan = mf.solve(saver(market))
    parts = by_name(mf.charts.outcomes(plan, paths=300))
    stressed = mf.simulate(plan, 300, market=poorer).percentiles.iloc[-1]
    wide = parts["9 in 10 futures"]
    assert_allclose(wide.base, [*mf.compare(plan, 300)["p5"], stressed[5]], rtol=1e-6)
    assert wide.base[-1] + wide.x[-1] == pytest.approx(stressed[95], rel=1e-6)


def test_a_chart_that_does_not_apply_is_refused():
    with pytest.raises(mf.InputError, match="no floor"):
        mf.charts.shortfall(plan_of("billions"))
    with pytest.raises(mf.InputError, match="Checkpoints"):
        mf.charts.frontier(plan_of("checkpoints"))


def test_a_goals_frontier_is_the_chance_against_the_floor():
    plan = plan_of("goal")
    parts = by_name(mf.charts.frontier(plan, paths=300))
    curve, own = parts["Best possible"], parts["This plan"]
    assert (np.diff(curve.x) > 0).all() and curve.y[0] > curve.y[-1]
    assert (own.x[0], own.y[0]) == (plan.tail[6], plan.objective)
    assert np.interp(1.1e5, curve.x, curve.y) == pytest.approx(plan.objective, abs=1e-6)


def test_spending_is_drawn_by_age_and_mapped_after_it():
    plan = plan_of("spending in regimes")
    figure = mf.charts.spending(plan, paths=300)
    assert_allclose(by_name(figure)["Median"].x, [96, 97, 98, 99])
    assert_allclose(by_name(figure)["Median"].y, mf.simulate(plan, 300).spending.percentiles[50])
    assert figure.layout.yaxis.title.text == "Yearly spending (&#36;, today's money)"
    heat = by_name(mf.charts.allocation(plan, paths=300))["calm: stocks"]
    held = plan.holdings(1, (heat.y[-1] + heat.y[-2]) / 2, regime="calm")
    assert heat.z[-1, 1] == pytest.approx(held["stocks"] / held.sum(), abs=1e-5)


def test_a_fund_is_drawn_as_a_ratio():
    plan = plan_of("fund")
    curve = mf.charts.funding(plan, paths=300).data[0]
    assert_allclose(curve.x, range(2030, 2035))
    assert_allclose(curve.y, mf.simulate(plan, 300).underfunded)
    assert by_name(mf.charts.fan(plan, paths=300))["Median"].y[0] == 1.25
    for chart, lacking in [
        (mf.charts.spending, "no spending"),
        (mf.charts.funding, "no liability"),
    ]:
        with pytest.raises(mf.InputError, match=lacking):
            chart(plan_of("paper"))
