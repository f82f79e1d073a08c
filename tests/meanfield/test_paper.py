import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import paper_market, paper_problem

import meanfolio as mf
from meanfolio import meanfield


def test_k_and_b_by_their_definitions():
    market = paper_market()
    excess = market.mean.to_numpy() - 0.05
    fund = np.linalg.solve(market.covariance + np.outer(excess, excess), excess)
    found = meanfield.recursions(paper_problem())
    np.testing.assert_allclose(found.K, [fund] * 5)
    np.testing.assert_allclose(found.B, excess @ fund)


def test_proposition_1_gives_the_expected_holdings():
    problem = paper_problem(floor=None, objective=mf.Checkpoints({2: (0.5, 2), 5: (1, 1)}))
    found, plan = meanfield.recursions(problem), mf.solve(problem, "cone")
    for t in range(5):
        expected = found.q[t + 1] / (2 * found.p[t + 1] * (1 - found.B[t])) * found.K[t]
        np.testing.assert_allclose(plan.holdings(t, plan.mean[t])[:3], expected, rtol=1e-5)


@given(st.lists(st.floats(0, 3), min_size=4, max_size=4))
def test_h_bounds_the_optimum(omega):
    assert meanfield.dual_value(paper_problem(), omega) >= 1.8233230287


def test_h_meets_the_optimum_at_its_multipliers():
    plan = mf.solve(paper_problem(cash_flows=0.05, floor=mf.Floor(0.4, 0.1)))
    assert plan.binding
    value = meanfield.dual_value(plan.problem, plan.multipliers)
    assert value == pytest.approx(plan.objective, rel=1e-12)


def test_h_is_infinite_where_more_risk_always_pays():
    problem = paper_problem(floor=mf.Floor(0.0, 0.9, bound="chebyshev", dates=[4]))
    assert meanfield.dual_value(problem, [100.0]) == np.inf
    assert np.isnan(meanfield.recursions(problem, [100.0]).zeta[1])


@pytest.mark.parametrize(
    ("changes", "omega", "named"),
    [
        ({}, [1, 2], "each of the 4 floor dates"),
        ({}, [0, -1, 0, 0], "zero or more"),
        ({"objective": mf.MaxStd(1.0)}, None, "MaxStd"),
        ({"floor": None, "limits": mf.Limits()}, None, "limits"),
    ],
)
def test_refusals(changes, omega, named):
    with pytest.raises(mf.InputError, match=named):
        meanfield.recursions(paper_problem(**changes), omega)
