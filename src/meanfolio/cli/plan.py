"""`meanfolio plan`: what to hold today, where that leads, and what the floor costs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from meanfolio.cli import figures
from meanfolio.cli.answer import Answer, Output
from meanfolio.cli.holdings import heading, holdings_blocks
from meanfolio.cli.progress import working
from meanfolio.cli.subject import Subject
from meanfolio.cli.terminal import Block, Heading, Table
from meanfolio.errors import MeanfolioError
from meanfolio.model import Array, MaxStd, RegimeMarket, TargetMean
from meanfolio.model.periods import in_years, year_of
from meanfolio.plans import Plan
from meanfolio.solvers import solve
from meanfolio.wording import money, percent

NEGLIGIBLE = 1e-4  # of the deviation: a smaller cost is within the error of a plan with limits


def run(file: str, method: str | None, save: str | None, output: Output) -> None:
    subject = Subject.read(file)
    output.check(subject.inputs)
    plan = subject.plan(method)
    problem, notes = plan.problem, [*subject.notes, *plan.notes]
    if save is not None:
        plan.save(save)
    market, held = problem.market, plan.holdings(0, problem.wealth)
    outlook, free = _outlook(plan), _without_floor(plan, notes)
    blocks = [
        heading(problem, 0, market.start if isinstance(market, RegimeMarket) else None),
        *holdings_blocks(problem, held, problem.wealth),
        *_ahead(plan),
        _outlook_table(plan, outlook),
        *_floor(plan, free),
    ]
    beside = _beside_constant_mix(plan, blocks, notes) if problem.limits else None
    data: dict[str, Any] = {
        "holdings": held.to_dict(),
        "period": problem.market.period,
        **outlook,
        "objective": plan.objective,
        "binding": plan.binding,
        "without_floor": free and {"mean": free.mean.iloc[-1], "std": free.std.iloc[-1]},
        "comparison": beside,
        "method": plan.method,
        "gap": plan.gap,
        "error": plan.error,
    }
    if save is not None:
        blocks.append(f"Saved as {save}. `meanfolio holdings` follows it from there.")
    output.deliver(Answer(blocks, data, outlook, notes))


def _outlook(plan: Plan) -> dict[str, Array]:
    problem = plan.problem
    return figures.timeline(problem) | {
        "paid_in": problem.wealth + np.r_[0.0, np.cumsum(problem.flows)],
        "mean": plan.mean.to_numpy(),
        "std": plan.std.to_numpy(),
        "floor": figures.by_date(problem, problem.floors.levels),
        "shortfall": figures.by_date(problem, plan.shortfall),
    }


def _without_floor(plan: Plan, notes: list[str]) -> Plan | None:
    if not plan.binding:
        return None
    try:
        with working("Pricing the floor"):
            return solve(plan.problem.replace(floor=None))
    except MeanfolioError as error:  # the plan itself stands
        notes.append(f"The floor's cost is not known, since there is no plan without it. {error}")
        return None


def _beside_constant_mix(plan: Plan, blocks: list[Block], notes: list[str]) -> dict[str, Any]:
    """Less variance does not always mean a better worst case, so show both."""
    from meanfolio.cli import baselines
    from meanfolio.evaluation import side_by_side

    with working("Comparing") as progress:
        comparison = side_by_side(plan, baselines=["constant mix"], progress=progress)
    blocks += [
        Heading("Beside the best constant mix"),
        f"Percentiles and chances are from {comparison.simulations['plan'].paths:,} random paths.",
        baselines.final_figures(plan.problem, comparison),
        " ".join(
            [*baselines.weights_in_words(comparison), *baselines.verdict(plan.problem, comparison)]
        ),
    ]
    notes += comparison.notes
    return baselines.as_data(comparison)


def _ahead(plan: Plan) -> Iterator[Block]:
    problem = plan.problem
    yield Heading("Outlook")
    rule = f"Rebalance once a {problem.market.period}, to what `meanfolio holdings` then shows. "
    yield (
        f"{rule if problem.horizon > 1 else ''}In year "
        f"{year_of(problem.horizon, problem.market.period)}, expect "
        f"{'a surplus over the liability of ' if problem.liability else ''}"
        f"{money(plan.mean.iloc[-1])}, with a standard deviation of {money(plan.std.iloc[-1])}."
    )


def _outlook_table(plan: Plan, outlook: dict[str, Array]) -> Table:
    problem = plan.problem
    dates, shown = figures.dates_to_show(problem), figures.money_format(problem)
    columns: dict[str, Any] = {"Year": figures.year_labels(problem, dates)}
    if problem.flows.any():
        net = "Net paid in" if (problem.flows < 0).any() else "Paid in"
        columns[net] = map(shown, outlook["paid_in"][dates])
    columns[f"Expected {figures.quantity(problem)}"] = map(shown, outlook["mean"][dates])
    columns["Standard deviation"] = map(shown, outlook["std"][dates])
    if not np.isnan(outlook["floor"][dates]).all():
        chance = "Chance below" + ("" if problem.floors.bound == "exact" else ", at most")
        columns["Floor"] = map(shown, outlook["floor"][dates])
        columns[chance] = map(figures.share, outlook["shortfall"][dates])
    return Table.of(columns)


def _floor(plan: Plan, free: Plan | None) -> Iterator[Block]:
    problem = plan.problem
    if problem.floor is None:
        return
    yield Heading("The floor")
    if not plan.binding:
        yield (
            "It never binds, so it costs nothing. The chance of being below it is at most "
            f"{percent(plan.shortfall.max(), 1)} at any one date."
        )
        return
    binds = f"It binds in {in_years(plan.binding, problem.market.period)}."
    yield binds if free is None else f"{binds} {_cost(plan, free)}"


def _cost(plan: Plan, free: Plan) -> str:
    mean, std = plan.mean.iloc[-1], plan.std.iloc[-1]
    free_mean, free_std = free.mean.iloc[-1], free.std.iloc[-1]
    objective, final = plan.problem.objective, f"final {figures.quantity(plan.problem)}"
    shown = figures.money_format(plan.problem)
    if max(abs(free_mean - mean), abs(free_std - std)) <= NEGLIGIBLE * std:
        return f"It costs next to nothing in {final}."
    if isinstance(objective, TargetMean) and std > free_std:
        return (
            f"It adds {shown(std - free_std)} to the standard deviation of {final}, which would "
            f"be {shown(free_std)} without it."
        )
    if isinstance(objective, MaxStd) and free_mean > mean:
        return (
            f"It costs {shown(free_mean - mean)} of expected {final}, which would be "
            f"{shown(free_mean)} without it."
        )
    return (
        f"Without it, expected {final} would be {shown(free_mean)} rather than {shown(mean)}, "
        f"with a standard deviation of {shown(free_std)} rather than {shown(std)}."
    )
