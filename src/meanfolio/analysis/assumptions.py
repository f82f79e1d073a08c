"""What the plan was asked for, what it assumes, and how it was found."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import duration, period_name
from meanfolio.model import (
    Array,
    Problem,
    WeightBounds,
)
from meanfolio.model.periods import in_years
from meanfolio.plans import Plan
from meanfolio.wording import count_of, listed, money, percent

Row = tuple[str, str]

METHODS = {
    "taut": "The exact solution of the mean-field model",
    "dual": "The mean-field recursions, with the floor priced by their dual",
    "cone": "The mean-field model, solved as a cone program",
    "grid": "Dynamic programming on a grid of wealth",
}
BOUNDS = {
    "exact": "The chance is calculated from the assumed distribution of returns.",
    "cantelli": "Cantelli's inequality keeps this for any distribution of returns.",
    "chebyshev": "Chebyshev's inequality keeps this for any distribution of returns.",
}


def terms(plan: Plan) -> Iterator[Row]:
    problem, period = plan.problem, plan.problem.market.period
    yield "Starting wealth", money(problem.wealth)
    rebalanced = f", rebalanced every {period_name(period)}" if problem.horizon > 1 else ""
    yield "Horizon", duration(problem.horizon, period) + rebalanced
    yield "Goal", wording(plan).goal()
    yield "Floor", _floor(problem) if problem.floor else "None"
    bounds = problem.bounds
    free = "None: the plan may borrow at the cash rate and sell short"
    unlimited = free if problem.market.has_cash else "None: the plan may sell short"
    yield "Limits", " ".join(_limits(bounds, problem)) if bounds else unlimited
    for title, sign in [("Payments in", 1), ("Withdrawals", -1)]:
        if (sign * problem.flows > 0).any():
            yield title, _flows(sign * problem.flows, period)
    if liability := problem.liability:
        gross, times = 1 + liability.growth, problem.periods_per_year
        spread = gross**times * ((1 + (liability.volatility / gross) ** 2) ** times - 1) ** 0.5
        yield (
            "Liability",
            f"{money(liability.value)} today, growing by {percent(gross**times - 1, 1)} a year "
            f"with a volatility of {percent(spread, 1)}",
        )


def method(analysis: Analysis) -> Iterator[Row]:
    plan = analysis.plan
    words = METHODS.get(plan.method, "An earlier scheme for the classical model")
    yield "Method", f"{words} (“{plan.method}”)"
    yield "Gap", _gap(plan)
    if plan.error is not None:
        error = percent(max(plan.error, 1e-6))
        yield "Grid error", f"About {error} of the final mean and standard deviation"
    yield (
        "Simulation",
        f"{count_of(analysis.paths, 'future')} from seed {analysis.seed}, the same for every "
        "rule. Percentiles and simulated chances move a little with the seed.",
    )


def _floor(problem: Problem) -> str:
    floors = problem.floors
    dates = (
        "at each rebalancing date and at the end"
        if len(floors.dates) == problem.horizon > 1
        else f"in {in_years(floors.dates.tolist(), problem.market.period)}"
    )
    level = ("a level of " if np.ptp(floors.levels) else "") + _span(floors.levels, money)
    return (
        f"A chance of at most {_span(floors.probabilities, _share)} that "
        f"{'the surplus' if problem.liability else 'wealth'} is below {level}, {dates}. "
        f"{BOUNDS[floors.bound]}"
    )


def _limits(bounds: WeightBounds, problem: Problem) -> Iterator[str]:
    if bounds.lower.min() >= 0:
        yield "No short sales."
    yield (
        "No borrowing."
        if bounds.leverage == 1
        else f"Positions add up to at most {_share(bounds.leverage)} of wealth."
    )
    ranges: dict[tuple[float, float], list[str]] = {}
    for name, low, high in zip(problem.market.assets, bounds.lower, bounds.upper, strict=True):
        if low != 0 or high < bounds.leverage:
            ranges.setdefault((low, high), []).append(name)
    each = [
        f"{_share(low)} to {_share(high)} in {'each of ' * (len(names) > 1)}{listed(names)}"
        for (low, high), names in ranges.items()
    ]
    if each:
        yield f"{listed(each, 12)}."
    groups = problem.limits.groups if problem.limits else None
    for name, (members, low, high) in (groups or {}).items():
        ends = [
            f"at {word} {_share(end)}"
            for word, end in [("least", low), ("most", high)]
            if end is not None
        ]
        if ends:
            yield f"The group {name} ({listed(members)}) makes up {listed(ends)}."


def _flows(amounts: Array, period: str) -> str:
    dates = np.flatnonzero(amounts > 0)
    paid, first, last = amounts[dates], *(duration(d + 1, period) for d in dates[[0, -1]])
    if len(dates) == 1:
        return f"{money(paid[0])} after {first}"
    return (
        f"{money(paid.sum())} in all: {len(dates):,} payments of {_span(paid, money)}, the first "
        f"after {first} and the last after {last}"
    )


def _gap(plan: Plan) -> str:
    if plan.gap is None:
        return "No bound on the distance from the best possible plan was proven."
    name, size = wording(plan).measure, abs(plan.objective)
    known = "estimated" if plan.method == "grid" else "proven"  # a grid's bound has its own error
    if plan.gap <= 1e-9 * size:
        return f"None to speak of: the {name} is {known} to be the best possible."
    within = percent(max(plan.gap / size, 1e-6)) if plan.gap < size else money(plan.gap)
    return f"The {name} is {known} to be within {within} of the best possible."


def _span(values: Array, shown: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([shown(values.min()), shown(values.max())]))


def _share(share: float) -> str:
    return f"{100 * share + 0.0:.4g}%"
