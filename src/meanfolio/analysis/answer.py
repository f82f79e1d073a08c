"""The answer in three sentences, and a fourth for poorer markets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units, duration, period_name
from meanfolio.model import Problem, RegimeMarket
from meanfolio.model.market import CASH
from meanfolio.plans import Plan
from meanfolio.wording import listed, percent, spoken

MOST_NAMED = 4  # holdings in a sentence
SMALLEST_NAMED = 0.0005  # share of wealth
RAREST = 0.001  # the smallest chance that is given as a figure


def what_to_hold(plan: Plan) -> str:
    problem, market = plan.problem, plan.problem.market
    held = plan.holdings(0, problem.wealth)
    cash = held.pop(CASH) if market.has_cash else 0.0
    least, in_table = (
        SMALLEST_NAMED * (problem.wealth or problem.scale),
        Units(problem).cell,
    )

    def shown(amount: float) -> str:
        return spoken(amount) if amount >= 1e6 else in_table(amount)

    long = _named(held[held > 0], "in", least, shown)
    short = _named(-held[held < 0], "of", least, shown)
    if cash > least:
        long.append(f"{shown(cash)} in cash")
    funding = [f"selling short {listed(short)}"] if short else []
    if cash < -least:
        funding.append(f"borrowing {shown(-cash)}")
    if not long:
        return "Today there is nothing to invest, so hold nothing."
    regime = f", while the market is {market.start}" if isinstance(market, RegimeMarket) else ""
    paid_by = f", {(', and ' if len(short) > 1 else ' and ').join(funding)}" if funding else ""
    return f"Today{regime}, hold {listed(long)}{paid_by}."


def _named(
    amounts: pd.Series, preposition: str, least: float, shown: Callable[[float], str]
) -> list[str]:
    """The largest by name, if they stand out, and the others as one sum."""
    amounts = amounts[amounts > least / max(len(amounts), 1)].sort_values(ascending=False)
    count = len(amounts) if len(amounts) <= MOST_NAMED else MOST_NAMED - 1
    if amounts[:count].sum() < amounts.sum() / 2:
        return [f"{shown(amounts.sum())} {preposition} {len(amounts):,} assets"]
    parts = [f"{shown(amount)} {preposition} {name}" for name, amount in amounts[:count].items()]
    if len(rest := amounts[count:]):
        parts.append(f"{shown(rest.sum())} {preposition} {len(rest):,} other assets")
    return parts


def where_it_leads(plan: Plan) -> str:
    problem, period = plan.problem, plan.problem.market.period
    paid, drawn = problem.flows.clip(min=0).sum(), -problem.flows.clip(max=0).sum()
    doing = [f"rebalancing every {period_name(period)}"] if problem.horizon > 1 else []
    doing += [f"paying in {spoken(paid)} more"] if paid else []
    doing += [f"taking out {spoken(drawn)}"] if drawn else []
    mean = spoken(plan.mean.iloc[-1])
    outcome = f"a surplus of {mean} over the liability" if problem.liability else mean
    sentence = f"you can expect {outcome} in {duration(problem.horizon, period)}."
    sentence = f"{listed(doing)}, {sentence}" if doing else sentence
    return sentence[0].upper() + sentence[1:]


def how_bad(analysis: Analysis) -> str:
    if analysis.plan.std.iloc[-1] <= 1e-9 * analysis.problem.scale:
        return "On these assumptions that outcome is certain, since the plan leaves no risk."
    *first, last = _risks(analysis)
    return f"{', '.join(first)}, and {last}." if first else f"{last}."


def _risks(analysis: Analysis) -> Iterator[str]:
    problem, run, levels = analysis.problem, analysis.own, analysis.problem.floors.levels
    bad = spoken(rounded(run.percentiles.iloc[-1][5], run.std.iloc[-1]))
    subject = "the surplus ends" if problem.liability else "you end"
    yield f"In 1 future out of 20 {subject} below about {bad}"
    if run.ever_short is not None:
        below = "below the floor" + ("" if np.ptp(levels) else f" of {spoken(levels[0])}")
        if not levels.any():
            below = "in deficit" if problem.liability else "below zero"
        yield f"the chance of ever being {below} is {chance(run.ever_short, analysis.paths)}"
    said_already = problem.floor and not problem.liability and not levels.any()
    if run.ran_out >= RAREST and not said_already:
        # Without limits the plan goes on with borrowed money, and may well recover.
        event = "running out of money" if problem.limits else "wealth dipping below zero on the way"
        yield f"the chance of {event} is {chance(run.ran_out, analysis.paths)}"


def if_returns_disappoint(analysis: Analysis) -> str:
    problem, own, poorer = (
        analysis.problem,
        analysis.comparison.table.iloc[0],
        analysis.stressed.table.iloc[0],
    )
    reward = "premium over cash" if problem.market.has_cash else "return"
    mean, bad, bad_as_assumed = (
        spoken(rounded(row[name], row["std"]))
        for row, name in [(poorer, "mean"), (poorer, "p5"), (own, "p5")]
    )
    return (
        f"If every asset earns only half of its assumed {reward}, the same rule leads to an "
        f"expected {Units(problem).quantity} of about {mean} rather than {spoken(own['mean'])}, "
        f"and 1 future in 20 ends below about {bad} rather than {bad_as_assumed}."
    )


def rounded(amount: float, spread: float) -> float:
    """A simulated sum with this deviation, without the digits that are only noise."""
    if not 1e-9 * abs(amount) < spread < math.inf:
        return amount
    return round(float(amount), -math.floor(math.log10(spread / 20)))


def chance(share: float, paths: int) -> str:
    """What no path did may still happen: the rule of three bounds how often."""
    if share < RAREST:
        return f"under {percent(min(max(3 / paths, RAREST), 1.0))}"
    return f"about {percent(share)}"


def stress_name(problem: Problem) -> str:
    return f"half the {'premium' if problem.market.has_cash else 'returns'}"
