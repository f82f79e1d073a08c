"""Plans under limits: what an exact floor, more assets and a longer horizon cost."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, best_time, peak_memory, show

import meanfolio as mf


def market(assets):
    """Three factors and each asset's own risk, with yearly means of 4% to 9%."""
    rng = np.random.default_rng(0)
    loadings = rng.normal([0.12, 0, 0], 0.05, (assets, 3))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.05, 0.15, assets) ** 2)
    return mf.Market(0.03 + 0.25 * np.sqrt(covariance.diagonal()), covariance, 0.03)


def saver(assets=3, period="quarter", floor=None):
    """Long only, aiming at 5.5% a year."""
    horizon = 30 * {"quarter": 4, "week": 52}[period]
    objective = mf.TargetMean(1.055**30)
    return mf.Problem(
        market(assets).per(period), horizon, 1.0, objective, floor=floor, limits=mf.Limits()
    )


def solving(**terms):
    problem = saver(**terms)
    return best_time(lambda: mf.solve(problem), repeats=3)


def memory(case, terms):
    here = str(Path(__file__).parent)
    code = f"import sys; sys.path.insert(0, {here!r}); from limits import mf, saver; "
    return Row(f"Peak memory, {case}", peak_memory(code + f"mf.solve(saver({terms}))"), unit="MB")


def against_a_tree(periods=7):
    """Four outcomes a period, and free holdings at every node of the tree."""
    import cvxpy as cp  # not at the top, where it would count toward the peak memory

    outcomes = np.array([[0.31, 0.02], [0.14, 0.11], [0.02, -0.04], [-0.16, 0.08]])
    stated = mf.Market.from_scenarios(outcomes, 0.03)
    problem = mf.Problem(stated, periods, 1.0, mf.TrackTarget(2.0), limits=mf.Limits())

    def theirs():
        wealth, rules = np.ones((1, 1)), []
        for t in range(periods):
            held, after = cp.Variable((4**t, 3), nonneg=True), cp.Variable((4**t, 4))
            gross = np.vstack([1 + outcomes.T, np.full(4, 1.03)])
            rules += [cp.sum(held, axis=1, keepdims=True) == wealth, after == held @ gross]
            wealth = after.reshape((4 ** (t + 1), 1), order="C")
        miss = cp.sum_squares(wealth - 2.0) / 4**periods
        return cp.Problem(cp.Minimize(miss), rules).solve(solver="CLARABEL")

    np.testing.assert_allclose(mf.solve(problem).objective, theirs(), rtol=5e-3)
    ours = best_time(lambda: mf.solve(problem))
    return Row(
        f"Long only, {periods} periods of 4 outcomes", ours, "a cvxpy tree", best_time(theirs)
    )


def rows() -> Iterator[Row]:
    floor, plain = mf.Floor(0.9, 0.05), solving()
    yield against_a_tree()
    yield Row("Long only, 30 years of quarters", plain)
    yield Row("The same with an exact floor at every date", solving(floor=floor), "no floor", plain)
    yield Row("The same with 100 assets", solving(assets=100), "3 assets", plain)
    yield Row("The same by week: 1,560 periods", solving(period="week"), "120 periods", plain)
    yield memory("100 assets and 1,560 weeks", "100, period='week'")


if __name__ == "__main__":
    show(rows())
