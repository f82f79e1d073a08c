"""`compare`: a plan beside simpler rules with the same cash flows, on the same draws."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from meanfolio.errors import InputError
from meanfolio.evaluation.baselines import BASELINES, PLAN, baseline
from meanfolio.evaluation.simulation import Simulation, keeps_moments, labelled, notes_on
from meanfolio.evaluation.simulator import Progress, Simulator, check_progress
from meanfolio.evaluation.world import World
from meanfolio.model import Market, RegimeMarket
from meanfolio.model.checks import choice, instance
from meanfolio.plans import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Everything behind `compare`'s table, so that nothing need be simulated twice."""

    table: pd.DataFrame
    simulations: dict[str, Simulation]  # by row of the table
    weights: pd.DataFrame  # a row per baseline: shares of wealth by asset, then in cash
    notes: tuple[str, ...]


def compare(
    plan: Plan,
    paths: int = 10_000,
    seed: int = 0,
    *,
    market: Market | RegimeMarket | None = None,
    cost: float = 0.0,
    distribution: str | None = None,
    block: int = 1,
    baselines: Iterable[str] = BASELINES,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A table of final wealth under the plan and under simpler rules, on the same draws.

    `baselines` names the rows after "plan"; the other arguments and the errors are `simulate`'s.
    "constant mix" and "buy and hold" are the least variable of their kind that reach the plan's
    expected wealth within its limits. "equal weight" holds the same share of every asset.

    The columns `mean` and `std` are exact where a formula holds; `shortfall` (the worst date's),
    `p5`, `p25` and `median` are simulated. `note` flags a baseline that is not like for like.
    `attrs["weights"]` has each baseline's weights, and `attrs["notes"]` the notes in full.

    >>> compare(plan, baselines=["constant mix"]).loc["constant mix", "p5"]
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
    baselines: Iterable[str] = BASELINES,
    progress: Progress | None = None,
) -> Comparison:
    """As `compare`, with its arguments, but return the whole `Comparison` behind the table.

    >>> side_by_side(plan).simulations["constant mix"].percentiles
    """
    instance(plan, "plan", Plan)
    check_progress(progress)
    problem, names = plan.problem, _names(baselines)
    world = World.of(problem, market, distribution, block)
    simulator = Simulator.of(problem, world, paths, seed, cost)
    chosen = [baseline(name, problem, float(plan.outlook.mean[-1])) for name in names]

    policies = {PLAN: plan.policy} | {one.name: one.policy(simulator.cost) for one in chosen}
    tallies, simulations = simulator.follow(list(policies.values()), progress), {}
    for name, tally in zip(policies, tallies, strict=True):
        own_notes = notes_on(plan, simulator, tally, market is None) if name == PLAN else ()
        simulations[name] = labelled(tally, plan, tuple(own_notes))

    rows = {name: _row(run) for name, run in simulations.items()}
    if market is None and keeps_moments(plan, simulator):
        rows[PLAN] |= {"mean": plan.mean.iloc[-1], "std": plan.std.iloc[-1]}
        for one in chosen:
            rows[one.name] |= {"mean": one.mean} | ({} if one.std is None else {"std": one.std})
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["note"] = ["", *(one.caveat for one in chosen)]
    weights = pd.DataFrame([one.weights for one in chosen])
    notes = tuple(one.note for one in chosen if one.note)
    # Plain containers: pandas compares attrs with == when it joins tables.
    table.attrs = {"weights": weights.to_dict("index"), "notes": notes}
    return Comparison(table, simulations, weights, notes)


def _names(baselines: Iterable[str]) -> list[str]:
    if not isinstance(baselines, Iterable):
        raise InputError('baselines must be a list of names, such as ["constant mix"].')
    given = [baselines] if isinstance(baselines, str) else baselines
    return list(dict.fromkeys(choice(name, "A baseline", BASELINES) for name in given))


def _row(run: Simulation) -> dict[str, float]:
    final = run.percentiles.iloc[-1]
    return {
        "mean": run.mean.iloc[-1],
        "std": run.std.iloc[-1],
        "shortfall": run.shortfall.max(),
        "p5": final[5],
        "p25": final[25],
        "median": final[50],
    }
