"""The answer in three sentences, and the words under the charts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from meanfolio.model import RegimeMarket
from meanfolio.model.market import CASH
from meanfolio.plans import Plan, figures
from meanfolio.plans.phrases import SMALLEST_SHOWN
from meanfolio.reporting.calendar import duration, period_name
from meanfolio.reporting.study import Study
from meanfolio.wording import listed, money, percent

MOST_NAMED = 4  # holdings in a sentence


def what_to_hold(plan: Plan) -> str:
    problem, market = plan.problem, plan.problem.market
    held = plan.holdings(0, problem.wealth)
    held = held[held.abs() > 0.1 * SMALLEST_SHOWN * (problem.wealth or problem.scale)]
    cash = held.pop(CASH) if market.has_cash and CASH in held else 0.0
    long, short = _named(held[held > 0], "in"), _named(-held[held < 0], "of")
    if cash > 0:
        long.append(f"{money(cash)} in cash")
    clauses = [f"hold {listed(long)}"] if long else []
    funding = [f"selling short {listed(short)}"] if short else []
    if cash < 0:
        funding.append(f"borrowing {money(-cash)}")
    regime = f", while the market is {market.start}" if isinstance(market, RegimeMarket) else ""
    if not clauses and not funding:
        return "Today there is nothing to invest, so hold nothing."
    return f"Today{regime}, {', '.join([*clauses, ' and '.join(funding)]).rstrip(', ')}."


def _named(amounts: pd.Series, preposition: str) -> list[str]:
    amounts = amounts.sort_values(ascending=False)
    count = len(amounts) if len(amounts) <= MOST_NAMED else MOST_NAMED - 1
    parts = [f"{money(amount)} {preposition} {name}" for name, amount in amounts[:count].items()]
    if len(rest := amounts[count:]):
        parts.append(f"{money(rest.sum())} {preposition} {len(rest):,} other assets")
    return parts


def where_it_leads(plan: Plan) -> str:
    problem, period = plan.problem, plan.problem.market.period
    paid, drawn = problem.flows.clip(min=0).sum(), -problem.flows.clip(max=0).sum()
    doing = [f"rebalancing every {period_name(period)}"] if problem.horizon > 1 else []
    doing += [f"paying in {money(paid)} more"] if paid else []
    doing += [f"taking out {money(drawn)}"] if drawn else []
    mean = money(plan.mean.iloc[-1])
    outcome = f"a surplus of {mean} over the liability" if problem.liability else mean
    sentence = f"you can expect {outcome} in {duration(problem.horizon, period)}."
    sentence = f"{listed(doing)}, {sentence}" if doing else sentence
    return sentence[0].upper() + sentence[1:]


def how_bad(study: Study) -> str:
    problem, run = study.problem, study.own
    bad = run.percentiles.iloc[-1][5]
    subject = "the surplus ends" if problem.liability else "you end"
    if study.plan.std.iloc[-1] <= 1e-9 * problem.scale:
        return "On these assumptions that outcome is certain, since the plan leaves no risk."
    risks = [f"In 1 future out of 20 {subject} below {rough(bad)}"]
    if run.ever_short is not None:
        levels = problem.floors.levels
        floor = f"the floor of {money(levels[0])}" if np.ptp(levels) == 0 else "the floor"
        risks.append(f"the chance of ever being below {floor} is {chance(run.ever_short, study)}")
    at_zero = problem.floor and not problem.liability and not problem.floors.levels.any()
    if run.ran_out and problem.wealth and not at_zero:
        risks.append(f"the chance of running out of money is {chance(run.ran_out, study)}")
    return f"{', '.join(risks[:-1])}, and {risks[-1]}." if len(risks) > 1 else f"{risks[0]}."


def if_returns_disappoint(study: Study) -> str:
    problem, own, poorer = study.problem, study.final_table.iloc[0], study.final_table.iloc[-1]
    premise = (
        "If every asset earns only half of its assumed premium over cash"
        if problem.market.has_cash
        else "If every asset earns only half of its assumed return"
    )
    return (
        f"{premise}, the same rule leads to an expected {figures.quantity(problem)} of "
        f"{rough(poorer['mean'])} rather than {money(own['mean'])}, and 1 future in 20 ends below "
        f"{rough(poorer['p5'])} rather than {rough(own['p5'])}."
    )


def rough(amount: float) -> str:
    """A simulated sum, to the three digits that the simulation can vouch for."""
    return money(float(f"{amount:.3g}"))


def chance(share: float, study: Study) -> str:
    """A simulated chance. What no path did may still happen, up to three times in as many."""
    least = min(3 / study.paths, 1.0)
    return f"under {percent(max(least, 0.001))}" if share < 0.001 else f"about {percent(share)}"
