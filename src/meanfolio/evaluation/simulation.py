"""`simulate`: what following a plan looks like."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meanfolio.evaluation.accounts import ROUNDING
from meanfolio.evaluation.simulator import Progress, Simulator, Tally, check_progress
from meanfolio.evaluation.statistics import PERCENTILES
from meanfolio.evaluation.world import World
from meanfolio.model import Array, Market, RegimeMarket
from meanfolio.model.checks import instance
from meanfolio.plans import Plan
from meanfolio.wording import money, percent

NOTABLE_MISMATCH = 0.1  # between the simulated deviation and the plan's own


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Figures by date run over 0..T. With a liability they concern the surplus, as do `terminal`,
    `ever_short` and `reached_target`; the other figures concern the assets alone.
    """

    mean: pd.Series
    std: pd.Series
    percentiles: pd.DataFrame  # a row per date, and the columns 5, 25, 50, 75 and 95
    shortfall: pd.Series  # the chance of being below the floor; NaN at dates without one
    ever_short: float | None  # the chance of being below it at any of its dates
    ran_out: float  # the chance that wealth is ever zero or less
    target: float  # the objective's target, or else the plan's expected final wealth
    reached_target: float  # the chance of ending there or above
    terminal: Array  # this and the next three have one entry per path
    drawdown: Array  # the deepest fall from a peak, as a share of it, leaving out cash flows
    peak_leverage: Array  # of absolute risky holdings to wealth; infinite if held with none
    turnover: Array  # a year's purchases and sales over average wealth, after the first purchase
    notes: tuple[str, ...] = ()

    @property
    def paths(self) -> int:
        return len(self.terminal)

    @property
    def shortfall_error(self) -> pd.Series:
        """The standard error of `shortfall`."""
        return np.sqrt(self.shortfall * (1 - self.shortfall) / self.paths).rename("shortfall_error")

    @property
    def summary(self) -> pd.DataFrame:
        """Percentiles, over the paths, of each figure that has one entry per path."""
        names = ["terminal", "drawdown", "peak_leverage", "turnover"]
        # Interpolating between two infinite leverages would give NaN.
        methods = dict.fromkeys(names, "linear") | {"peak_leverage": "nearest"}
        rows = [
            pd.Series(getattr(self, name)).quantile(np.divide(PERCENTILES, 100), methods[name])
            for name in names
        ]
        return pd.DataFrame(np.array(rows), names, self.percentiles.columns)

    def __repr__(self) -> str:
        low, middle, high = map(money, self.percentiles.iloc[-1][[5, 50, 95]])
        short = "" if self.ever_short is None else f", ever short {percent(self.ever_short)}"
        return (
            f"<Simulation of {self.paths:,} paths: final median {middle}, 90% between {low} and "
            f"{high}{short}>"
        )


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
    (tally,) = simulator.follow([plan.policy], progress)
    return labelled(tally, plan, tuple(notes_on(plan, simulator, tally, market is None)))


def labelled(tally: Tally, plan: Plan, notes: tuple[str, ...] = ()) -> Simulation:
    problem, by_path, named = plan.problem, tally.by_path, plan.problem.form.sought
    target = float(plan.outlook.mean[-1]) if named is None else named
    dates = pd.RangeIndex(problem.horizon + 1, name="date")
    reached = by_path.terminal >= target - ROUNDING * max(problem.scale, abs(target))
    return Simulation(
        mean=pd.Series(tally.mean, dates, name="mean"),
        std=pd.Series(tally.std, dates, name="std"),
        percentiles=pd.DataFrame(
            tally.percentiles, dates, pd.Index(PERCENTILES, name="percentile")
        ),
        shortfall=pd.Series(tally.shortfall, dates, name="shortfall"),
        ever_short=float(by_path.ever_short.mean()) if problem.floor else None,
        ran_out=float((by_path.lowest_wealth <= 0).mean()),
        target=target,
        reached_target=float(reached.mean()),
        terminal=by_path.terminal,
        drawdown=by_path.drawdown,
        peak_leverage=by_path.peak_leverage,
        turnover=by_path.turnover,
        notes=notes,
    )


def keeps_moments(plan: Plan, simulator: Simulator) -> bool:
    """Whether the plan's own mean and deviation hold in its market, drawn as the simulator does."""
    problem, world = plan.problem, simulator.world
    same_shape = world.markets[0].distribution == problem.markets[0].distribution
    return not simulator.cost and world.block == 1 and (problem.limits is None or same_shape)


def notes_on(plan: Plan, simulator: Simulator, tally: Tally, own_market: bool) -> Iterator[str]:
    planned, found = float(plan.std.iloc[-1]), float(tally.std[-1])
    mismatch = abs(found - planned) > NOTABLE_MISMATCH * planned + 1e-6 * plan.problem.scale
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
