"""`meanfolio simulate`: percentiles and shortfall, beside the baselines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from meanfolio.errors import InputError
from meanfolio.evaluation import Comparison, Simulation, side_by_side
from meanfolio.frontends.cli import baselines, flags
from meanfolio.frontends.cli.answer import Answer, Output
from meanfolio.frontends.cli.options import naming_flags
from meanfolio.frontends.cli.progress import working
from meanfolio.frontends.cli.subject import Subject
from meanfolio.frontends.cli.terminal import Block, Heading
from meanfolio.model import Market, Problem, RegimeMarket
from meanfolio.plans import figures, phrases, tables
from meanfolio.wording import Table, money, percent

_PERCENTILES = {5: "Very bad", 25: "Bad", 50: "Median", 75: "Good", 95: "Very good"}


@dataclass(frozen=True)
class Settings:
    paths: int
    seed: int
    cost: str
    distribution: str | None
    block: int
    market: str | None


def run(file: str, settings: Settings, output: Output) -> None:
    subject, cost = Subject.read(file), flags.rate(settings.cost, "--cost")
    other = None if settings.market is None else Subject.read(settings.market)
    output.check([*subject.inputs, *(other.inputs if other else [])])
    market = _market_at_step(other, subject.problem) if other else None
    plan = subject.plan()
    flagged = ("paths", "seed", "cost", "distribution", "block", "market")
    with working("Simulating") as progress, naming_flags(*flagged):
        comparison = side_by_side(
            plan,
            settings.paths,
            settings.seed,
            market=market,
            cost=cost,
            distribution=settings.distribution and settings.distribution.casefold(),
            block=settings.block,
            progress=progress,
        )
    problem, own = plan.problem, comparison.simulations["plan"]
    columns = _by_date(problem, own)
    world = f" in the market of {settings.market}" if other else ""
    charged = f", paying {percent(cost)} of each trade" if cost else ""
    blocks: list[Block] = [
        Heading(f"{figures.quantity(problem).capitalize()} by year"),
        f"Following the plan along {figures.count_of(own.paths, 'random path')}{world}{charged}. "
        "Very bad and very good mark off 1 path in 20 at each end; bad and good, 1 in 4.",
        _fan(problem, own),
        Heading("Beside simpler rules, on the same paths"),
        _all_figures(problem, comparison),
        " ".join(phrases.about_weights(comparison.weights)),
    ]
    rules = baselines.as_data(comparison)
    for name, each in comparison.simulations.items():
        rules[name] |= _risks(each)
    data = {
        "paths": own.paths,
        "seed": settings.seed,
        "period": problem.market.period,
        **columns,
        "target": own.target,
        "comparison": rules,
    }
    notes = [*subject.notes, *plan.notes, *own.notes, *comparison.notes]
    output.deliver(Answer(blocks, data, columns, notes))


def _market_at_step(other: Subject, problem: Problem) -> Market | RegimeMarket:
    market, step = other.problem.market, problem.market.period
    if market.period != step:
        raise InputError(
            f"--market {other.path} rebalances once a {market.period}, but the plan once a {step}. "
            f'Give it rebalance = "{step}".'
        )
    return market


def _by_date(problem: Problem, run: Simulation) -> dict[str, Any]:
    return figures.timeline(problem) | {
        "mean": run.mean,
        "std": run.std,
        **{"median" if q == 50 else f"p{q}": column for q, column in run.percentiles.items()},
        "shortfall": run.shortfall,
        "shortfall_error": run.shortfall_error,
    }


def _fan(problem: Problem, run: Simulation) -> Table:
    dates, shown = figures.dates_to_show(problem), figures.money_format(problem)
    columns: dict[str, Any] = {"Year": figures.year_labels(problem, dates)}
    for q, column in run.percentiles.items():
        columns[_PERCENTILES[q]] = map(shown, column[dates])
    if run.shortfall[dates].notna().any():
        columns["Below floor"] = map(figures.share, run.shortfall[dates])
    return Table.of(columns)


def _risks(run: Simulation) -> dict[str, float | None]:
    """Chances, then the median path's figures."""
    return {
        "reached_target": run.reached_target,
        "ever_short": run.ever_short,
        "ran_out": run.ran_out,
        **run.summary[50].drop("terminal").to_dict(),
    }


def _all_figures(problem: Problem, comparison: Comparison) -> Table:
    table = tables.final_figures(problem, comparison.table)
    risks = [_risks(run) for run in comparison.simulations.values()]
    titles = {
        "ever_short": "Ever below floor",
        "reached_target": f"Reaches {money(comparison.simulations['plan'].target)}",
        "ran_out": "Runs out of money",
        "drawdown": "Median deepest fall",
        "peak_leverage": "Median peak invested",
        "turnover": "Median yearly turnover",
    }
    rows = [
        [title, *(figures.share(each[name]) for each in risks)]
        for name, title in titles.items()
        if risks[0][name] is not None
    ]
    return Table(["", *table.header[1:]], [*table.rows, *rows])
