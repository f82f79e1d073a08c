"""Whole answers to three questions: what is the plan, what are the choices, and what may happen?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from meanfolio.analysis import answer, baselines, floor, funding, holdings, outlook, rule, spending
from meanfolio.analysis.facts import Analysis, stds_without_floor
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Block, Heading, Table, View
from meanfolio.model import Problem, RegimeMarket
from meanfolio.plans import Plan
from meanfolio.solvers import frontier as trace_frontier
from meanfolio.wording import count_of, share

if TYPE_CHECKING:
    from meanfolio.evaluation import Comparison, Simulation


def plan(analysis: Analysis) -> View:
    """What to hold today, where that leads, and what the floor costs."""
    plan, problem, free = analysis.plan, analysis.problem, analysis.free_plan
    columns = outlook.timeline(problem) | {
        "paid_in": outlook.paid_in(problem),
        "mean": plan.outlook.mean,
        "std": plan.outlook.variance**0.5,
        "floor": outlook.by_date(problem, problem.floors.levels),
        "shortfall": outlook.by_date(problem, outlook.shortfalls(plan)),
    }
    if plan.outlook.tail is not None:
        columns["tail"] = outlook.by_date(problem, plan.outlook.tail)
    held, invested = holdings.advised(plan)
    beside = analysis.against_mix if problem.limits else None
    data: dict[str, Any] = {
        "holdings": held,
        "period": problem.market.period,
        **columns,
        "objective": plan.objective,
        "binding": plan.binding,
        "without_floor": free and _final(free),
        "comparison": beside and baselines.as_data(beside),
        "method": plan.method,
        "gap": plan.gap,
        "error": plan.error,
    }
    if problem.form.goal is not None:
        data["chance"] = plan.objective
    if plan.ever_short is not None:
        data["ever_short"] = plan.ever_short
    if plan.outlook.spending is not None:
        data["spending"] = problem.wealth - invested
        data["mean_spending"] = columns["mean_spending"] = np.append(plan.outlook.spending, np.nan)
    blocks = list(_plan_blocks(analysis, beside))
    notes = [*plan.notes, *analysis.remarks, *(beside.notes if beside else ())]
    return View(blocks, data | _money(problem), columns, notes)


def _final(plan: Plan) -> dict[str, float]:
    mean, variance = plan.outlook.mean[-1], plan.outlook.variance[-1]
    return {"mean": mean, "std": variance**0.5, "objective": plan.objective}


def _plan_blocks(analysis: Analysis, beside: Comparison | None) -> Iterator[Block]:
    plan, problem, words = analysis.plan, analysis.problem, wording(analysis.plan)
    yield Heading(problem.profile.name or "The plan")
    spread = f"The standard deviation is {words.said(words.std)}."
    yield f"{words.headline()} {answer.how_it_ends(analysis) if beside else spread}"
    yield from words.remarks()
    yield from holdings.first(plan)
    if beside and (words.std or problem.profile.baselines):  # or the mix is the plan itself
        yield Heading("Beside simpler rules")
        table = baselines.at_a_glance(plan, beside)
        yield table
        has_shares = table.rows[-1][0].startswith("Today")
        weights = [] if has_shares else baselines.about_weights(problem, beside)
        simulated = f"Percentiles and chances are from {analysis.paths:,} random paths."
        yield " ".join([*baselines.verdict(plan, beside), *weights, simulated])
    if problem.horizon > 1:
        yield Heading("The rule")
        follow = f"Rebalance once a {problem.market.period}, to what `meanfolio holdings` shows."
        yield " ".join([follow, *rule.habits(plan), *funding.about_hedge(plan)])
    if isinstance(problem.market, RegimeMarket):
        yield rule.by_regime(plan)
    if problem.form.spends:
        yield from _spending(problem, analysis.own, brief=True)
        yield from spending.fridge(plan)
    yield Heading("Outlook")
    yield outlook.calculated(plan)
    if problem.liability and beside:
        yield Heading("Against the liability")
        yield funding.by_date(plan, analysis.own)
    if problem.floor is not None:
        yield Heading("The floor")
        yield f"{floor.promise(problem)} {floor.effect(plan, analysis.free_plan)}"


def _spending(problem: Problem, run: Simulation, brief: bool) -> Iterator[Block]:
    yield Heading("Yearly spending")
    yield spending.cuts(problem, run)
    yield spending.by_date(problem, run, brief)


def _money(problem: Problem) -> dict[str, Any]:
    """Tells a program what the figures count in."""
    units = Units(problem)
    return {"quantity": units.quantity, "currency": units.currency or None, "real": units.is_real}


def frontier(problem: Problem, points: int) -> View:
    """What each level of risk, or of the floor, allows."""
    columns, units = dict(trace_frontier(problem, points).items()), Units(problem)
    means, mean_title = columns["mean"], f"Expected {units.quantity}"
    if problem.form.spends:  # there is no plan without a floor
        columns["std_without_floor"] = means * np.nan
    elif problem.floor is not None or "level" in columns:
        columns["std_without_floor"] = stds_without_floor(problem, means)
    if "level" in columns:
        about = f"{outlook.about_levels(problem)} To choose a row, give it as the floor's level."
        shown = {"Floor": map(units.level, columns["level"])}
        if problem.form.spends:
            yearly = columns["spending"] * problem.periods_per_year
            shown["Average yearly spending"] = map(units.cell, yearly)
        else:
            shown["Chance of the goal"] = map(share, columns["chance"])
        shown[mean_title] = map(units.level, means)
    else:
        about = (
            f"The least risk for each expected {units.quantity} {units.when(problem.horizon)}. To "
            f"choose a row, give its expected {units.quantity} as target_mean."
        )
        titles = zip([mean_title, "Standard deviation", "Without the floor"], columns, strict=False)
        shown = {title: map(units.level, columns[name]) for title, name in titles}
    blocks: list[Block] = [Heading("The frontier"), about, Table.of(shown, units.caption)]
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
        Heading(f"{units.quantity.capitalize()} by {units.time_name.lower()}"),
        f"Following the plan along {count_of(own.paths, 'random path')}{conditions}. "
        "Very bad and very good mark off 1 path in 20 at each end; bad and good, 1 in 4.",
        outlook.simulated(problem, own),
    ]
    if problem.liability:
        columns["underfunded"] = own.underfunded
        blocks += [Heading("Against the liability"), funding.by_date(plan, own)]
    if own.spending is not None:
        spent = {"spending": own.spending.mean, "cut": own.spending.cut}
        spent |= {f"spending_p{q}": own.spending.percentiles[q] for q in (5, 50, 95)}
        columns |= {name: np.append(column, np.nan) for name, column in spent.items()}
        columns["ran_out"] = own.ran_out_by
        blocks += _spending(problem, own, brief=False)
    shown = baselines.distinct(problem, comparison)
    blocks += [
        Heading("Beside simpler rules, on the same paths"),
        baselines.endings(problem, shown, risks_too=True),
        " ".join(baselines.about_weights(problem, shown)),
    ]
    rules = baselines.as_data(comparison)
    for name, each in comparison.simulations.items():
        rules[name] |= baselines.risks(each)
    data = {"paths": own.paths, "seed": seed, "period": problem.market.period, **columns}
    data |= {"target": own.target, "comparison": rules} | _money(problem)
    if own.spending is not None:
        data["spending"] = own.spending.mean
    return View(blocks, data, columns, [*plan.notes, *own.notes, *comparison.notes])
