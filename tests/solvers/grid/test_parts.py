"""Parts of the grid that stand in for a library's, or for each other."""

import numpy as np
import pytest
from scipy import stats
from support.limited import long_only

import meanfolio as mf
from meanfolio.solvers.grid import laws
from meanfolio.solvers.grid.loops import choosing


@pytest.mark.parametrize("degrees", [2.2, 5, 30, 1e5])
def test_students_quantiles_are_scipys(degrees):
    market = mf.Market([0.07], [[0.03]], 0.02, distribution="student", degrees_of_freedom=degrees)
    expected = stats.t.ppf(stats.norm.cdf(laws.SCORES), degrees) * np.sqrt(1 - 2 / degrees)
    found = laws.laws_of(market, 0, np.ones((1, 1))).quantiles[0]
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_what_is_compiled_in_advance_is_what_a_solve_calls():
    choosing.example()
    mf.solve(long_only(3, floor=mf.Floor(0.9, 0.05)))
    assert len(choosing.choose._dispatcher.signatures) == 1
