"""`meanfolio backtest`: the plan from every start date of a history, beside the baselines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Block, Heading, Table, View
from meanfolio.data import History
from meanfolio.data.estimator import LEAST_RETURNS
from meanfolio.errors import InputError
from meanfolio.evaluation import Backtest, backtest
from meanfolio.files import as_path
from meanfolio.frontends.cli import flags
from meanfolio.frontends.cli.answer import Output
from meanfolio.frontends.cli.cash import Cash
from meanfolio.frontends.cli.options import READING, naming_flags
from meanfolio.frontends.cli.progress import working
from meanfolio.frontends.cli.subject import Subject
from meanfolio.messages import COMMAND_LINE
from meanfolio.model import Problem
from meanfolio.model.checks import number
from meanfolio.model.periods import PERIODS_PER_YEAR, year_of
from meanfolio.planfile import PlanFile
from meanfolio.planfile.schema import RateSource
from meanfolio.wording import count_of, money, share

LONGEST_DEFAULT_WINDOW = 30  # years
WILD = 10  # times the expected final wealth: an outcome that only heavy borrowing explains
_MONEY_ROWS = {
    "mean": "Average",
    "std": "Standard deviation",
    "median": "Median",
    "p5": "Very bad: 1 in 20 end below",
    "worst": "Worst",
}
_SHARE_ROWS = {"shortfall": "Below floor, at worst date", "ever_short": "Ever below floor"}


@dataclass(frozen=True)
class Settings:
    window: float | None  # years
    every: int
    cost: str
    history: Sequence[str]
    reading: Mapping[str, Any]
    cash: Cash
    shrinkages: Mapping[str, str | None]


def run(file: str, settings: Settings, output: Output) -> None:
    subject, cash = Subject.read(file), settings.cash
    given = [as_path(path, "history") for path in [*settings.history, *cash.files]]
    output.check([*subject.inputs, *given])
    history = _history(subject, settings)
    window = _window(settings.window, history, subject.problem)
    flagged = ["cost", "every", *(READING if settings.history else [])]
    problem, rates = _with_cash(subject, cash)
    with working("Backtesting") as progress, naming_flags(*flagged):
        result = backtest(
            problem,
            history,
            window=window,
            cost=flags.rate(settings.cost, "--cost"),
            rates=rates,
            every=settings.every,
            progress=progress,
            **_shrinkages(subject, settings.shrinkages),
        )
    by_start = _by_start(result)
    data = {
        "window": window / PERIODS_PER_YEAR[history.period],
        **by_start,
        "wealth": result.wealth.to_numpy(),
        "summary": result.summary.to_dict("index"),
    }
    notes = [COMMAND_LINE.with_flags(*flagged).word(note) for note in result.notes]
    output.deliver(View(list(_blocks(result, by_start)), data, by_start, notes))


def _history(subject: Subject, settings: Settings) -> History:
    for feature in {"regimes", "a liability"}.intersection(subject.problem.extensions):
        # The library would say so too, but only after a history had been asked for.
        raise InputError(
            f"A backtest cannot be combined with {feature}, of which a history of returns says "
            "nothing. Use `meanfolio simulate` instead."
        )
    if settings.history:
        # Other series would cost the dates on which they have no figure.
        columns = {"columns": list(subject.problem.market.assets)}
        return flags.history(settings.history, {**columns, **settings.reading})
    flags.refuse_reading_without_history(settings.reading)
    content = subject.content
    if not isinstance(content, PlanFile) or content.document.market.history is None:
        raise InputError(
            f"A backtest needs a history, and {subject.path} names none. Give a file with a "
            "column for each asset as --history."
        )
    return content.sources.history(content.document.market, "market")


def _window(years: float | None, history: History, problem: Problem) -> int:
    """In rows. By default the estimate gets half the history that the horizon leaves."""
    per_year = PERIODS_PER_YEAR[history.period]
    known, needed = len(history.aligned()) / per_year, problem.horizon / problem.periods_per_year
    spare, least = known - needed, LEAST_RETURNS / per_year
    if years is None:
        years = max(min(spare / 2 if spare < 2 else spare // 2, LONGEST_DEFAULT_WINDOW), least)
    if number(years, "--window") < least:
        raise InputError(f"--window is {years:g} years, too few returns. Use {least:.3g} or more.")
    if years > spare + 1e-9:
        shorter = (
            f"Use a --window of at most {spare * 100 // 1 / 100:g}, " if spare >= least else ""
        )
        raise InputError(
            f"{history.source} covers {known:.4g} years: too few for a window of {years:.4g} "
            f"followed by the plan's {needed:.4g}. {shorter or 'Use '}a shorter plan, or a longer "
            "history."
        )
    return round(years * per_year)


def _with_cash(subject: Subject, cash: Cash) -> tuple[Problem, History | None]:
    """The problem, and the history of rates if there is one. The flags overrule the plan file."""
    problem, content, rate = subject.problem, subject.content, cash.rate()
    if isinstance(rate, History):
        return problem, rate
    if cash.given is not None:
        rate = None if rate is None else (1 + rate) ** (1 / problem.periods_per_year) - 1
        return problem.replace(market=problem.markets[0].replace(risk_free_rate=rate)), None
    if isinstance(content, PlanFile):
        source = content.document.market.risk_free_rate
        if isinstance(source, RateSource):
            return problem, content.sources.history(source, "market.risk_free_rate")
    return problem, None


def _shrinkages(subject: Subject, given: Mapping[str, str | None]) -> dict[str, Any]:
    content = subject.content
    table = content.document.market if isinstance(content, PlanFile) else None
    return ({name: getattr(table, name) for name in given} if table else {}) | flags.methods(given)


def _by_start(result: Backtest) -> dict[str, Any]:
    starts = result.wealth.index
    finals = {"plan": result.wealth} | result.baselines
    reasons = pd.concat([result.infeasible, result.failed]).to_dict()
    return {
        "start": [f"{start:%Y-%m-%d}" for start in starts],
        "expected": result.planned["mean"],
        **{name.replace(" ", "_"): wealth.iloc[:, -1] for name, wealth in finals.items()},
        "no_plan": [reasons.get(start) for start in starts],
    }


def _blocks(result: Backtest, by_start: Mapping[str, Any]) -> Iterator[Block]:
    problem, starts, planned = result.problem, by_start["start"], result.planned["mean"].dropna()
    yield Heading("Backtest")
    missing = len(starts) - len(planned)
    yield (
        f"{count_of(len(starts), 'start')}, from {starts[0]} to {starts[-1]}, each planned "
        f"on earlier returns alone and followed to year "
        f"{year_of(problem.horizon, problem.market.period)}."
        + (f" There was no plan at {missing:,} of them." if missing else "")
        + (f" On average the plans expected {money(planned.mean())}." if len(planned) else "")
    )
    if planned.empty:
        return
    summary, shown = result.summary, Units(problem).cell
    rows = [[title, *map(shown, summary[name])] for name, title in _MONEY_ROWS.items()]
    if problem.floor is not None:
        rows += [[title, *map(share, summary[name])] for name, title in _SHARE_ROWS.items()]
    yield Table(["Final wealth", *map(str.capitalize, summary.index)], rows)
    finals = result.wealth.iloc[:, -1].dropna()
    wildest = finals.abs().idxmax()
    if problem.limits is None and abs(finals[wildest]) > WILD * max(
        abs(planned[wildest]), problem.scale
    ):
        yield (
            f"Go by the median: from {wildest:%Y-%m-%d} the plan ended with "
            f"{money(finals[wildest])}, which sways the average. Without [limits] it bets heavily "
            "on whatever looked safe in the window."
        )
    yield "--csv lists every start."
