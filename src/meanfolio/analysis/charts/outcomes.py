"""Final wealth under the plan, under simpler rules, and in a poorer market."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from meanfolio.analysis.answer import stress_name
from meanfolio.analysis.charts import theme
from meanfolio.analysis.charts.fan import BANDS
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units


def outcomes(analysis: Analysis) -> go.Figure:
    problem, rules, stressed = analysis.problem, analysis.comparison, analysis.stressed
    runs = rules.simulations | {f"plan at {stress_name(problem)}": stressed.simulations["plan"]}
    names, finals = list(runs), np.array([run.percentiles.iloc[-1] for run in runs.values()])
    at = dict(zip(analysis.own.percentiles.columns, finals.T, strict=True))
    rows, shown = np.arange(len(names)), Units(problem).cell
    traces: list[Any] = [
        go.Bar(
            y=rows,
            base=at[low].tolist(),
            x=at[high] - at[low],
            orientation="h",
            width=0.36,
            name=name,
            marker={"color": colour, "line": {"color": theme.MID_BLUE, "width": 1}},
            hovertext=[f"{shown(a)} to {shown(b)}" for a, b in zip(at[low], at[high], strict=True)],
            hoverinfo="text+name",
        )
        for low, high, name, colour in BANDS
    ]
    for name, x, symbol, size in [
        ("Median", at[50], "line-ns", 17),
        ("Expected", np.r_[rules.table["mean"], stressed.table["mean"]], "circle", 8),
    ]:
        edge = {"color": theme.NAVY, "width": 2}
        marker = {"symbol": symbol, "size": size, "color": "white", "line": edge}
        traces.append(
            go.Scatter(x=x, y=rows, name=name, mode="markers", marker=marker, hoverinfo="x+name")
        )
    # Above each bar rather than beside it, which would leave a phone no room for the bars.
    titles = [
        {
            "text": "<b>This plan</b>" if name == "plan" else name.capitalize(),
            "x": 0,
            "xref": "paper",
            "xanchor": "left",
            "y": row - 0.38,
            "showarrow": False,
            "bgcolor": "white",
            "font": {"color": theme.INK},
        }
        for row, name in enumerate(names)
    ]
    return theme.figure(
        traces,
        theme.money_axis(problem, f"Final {Units(problem).quantity}"),
        {"visible": False, "range": [len(names) - 0.6, -0.65]},
        annotations=titles,
        barmode="overlay",
        height=110 + 58 * len(names),
    )
