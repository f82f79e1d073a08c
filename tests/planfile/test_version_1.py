"""Files of version 1 must keep their meaning. Add samples here, but never edit one."""

from pathlib import Path

import numpy as np
import pytest

import meanfolio as mf

SAMPLES = Path(__file__).with_name("version_1")


def test_savings():
    problem = mf.load_problem(SAMPLES / "savings.toml")
    yearly = problem.market.per("year")
    assert (problem.wealth, problem.horizon, problem.market.period) == (250_000, 12, "quarter")
    assert problem.objective == mf.TargetMean(300_000)
    assert yearly.risk_free_rate == pytest.approx(0.03)
    assert list(yearly.mean[:2]) == pytest.approx([0.07, 0.04])
    assert list(yearly.volatility) == pytest.approx([0.16, 0.06, 0.2])
    assert list(yearly.correlation["gold"]) == pytest.approx([-0.05, 0.02, 1])
    assert (yearly.distribution, yearly.degrees_of_freedom) == ("student", 5)
    assert problem.floor == mf.Floor(
        [150_000, 200_000, 200_000], [0.05, 0.05, 0.1], bound="exact", dates=[4, 8, 12]
    )
    assert problem.limits == mf.Limits(
        {"gold": -0.1}, 0.8, 1.3, {"safe": (["bonds", "gold"], 0.1, 0.7)}
    )
    assert list(problem.flows) == pytest.approx(
        [0, 0, 3000, 3000, 3000, 3000, 3300, 3300, 0, 0, -20_000, 0]
    )


def test_pension():
    problem = mf.load_problem(SAMPLES / "pension.toml")
    calm, stressed = problem.markets
    assert problem.market.start == "stressed"
    assert problem.transition == pytest.approx(np.linalg.matrix_power([[0.9, 0.1], [0.3, 0.7]], 4))
    assert (calm.risk_free_rate, stressed.risk_free_rate) == (0.02, 0.01)
    assert list(calm.mean) == list(stressed.mean) == [0.08, 0.04]
    assert [*calm.volatility, *stressed.volatility] == pytest.approx([0.15, 0.06, 0.3, 0.06])
    assert [m.correlation.iloc[0, 1] for m in problem.markets] == pytest.approx([0.2, -0.3])
    assert problem.liability == mf.Liability(100, 0.03, 0.07, {"stocks": 0.1, "bonds": 0.8})
    assert problem.objective == mf.Checkpoints({2: (1, 0.01), 4: (2, 0.03)})


def test_estimated():
    problem = mf.load_problem(SAMPLES / "estimated.toml")
    market, rows = problem.market, np.array([[3.5, 6.5, -2, 4], [10, -5, 20, 7]]) / 100
    assert (market.assets, market.distribution) == (("B", "A"), "history")
    assert list(market.mean) == pytest.approx(rows.mean(axis=1))
    assert np.array(market.covariance) == pytest.approx(np.cov(rows) * [[1, 0.5], [0.5, 1]])
    assert market.risk_free_rate == pytest.approx(0.02)
    assert problem.objective == mf.MaxStd(100)
