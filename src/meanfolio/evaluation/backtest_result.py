"""What a backtest found: each rule's wealth and spending from each start, and their summary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from meanfolio.errors import InfeasibleError, SolverError
from meanfolio.evaluation.accounts import ROUNDING, floor_levels, share_reaching
from meanfolio.evaluation.baselines import PLAN, built_in
from meanfolio.evaluation.statistics import TAIL, tail_mean
from meanfolio.evaluation.walk import Run, spending_dates
from meanfolio.model import Problem
from meanfolio.wording import money


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Every table by start has a row for each start, with NaN where there was no plan.

    wealth: the plan's, with the columns 0..T.
    baselines: the same for each baseline, by name.
    planned: the final `mean` and `std` and the worst `shortfall` that each plan foresaw; under
        `Reach` its `chance` too, and under `Spend` its mean `spending`.
    infeasible: why no plan met the constraints.
    failed: why the solver found none, though there may be one.
    real: whether each run counts in the money of its start.
    spending: under `Spend`, for "plan" and each baseline, with the columns 0..T−1.
    """

    problem: Problem
    wealth: pd.DataFrame
    baselines: dict[str, pd.DataFrame]
    planned: pd.DataFrame
    infeasible: pd.Series
    failed: pd.Series
    notes: tuple[str, ...]
    real: bool = False
    spending: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        problem: Problem,
        starts: pd.Index,
        runs: Sequence[Run],
        notes: tuple[str, ...],
        real: bool,
    ) -> Backtest:
        names = [PLAN, *built_in(problem), *problem.profile.baselines]

        def tables(part: str, length: int) -> dict[str, pd.DataFrame]:
            dates, unknown = pd.RangeIndex(length, name="date"), np.full(length, np.nan)
            found = [getattr(run, part) for run in runs]
            return {
                name: pd.DataFrame(
                    np.array([one.get(name, unknown) for one in found]), starts, dates
                )
                for name in names
            }

        def reasons(kind: type[Exception]) -> pd.Series:
            messages = pd.Series([str(run.error) for run in runs], starts, name="reason")
            return messages[np.array([isinstance(run.error, kind) for run in runs])]

        wealth = tables("wealth", problem.horizon + 1)
        return cls(
            problem,
            wealth.pop(PLAN),
            wealth,
            pd.DataFrame([run.planned for run in runs], starts),
            reasons(InfeasibleError),
            reasons(SolverError),
            notes,
            real,
            tables("spending", problem.horizon) if problem.form.spends else {},
        )

    @property
    def summary(self) -> pd.DataFrame:
        """Final wealth under each rule, over the starts that had a plan.

        `shortfall` is the share of those starts below the floor at its worst date, and `ever_short`
        the share below it at any date. `Reach` and a tail floor add `tail`, the mean of the worst
        5%, and `Reach` the share that `reached` its goal. `Spend` adds the mean `spending` per
        period, the `least_spending` of any run, and the share that `ran_out` into debt.
        """
        rows = {name: self._figures(name, wealth) for name, wealth in self._followed().items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype(float)

    @property
    def shortfall(self) -> pd.DataFrame:
        """By floor date: the probability `allowed`, and each rule's share of starts below it."""
        found = {name: self._short(wealth).mean() for name, wealth in self._followed().items()}
        floors = self.problem.floors
        dates = pd.Index(floors.dates, name="date")
        return pd.DataFrame({"allowed": floors.probabilities} | found, dates)

    @property
    def tail(self) -> pd.DataFrame:
        """By floor date: its `level`, and each rule's mean over the floor's share of worst starts.

        A tail floor promises that this mean is at least the level.
        """
        floors = self.problem.floors
        shares = list(zip(floors.dates, floors.probabilities, strict=True))
        found = {
            name: [_worst(wealth[date], share) for date, share in shares]
            for name, wealth in self._followed().items()
        }
        return pd.DataFrame({"level": floors.levels} | found, pd.Index(floors.dates, name="date"))

    def _figures(self, name: str, wealth: pd.DataFrame) -> dict[str, float]:
        problem, final, short = self.problem, wealth.iloc[:, -1], self._short(wealth)
        goal, rounding = problem.form.goal, ROUNDING * problem.scale
        figures = {
            "mean": final.mean(),
            "std": final.std(),
            "shortfall": short.mean().max(),
            "ever_short": short.any(axis=1).mean() if problem.floor else np.nan,
            "worst": final.min(),
            "p5": final.quantile(0.05),
            "median": final.median(),
        }
        if goal is not None or problem.floors.bound == "tail":
            figures["tail"] = _worst(final, TAIL)
        if goal is not None:
            figures["reached"] = (
                share_reaching(final.to_numpy(), goal, problem) if len(final) else np.nan
            )
        if self.spending:
            spent = self.spending[name].loc[wealth.index, spending_dates(problem)]
            figures["spending"] = spent.mean(axis=1).mean()
            figures["least_spending"] = spent.min(axis=1).min()
            figures["ran_out"] = (wealth < -rounding).any(axis=1).mean()
        return figures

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


def _worst(values: pd.Series, share: float) -> float:
    return float(tail_mean(values.to_numpy(), share)) if len(values) else np.nan
