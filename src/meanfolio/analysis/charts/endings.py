"""Charts of how a plan ends: its frontier, and its final wealth beside that of other rules."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from meanfolio.analysis.answer import stress_name
from meanfolio.analysis.baselines import title
from meanfolio.analysis.charts import theme
from meanfolio.analysis.charts.theme import GREY, NAVY, Spec, line, marks
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units, spending_dates
from meanfolio.evaluation.statistics import MEAN, PERCENTILES, TAIL

SYMBOLS = ["square", "triangle-up", "x-thin", "diamond", "star", "triangle-down", "hexagon"]
HOVER = {"hovertemplate": "Expected %{y}<br>Standard deviation %{x}"}


def frontier(analysis: Analysis) -> Spec:
    """With and without the floor: the paper's Figure 1."""
    units, own, free = analysis.units, analysis.frontier, analysis.free_frontier
    if "level" in own:
        return _by_level(analysis)
    name = "Best possible" if analysis.problem.floor is None else "With the floor"
    traces = [line(name, own["std"], own["mean"], theme.BLUE, 2.5, shape="spline")]
    if free is not None:  # beneath, where they meet
        style = {"dash": theme.DASHED, "shape": "spline"}
        traces.insert(0, line("Without the floor", free["std"], free["mean"], GREY, 1.5, **style))
    rules = analysis.comparison.table
    traces += _rules(units, rules["std"], rules["mean"])
    means = theme.level_axis(units, f"Expected final {units.quantity}")
    if np.ptp([*own["mean"], *rules["mean"]]) < 1e-4 * analysis.problem.net.scale:  # no choice
        means["rangemode"] = "tozero"
    risks = theme.level_axis(units, "Risk (standard deviation)", rangemode="tozero")
    return theme.figure([trace | HOVER for trace in traces], risks, means)


def _by_level(analysis: Analysis) -> Spec:
    """The chance of the goal, or spending, against the level of the floor at the last date."""
    problem, units, own = analysis.problem, analysis.units, analysis.frontier
    rules, floors = analysis.comparison.table, problem.floors
    if problem.form.spends:
        times, axis = problem.periods_per_year, theme.level_axis(units, "Average spending")
        curve, rewards = own["spending"] * times, rules["spending"] * times
    else:
        curve, rewards, axis = (
            own["chance"],
            rules["reached"],
            theme.share_axis("Chance of the goal"),
        )
    traces = [line("Best possible", own["level"], curve, theme.BLUE, 2.5)]
    is_own = problem.horizon in floors.dates
    if not is_own or (floors.bound, floors.probabilities[-1]) == ("tail", TAIL):
        traces += _rules(units, rules["tail"], rewards)  # where each rule stands on the same scale
    else:
        traces += _rules(units, floors.levels[-1:], rewards.iloc[:1])
    return theme.figure(traces, theme.level_axis(units, "Floor at the end"), axis)


def _rules(units: Units, x: Any, y: Any) -> Iterator[Spec]:
    """A mark for each rule, and on top of them the plan's, which is the first row."""
    own, *others = zip(y.index, x, y, strict=True)
    for (rule, across, up), symbol in zip(others, itertools.cycle(SYMBOLS)):
        name = theme.as_text(title(units.problem, rule))
        yield marks(name, [across], [up], symbol, 10, "white", GREY)
    yield marks("This plan", [own[1]], [own[2]], "circle", 14, theme.ORANGE, "white")


def outcomes(analysis: Analysis) -> Spec:
    """Under the plan, under simpler rules, and in a poorer market.

    Rules that spend all end near the floor, so theirs is the range of spending halfway through.
    """
    units, rules, stressed = analysis.units, analysis.comparison, analysis.stressed
    runs = [*rules.simulations.values(), stressed.simulations["plan"]]
    names = [
        "<b>This plan</b>",
        *(theme.as_text(title(units.problem, name)) for name in rules.table.index[1:]),
    ]
    names.append(f"Plan at {stress_name(analysis.problem)}")
    fans, shown = [run.fan[-1] for run in runs], f"Final {units.quantity}"
    means = [*(row["mean"] for row in rules.rows.values()), stressed.rows["plan"]["mean"]]
    if spent := [run.spending for run in runs if run.spending]:
        dates, times = spending_dates(units.problem), units.problem.periods_per_year
        date = dates[len(dates) // 2 // times * times]
        fans, shown = [one.fan[date] * times for one in spent], f"Spending {units.when(date)}"
        means = [one.figures[date, MEAN] * times for one in spent]
    at = dict(zip(PERCENTILES, np.transpose(fans), strict=True))
    rows, traces = np.arange(len(names)), []
    for low, high, name, colour in theme.BANDS:
        bar = dict(type="bar", name=name, y=rows, base=at[low].tolist(), x=at[high] - at[low])
        bar["marker"] = {"color": colour, "line": {"color": theme.MID_BLUE, "width": 1}}
        spans = [f"{units.level(at[low][row])} to {units.level(at[high][row])}" for row in rows]
        traces.append(
            dict(bar, orientation="h", width=0.36, hovertext=spans, hoverinfo="text+name")
        )
    hover = {"hoverinfo": "x+name"}
    traces.append(marks("Median", at[50], rows, "line-ns", 17, "white", NAVY) | hover)
    traces.append(marks("Expected", means, rows, "circle", 8, "white", NAVY) | hover)
    # Above each bar rather than beside it, which would leave a phone no room for the bars.
    place = dict(x=0, xref="paper", xanchor="left", showarrow=False, bgcolor="white")
    titles = [dict(place, text=names[i], y=i - 0.38, font={"color": theme.INK}) for i in rows]
    return theme.figure(
        traces,
        theme.level_axis(units, shown),
        {"visible": False, "range": [len(names) - 0.6, -0.65]},
        annotations=titles,
        barmode="overlay",
        height=110 + 58 * len(names),
    )
