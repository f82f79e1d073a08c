import numpy as np
import pytest
from support.problems import paper_problem, random_problem

import meanfolio as mf


def test_the_classical_frontier_is_li_and_ngs_line():
    table = mf.frontier(paper_problem(floor=None), points=9)
    kept = (1 - 0.2145670539) ** 5
    np.testing.assert_allclose(
        table["std"], (table["mean"] - 1.05**5) * np.sqrt(kept / (1 - kept)), atol=1e-8
    )
    assert table["mean"].iloc[-1] > mf.solve(paper_problem(floor=None)).mean[5]


@pytest.mark.parametrize("wider", [False, True])
def test_each_point_is_the_plan_for_its_mean(wider):
    traced = 0
    for seed in range(14):
        problem = random_problem(seed, 6, wider=wider, objectives=4)
        try:
            table = mf.frontier(problem, points=5)
        except mf.InfeasibleError:
            continue
        traced += 1
        assert (table.diff().dropna() >= -1e-7).all(axis=None)
        for mean, std in table.to_numpy()[1:-1]:
            plan = mf.solve(problem.replace(objective=mf.TargetMean(mean)), "cone")
            assert plan.std.iloc[-1] == pytest.approx(std, rel=1e-4, abs=1e-6)
    assert traced >= 7


@pytest.mark.parametrize(
    ("changes", "points", "named"),
    [
        ({"objective": mf.Checkpoints({5: (1, 1)})}, 5, "Checkpoints"),
        ({}, 1, "2 or more"),
        ({}, 10**9, "above the limit"),
    ],
)
def test_refusals(changes, points, named):
    with pytest.raises(mf.InputError, match=named):
        mf.frontier(paper_problem(**changes), points)
