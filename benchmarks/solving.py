"""Plans and frontiers without limits, against cvxpy; one period against PyPortfolioOpt."""

import time

import cases
import cvxpy as cp
import numpy as np
from measure import Row, best_time, show
from pypfopt import EfficientFrontier

import meanfolio as mf


def in_cvxpy(problem):
    """The mean, the deviation and their constraints, in the mean-field form that suits cvxpy best.

    A scenario tree, the only form that needs no theory, is out of reach beyond about ten periods.
    """
    market, periods = problem.market, problem.horizon
    growth, excess = 1 + market.risk_free_rate, market.mean - market.risk_free_rate
    sharpe = np.sqrt(excess @ np.linalg.solve(market.covariance, excess))
    mean, std, bet = cp.Variable(periods + 1), cp.Variable(periods + 1), cp.Variable(periods)
    carried = growth / np.hypot(1, sharpe) * std[:-1]
    return (
        mean[-1],
        std[-1],
        [
            mean == cp.hstack([problem.wealth, growth * mean[:-1] + sharpe * bet]),
            std[0] == 0,
            cp.norm(cp.vstack([carried, bet]), axis=0) <= std[1:],
            std[1:] <= np.sqrt(problem.floor.probability) * (mean[1:] - problem.floor.level),
        ],
    )


def one_plan(periods):
    problem = cases.floored(periods)

    def theirs():
        mean, std, rules = in_cvxpy(problem)
        return cp.Problem(cp.Maximize(mean - std**2), rules).solve(solver="CLARABEL")

    plan = mf.solve(problem)
    assert plan.binding
    np.testing.assert_allclose(plan.objective, theirs(), rtol=1e-4)
    ours = best_time(lambda: mf.solve(problem), repeats=50)
    return Row(f"A floor at each of {periods:,} dates", ours, "cvxpy, Clarabel", best_time(theirs))


def frontier(periods, points):
    problem, least = cases.floored(periods), cp.Parameter()
    table = mf.frontier(problem, points)
    mean, std, rules = in_cvxpy(problem)
    program = cp.Problem(cp.Minimize(std), [*rules, mean >= least])
    # At its very end the frontier is a single feasible point, which an interior method misses.
    inner = table.iloc[:-1]
    least.value = 0.0
    program.solve(solver="CLARABEL")
    start = time.perf_counter()
    stds = [program.solve(solver="CLARABEL") for least.value in inner["mean"]]
    theirs = time.perf_counter() - start
    np.testing.assert_allclose(stds, inner["std"], rtol=1e-3, atol=1e-5)
    ours = best_time(lambda: mf.frontier(problem, points))
    case = f"A frontier of {points} points, {periods:,} dates"
    return Row(case, ours, "cvxpy, compiled once", theirs)


def changing(assets, periods):
    market = cases.market(periods, assets)
    waves = 1 + 0.2 * np.sin(np.arange(periods))
    covariances = waves[:, None, None] * market.covariance.to_numpy()

    def ours():
        changing = mf.Market(market.mean, covariances, market.risk_free_rate)
        return mf.solve(mf.Problem(changing, periods, 1.0, mf.Tradeoff(1.0)))

    bare = best_time(lambda: np.linalg.cholesky(covariances))
    case = f"{assets} assets that change over {periods} periods"
    return Row(case, best_time(ours), "their Cholesky factors alone", bare)


def one_period(assets):
    market = cases.market(cases.YEARS, assets).replace(risk_free_rate=None)
    mean, covariance, target = market.mean, market.covariance, market.mean.quantile(0.75)

    def ours():
        stated = mf.Market(mean, covariance, None)
        problem = mf.Problem(stated, 1, 1.0, mf.TargetMean(1 + target), limits=mf.Limits())
        return mf.solve(problem).std[1]

    def theirs():
        optimiser = EfficientFrontier(mean, covariance)
        optimiser.efficient_return(float(target))
        return optimiser.portfolio_performance()[1]

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-3)
    case = f"One period, long only, {assets} assets"
    return Row(case, best_time(ours), "PyPortfolioOpt", best_time(theirs))


def wider_markets():
    def seconds(problem):
        plan = mf.solve(problem)
        assert plan.binding
        assert plan.gap <= 1e-6 * abs(plan.objective)
        return best_time(lambda: mf.solve(problem))

    usual = seconds(cases.pension(360))
    yield Row("Three regimes, a liability and a floor: 360 dates, 5 assets", usual)
    yield Row("The same with 200 assets", seconds(cases.pension(360, 200)), "5 assets", usual)
    yield Row("The same with 3,600 dates", seconds(cases.pension(3_600)), "360 dates", usual)


def rows():
    yield from (one_plan(periods) for periods in (360, 10_080))
    yield frontier(360, 200)
    yield changing(500, 60)
    yield one_period(500)
    yield from wider_markets()


if __name__ == "__main__":
    show(rows())
