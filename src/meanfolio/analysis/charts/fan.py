"""The range of wealth by date."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go

from meanfolio.analysis import outlook
from meanfolio.analysis.charts import theme
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units
from meanfolio.model import Problem

BANDS = [(5, 95, "9 in 10 futures", theme.PALE_BLUE), (25, 75, "Middle half", theme.MID_BLUE)]


def fan(analysis: Analysis) -> go.Figure:
    problem = analysis.problem
    dates = theme.spaced(problem.horizon + 1)
    x, percentiles = theme.times(problem, dates), analysis.own.percentiles.iloc[dates]

    def line(name: str, y: Any, **style: Any) -> go.Scatter:
        return go.Scatter(x=x, y=np.asarray(y), name=name, mode="lines", **style)

    traces = []
    for low, high, name, colour in BANDS:
        edge = {"line": {"width": 0, "color": colour}, "legendgroup": name}
        hover = "1 in {} {}: %{{y}}<extra></extra>".format
        below, above = hover(100 // low, "below"), hover(100 // low, "above")
        fill = {"fill": "tonexty", "fillcolor": colour}
        traces += [
            line(name, percentiles[low], showlegend=False, hovertemplate=below, **edge),
            line(name, percentiles[high], hovertemplate=above, **fill, **edge),
        ]
    owed = problem.liability.value if problem.liability else 0.0
    traces += [
        line("Median", percentiles[50], line={"color": theme.NAVY, "width": 2.5}),
        line(
            "Expected",
            analysis.plan.outlook.mean[dates],
            line={"color": theme.NAVY, "width": 1.5, "dash": "6px,4px"},
        ),
        line(
            _paid_in_name(problem),
            outlook.paid_in(problem)[dates] - owed,
            line={"color": theme.GREY, "width": 2, "dash": "2px,3px"},
        ),
        *_floor(problem),
    ]
    if (target := problem.form.sought) is not None:
        marker = {"symbol": "diamond", "size": 11, "color": "white", "line_width": 2}
        traces.append(
            go.Scatter(
                x=x[-1:],
                y=[target],
                name="Target",
                mode="markers",
                marker=marker | {"line_color": theme.INK},
                cliponaxis=False,
            )
        )
    chart = theme.figure(
        traces,
        theme.time_axis(problem) | {"range": [0, x[-1]]},
        theme.money_axis(problem, Units(problem).quantity.capitalize()),
        hovermode="x unified",
        height=460,
    )
    if problem.floor is not None:  # named in place, since in grey it looks like the median
        end = theme.times(problem, problem.floors.dates[-1]), problem.floors.levels[-1]
        corner = {"xanchor": "right", "yanchor": "bottom", "xshift": -4, "showarrow": False}
        chart.add_annotation(x=end[0], y=end[1], text="Floor", font_color=theme.ORANGE, **corner)
    return chart.update_layout(legend_traceorder="normal")


def _paid_in_name(problem: Problem) -> str:
    if problem.flows.any():
        return "Start + paid in" if problem.liability else outlook.paid_in_title(problem)
    return f"Starting {Units(problem).quantity}"


def _floor(problem: Problem) -> Iterator[go.Scatter]:
    floors = problem.floors
    if not len(floors.dates):
        return
    shown = theme.spaced(len(floors.dates))
    unbroken = len(shown) > 1 and (np.diff(floors.dates) == 1).all()
    yield go.Scatter(
        x=theme.times(problem, floors.dates[shown]),
        y=floors.levels[shown],
        name="Floor",
        mode="lines" if unbroken else "markers",
        line={"color": theme.ORANGE, "width": 2.5, "shape": "hv"},
        marker={"symbol": "triangle-up", "size": 9, "color": theme.ORANGE},
        cliponaxis=False,
    )
