"""The answer in a few sentences: first from the plan alone, and then from its simulation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from meanfolio.analysis import holdings
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units, spending_dates
from meanfolio.analysis.view import Table
from meanfolio.evaluation.baselines import PLAN
from meanfolio.evaluation.statistics import BELOW, STD, TAIL, UNDERFUNDED
from meanfolio.model import Problem, RegimeMarket
from meanfolio.model.market import CASH
from meanfolio.plans import Plan
from meanfolio.wording import RAREST, instead, listed, percent

MOST_NAMED = 4  # holdings in a sentence
FINEST = 0.02  # of the money in play: endings are rounded as if they varied by at least this
SMALLEST_NAMED = 0.0005  # share of wealth


class Headline(NamedTuple):
    sentence: str
    figures: list[tuple[str, str]]  # a label and its text
    holdings: Table
    shares: dict[str, float]  # of what is invested today; empty if nothing is
    remarks: list[str]


def headline(plan: Plan) -> Headline:
    """It takes no simulation and no further solve."""
    words = wording(plan)
    figures, remarks = list(words.figures()), list(words.remarks())
    return Headline(words.headline(), figures, holdings.today(plan), holdings.shares(plan), remarks)


def key_figures(analysis: Analysis) -> list[tuple[str, str]]:
    """The headline's figures, and then those that take a simulation."""
    run, (typical, bad) = analysis.own, _typical_and_bad(analysis)
    figures = [*wording(analysis.plan).figures(), ("Typical ending", typical)]
    if run.spending is not None:
        return [*figures, ("Chance of running out", simulated(run.ran_out, run.paths))]
    return [*figures, ("Very bad ending (1 in 20)", bad)]


def _typical_and_bad(analysis: Analysis) -> tuple[str, str]:
    bad, _, typical, _, _ = analysis.own.fan[-1]
    spread = max(analysis.own.figures[-1, STD], FINEST * analysis.problem.net.scale)
    return analysis.units.said(typical, spread), analysis.units.said(bad, spread)


def what_to_hold(plan: Plan) -> str:
    problem, market, shown = plan.problem, plan.problem.market, Units(plan.problem).sum
    held, _ = holdings.advised(plan)
    cash = held.pop(CASH) if market.has_cash else 0.0
    least = SMALLEST_NAMED * (problem.wealth or problem.scale)
    long = _named({name: size for name, size in held.items() if size > 0}, "in", least, shown)
    short = _named({name: -size for name, size in held.items() if size < 0}, "of", least, shown)
    if cash > least:
        long.append(f"{shown(cash)} in cash")
    funding = [f"selling short {listed(short)}"] if short else []
    if cash < -least:
        funding.append(f"borrowing {shown(-cash)}")
    if not long:
        return "Today there is nothing to invest, so hold nothing."
    regime = f", in the regime “{market.start}”" if isinstance(market, RegimeMarket) else ""
    paid_by = f", {(', and ' if len(short) > 1 else ' and ').join(funding)}" if funding else ""
    return f"Today{regime}, hold {listed(long)}{paid_by}."


def _named(
    amounts: holdings.Amounts, preposition: str, least: float, shown: Callable[[float], str]
) -> list[str]:
    """The largest by name, if they stand out, and the others as one sum."""
    names = [name for name in holdings.by_size(amounts) if amounts[name] > least / len(amounts)]
    sizes = [amounts[name] for name in names]
    count = len(names) if len(names) <= MOST_NAMED else MOST_NAMED - 1
    if sum(sizes[:count]) < sum(sizes) / 2:
        return [f"{shown(sum(sizes))} {preposition} {len(sizes):,} assets"]
    parts = [f"{shown(amounts[name])} {preposition} {name}" for name in names[:count]]
    if rest := sizes[count:]:
        parts.append(f"{shown(sum(rest))} {preposition} {len(rest):,} other assets")
    return parts


def how_it_ends(analysis: Analysis) -> str:
    """The typical and the bad ending, and the risks on the way."""
    problem, units, outlook = analysis.problem, analysis.units, analysis.plan.outlook
    if outlook.variance[-1] ** 0.5 <= 1e-9 * problem.net.scale:
        end = f"{units.said(outlook.mean[-1])}{units.today}"
        return f"On these assumptions the plan leaves no risk: it is certain to end at {end}."
    typical, bad = _typical_and_bad(analysis)
    ends = f"{units.subject} typically ends at" if problem.liability else "you typically end with"
    worse = f"in 1 future out of 20 below about {bad}"
    worse = "rarely lower" if bad == typical else worse
    leanest = list(_leanest(analysis))
    endings = f"{ends.capitalize()} about {typical}{'' if leanest else units.today}, and {worse}."
    risks = ", and ".join(_risks(analysis))
    sentences = [*leanest, endings, *([f"The chance {risks}."] if risks else [])]
    return " ".join(sentences)


def _leanest(analysis: Analysis) -> Iterator[str]:
    spent, units = analysis.own.spending, analysis.units
    if spent is not None and spent.figures[:, BELOW].max() > TAIL:
        least = spent.fan[spending_dates(analysis.problem), 0].min()
        shown = f"{units.yearly(least, least / 10)} a year{units.today}"
        yield f"In the leanest years, 1 future in 20 is down to spending {shown}."


def _risks(analysis: Analysis) -> Iterator[str]:
    problem, run, levels = analysis.problem, analysis.own, analysis.problem.floors.levels
    counts_breaches = run.ever_short is not None and problem.floors.kind != "tail"
    if counts_breaches:
        floor = "" if np.ptp(levels) else f" of {analysis.units.said(levels[0])}"
        zero = "in deficit" if problem.net.liability else "below zero"
        below = f"below the floor{floor}" if levels.any() else zero
        being = "ever being" if len(levels) > 1 else "being"
        date = "" if len(levels) > 1 else f" {analysis.units.when(problem.floors.dates[0])}"
        yield f"of {being} {below}{date} is {ever_short(analysis)}"
    if problem.liability and (problem.in_ratio or levels.any() or not counts_breaches):
        yield f"of ending underfunded is {simulated(run.figures[-1, UNDERFUNDED], run.paths)}"
    said_already = counts_breaches and not problem.liability and not levels.any()
    if (run.ran_out >= RAREST or problem.form.spends) and not said_already:
        # Without limits the plan goes on with borrowed money, and may well recover.
        event = "running out of money" if problem.limits else "wealth dipping below zero"
        yield f"of {event} at any date is {simulated(run.ran_out, run.paths)}"


def ever_short(analysis: Analysis) -> str:
    """The chance of being below the floor at any of its dates: the solver's, if it has one."""
    exact, chances = analysis.plan.ever_short, analysis.plan.outlook.shortfall
    if chances is not None and len(chances) == 1:
        exact = chances[0]
    if exact is not None and exact >= RAREST:
        return percent(exact)
    return simulated(analysis.own.ever_short or 0.0, analysis.paths)


def if_returns_disappoint(analysis: Analysis) -> str:
    problem, said = analysis.problem, analysis.units.said
    own, poorer = analysis.against_mix.rows[PLAN], analysis.stressed.rows[PLAN]
    reward = "premium over cash" if problem.market.has_cash else "return"
    found, usual = (said(row["p5"], row["std"]) for row in (poorer, own))
    bad = f", and 1 future in 20 ends below about {instead(found, usual, analysis.units.today)}"
    return (
        f"If every asset earns only half of its assumed {reward}, the same rule "
        f"{wording(analysis.plan).disappointed(own, poorer)}{'' if problem.form.spends else bad}."
    )


def simulated(share: float, paths: int) -> str:
    """What no path did may still happen: the rule of three bounds how often."""
    if share < RAREST:
        return f"under {percent(min(max(3 / paths, RAREST), 1.0))}"
    return "over 99%" if share > 0.99 else f"about {percent(share)}"


def stress_name(problem: Problem) -> str:
    return f"half the {'premium' if problem.market.has_cash else 'returns'}"
