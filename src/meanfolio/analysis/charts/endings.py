"""Charts of how a plan ends: its frontier, and its final wealth beside that of other rules."""

from __future__ import annotations

import numpy as np

from meanfolio.analysis.answer import stress_name
from meanfolio.analysis.charts import theme
from meanfolio.analysis.charts.theme import GREY, NAVY, Spec, line, marks
from meanfolio.analysis.facts import Analysis

SYMBOLS = {"constant mix": "square", "buy and hold": "triangle-up", "equal weight": "x-thin"}
HOVER = {"hovertemplate": "Expected %{y}<br>Standard deviation %{x}"}


def frontier(analysis: Analysis) -> Spec:
    """With and without the floor: the paper's Figure 1."""
    units, own, free = analysis.units, analysis.frontier, analysis.free_frontier
    name = "Best possible" if analysis.problem.floor is None else "With the floor"
    traces = [line(name, own["std"], own["mean"], theme.BLUE, 2.5, shape="spline")]
    if free is not None:  # beneath, where they meet
        style = {"dash": theme.DASHED, "shape": "spline"}
        traces.insert(0, line("Without the floor", free["std"], free["mean"], GREY, 1.5, **style))
    rules = analysis.comparison.table
    for rule, row in rules.iloc[1:].iterrows():
        point = [row["std"]], [row["mean"]]
        traces.append(marks(rule.capitalize(), *point, SYMBOLS[rule], 10, "white", GREY))
    point = rules["std"].iloc[:1], rules["mean"].iloc[:1]
    traces.append(marks("This plan", *point, "circle", 14, theme.ORANGE, "white"))
    means = theme.money_axis(units, f"Expected final {units.quantity}")
    if np.ptp([*own["mean"], *rules["mean"]]) < 1e-4 * analysis.problem.scale:  # there is no choice
        means["rangemode"] = "tozero"
    risks = theme.money_axis(units, "Risk (standard deviation)", rangemode="tozero")
    return theme.figure([trace | HOVER for trace in traces], risks, means)


def outcomes(analysis: Analysis) -> Spec:
    """Under the plan, under simpler rules, and in a poorer market."""
    units, rules, stressed = analysis.units, analysis.comparison, analysis.stressed
    runs = [*rules.simulations.values(), stressed.simulations["plan"]]
    names = ["<b>This plan</b>", *map(str.capitalize, rules.table.index[1:])]
    names.append(f"Plan at {stress_name(analysis.problem)}")
    at = {q: np.array([run.percentiles[q].iloc[-1] for run in runs]) for q in runs[0].percentiles}
    rows, traces = np.arange(len(names)), []
    for low, high, name, colour in theme.BANDS:
        bar = dict(type="bar", name=name, y=rows, base=at[low].tolist(), x=at[high] - at[low])
        bar["marker"] = {"color": colour, "line": {"color": theme.MID_BLUE, "width": 1}}
        spans = [f"{units.cell(at[low][row])} to {units.cell(at[high][row])}" for row in rows]
        traces.append(
            dict(bar, orientation="h", width=0.36, hovertext=spans, hoverinfo="text+name")
        )
    means, hover = np.r_[rules.table["mean"], stressed.table["mean"]], {"hoverinfo": "x+name"}
    traces.append(marks("Median", at[50], rows, "line-ns", 17, "white", NAVY) | hover)
    traces.append(marks("Expected", means, rows, "circle", 8, "white", NAVY) | hover)
    # Above each bar rather than beside it, which would leave a phone no room for the bars.
    place = dict(x=0, xref="paper", xanchor="left", showarrow=False, bgcolor="white")
    titles = [dict(place, text=names[i], y=i - 0.38, font={"color": theme.INK}) for i in rows]
    return theme.figure(
        traces,
        theme.money_axis(units, f"Final {units.quantity}"),
        {"visible": False, "range": [len(names) - 0.6, -0.65]},
        annotations=titles,
        barmode="overlay",
        height=110 + 58 * len(names),
    )
