import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support.problems import paper_market, paper_problem, random_problem

import meanfolio as mf
from meanfolio import kernels
from meanfolio.evaluation import side_by_side, simulator


@pytest.fixture(scope="module")
def plan():
    return mf.solve(paper_problem())


def assert_keeps_moments(run, plan):
    """Within five standard errors, those of the variance taken from the final paths."""
    error = 5 * plan.std / run.paths**0.5 + 1e-6
    assert (abs(run.mean - plan.mean) <= error).all()
    squares = (run.terminal - plan.mean.iloc[-1]) ** 2
    error = 5 * squares.std() / run.paths**0.5 + 1e-9
    assert run.std.iloc[-1] ** 2 == pytest.approx(plan.std.iloc[-1] ** 2, abs=error)


@pytest.mark.parametrize("distribution", ["lognormal", "normal", "student"])
def test_every_distribution_has_the_plans_moments(plan, distribution):
    assert_keeps_moments(mf.simulate(plan, 200_000, distribution=distribution), plan)


@pytest.mark.parametrize("seed", range(24))
def test_wider_markets_have_the_plans_moments(seed):
    problem = random_problem(seed, 3, wider=True, objectives=1).replace(floor=None)
    plan = mf.solve(problem)
    assert_keeps_moments(mf.simulate(plan, 60_000, seed, distribution="normal"), plan)


def test_a_limited_plan_has_its_moments_and_never_borrows():
    plan = mf.solve(paper_problem(floor=mf.Floor(0.9, 0.05), limits=mf.Limits()))
    run = mf.simulate(plan, 100_000)
    assert run.mean.to_numpy() == pytest.approx(plan.mean.to_numpy(), rel=0.01)
    assert run.std.to_numpy() == pytest.approx(plan.std.to_numpy(), rel=0.02)
    assert (run.shortfall - 4 * run.shortfall_error).max() <= 0.05
    assert mf.simulate(plan, cost=0.02).peak_leverage.max() <= 1 + 1e-9


@pytest.mark.parametrize("cost", [0.0, 0.01])
def test_every_statistic_against_all_paths_of_a_coin(cost):
    market = mf.Market.from_scenarios([0.5, -0.3], 0.02)
    floor, flow = mf.Floor(0.3, 0.9, dates=[1, 3]), -0.1
    plan = mf.solve(mf.Problem(market, 3, 1.0, mf.TargetMean(1.3), floor=floor, cash_flows=flow))
    paths, figures = [], []
    for tosses in np.ndindex(2, 2, 2):
        wealth, unit, held, trades, leverage = [1.0], [1.0], 0.0, [], []
        for t, toss in enumerate(tosses):
            trades.append(abs(plan.holdings(t, wealth[-1]).iloc[0] - held))
            net = wealth[-1] - cost * trades[-1]
            risky, cash = plan.holdings(t, net)
            leverage.append(abs(risky) / net if net > 0 else np.inf)
            held = risky * (1.5, 0.7)[toss]
            grown = held + 1.02 * cash
            unit.append(unit[-1] * max(grown / wealth[-1], 0) if wealth[-1] > 0 else unit[-1])
            wealth.append(grown + flow)
        drawdown = 1 - (unit / np.maximum.accumulate(unit)).min()
        turnover = sum(trades[1:]) / np.maximum(wealth[1:3], 0).sum()
        paths.append(wealth)
        figures.append([wealth[-1], drawdown, max(leverage), turnover])
    paths, figures = np.array(paths), np.array(figures)

    run = mf.simulate(plan, 40_000, cost=cost)
    found = np.column_stack([run.terminal, run.drawdown, run.peak_leverage, run.turnover])
    matches = np.isclose(found[:, None], figures, rtol=1e-9).all(axis=2)
    assert (matches.sum(axis=1) == 1).all()
    assert matches.mean(axis=0) == pytest.approx(np.full(8, 1 / 8), abs=0.008)
    wealth = paths[matches.argmax(axis=1)]
    short = wealth[:, [1, 3]] < 0.3
    assert short.any() and (wealth <= 0).any()
    np.testing.assert_allclose(run.mean, wealth.mean(axis=0))
    np.testing.assert_allclose(run.std, wealth.std(axis=0), atol=1e-12)
    np.testing.assert_allclose(run.percentiles, np.percentile(wealth, [5, 25, 50, 75, 95], 0).T)
    np.testing.assert_allclose(run.shortfall[[1, 3]], short.mean(axis=0))
    assert run.shortfall[[0, 2]].isna().all()
    assert run.shortfall_error[3] == pytest.approx(short[:, 1].std() / 200)
    assert run.ever_short == short.any(axis=1).mean()
    assert run.ran_out == (wealth <= 0).any(axis=1).mean()
    assert (run.target, run.reached_target) == (1.3, (wealth[:, -1] >= 1.3).mean())
    assert run.summary.loc["terminal", 50] == pytest.approx(np.median(wealth[:, -1]))


@pytest.mark.parametrize("paths", [1, 2, 3, 4, 7, 21, 22, 101, 1234])
def test_percentiles_are_numpys(plan, paths):
    run = mf.simulate(plan, paths)
    expected = np.percentile(run.terminal, [5, 25, 50, 75, 95])
    np.testing.assert_allclose(run.percentiles.iloc[-1], expected, rtol=1e-12)


def test_a_plan_all_in_cash_meets_a_floor_and_a_target_that_it_only_touches():
    floor = mf.Floor(1.05**5, 0.1, dates=[5])
    run = mf.simulate(mf.solve(paper_problem(objective=mf.TargetMean(1.05**5), floor=floor)))
    assert (run.ever_short, run.reached_target, run.drawdown.max()) == (0, 1, 0)


def test_starting_with_nothing_is_not_running_out():
    problem = paper_problem(wealth=0, cash_flows=1.0, objective=mf.TargetMean(5.6), floor=None)
    run = mf.simulate(mf.solve(problem))
    assert (run.ran_out, run.ever_short) == (0, None)
    assert np.isfinite([run.drawdown, run.turnover]).all()


def test_the_result_does_not_depend_on_the_threads(plan, monkeypatch):
    runs = []
    for threads in (1, 2, 5):
        monkeypatch.setattr(simulator, "thread_count", lambda threads=threads: threads)
        runs.append(mf.simulate(plan, 70_000, seed=4))
    for run in runs[1:]:
        assert (run.terminal == runs[0].terminal).all() and run.std.equals(runs[0].std)
    assert len(np.unique(runs[0].terminal)) == 70_000
    assert not np.isin(mf.simulate(plan, 70_000, seed=5).terminal, runs[0].terminal).any()


@pytest.mark.parametrize(
    ("module", "limit"), [(kernels, "INTERPRETED_STEPS"), (simulator, "SHARED_SIZE")]
)
@pytest.mark.parametrize("cost", [0.0, 0.01])
def test_compiling_and_sharing_draws_change_no_bit(monkeypatch, module, limit, cost):
    flows = [1.0, -0.5, -0.4, 0.0, 0.1]
    plan = mf.solve(paper_problem(wealth=0, cash_flows=flows, floor=mf.Floor(-1, 0.5)))
    runs = []
    for value in (-1, np.inf):
        monkeypatch.setattr(module, limit, value)
        runs.append(side_by_side(plan, 20_000, cost=cost).simulations.values())
    for one, other in zip(*runs, strict=True):
        assert 0 < one.ran_out == other.ran_out
        for figure in ("terminal", "drawdown", "peak_leverage", "turnover", "std", "shortfall"):
            np.testing.assert_array_equal(getattr(one, figure), getattr(other, figure))


def test_it_runs_in_threads_and_in_processes(plan):
    expected = mf.simulate(plan, 40_000).terminal
    context = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, context)):
        with pool:
            for run in pool.map(mf.simulate, [plan] * 3, [40_000] * 3):
                assert (run.terminal == expected).all()
    assert "40,000 paths" in repr(pickle.loads(pickle.dumps(run)))


def test_progress_counts_up_and_an_interrupt_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(simulator, "thread_count", lambda: 2)
    plan = mf.solve(paper_problem(market=paper_market().per("month"), horizon=70))
    calls, before = [], set(threading.enumerate())
    mf.simulate(plan, 100, progress=lambda *call: calls.append(call))
    assert calls == sorted(set(calls)) and len(calls) > 1 and calls[-1] == (70, 70)

    def interrupt(done, total):
        assert set(threading.enumerate()) > before
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mf.simulate(plan, 40_000, progress=interrupt)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": 0}, "paths is 0"),
        ({"paths": 10**9}, "fewer paths"),
        ({"seed": -1}, "seed"),
        ({"cost": 1}, "0.001 for 0.1%"),
        ({"cost": -0.01}, "cost is -0.01"),
        ({"distribution": "normall"}, "Did you mean 'normal'"),
        ({"block": 3}, "block cannot resample history"),
        ({"block": 3, "distribution": "normal"}, "cannot be combined"),
        ({"progress": True}, "progress must be a function"),
        ({"market": "worse"}, "must be a Market"),
    ],
)
@pytest.mark.parametrize("call", ["simulate", "compare"])
def test_bad_options_are_named(plan, call, options, message):
    with pytest.raises(mf.InputError, match=message):
        getattr(mf, call)(plan, **options)


def test_a_problem_is_not_a_plan():
    with pytest.raises(mf.InputError, match="plan must be a Plan"):
        mf.simulate(paper_problem())
