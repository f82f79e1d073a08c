"""Plans under limits against optima that are found without the grid."""

import numpy as np
import pytest
from scipy.stats import norm
from support.limited import long_only, random_limited, tree_optimum

import meanfolio as mf

STOCK = mf.Market([0.07], [[0.16**2]], 0.03, distribution="normal")


def loss(plan, best):
    """How far the plan is behind, as a share of the variance or of the deviation."""
    if plan.problem.form.maximise:
        return (best - plan.objective) / plan.std.iloc[-1]
    return (plan.objective - best) / best


@pytest.mark.parametrize("seed", range(24))
def test_a_history_is_solved_as_well_as_its_full_tree(seed):
    problem = random_limited(seed, 3, rows=7, floors=0)
    best = tree_optimum(problem)
    if best is None:
        with pytest.raises(mf.InfeasibleError):
            mf.solve(problem)
    elif (plan := mf.solve(problem)).std.iloc[-1] > 1e-3 * problem.scale:
        assert -1e-5 < loss(plan, best) < 2e-3
    else:
        assert plan.objective == pytest.approx(best, rel=1e-4, abs=1e-6 * problem.scale**2)


def test_the_best_risk_is_found_just_past_a_corner_of_the_frontier():
    """The last 6% of the frontier's mean costs half as much deviation again."""
    rows = [[0.32, -0.06, -0.09], [0.26, 0.09, -0.07], [0.08, -0.07, -0.25]]
    rows += [[-0.21, 0.22, 0.22], [-0.15, 0.07, 0.2], [0.03, 0.24, 0.38]]
    market, limits = mf.Market.from_scenarios(rows, 0.0), mf.Limits(max_weight=0.6)
    problem = mf.Problem(market, 3, 1.0, mf.TrackTarget(2.0), limits=limits)
    assert mf.solve(problem).objective == pytest.approx(tree_optimum(problem), rel=1e-4)


def test_limits_that_never_bind_give_the_papers_plan():
    rows = [[0.2], [-0.1], [0.09], [0.01]]
    free = mf.Problem(mf.Market.from_scenarios(rows, 0.02), 12, 1.0, mf.Tradeoff(40.0))
    exact, plan = mf.solve(free), mf.solve(free.replace(limits=mf.Limits()))
    cash = 1.02 ** np.arange(13)
    assert plan.mean.to_numpy() - cash == pytest.approx(exact.mean.to_numpy() - cash, rel=1e-3)
    assert plan.std.to_numpy() == pytest.approx(exact.std.to_numpy(), rel=1e-3)


def two_period_optimum(target, level, probability):
    """For STOCK: try each first share, and bisect on the price of the second date's shortfall."""
    shocks, shares = norm.ppf((np.arange(400) + 0.5) / 400), np.linspace(1e-9, 1, 201)
    first = shares[norm.cdf((level - 1.03 - 0.04 * shares) / (0.16 * shares)) <= probability][-1]
    best, paths = np.inf, np.arange(len(shocks))
    for share in np.linspace(0, first, 16)[1:]:
        wealth = (1.03 + share * (0.04 + 0.16 * shocks / shocks.std()))[:, None]
        mean, std = wealth * (1.03 + 0.04 * shares), wealth * 0.16 * shares
        errors, chances = (mean - target) ** 2 + std**2, norm.cdf((level - mean) / std)
        low, high = 0.0, 20.0
        for _ in range(22):
            price = (low + high) / 2
            chosen = paths, (errors + price * chances).argmin(axis=1)
            if chances[chosen].mean() <= probability:
                high, best = price, min(best, errors[chosen].mean())
            else:
                low = price
    return best


@pytest.mark.parametrize(
    "terms",
    [(1.5, 0.9, 0.05), (1.5, 1.0, 0.05), (1.2, 1.0, 0.1), (2.0, 0.95, 0.01), (1.3, 1.02, 0.05)],
)
def test_two_periods_with_a_floor_match_a_brute_force_search(terms):
    target, *floor = terms
    plan = mf.solve(long_only(2, mf.TrackTarget(target), market=STOCK, floor=mf.Floor(*floor)))
    best = two_period_optimum(*terms)
    assert plan.binding
    assert plan.objective == pytest.approx(best, rel=5e-3)
    assert plan.objective - plan.gap <= best * (1 + 1e-4)


def test_the_multiplier_is_what_more_probability_is_worth():
    def solved(probability):
        return mf.solve(long_only(6, floor=mf.Floor(1.1, probability, dates=[4])))

    gain = solved(0.035).objective - solved(0.025).objective
    assert solved(0.03).multipliers[4] == pytest.approx(gain / 0.01, rel=0.1)


def test_the_frontier_passes_through_each_plan():
    problem = long_only(6, floor=mf.Floor(0.9, 0.05))
    frontier = mf.frontier(problem, 200)
    assert (frontier.diff().iloc[1:] > 0).all(axis=None)
    assert frontier.iloc[0].tolist() == pytest.approx([1.05**6, 0], abs=1e-9)
    for mean in (1.5, 1.9, 2.2):
        plan = mf.solve(problem.replace(objective=mf.TargetMean(mean)))
        drawn = np.interp(mean, frontier["mean"], frontier["std"])
        # Around 2.2 the rule jumps with the floor's multiplier, and the plan says what that costs.
        assert abs(drawn - plan.std[6]) < 0.003 * drawn + plan.gap / (2 * drawn)


@pytest.mark.parametrize("seed", range(10))
def test_one_period_is_exact(seed):
    problem = random_limited(seed, 1, rows=30, floors=0).replace(objective=mf.Tradeoff(2.0))
    problem = problem.replace(wealth=1.0, cash_flows=0.1)
    plan = mf.solve(problem)
    assert (plan.gap, plan.error) == (0, None)
    assert plan.objective == pytest.approx(tree_optimum(problem), abs=1e-7)


def test_one_period_uses_its_floor_in_full():
    plan = mf.solve(long_only(1, market=STOCK, floor=mf.Floor(1.0, 0.1)))
    allowed = 0.03 / (-0.16 * norm.ppf(0.1) - 0.04)
    assert plan.holdings(0, 1.0).iloc[0] == pytest.approx(allowed, rel=1e-6)
    assert plan.binding == [1]


@pytest.mark.parametrize("rate", [0.03, None])
@pytest.mark.parametrize(("horizon", "target"), [(15, 3.8), (40, 8.0)])
def test_every_objective_finds_a_plan_that_is_nearly_certain(rate, horizon, target):
    market = mf.Market.from_volatilities([0.18, 0.031], [0.12, 0.01], np.eye(2), rate)
    problem = mf.Problem(market, horizon, 1.0, mf.TrackTarget(target), limits=mf.Limits())

    def figures(objective):
        plan = mf.solve(problem.replace(objective=objective))
        return plan.mean[horizon], plan.std[horizon]

    mean, std = figures(problem.objective)
    assert std < 0.03 * mean
    assert figures(mf.TargetMean(mean)) == pytest.approx((mean, std), rel=0.01)
    if std > 0.002 * mean:  # or else a note disclaims it
        assert figures(mf.MaxStd(std))[0] >= 0.99 * mean
        weight = mean / (2 * std**2)
        best_mean, best_std = figures(mf.Tradeoff(weight))
        assert best_mean - weight * best_std**2 >= mean - 1.01 * weight * std**2


def test_a_plan_too_certain_to_rank_says_so():
    market = mf.Market([0.5], [[0.25**2]], 0.03)
    plan = mf.solve(mf.Problem(market, 25, 1.0, mf.TargetMean(4.0), limits=mf.Limits()))
    assert plan.mean[25] == pytest.approx(4.0)
    assert any("nearly certain" in note for note in plan.notes)
