"""The draws, and worlds other than the one a plan assumed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.histories import returns
from support.problems import paper_market, paper_problem

import meanfolio as mf
from meanfolio.evaluation.loops import exponentiate
from meanfolio.evaluation.normals import CELLS, TAIL_CELLS, quantile_tables, standard_normals


def all_in(market, horizon):
    """With one asset and no cash, wealth is that asset's growth."""
    return mf.solve(mf.Problem(market, horizon, 1.0, mf.Tradeoff(1.0)))


def test_normals_are_normal_and_independent():
    draws = standard_normals(np.random.default_rng(0), 4, 250_001)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    assert (np.abs(draws) > 3.5).mean() == pytest.approx(2 * stats.norm.sf(3.5), rel=0.15)
    for figures in (draws, draws**2):
        np.testing.assert_allclose(np.corrcoef(figures), np.eye(4), atol=0.01)


@pytest.mark.parametrize(("reach", "error"), [(1, 1e-13), (8, 2e-10), (16, 1e-7)])
def test_the_series_is_the_exponential(reach, error):
    powers, found = np.linspace(-reach, reach, 2_000).reshape(2, -1), np.empty((2, 1_000))
    exponentiate(np.array([1.0, 1.5]), powers, found)
    np.testing.assert_allclose(found, [[1.0], [1.5]] * np.exp(powers), rtol=error)


def test_the_tables_of_quantiles_are_the_normal_distribution():
    body, tails = quantile_tables()
    values = np.append(body[:-TAIL_CELLS], tails).astype(float)
    chances = np.repeat([1, TAIL_CELLS / CELLS], [CELLS - TAIL_CELLS, CELLS]) / CELLS
    moments = [chances @ values**power for power in range(5)]
    assert moments[:4] == pytest.approx([1, 0, 1, 0], abs=1e-8)
    assert moments[4] == pytest.approx(3, abs=1e-5)
    assert chances @ np.exp(0.5 * values) == pytest.approx(np.exp(0.125), rel=1e-7)
    order = values.argsort()
    assert np.abs(chances[order].cumsum() - stats.norm.cdf(values[order])).max() < 1e-5
    assert chances[values < -5].sum() == pytest.approx(stats.norm.cdf(-5), rel=0.03)


@pytest.mark.parametrize("distribution", ["lognormal", "normal"])
def test_a_levered_spread_between_near_twins_keeps_its_moments(distribution):
    correlation = [[1, 1 - 1e-9], [1 - 1e-9, 1]]
    market = mf.Market.from_volatilities([0.05, 0.05], [0.002, 0.002], correlation, None)
    market = market.replace(mean=[0.05, 0.05 + 3e-8], distribution=distribution)
    plan = mf.solve(mf.Problem(market, 1, 1.0, mf.TargetMean(1.1)))
    assert mf.simulate(plan, 50_000).std[1] == pytest.approx(plan.std[1], rel=0.015)


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("normal", stats.norm(1.1, 0.3)),
        ("student", stats.t(6, 1.1, 0.3 * (4 / 6) ** 0.5)),
        ("lognormal", stats.lognorm(np.log1p(0.09 / 1.21) ** 0.5, scale=1.21 / 1.3**0.5)),
    ],
)
def test_each_distribution_has_its_shape(distribution, law):
    plan = all_in(mf.Market([0.1], [[0.09]], None, distribution=distribution), 1)
    assert stats.kstest(mf.simulate(plan, 50_000).terminal, law.cdf).pvalue > 0.01


def test_blocks_are_runs_of_rows_that_wrap_round():
    rows = np.array([0.11, -0.07, 0.23, 0.02, -0.19])
    plan = all_in(mf.Market.from_scenarios(rows, None), 2)
    run = mf.simulate(plan, 2_000, block=2)
    expected = np.sort((1 + rows) * (1 + np.roll(rows, 1)))
    np.testing.assert_allclose(np.unique(run.terminal.round(12)), expected)
    assert "Blocks" in run.notes[-1]
    assert len(np.unique(mf.simulate(plan, 2_000).terminal.round(12))) == 15
    with pytest.raises(mf.InputError, match="covers only 5 years"):
        mf.simulate(plan, block=6)


@pytest.mark.parametrize("period", ["month", "year"])
def test_an_estimated_market_resamples_its_history(period):
    market = mf.estimate(returns=returns(240), annual_risk_free_rate=0.02).per(period)
    plan = mf.solve(mf.Problem(market, 2, 1.0, mf.Tradeoff(1.0)))
    run = mf.simulate(plan, 200_000, distribution="history")
    assert len(np.unique(run.terminal)) <= 240**2
    assert run.mean[2] == pytest.approx(plan.mean[2], abs=4 * plan.std[2] / 200_000**0.5)
    assert run.std[2] == pytest.approx(plan.std[2], rel=0.02)


def test_a_worse_world_is_matched_by_name():
    plan, own = mf.solve(paper_problem()), paper_market()
    mean = (own.mean - [0.08, 0.0, 0.03])[["MS", "SP", "EM"]]
    worse = mf.Market(mean, own.covariance, 0.04)
    expected = 1.0
    for t in range(5):  # holdings are affine, so the mean follows them at the mean
        gross = pd.concat([1 + mean, pd.Series({"cash": 1.04})])
        expected = plan.holdings(t, expected) @ gross
    assert mf.simulate(plan, 200_000, market=worse).mean[5] == pytest.approx(expected, abs=0.01)


def test_a_plan_without_regimes_can_meet_them():
    calm, bad = (mf.Market([mean], [[1e-10]], None) for mean in (0.1, -0.2))
    world = mf.RegimeMarket({"calm": calm, "bad": bad}, [[0.75, 0.25], [0, 1]], "calm")
    run = mf.simulate(all_in(calm, 2), 40_000, market=world)
    assert run.mean[2] == pytest.approx(1.1 * (0.75 * 1.1 + 0.25 * 0.8), abs=0.003)


def test_regimes_are_matched_by_name():
    up, down = paper_market(), paper_market().replace(mean=[0.0, 0.01, 0.02])
    market = mf.RegimeMarket({"up": up, "down": down}, [[0.9, 0.1], [0.4, 0.6]], "up")
    turned = mf.RegimeMarket({"down": down, "up": up}, [[0.6, 0.4], [0.1, 0.9]], "up")
    plan = mf.solve(paper_problem(market=market, floor=None))
    assert (mf.simulate(plan, market=turned).terminal == mf.simulate(plan).terminal).all()
    with pytest.raises(mf.InputError, match="has no regimes"):
        mf.simulate(plan, market=up)


@pytest.mark.parametrize(
    ("market", "message"),
    [
        (paper_market().per("month"), r"\.per\('year'\)"),
        (paper_market().replace(risk_free_rate=None), "has no cash"),
        (paper_market().replace(risk_free_rate=[0.01, 0.02]), "figures for 2 periods"),
        (mf.Market({"SP": 0.1}, [[0.04]], 0.01), "no entry for 'EM'"),
    ],
)
def test_a_world_that_does_not_fit_is_refused(market, message):
    with pytest.raises(mf.InputError, match=message):
        mf.simulate(mf.solve(paper_problem()), market=market)


def test_correlations_too_strong_for_a_lognormal_name_the_normal():
    market = mf.Market.from_volatilities([0.1, 0.1], [0.9, 0.9], [[1, -0.95], [-0.95, 1]], 0.02)
    with pytest.raises(mf.InputError, match='"normal"'):
        mf.simulate(mf.solve(mf.Problem(market, 2, 1.0, mf.Tradeoff(1.0))))
