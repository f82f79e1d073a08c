"""Seeded problems with limits, and two judges of a plan that share no code with the solver."""

import cvxpy as cp
import numpy as np
from support.problems import paper_market

import meanfolio as mf

DISTRIBUTIONS = ["lognormal", "normal", "student", "history"]


def long_only(horizon=10, objective=None, **changes):
    """The paper's market, without shorting or borrowing."""
    objective = objective or mf.Tradeoff(0.5)
    return mf.Problem(paper_market(), horizon, 1.0, objective, limits=mf.Limits()).replace(
        **changes
    )


def random_limited(seed, horizon, rows=None, floors=0.6):
    """Some are infeasible. `rows` asks for a history of that length."""
    rng = np.random.default_rng(seed)
    step, unit = min(1.0, 20 / horizon), 10.0 ** rng.choice([-3, 0, 0, 5, 9])
    market = random_market(rng, horizon, step, rows)
    wealth, flow = [(1, 0), (1, 0), (1, 0.08), (0, 0.2), (1, -0.03), (1, -0.06)][rng.integers(6)]
    flow *= step * (rows is None or flow > 0)  # a convex program cannot stop at zero wealth
    plain = np.zeros(horizon + 1) + wealth
    for t in range(horizon):
        plain[t + 1] = plain[t] * (1 + 0.025 * step) + flow
    size = unit * max(plain.max(), 0.5)
    end, room = unit * plain[-1], size * min(0.04 * step * horizon, 1.0)
    middle = int(rng.integers(1, horizon + 1))
    objective = [
        mf.Tradeoff(10 ** rng.uniform(-0.7, 1) / size),
        mf.TargetMean(end + rng.uniform(-0.1, 1) * room),
        mf.MaxStd(rng.uniform(0.03, 0.5) * size),
        mf.TrackTarget(end + rng.uniform(0.5, 4) * room),
        mf.Checkpoints({middle: (rng.random(), rng.random() / size)} | {horizon: (1, 2 / size)}),
    ][rng.integers(5)]
    floor = None
    if rng.random() < floors:
        dates = np.flatnonzero(rng.random(horizon) < rng.choice([0.3, 1.0, 1.0])) + 1
        dates = dates if len(dates) else np.array([horizon])
        base = plain[dates] if rng.random() < 0.6 else plain[dates].min()
        levels = unit * np.maximum(base, 0) * rng.uniform(0.7, 1.02)
        floor = mf.Floor(levels, rng.choice([0.01, 0.05, 0.05, 0.15]), dates=dates)
    limits = random_limits(rng, market.assets)
    return mf.Problem(
        market,
        horizon,
        unit * wealth,
        objective,
        floor=floor,
        limits=limits,
        cash_flows=unit * flow,
    )


def random_market(rng, horizon, step, rows):
    assets = rng.integers(2, 5)
    loadings = rng.normal(size=(assets, assets + 4)) + 0.5
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    rate = rng.uniform(0, 0.04) * step
    volatility = rng.uniform(0.04, 0.22, assets) * step**0.5
    premium = rng.uniform(0.1, 0.5, assets) * volatility * step**0.5
    cash = rate if rng.random() < 0.7 else None
    distribution = "history" if rows else rng.choice(DISTRIBUTIONS)
    if distribution == "history":
        shocks = rng.normal(size=(rows or rng.choice([12, 60, 400]), assets + 4)) @ loadings.T
        shocks = (shocks - shocks.mean(axis=0)) / shocks.std(axis=0)
        return mf.Market.from_scenarios(rate + premium + shocks * volatility, cash)
    if rng.random() < 0.25:
        premium = premium * rng.uniform(0.3, 1.5, (horizon, 1))
    return mf.Market.from_volatilities(
        rate + premium, volatility, loadings @ loadings.T, cash, distribution=distribution
    )


def random_limits(rng, assets):
    return [
        mf.Limits(),
        mf.Limits(),
        mf.Limits(max_weight=0.6),
        mf.Limits(max_leverage=1.5),
        mf.Limits(min_weight=-0.2, max_leverage=1.4),
        mf.Limits(groups={"first": (assets[:1], 0.1, 0.5)}),
    ][rng.integers(6)]


def followed(plan, paths=40_000, seed=0):
    """Wealth by date and path, from nothing but `plan.holdings` and NumPy's generator."""
    problem, rng = plan.problem, np.random.default_rng(seed)
    market, wealth = problem.market, [np.full(paths, problem.wealth)]
    assets, moments = len(market.assets), market.moments
    for t, flow in enumerate(problem.flows):
        mean, covariance, rate = (
            part[t % len(part)] for part in (moments.mean, moments.covariance, moments.rate)
        )
        held = plan.holdings(t, wealth[-1]).to_numpy()[:, :assets]
        gains = (held * (draw(rng, market, mean, covariance, paths) - rate)).sum(axis=1)
        wealth.append(wealth[-1] * (1 + rate) + gains + flow)
    return np.array(wealth)


def draw(rng, market, mean, covariance, paths):
    if market.distribution == "history":
        return np.asarray(market.scenarios)[rng.integers(len(market.scenarios), size=paths)]
    shocks = rng.standard_normal((paths, len(mean)))
    if market.distribution == "lognormal":
        logs = np.log1p(covariance / np.outer(1 + mean, 1 + mean))
        return (1 + mean) * np.exp(shocks @ np.linalg.cholesky(logs).T - logs.diagonal() / 2) - 1
    if market.distribution == "student":
        degrees = market.degrees_of_freedom
        shocks *= np.sqrt((degrees - 2) / rng.chisquare(degrees, (paths, 1)))
    return mean + shocks @ np.linalg.cholesky(covariance).T


def surprises(plan, wealth):
    """How many standard errors the final mean and variance, and the worst shortfall, are off.

    The plan's own stated error is taken off first.
    """
    last, floors, paths = wealth[-1], plan.problem.floors, wealth.shape[1]
    mean, variance = plan.outlook.mean[-1], plan.outlook.variance[-1]
    rounding, error = 1e-9 * plan.problem.scale, plan.error or 0.0
    squares = (last - last.mean()) ** 2
    below = (wealth[floors.dates] < floors.levels[:, None] - rounding).mean(axis=1)
    noise = np.sqrt(floors.probabilities * (1 - floors.probabilities) / paths)
    return (
        (abs(last.mean() - mean) - error * abs(mean)) / (last.std() / paths**0.5 + rounding),
        (abs(last.var() - variance) - 2 * error * variance)
        / (squares.std() / paths**0.5 + rounding**2),
        ((below - floors.probabilities) / noise).max(initial=0.0),
    )


def within(bounds, held, wealth):
    """The limits as cvxpy constraints on rows of holdings, for a column of wealths."""
    rules = [held >= wealth @ bounds.lower[None], held <= wealth @ bounds.upper[None]]
    rules += [cp.sum(cp.abs(held), axis=1, keepdims=True) <= bounds.leverage * wealth]
    if bounds.fully_invested:
        rules += [cp.sum(held, axis=1, keepdims=True) == wealth]
    if bounds.group_names:
        rules += [held @ bounds.members.T >= wealth @ bounds.group_lower[None]]
        rules += [held @ bounds.members.T <= wealth @ bounds.group_upper[None]]
    return rules


def tree_optimum(problem):
    """The best objective on a history's full tree, or None if there is none.

    Every node has free holdings, except that it may not expect less than the safest portfolio.
    """
    market, bounds, unit = problem.market, problem.bounds, problem.scale
    rate = market.risk_free_rate or 0.0
    excess, one = np.asarray(market.scenarios) - rate, np.ones((1, 1))
    wealth, premium = cp.Constant(one * problem.wealth / unit), excess.mean(axis=0)[:, None]
    safest = cp.Variable((1, excess.shape[1]))
    spread = cp.norm(safest @ (excess.T - premium))
    cp.Problem(cp.Minimize(spread), within(bounds, safest, one)).solve(solver="CLARABEL")
    means, variances, rules = [0], [0], []
    for flow in problem.flows / unit:
        held = cp.Variable((wealth.size, excess.shape[1]))
        rules += [
            *within(bounds, held, wealth),
            held @ premium >= wealth @ (safest.value @ premium),
        ]
        grown = held @ excess.T + (1 + rate) * wealth @ np.ones((1, len(excess))) + flow
        wealth, mean = cp.Variable((grown.size, 1)), cp.Variable()
        rules += [wealth[:, 0] == cp.vec(grown, order="C"), mean == cp.sum(wealth) / wealth.size]
        means.append(mean)
        variances.append(cp.sum_squares(wealth - mean) / wealth.size)
    match problem.objective:
        case mf.Tradeoff(weight=weight):
            goal, worth = means[-1] - weight * unit * variances[-1], unit
        case mf.TargetMean(mean=target):
            goal, worth = -variances[-1], -(unit**2)
            rules.append(means[-1] >= target / unit)
        case mf.MaxStd(std=std):
            goal, worth = means[-1], unit
            rules.append(cp.norm(wealth - mean) <= std / unit * wealth.size**0.5)
        case mf.TrackTarget(target=target):
            goal, worth = -variances[-1] - cp.square(means[-1] - target / unit), -(unit**2)
        case mf.Checkpoints(weights=weights):
            parts = [a * means[t] - b * unit * variances[t] for t, (a, b) in weights.items()]
            goal, worth = sum(parts), unit
    best = cp.Problem(cp.Maximize(goal), rules).solve(solver="CLARABEL")
    return worth * best if np.isfinite(best) else None
