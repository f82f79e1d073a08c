"""Reviews, against following the plan by hand and against solving what is left."""

import numpy as np
import pytest

import meanfolio as mf
from meanfolio.solvers import needs

STOCK = mf.Market({"stocks": 0.07}, [[0.18**2]], 0.015)
PATHS = 40_000


def saver(market=STOCK, **terms):
    terms = {"limits": mf.Limits(), "cash_flows": 5} | terms
    return mf.solve(mf.Problem(market, 10, 100, mf.Reach(230), **terms))


@pytest.fixture(scope="module")
def plan():
    return saver()


def by_hand(plan, dates, wealth):
    """Wealth at the end of each of these periods."""
    rng, spread = np.random.default_rng(0), np.log1p((0.18 / 1.07) ** 2)
    wealth, found = np.full(PATHS, float(wealth)), []
    for t in dates:
        stock, cash = plan.holdings(t, wealth).to_numpy().T
        gross = 1.07 * np.exp(spread**0.5 * rng.standard_normal(PATHS) - spread / 2)
        wealth = stock * gross + cash * 1.015 + plan.problem.flows[t]
        found.append(wealth)
    return np.array(found)


def test_it_follows_the_plan_from_here_and_solves_nothing(plan, monkeypatch):
    monkeypatch.setattr(needs, "solve", None)
    found, ends = mf.review(plan, 4, 120, paths=PATHS), by_hand(plan, range(4, 10), 120)
    assert found.chance == pytest.approx((ends[-1] >= 230).mean(), abs=0.01)
    assert found.rank == pytest.approx((by_hand(plan, range(4), 100)[-1] < 120).mean(), abs=0.01)
    assert (found.event, found.chance_at_start, found.spending) == ("goal", plan.objective, 0)
    assert list(found.percentiles.index) == list(range(4, 11))
    np.testing.assert_allclose(found.percentiles[25], [120, *np.percentile(ends, 25, 1)], rtol=0.02)
    assert found.holdings.equals(plan.holdings(4, 120)) and "new plan" in found.notes[-1]


def test_at_the_start_nothing_has_changed(plan):
    found = mf.review(plan, 0, 100)
    assert (found.chance, found.rank) == (plan.objective, 0.5)
    assert found.needed == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("wealth", [-10, 110, 190])
def test_the_remedy_restores_the_first_chance(plan, wealth):
    found = mf.review(plan, 4, wealth, paths=100)
    assert (found.needed > 0) == (wealth < 190)
    assert 0 <= found.remedy.objective - plan.objective < 0.01
    expected = 5 + found.needed + np.r_[1.015 * min(wealth, 0), np.zeros(5)]
    np.testing.assert_allclose(found.remedy.problem.flows, expected)


def test_other_plans_give_the_chance_of_never_running_out():
    flows = [-22] * 6 + [30] * 4
    plan = mf.solve(mf.Problem(STOCK, 10, 130, mf.Tradeoff(0.01), cash_flows=flows))
    found = mf.review(plan, 2, 85, paths=PATHS)
    ahead, first = by_hand(plan, range(2, 10), 85), by_hand(plan, range(10), 130)
    expected = [(ends >= 0).all(axis=0).mean() for ends in (ahead, first)]
    assert [found.chance, found.chance_at_start] == pytest.approx(expected, abs=0.01)
    assert (found.event, found.needed, found.remedy) == ("solvent", None, None)
    assert mf.review(plan, 6, -1, paths=100).chance == 0


@pytest.mark.parametrize("measure", ["ratio", "surplus"])
def test_a_fund_is_reviewed_from_its_liability_now(measure):
    owed = mf.Liability(100, 0.04, 0.08, 0.3, measure=measure)
    problem = mf.Problem(STOCK, 6, 105, mf.TrackTarget(1.3 if measure == "ratio" else 30))
    plan = mf.solve(problem.replace(liability=owed))
    found = mf.review(plan, 2, 126, liability=120, paths=PATHS)
    rest = plan.problem.replace(
        horizon=4, wealth=126, liability=mf.Liability(120, 0.04, 0.08, 0.3, measure=measure)
    )
    ends = mf.simulate(mf.solve(rest), PATHS, seed=1).terminal  # tracking is consistent over time
    assert found.event == "funded"
    assert found.chance == pytest.approx((ends >= (measure == "ratio")).mean(), abs=0.012)
    assert found.percentiles.loc[2, 50] == pytest.approx(1.05 if measure == "ratio" else 6)


def test_the_outlook_starts_in_the_regime_given():
    regimes = {"up": mf.Market([0.2], [[1e-4]], None), "down": mf.Market([-0.2], [[1e-4]], None)}
    market = mf.RegimeMarket(regimes, [[0.5, 0.5], [0.5, 0.5]], "up")
    plan = mf.solve(mf.Problem(market, 3, 100, mf.Tradeoff(0.01)))
    found = mf.review(plan, 2, 100, regime="down", paths=4_000)
    assert [found.outlook.mean[3], found.rank] == pytest.approx([80, 0.5], rel=0.05)


def test_a_wealth_far_off_course_is_questioned():
    plan = saver(floor=mf.Floor(70, 0.05))
    low, high = (" ".join(mf.review(plan, 2, wealth, paths=1_000).notes) for wealth in (12, 1_200))
    assert "below the plan's floor" in low and "lower than nearly all" in low
    assert "floor" not in high and "higher than nearly all" in high


@pytest.mark.parametrize(
    ("state", "options", "words"),
    [
        ((10, 100), {}, "dates 0 to 9"),
        ((2, [100, 120]), {}, "wealth"),
        ((2, np.nan), {}, "wealth"),
        ((2, 100), {"regime": "calm"}, "no regimes"),
        ((2, 100), {"paths": 0}, "paths"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(plan, state, options, words):
    with pytest.raises(mf.InputError, match=words):
        mf.review(plan, *state, **options)
