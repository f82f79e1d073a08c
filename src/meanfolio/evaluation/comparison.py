"""`compare`: a plan beside simpler rules with the same cash flows, on the same draws."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from meanfolio.evaluation.accounts import share_reaching
from meanfolio.evaluation.baselines import PLAN, Baseline, Wanted, chosen
from meanfolio.evaluation.results import Simulation
from meanfolio.evaluation.simulation import keeps_moments, notes_on, simulation_of
from meanfolio.evaluation.simulator import Progress, Simulator, check_progress
from meanfolio.evaluation.statistics import BELOW, MEAN, STD, TAIL, tail_mean
from meanfolio.evaluation.world import World
from meanfolio.late import pd
from meanfolio.model import Market, Problem, RegimeMarket
from meanfolio.model.checks import instance
from meanfolio.plans import Plan

TRIAL_WORTH = (
    5  # a balanced path of a trial pins a tail down about as well as this many random ones
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Everything behind `compare`'s table, so that nothing need be simulated twice."""

    rows: dict[str, dict[str, Any]]  # the table as plain figures, by rule and then by column
    simulations: dict[str, Simulation]  # by rule
    baselines: dict[str, Baseline]  # by rule, without the plan

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(one.note for one in self.baselines.values() if one.note)

    @property
    def shares(self) -> dict[str, dict[str, float]]:
        """`weights` as plain figures."""
        return {name: one.weights for name, one in self.baselines.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        table = _frame(self.rows)
        # Plain containers: pandas compares attrs with == when it joins tables.
        table.attrs = {"weights": self.shares, "notes": self.notes}
        return table

    @cached_property
    def weights(self) -> pd.DataFrame:
        """A row per baseline: its shares of wealth at date 0 by asset, then in cash."""
        return _frame(self.shares)

    @cached_property
    def glide_paths(self) -> dict[str, pd.DataFrame]:
        """The shares of each baseline that changes them, with a row per date."""
        gliding = [one for one in self.baselines.values() if len(one.rule.weights) > 1]
        return {one.name: pd.DataFrame(one.by_date).rename_axis("date") for one in gliding}


def compare(
    plan: Plan,
    paths: int = 10_000,
    seed: int = 0,
    *,
    market: Market | RegimeMarket | None = None,
    cost: float = 0.0,
    distribution: str | None = None,
    block: int = 1,
    baselines: Wanted = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A table of final wealth under the plan and under simpler rules, on the same draws.

    baselines: a dict adds rules of one's own to the built-in rows and those of the plan file. Each
        is weights by asset (the rest is cash), or a DataFrame of them with a row per date 0..T−1.
        A list of names picks rows instead. The other arguments and the errors are `simulate`'s.

    "constant mix" and "buy and hold" are the best of their kind within the plan's limits. Under
    `Reach` and `Spend` that means best at that objective, keeping the floor if they can; otherwise
    it means least variable at the plan's expected wealth. "equal weight" holds the same share of
    every asset. `Spend` adds "fixed spending" and "amortised spending".

    The columns are `mean`, `std`, `shortfall` (the worst date's), `p5`, `p25`, `median`, `reached`
    (the chance of the goal, the target or else the plan's mean) and `tail` (the mean of the worst
    5%); `ever_short` under a floor that holds throughout; and `spending` (its mean per date) and
    `ran_out` under `Spend`. `note` flags a baseline that is not like for like. `attrs["weights"]`
    has each baseline's first weights, and `attrs["notes"]` the notes in full.

    >>> compare(plan, baselines={"60/40": {"stocks": 0.6, "bonds": 0.4}}).loc["60/40", "tail"]
    """
    world: dict[str, Any] = {"market": market, "distribution": distribution, "block": block}
    found = side_by_side(
        plan, paths, seed, cost=cost, baselines=baselines, progress=progress, **world
    )
    return found.table


def side_by_side(
    plan: Plan,
    paths: int = 10_000,
    seed: int = 0,
    *,
    market: Market | RegimeMarket | None = None,
    cost: float = 0.0,
    distribution: str | None = None,
    block: int = 1,
    baselines: Wanted = None,
    progress: Progress | None = None,
) -> Comparison:
    """As `compare`, with its arguments, but return the whole `Comparison` behind the table.

    >>> side_by_side(plan).simulations["constant mix"].percentiles
    """
    instance(plan, "plan", Plan)
    check_progress(progress)
    problem = plan.problem
    world = World.of(problem, market, distribution, block)
    simulator = Simulator.of(problem, world, paths, seed, cost)
    others = chosen(problem, float(plan.outlook.mean[-1]), baselines)

    policies = {PLAN: plan.net.policy} | {one.name: one.policy(simulator.cost) for one in others}
    tallies, simulations = simulator.follow(list(policies.values()), progress), {}
    for name, tally in zip(policies, tallies, strict=True):
        own_notes = notes_on(plan, simulator, tally, market is None) if name == PLAN else ()
        simulations[name] = simulation_of(tally, plan, simulator, tuple(own_notes))

    rows = {name: _row(run, problem) for name, run in simulations.items()}
    if market is None and keeps_moments(plan, simulator):
        known = {one.name: _known(one, simulations[one.name], problem) for one in others}
        for name, figures in ({PLAN: _promised(plan)} | known).items():
            rows[name] |= {key: value for key, value in figures.items() if value is not None}
    for name, caveat in {PLAN: "", **{one.name: one.caveat for one in others}}.items():
        rows[name]["note"] = caveat
    return Comparison(rows, simulations, {one.name: one for one in others})


def _frame(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), list(rows))


def _row(run: Simulation, problem: Problem) -> dict[str, Any]:
    p5, p25, median, *_ = run.fan[-1]
    row = {
        "mean": run.figures[-1, MEAN],
        "std": run.figures[-1, STD],
        "shortfall": np.fmax.reduce(run.figures[:, BELOW]),
        "p5": p5,
        "p25": p25,
        "median": median,
        "reached": run.reached_target,
        "tail": run.tail,
    }
    if problem.floors.ever:
        row["ever_short"] = run.ever_short
    if run.spending is not None:
        row |= {"spending": run.spending.average, "ran_out": run.ran_out}
    return row


def _known(baseline: Baseline, run: Simulation, problem: Problem) -> dict[str, float | None]:
    """The figures that are known better than from this simulation."""
    row, tried = {"mean": baseline.mean, "std": baseline.std}, baseline.tried
    if tried is not None and run.paths < TRIAL_WORTH * len(tried):
        row["reached"] = share_reaching(tried, run.target, problem)
        row["tail"] = float(tail_mean(tried))
    return row


def _promised(plan: Plan) -> dict[str, float | None]:
    """The figures that the solver found, so that the plan's row says what the plan itself does."""
    problem, outlook, floors = plan.problem, plan.outlook, plan.problem.floors
    row = {"mean": outlook.mean[-1], "std": outlook.variance[-1] ** 0.5}
    row["ever_short"] = plan.ever_short
    if problem.form.goal is not None:
        row["reached"] = plan.objective
    last = floors.dates[-1:].tolist(), floors.probabilities[-1:].tolist()
    if outlook.tail is not None and last == ([problem.horizon], [TAIL]):
        row["tail"] = outlook.tail[-1]
    return row
