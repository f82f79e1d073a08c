"""Whole answers to three questions: what is the plan, what are the choices, and what may happen?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from meanfolio.analysis import baselines, holdings, outlook
from meanfolio.analysis.facts import Analysis, stds_without_floor
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Block, Heading, Table, View
from meanfolio.model import Problem
from meanfolio.plans import Plan
from meanfolio.solvers import frontier as trace_frontier
from meanfolio.wording import count_of

if TYPE_CHECKING:
    from meanfolio.evaluation import Comparison


def plan(analysis: Analysis) -> View:
    """What to hold today, where that leads, and what the floor costs."""
    plan, problem, free = analysis.plan, analysis.problem, analysis.free_plan
    columns = outlook.timeline(problem) | {
        "paid_in": outlook.paid_in(problem),
        "mean": plan.mean,
        "std": plan.std,
        "floor": outlook.by_date(problem, problem.floors.levels),
        "shortfall": outlook.by_date(problem, plan.shortfall),
    }
    beside = analysis.against_mix if problem.limits else None
    data: dict[str, Any] = {
        "holdings": plan.holdings(0, problem.wealth).to_dict(),
        "period": problem.market.period,
        **columns,
        "objective": plan.objective,
        "binding": plan.binding,
        "without_floor": free and {"mean": free.mean.iloc[-1], "std": free.std.iloc[-1]},
        "comparison": beside and baselines.as_data(beside),
        "method": plan.method,
        "gap": plan.gap,
        "error": plan.error,
    }
    notes = [*plan.notes, *analysis.remarks, *(beside.notes if beside else ())]
    return View(list(_plan_blocks(analysis, beside)), data, columns, notes)


def _plan_blocks(analysis: Analysis, beside: Comparison | None) -> Iterator[Block]:
    plan, problem = analysis.plan, analysis.problem
    yield from holdings.first(plan)
    yield Heading("Outlook")
    rule = f"Rebalance once a {problem.market.period}, to what `meanfolio holdings` then shows. "
    yield (rule if problem.horizon > 1 else "") + outlook.expectation(plan)
    yield from wording(plan).remarks()
    yield outlook.calculated(plan)
    if problem.floor is not None:
        yield Heading("The floor")
        yield outlook.about_floor(plan, analysis.free_plan)
    if beside and plan.std.iloc[-1]:  # otherwise the mix is the plan itself
        yield Heading("Beside the best constant mix")
        yield f"Percentiles and chances are from {analysis.paths:,} random paths."
        yield baselines.endings(problem, beside.table)
        verdict = baselines.verdict(problem, beside.table)
        yield " ".join([*baselines.about_weights(beside.weights), *verdict])


def frontier(problem: Problem, points: int) -> View:
    """The risk that each expected outcome takes, with and without the floor."""
    columns, units = dict(trace_frontier(problem, points).items()), Units(problem)
    if problem.floor is not None:
        columns["std_without_floor"] = stds_without_floor(problem, columns["mean"])
    titles = [f"Expected {units.quantity}", "Standard deviation", "Without the floor"]
    blocks: list[Block] = [
        Heading("The frontier"),
        f"The least risk for each expected {units.quantity} {units.when(problem.horizon)}. To "
        f"choose a row, give its expected {units.quantity} as target_mean.",
        Table.of({t: map(units.cell, c) for t, c in zip(titles, columns.values(), strict=False)}),
    ]
    return View(blocks, columns, columns)


def simulation(plan: Plan, comparison: Comparison, seed: int, conditions: str = "") -> View:
    """Percentiles and shortfall, beside the baselines. `conditions` ends the first sentence."""
    problem, own, units = plan.problem, comparison.simulations["plan"], Units(plan.problem)
    columns = outlook.timeline(problem) | {
        "mean": own.mean,
        "std": own.std,
        **{"median" if q == 50 else f"p{q}": column for q, column in own.percentiles.items()},
        "shortfall": own.shortfall,
        "shortfall_error": own.shortfall_error,
    }
    blocks: list[Block] = [
        Heading(f"{units.quantity.capitalize()} by {units.unit}"),
        f"Following the plan along {count_of(own.paths, 'random path')}{conditions}. "
        "Very bad and very good mark off 1 path in 20 at each end; bad and good, 1 in 4.",
        outlook.simulated(problem, own),
        Heading("Beside simpler rules, on the same paths"),
        baselines.endings_and_risks(problem, comparison),
        " ".join(baselines.about_weights(comparison.weights)),
    ]
    rules = baselines.as_data(comparison)
    for name, each in comparison.simulations.items():
        rules[name] |= baselines.risks(each)
    data = {"paths": own.paths, "seed": seed, "period": problem.market.period, **columns}
    data |= {"target": own.target, "comparison": rules}
    return View(blocks, data, columns, [*plan.notes, *own.notes, *comparison.notes])
