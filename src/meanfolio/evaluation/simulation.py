"""`simulate`: what following a plan looks like."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from meanfolio.evaluation.accounts import share_reaching
from meanfolio.evaluation.results import SimulatedSpending, Simulation
from meanfolio.evaluation.simulator import Progress, Simulator, Tally, check_progress
from meanfolio.evaluation.statistics import BELOW, MEAN
from meanfolio.evaluation.world import World
from meanfolio.model import Market, Problem, RegimeMarket
from meanfolio.model.checks import instance
from meanfolio.plans import Plan
from meanfolio.wording import money

NOTABLE_MISMATCH = 0.1  # between the simulated deviation and the plan's own


def simulate(
    plan: Plan,
    paths: int = 10_000,
    seed: int = 0,
    *,
    market: Market | RegimeMarket | None = None,
    cost: float = 0.0,
    distribution: str | None = None,
    block: int = 1,
    progress: Progress | None = None,
) -> Simulation:
    """Follow a plan along random paths, and return a `Simulation` of what became of them.

    The same `paths` (at most 10 million) and `seed` give the same result on any machine's threads.

    market: the truth, if it is not what the plan assumed. It has the plan's assets and period.
        The problem's inflation and fee apply to it, but `evidence_years` does not widen it.
    cost: the share of each purchase and sale that is paid, as in 0.001.
    distribution: "lognormal", "normal", "student" or "history", with the market's moments.
    block: above 1, resample the market's history in runs of this many periods.
    progress: called with (done, total) as dates pass.

    Raises InputError if an option does not fit the plan.

    >>> simulate(plan, paths=20_000, cost=0.001).percentiles
    """
    instance(plan, "plan", Plan)
    check_progress(progress)
    world = World.of(plan.problem, market, distribution, block)
    simulator = Simulator.of(plan.problem, world, paths, seed, cost)
    (tally,) = simulator.follow([plan.net.policy], progress)
    return simulation_of(
        tally, plan, simulator, tuple(notes_on(plan, simulator, tally, market is None))
    )


def simulation_of(
    tally: Tally, plan: Plan, simulator: Simulator, notes: tuple[str, ...] = ()
) -> Simulation:
    problem, by_path, named = simulator.problem, tally.by_path, plan.problem.form.sought
    target = float(plan.outlook.mean[-1]) if named is None else named
    dates = range(simulator.start.date, simulator.end + 1)
    first_debts = np.bincount(by_path.solvent_dates, minlength=len(dates))[: len(dates)]
    return Simulation(
        dates,
        tally.wealth,
        ever_short=float(by_path.ever_short.mean()) if problem.floor else None,
        debtors=first_debts.cumsum() / simulator.paths,
        target=target,
        reached_target=share_reaching(by_path.terminal, target, problem),
        terminal=by_path.terminal,
        drawdown=by_path.drawdown,
        peak_leverage=by_path.peak_leverage,
        turnover=by_path.turnover,
        spending=_spending(tally, problem, dates[:-1]),
        notes=notes,
    )


def _spending(tally: Tally, problem: Problem, dates: range) -> SimulatedSpending | None:
    table, by_path, form = tally.spending, tally.by_path, problem.form.spending
    if table is None or form is None:
        return None
    wanting, cuts = max(np.count_nonzero(form.want[dates]), 1), table[:, BELOW].sum()
    return SimulatedSpending(
        dates,
        table,
        average=float(table[:, MEAN].sum() / wanting),
        share_cut=float(cuts / wanting),
        mean_cut=float(by_path.cuts.mean() / cuts) if cuts else 0.0,
        ever_cut=float((by_path.cuts > 0).mean()),
        objective=float(by_path.missed.mean()),
    )


def keeps_moments(plan: Plan, simulator: Simulator) -> bool:
    """Whether the plan's own mean and deviation hold in its market, drawn as the simulator does."""
    problem, world = simulator.problem, simulator.world
    same_shape = world.markets[0].distribution == problem.markets[0].distribution
    return not simulator.cost and world.block == 1 and (problem.limits is None or same_shape)


def notes_on(plan: Plan, simulator: Simulator, tally: Tally, own_market: bool) -> Iterator[str]:
    planned, found = float(plan.outlook.variance[-1] ** 0.5), float(tally.std[-1])
    mismatch = abs(found - planned) > NOTABLE_MISMATCH * planned + 1e-6 * simulator.problem.scale
    if own_market and keeps_moments(plan, simulator) and mismatch:
        yield (
            f"These paths end with a deviation of {money(found)}, against the plan's "
            f"{money(planned)}. Much of the variance comes from paths too rare for "
            f"{simulator.paths:,} draws to weigh well, so trust the plan's figure."
        )
    if simulator.world.block > 1:
        yield (
            "Blocks keep history's runs and reversals, which the plan assumes away, so its mean, "
            "deviation and floor need not hold."
        )
