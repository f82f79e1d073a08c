"""The one bracketing search."""

import math

import numpy as np
import pytest

from meanfolio.solvers.bracket import narrow, search

SHAPES = {
    "smooth": lambda d: math.expm1(min(d, 50)),
    "flat at the root": lambda d: d**3,
    "a jump": lambda d: 1.0 if d >= 0 else -1.0,
    "infinite outside": lambda d: d if d >= 0 else -math.inf,
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("side", [1, -1])
def test_the_end_that_holds_is_returned(shape, side):
    for root in np.random.default_rng(0).uniform(-30, 30, 20):

        def margin(x, root=root):
            return shape(side * (x - root))

        inside, outside = search(margin, 0.0, side * 0.5, width=1e-6)
        assert margin(inside) >= 0 > margin(outside)
        assert abs(inside - outside) <= 1e-6
        assert 0 <= side * (narrow(margin, side * 40, side * -40, width=1e-6) - root) <= 1e-6


def test_a_smooth_margin_takes_few_trials():
    tried = []
    found = search(lambda x: tried.append(x) or x * x - 2, 1.0, 0.2, width=0.0, slack=1e-10)
    assert found.inside == pytest.approx(2**0.5, abs=1e-10)
    assert len(tried) <= 8


def test_a_search_stops_at_its_limits():
    assert search(lambda x: x - 9, 0.0, 1.0, within=(-2, 3), width=1e-3) == (None, 3)
    assert search(lambda x: x + 9, 0.0, 1.0, within=(-2, 3), width=1e-3) == (-2, None)
    assert narrow(lambda x: 1.0, 0.0, 5.0, width=1e-3) == 5
