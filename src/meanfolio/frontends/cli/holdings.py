"""`meanfolio holdings`: what to hold now, and the trades that get there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from meanfolio.analysis import holdings, outlook
from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Block, View
from meanfolio.errors import InputError
from meanfolio.files import as_path
from meanfolio.frontends.cli.answer import Output
from meanfolio.frontends.cli.subject import Subject
from meanfolio.model import Problem, RegimeMarket
from meanfolio.model.checks import at_least_zero, number
from meanfolio.model.market import CASH
from meanfolio.model.periods import year_of
from meanfolio.planfile import PlanFile
from meanfolio.planfile.names import match, matched
from meanfolio.planfile.timeline import snapped
from meanfolio.plans import Plan
from meanfolio.wording import listed, money

ROUNDING = 1e-6  # of the money in play: a smaller difference is none
SURPRISING = 10  # times more or less than expected


@dataclass(frozen=True)
class Now:
    """The flags that say where the investor stands."""

    year: float | None
    wealth: float | None
    current: str | None
    regime: str | None
    liability: float | None


def run(file: str, now: Now, output: Output) -> None:
    subject = Subject.read(file)
    positions = [] if now.current is None else [as_path(now.current, "positions file")]
    output.check([*subject.inputs, *positions])
    problem = subject.problem
    date = _date(problem, now.year or 0.0)
    current = None if now.current is None else _current(problem, now.current)
    wealth = _wealth(problem, date, now.wealth, current)
    regime, owed = _regime(problem, date, now.regime), _owed(problem, date, now.liability)
    plan, surplus = subject.plan(), wealth - (owed or 0.0)
    held = plan.holdings(date, wealth, regime=regime, liability=owed)
    notes = [*_notes(subject, now, date, surplus), *_surprise(plan, date, surplus)]
    if current is not None:
        current = _with_rest_as_cash(problem, current, wealth, notes)
        held = held.reindex(current.index, fill_value=0.0)
    blocks: list[Block] = [
        holdings.heading(problem, date, regime),
        *holdings.blocks(problem, held, wealth, current),
    ]
    if (held < -ROUNDING * problem.scale).any():
        blocks.append("A negative amount is sold short or, for cash, borrowed.")
    data = {
        "date": date,
        "year": date / problem.periods_per_year,
        "wealth": wealth,
        "holdings": held.to_dict(),
        "current": None if current is None else current.to_dict(),
        "trades": None if current is None else (held - current).to_dict(),
    }
    table = {"asset": held.index, "amount": held, "share": held / wealth}
    if current is not None:
        table |= {"current": current, "trade": held - current}
    output.deliver(View(blocks, data, table, notes))


def _date(problem: Problem, year: float) -> int:
    period, last = problem.market.period, problem.horizon - 1
    date = snapped(year, period) if 0 <= number(year, "--year") <= problem.horizon else -1
    if not 0 <= date <= last:
        raise InputError(
            f"--year is {year:g}, but the plan trades from year 0 to year {year_of(last, period)}. "
            "Count the years since it began."
        )
    if date != int(date):
        raise InputError(
            f"--year is {year:g}, but the plan trades once a {period}. Use "
            f"{year_of(int(date), period)} or {year_of(int(date) + 1, period)}."
        )
    return int(date)


def _current(problem: Problem, file: str) -> pd.Series:
    from meanfolio.data.positions import read_positions

    assets, positions = list(problem.market.assets), read_positions(file)
    known = list(dict.fromkeys([*assets, CASH]))
    try:
        held = matched(positions, known, file)
    except InputError as error:
        raise InputError(f"{error} To sell what the plan does not hold, list it as cash.") from None
    names = known if problem.market.has_cash or CASH in held else assets
    return pd.Series(held, dtype=float).reindex(names, fill_value=0.0)


def _wealth(problem: Problem, date: int, given: float | None, current: pd.Series | None) -> float:
    if given is not None:
        return given
    if current is not None:
        return float(current.sum())
    if date > 0:
        raise InputError(
            "What to hold depends on wealth. Give it as --wealth, or the positions as --current."
        )
    return problem.wealth


def _with_rest_as_cash(
    problem: Problem, current: pd.Series, wealth: float, notes: list[str]
) -> pd.Series:
    rest = wealth - current.sum()
    if abs(rest) <= ROUNDING * max(problem.scale, abs(wealth)):
        return current
    direction = "paid in" if rest > 0 else "taken out"
    notes.append(
        f"The positions add up to {money(current.sum())}, but --wealth is {money(wealth)}. The "
        f"{money(abs(rest))} between them is taken as cash {direction}."
    )
    current = current.copy()
    current[CASH] = current.get(CASH, 0.0) + rest
    return current


def _regime(problem: Problem, date: int, given: str | None) -> str | None:
    market = problem.market
    if not isinstance(market, RegimeMarket):
        if given is not None:
            raise InputError("--regime was given, but this plan has no regimes. Leave it out.")
        return None
    if given is None and date > 0:
        raise InputError(
            f"What to hold depends on the regime. Give --regime one of {listed(market.names, 12)}."
        )
    return market.start if given is None else match(given, market.names, "--regime")


def _owed(problem: Problem, date: int, given: float | None) -> float | None:
    if problem.liability is None:
        if given is not None:
            raise InputError("--liability was given, but this plan has none. Leave it out.")
        return None
    if given is None and date > 0:
        raise InputError("What to hold depends on the liability. Give its value as --liability.")
    owed = problem.liability.value if given is None else given
    return at_least_zero(owed, "--liability")


def _notes(subject: Subject, now: Now, date: int, surplus: float) -> Iterator[str]:
    problem = subject.problem
    if now.year is None and (now.wealth is not None or now.current is not None):
        yield "This is for year 0, when the plan begins. Give --year for a later date."
    if date > 0 and isinstance(subject.content, PlanFile) and subject.content.sources.paths:
        yield (
            "The plan was solved again from the history, so it changes when that file does. To "
            "follow one plan throughout, save it with `meanfolio plan --save`."
        )
    level = outlook.by_date(problem, problem.floors.levels)[date]
    if surplus < level:
        yield (
            f"{Units(problem).quantity.capitalize()} of {money(surplus)} is below the floor of "
            f"{money(level)}. The floor's probability held as seen from year 0: to aim for it "
            "from here, write a new plan."
        )


def _surprise(plan: Plan, date: int, surplus: float) -> Iterator[str]:
    """Such as 120.000 typed for 120,000, or shares listed for money."""
    mean, std = plan.mean.iloc[date], plan.std.iloc[date]
    is_near = (
        abs(mean) / SURPRISING <= abs(surplus) <= SURPRISING * max(abs(mean), plan.problem.scale)
    )
    if not is_near and abs(surplus - mean) > 4 * std:
        yield (
            f"{Units(plan.problem).quantity.capitalize()} of {money(surplus)} is far from the "
            f"{money(mean)} that the plan expected by now. Check the figure."
        )
