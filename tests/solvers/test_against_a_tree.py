"""Every route without limits, against a scenario tree in which each node has free holdings."""

import numpy as np
import pytest
from support import full_tree
from support.problems import random_problem

import meanfolio as mf

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def check(problem, method):
    best = full_tree.optimum(problem)
    if best is None:
        with pytest.raises(mf.InfeasibleError) as refusal:
            mf.solve(problem, method)
        assert refusal.value.date == first_impossible_date(problem)
        return "infeasible"
    plan = mf.solve(problem, method)
    mean, std = full_tree.follow(plan)
    np.testing.assert_allclose(plan.mean, mean, rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(plan.std, std, rtol=1e-7, atol=1e-7)
    assert plan.objective == pytest.approx(best, rel=1e-5, abs=1e-6)
    return "binding" if plan.binding else "free"


def first_impossible_date(problem):
    for count, date in enumerate(problem.floors.dates, start=1):
        if full_tree.optimum(problem, floors_kept=count) is None:
            return date
    return problem.horizon


@pytest.mark.parametrize(
    ("method", "horizon", "options"),
    [
        ("taut", 3, {"objectives": 4}),
        ("embedding", 3, {"objectives": 4}),
        ("cone", 3, {}),
        ("auto", 1, {"wider": True}),
        ("auto", 2, {"wider": True}),
        ("cone", 3, {"wider": True}),
    ],
)
def test_random_problems(method, horizon, options):
    cases = {check(random_problem(seed, horizon, **options), method) for seed in range(40)}
    assert cases == {"free", "binding", "infeasible"}
