"""`meanfolio plan`: what to hold today, where that leads, and what the floor costs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from meanfolio.errors import MeanfolioError
from meanfolio.frontends.cli.allocation import heading, holdings_blocks
from meanfolio.frontends.cli.answer import Answer, Output
from meanfolio.frontends.cli.progress import working
from meanfolio.frontends.cli.subject import Subject
from meanfolio.frontends.cli.terminal import Block, Heading
from meanfolio.model import Array, RegimeMarket, TargetMean
from meanfolio.plans import Plan, figures, phrases, tables
from meanfolio.solvers import solve
from meanfolio.wording import money

SPARE = 1e-3  # of the money in play: an excess over the target that is no rounding


def run(file: str, method: str | None, save: str | None, output: Output) -> None:
    subject = Subject.read(file)
    output.check(subject.inputs)
    plan = subject.plan(method)
    problem, notes = plan.problem, [*subject.notes, *plan.notes]
    if save is not None:
        plan.save(save)
    outlook, free = _outlook(plan), _without_floor(plan, notes)
    blocks = [
        *_first_holdings(plan),
        *_ahead(plan),
        tables.outlook(plan),
        *_floor(plan, free),
    ]
    beside = _beside_constant_mix(plan, blocks, notes) if problem.limits else None
    data: dict[str, Any] = {
        "holdings": plan.holdings(0, problem.wealth).to_dict(),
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


def _first_holdings(plan: Plan) -> Iterator[Block]:
    problem, market, date = plan.problem, plan.problem.market, figures.first_invested(plan.problem)
    wealth = problem.flows[date - 1] if date else problem.wealth
    yield heading(problem, date, market.start if isinstance(market, RegimeMarket) else None)
    if date:
        yield "There is nothing to invest until then. Keep what you pay in as cash."
    yield from holdings_blocks(problem, plan.holdings(date, wealth), wealth)


def _outlook(plan: Plan) -> dict[str, Array]:
    problem = plan.problem
    return figures.timeline(problem) | {
        "paid_in": figures.paid_in(problem),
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
    from meanfolio.evaluation import side_by_side
    from meanfolio.evaluation.simulator import quick_paths
    from meanfolio.frontends.cli import baselines

    paths = quick_paths(plan.problem)
    with working("Comparing") as progress:
        comparison = side_by_side(plan, paths, baselines=["constant mix"], progress=progress)
    notes += comparison.notes
    if not plan.std.iloc[-1]:  # the mix is the plan itself
        return baselines.as_data(comparison)
    blocks += [
        Heading("Beside the best constant mix"),
        f"Percentiles and chances are from {paths:,} random paths.",
        tables.final_figures(plan.problem, comparison.table),
        " ".join(
            [
                *phrases.about_weights(comparison.weights),
                *phrases.verdict(plan.problem, comparison.table),
            ]
        ),
    ]
    return baselines.as_data(comparison)


def _ahead(plan: Plan) -> Iterator[Block]:
    problem = plan.problem
    yield Heading("Outlook")
    rule = f"Rebalance once a {problem.market.period}, to what `meanfolio holdings` then shows. "
    yield (rule if problem.horizon > 1 else "") + phrases.expectation(plan)
    objective, mean = problem.objective, plan.mean.iloc[-1]
    is_exact = problem.limits is None or not plan.std.iloc[-1]  # a grid may overshoot a target
    if (
        isinstance(objective, TargetMean)
        and is_exact
        and mean > objective.mean + SPARE * problem.scale
    ):
        yield (
            f"Even the safest plan passes the target of {money(objective.mean)}. To take more "
            "risk for more, raise target_mean; `meanfolio frontier` shows the choices."
        )


def _floor(plan: Plan, free: Plan | None) -> Iterator[Block]:
    if plan.problem.floor is not None:
        yield Heading("The floor")
        yield phrases.about_floor(plan, free)
