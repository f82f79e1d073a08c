"""`backtest`: what the plan would have done from every start date of a history."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meanfolio.data import Estimator, History
from meanfolio.data.estimation import LEAST_RETURNS
from meanfolio.data.periods import ADJECTIVES
from meanfolio.errors import InfeasibleError, InputError, SolverError
from meanfolio.evaluation.accounts import check_cost, floor_levels
from meanfolio.evaluation.baselines import BASELINES, PLAN
from meanfolio.evaluation.simulator import Progress, check_progress
from meanfolio.evaluation.stepped import SteppedHistory
from meanfolio.evaluation.walk import Run, Walk
from meanfolio.model import Problem
from meanfolio.model.checks import instance, whole
from meanfolio.model.sizes import check_size
from meanfolio.wording import money, percent

MAX_STEPS = 20_000_000  # starts × periods


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Every table by start has a row for each start, with NaN where there was no plan."""

    problem: Problem
    wealth: pd.DataFrame  # the plan's: a row per start, and the columns 0..T
    baselines: dict[str, pd.DataFrame]  # the same for each baseline
    planned: pd.DataFrame  # by start, the final `mean` and `std` and worst `shortfall` foreseen
    infeasible: pd.Series  # by start, why no plan met the constraints
    failed: pd.Series  # by start, why the solver found none, though there may be one
    notes: tuple[str, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """Final wealth under each rule, over the starts that had a plan.

        `shortfall` is the share of those starts below the floor at its worst date, which is what a
        floor's probability limits, and `ever_short` the share below it at any date.
        """
        rows = {}
        for name, wealth in self._followed().items():
            final, short = wealth.iloc[:, -1], self._short(wealth)
            rows[name] = {
                "mean": final.mean(),
                "std": final.std(),
                "shortfall": short.mean().max(),
                "ever_short": short.any(axis=1).mean() if self.problem.floor else np.nan,
                "worst": final.min(),
                "p5": final.quantile(0.05),
                "median": final.median(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").astype(float)

    @property
    def shortfall(self) -> pd.DataFrame:
        """By floor date: the probability `allowed`, and each rule's share of starts below it."""
        found = {name: self._short(wealth).mean() for name, wealth in self._followed().items()}
        floors = self.problem.floors
        dates = pd.Index(floors.dates, name="date")
        return pd.DataFrame({"allowed": floors.probabilities} | found, dates)

    def _followed(self) -> dict[str, pd.DataFrame]:
        solved = self.planned["mean"].notna().to_numpy()
        return {name: one[solved] for name, one in ({PLAN: self.wealth} | self.baselines).items()}

    def _short(self, wealth: pd.DataFrame) -> pd.DataFrame:
        dates = self.problem.floors.dates
        return wealth.iloc[:, dates] < floor_levels(self.problem)[dates]

    def __repr__(self) -> str:
        table = self.summary.dropna(axis=1, how="all").to_string(float_format=money)
        failed = f", {len(self.failed):,} unsolved" if len(self.failed) else ""
        head = f"<Backtest of {len(self.wealth):,} starts, {len(self.infeasible):,} infeasible"
        return f"{head}{failed}>" + (f"\n{table}" if self.planned["mean"].notna().any() else "")


def backtest(
    problem: Problem,
    history: History | pd.DataFrame,
    *,
    window: int,
    cost: float = 0.0,
    rates: History | None = None,
    shrinkage: str | float | None = "auto",
    mean_shrinkage: str | float | None = None,
    every: int = 1,
    progress: Progress | None = None,
) -> Backtest:
    """From each start date: estimate on the returns before it, solve, and follow the plan.

    Of the problem's market only the assets, the period, the distribution and the cash rate are
    used. `history` is from `read_history`, or a table of returns. Returns a `Backtest`.

    window: how many of the history's own rows each estimate rests on.
    cost: the share of each purchase and sale that is paid.
    rates: a history of yields or bill returns. Each plan assumes the last rate known at its start,
        and cash earns the rates that followed.
    shrinkage, mean_shrinkage: as in `estimate`.
    every: 4 takes every fourth start.
    progress: called with (done, total) as starts pass.

    Raises InputError if the history lacks an asset, or is too short for one start.

    >>> backtest(problem, read_history("prices.csv"), window=240).summary
    """
    _check_supported(problem)
    check_progress(progress)
    window, cost = whole(window, "window", least=LEAST_RETURNS), check_cost(cost)
    every, market = whole(every, "every", least=1), problem.markets[0]
    estimator = Estimator(shrinkage, mean_shrinkage, market.distribution, market.degrees_of_freedom)
    stepped = SteppedHistory.of(history, problem)
    starts = stepped.starts(window, problem)[::every]
    remedy = "Take fewer starts with every, or rebalance less often."
    check_size(len(starts) * problem.horizon, MAX_STEPS, "Starts times periods", remedy)
    cash = None if rates is None else stepped.cash(rates, starts, problem)

    walk, runs = Walk(problem, stepped, window, estimator, cost, cash), []
    for start in starts:
        runs.append(walk.run(start))
        if progress is not None:
            progress(len(runs), len(starts))
    notes = (*_notes(walk, starts, runs), *stepped.notes, *(rates.notes if rates else ()))
    return _tabled(problem, stepped.openings[starts].rename("start"), runs, notes)


def _check_supported(problem: Problem) -> None:
    instance(problem, "problem", Problem)
    for feature, past in [("regimes", "which regime held"), ("a liability", "what was owed")]:
        if feature in problem.extensions:
            raise InputError(
                f"A backtest cannot be combined with {feature}: a history of returns does not say "
                f"{past} at each date. Simulate the plan instead."
            )


def _tabled(problem: Problem, index: pd.Index, runs: list[Run], notes: tuple[str, ...]) -> Backtest:
    dates = pd.RangeIndex(problem.horizon + 1, name="date")
    unknown = np.full(len(dates), np.nan)

    def wealth(name: str) -> pd.DataFrame:
        return pd.DataFrame(np.array([run.wealth.get(name, unknown) for run in runs]), index, dates)

    def reasons(kind: type[Exception]) -> pd.Series:
        messages = pd.Series([str(run.error) for run in runs], index, name="reason")
        return messages[np.array([isinstance(run.error, kind) for run in runs])]

    return Backtest(
        problem,
        wealth(PLAN),
        {name: wealth(name) for name in BASELINES},
        pd.DataFrame([run.planned for run in runs], index, ["mean", "std", "shortfall"]),
        reasons(InfeasibleError),
        reasons(SolverError),
        notes,
    )


def _notes(walk: Walk, starts: range, runs: list[Run]) -> Iterator[str]:
    problem, stepped, count = walk.problem, walk.stepped, len(runs)
    yield (
        f"Each plan rests on the {walk.window:,} {ADJECTIVES[stepped.period]} returns before its "
        "start. The stated means and covariances are not used."
    )
    if walk.cash is None and problem.market.has_cash:
        yearly = np.expm1(
            np.log1p(problem.markets[0].moments.rate).mean() * problem.periods_per_year
        )
        yield (
            f"From every start, cash earns the problem's {percent(yearly, 2)} a year and not the "
            "rates of the time. For those, give a history of rates."
        )
    apart = len(starts[:: -(-problem.horizon // starts.step)])
    if apart < count:
        yield (
            f"The {count:,} runs overlap, so they are not independent: the history holds only "
            f"{apart:,} of them end to end. Take every figure as that rough."
        )
    for kind, what in [
        (InfeasibleError, "no plan met the constraints"),
        (SolverError, "the solver found no sound plan"),
    ]:
        found = [at for at, run in enumerate(runs) if isinstance(run.error, kind)]
        if found:
            yield (
                f"At {len(found):,} of the {count:,} starts {what}. The summary leaves them out "
                f"for every rule alike. The first, {stepped.name_of(starts[found[0]])}: "
                f"{runs[found[0]].error}"
            )
    caveats = Counter(item for run in runs for item in run.caveats.items())
    for (name, caveat), times in caveats.items():
        yield f"At {times:,} of the {count:,} starts, {name} {caveat}."
