"""A plan beside simpler rules."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from meanfolio.analysis import holdings
from meanfolio.analysis.answer import stress_name
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units
from meanfolio.analysis.view import Table, paragraph
from meanfolio.evaluation import Comparison, Simulation
from meanfolio.evaluation.baselines import (
    AMORTISED,
    BASELINES,
    BUY_AND_HOLD,
    CONSTANT_MIX,
    FIXED,
    PLAN,
)
from meanfolio.evaluation.statistics import MEAN
from meanfolio.model import Problem
from meanfolio.model.market import CASH
from meanfolio.plans import Plan
from meanfolio.wording import listed, percent, share

SMALLEST_SHOWN = 0.005  # share of wealth
MOST_ASSETS = 5  # with a row of their own in the table at a glance
_OPENINGS = {
    CONSTANT_MIX: "The constant mix keeps",
    BUY_AND_HOLD: "Buy and hold starts with",
    FIXED: "Fixed spending keeps",
    AMORTISED: "Amortised spending keeps",
}
_LEVELS = {
    "mean": "Expected final {}",
    "std": "Standard deviation",
    "median": "Typical: half end below",
    "p25": "Bad: 1 in 4 end below",
    "p5": "Very bad: 1 in 20 end below",
    "tail": "The worst 1 in 20 average",
}

Row = list[str]


def title(problem: Problem, name: str) -> str:
    """The user's own names stay as they were written."""
    return name if name in problem.profile.baselines else name.capitalize()


def at_a_glance(plan: Plan, comparison: Comparison) -> Table:
    """The answer for each rule: how well it does the plan's job, how it ends, and what it holds."""
    problem, form = plan.problem, plan.problem.form
    levels = ["median", "p5"] if form.spends else ["median", "p5", "tail"]
    if not form.spends and form.goal is None:
        levels = ["mean", "std", *(levels if problem.floors.bound == "tail" else levels[:2])]
    rows = _rows(problem, [*comparison.rows.values()], [*comparison.simulations.values()], levels)
    rows += _keeps_floor(problem, comparison)
    own = holdings.shares(plan)
    for name in own if len(own) <= MOST_ASSETS else ():
        each = [one.get(name, 0.0) for one in [own, *comparison.shares.values()]]
        if max(map(abs, each)) >= SMALLEST_SHOWN:
            rows.append([f"Today in {name}", *(percent(one, 0) for one in each)])
    return _table(problem, [title(problem, name) for name in comparison.rows], rows)


def distinct(problem: Problem, comparison: Comparison) -> Comparison:
    """Under `Spend` the mixes all spend as amortised spending does, and add little to it."""
    if not problem.form.spends:
        return comparison
    parts = comparison.rows, comparison.simulations, comparison.baselines
    kept: Any = [{name: part[name] for name in part if name not in BASELINES} for part in parts]
    return Comparison(*kept)


def endings(problem: Problem, comparison: Comparison, risks_too: bool = False) -> Table:
    runs = [*comparison.simulations.values()]
    rows = _rows(problem, [*comparison.rows.values()], runs, [*_LEVELS])
    rows += _keeps_floor(problem, comparison)
    if risks_too:
        said = {row[0] for row in rows}
        rows += [row for row in _risk_rows(problem, runs) if row[0] not in said]
    return _table(problem, [title(problem, name) for name in comparison.rows], rows)


def in_poorer_markets(analysis: Analysis) -> Table:
    problem, both = analysis.problem, [analysis.against_mix, analysis.stressed]
    rules, runs = [one.rows[PLAN] for one in both], [one.simulations[PLAN] for one in both]
    rows = _rows(problem, rules, runs, ["mean", "median", "p5", "tail"])
    return _table(problem, ["As assumed", stress_name(problem).capitalize()], rows)


def _table(problem: Problem, titles: list[str], rows: list[Row]) -> Table:
    return Table(["", *titles], rows, Units(problem).caption, "rules")


def _rows(problem: Problem, rules: list[Any], runs: list[Any], levels: list[str]) -> list[Row]:
    """`rules` are rows of `compare`'s table, and each becomes a column."""
    units, rows = Units(problem), []

    def row(name: str, shown: Callable[[float], str], column: str, times: int = 1) -> None:
        rows.append([name, *(shown(rule[column] * times) for rule in rules)])

    if problem.form.goal is not None:
        row(f"Reaches {units.said(problem.form.goal)}", share, "reached")
    if problem.form.spends:
        spent = [run.spending for run in runs]
        if any(now := [each.figures[0, MEAN] for each in spent]):
            rows.append([f"Spends this {units.period}", *map(units.cell, now)])
        row("Spends a year, on average", units.cell, "spending", problem.periods_per_year)
        rows.append(
            [f"{units.period.capitalize()}s with a cut", *(share(one.share_cut) for one in spent)]
        )
        rows.append(["Average depth of a cut", *(share(one.mean_cut) for one in spent)])
        row("Runs out of money", share, "ran_out")
    for name in levels:
        row(_LEVELS[name].format(units.quantity), units.level, name)
    if problem.floors.ever:
        row("Ever below floor", share, "ever_short")
    elif problem.floor is not None and problem.floors.bound != "tail":
        row("Below floor, at worst date", share, "shortfall")
    return rows


def _keeps_floor(problem: Problem, comparison: Comparison) -> list[Row]:
    """Only the baselines of a goal, or of spending, are held to the floor."""
    if problem.floor is None or not (problem.form.spends or problem.form.goal is not None):
        return []
    caveats = [rule["note"] for rule in comparison.rows.values()]
    return [["Keeps the floor", *("no" if "floor" in caveat else "yes" for caveat in caveats)]]


def _risk_rows(problem: Problem, runs: list[Simulation]) -> Iterator[Row]:
    each = [risks(run) for run in runs]
    titles = {
        "ever_short": "Ever below floor",
        "reached_target": f"Reaches {Units(problem).said(runs[0].target)}",
        "ran_out": "Runs out of money",
        "drawdown": "Median deepest fall",
        "peak_leverage": "Median peak invested",
        "turnover": "Median yearly turnover",
    }
    for name, words in titles.items():
        if each[0][name] is not None and not (name == "reached_target" and problem.form.spends):
            yield [words, *(share(one[name]) for one in each)]


def risks(run: Simulation) -> dict[str, float | None]:
    """Chances, then the median path's figures."""
    chances = {name: getattr(run, name) for name in ["reached_target", "ever_short", "ran_out"]}
    return chances | run.summary[50].drop("terminal").to_dict()


def as_data(comparison: Comparison) -> dict[str, dict[str, Any]]:
    weights = {name: {"weights": shares} for name, shares in comparison.shares.items()}
    return {name: row | weights.get(name, {}) for name, row in comparison.rows.items()}


def explained(plan: Plan) -> str:
    if plan.problem.form.spends:
        return paragraph(
            "Fixed spending takes the same amount every year, and amortised spending spreads what "
            "is left over the years that remain. Each has its best constant mix, and keeps the "
            "floor if it can.",
            plan.problem.profile.baselines and "Your own mixes spend as the latter does.",
        )
    return (
        "A constant mix rebalances to fixed shares, and buy and hold never rebalances; "
        f"{wording(plan).baselines}. Equal weight spreads everything evenly over the assets."
    )


def about_weights(problem: Problem, comparison: Comparison) -> Iterator[str]:
    """What the baselines hold."""
    for name, baseline in comparison.baselines.items():
        first, last = (_mix({a: s[i] for a, s in baseline.by_date.items()}) for i in (0, -1))
        if first != last:
            yield f"“{name}” moves from {first} to {last}."
        elif name in problem.profile.baselines:
            yield f"“{name}” keeps {first}."
        elif name in _OPENINGS and first:
            yield f"{_OPENINGS[name]} {first}."


def _mix(shares: holdings.Amounts) -> str:
    held = {a: shares[a] for a in holdings.by_size(shares) if abs(shares[a]) >= SMALLEST_SHOWN}
    loan = -held.pop(CASH) if held.get(CASH, 0) < 0 else 0
    parts = listed(
        f"{percent(abs(weight), 0)} {'in' if weight > 0 else 'short in'} {asset}"
        for asset, weight in held.items()
    )
    return parts + (f", borrowing {percent(loan, 0)}" if loan else "")


def verdict(plan: Plan, comparison: Comparison) -> Iterator[str]:
    if CONSTANT_MIX in comparison.rows:
        yield from wording(plan).verdict(comparison.rows[PLAN], comparison.rows[CONSTANT_MIX])
