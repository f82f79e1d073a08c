"""The frontier with and without the floor: the paper's Figure 1."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from meanfolio.analysis.charts import theme
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units

MARKERS = {"constant mix": "square", "buy and hold": "triangle-up", "equal weight": "x-thin"}
HOVER = "Expected %{y}<br>Standard deviation %{x}"


def frontier(analysis: Analysis) -> go.Figure:
    problem, own, free = analysis.problem, analysis.frontier, analysis.free_frontier
    name = "Best possible" if problem.floor is None else "With the floor"
    traces = [_curve(own, name, {"color": theme.BLUE, "width": 2.5})]
    if free is not None:
        style = {"color": theme.GREY, "width": 1.5, "dash": "6px,4px"}
        traces.insert(0, _curve(free, "Without the floor", style))  # beneath, where they meet
    rules = analysis.comparison.table
    for rule, row in rules.iterrows():
        marker = {"size": 14, "color": theme.ORANGE, "line": {"color": "white", "width": 2}}
        if rule != "plan":
            edge = {"color": theme.GREY, "width": 2}
            marker = {"size": 10, "symbol": MARKERS[rule], "color": "white", "line": edge}
        traces.append(
            go.Scatter(
                x=[row["std"]],
                y=[row["mean"]],
                name="This plan" if rule == "plan" else rule.capitalize(),
                mode="markers",
                marker=marker,
                hovertemplate=HOVER,
                cliponaxis=False,
                zorder=int(rule == "plan"),
            )
        )
    means = theme.money_axis(problem, f"Expected final {Units(problem).quantity}")
    if np.ptp([*own["mean"], *rules["mean"]]) < 1e-4 * problem.scale:  # there is no choice to make
        means["rangemode"] = "tozero"
    return theme.figure(
        traces,
        theme.money_axis(problem, "Risk (standard deviation)") | {"rangemode": "tozero"},
        means,
    )


def _curve(points: pd.DataFrame, name: str, style: dict[str, Any]) -> go.Scatter:
    return go.Scatter(
        x=points["std"].to_numpy(),
        y=points["mean"].to_numpy(),
        name=name,
        mode="lines",
        line=style | {"shape": "spline"},
        hovertemplate=HOVER,
    )
