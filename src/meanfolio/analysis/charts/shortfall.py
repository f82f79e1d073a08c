"""The chance of being below the floor, date by date, against what is allowed."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from meanfolio.analysis.charts import theme
from meanfolio.analysis.facts import Analysis
from meanfolio.errors import InputError

MOST_BARS = 60


def shortfall(analysis: Analysis) -> go.Figure:
    plan, problem, floors = analysis.plan, analysis.problem, analysis.problem.floors
    if problem.floor is None:
        raise InputError("This plan has no floor, so it has no shortfall to draw. Add a Floor.")
    x, allowed = theme.times(problem, floors.dates), floors.probabilities
    simulated = analysis.own.shortfall[floors.dates].to_numpy()
    # Of a long plan, draw the worst date of each stretch, so that no peak is hidden.
    stretches = np.array_split(np.arange(len(x)), min(len(x), theme.MOST_DATES))

    def peaks(chances: Any) -> dict[str, Any]:
        kept = [stretch[chances[stretch].argmax()] for stretch in stretches]
        return {"x": x[kept], "y": chances[kept]}

    few = len(x) <= MOST_BARS
    found = {"name": "Simulated", **peaks(simulated)}
    area = {"fill": "tozeroy", "fillcolor": theme.MID_BLUE, "line_color": theme.MID_BLUE}
    width = 0.6 * np.diff(x, prepend=0.0).min()
    traces = [
        go.Bar(marker_color=theme.MID_BLUE, width=width, **found)
        if few
        else go.Scatter(mode="lines", **area, **found),
        go.Scatter(
            name="Allowed",
            mode="lines" if len(x) > 1 else "markers",
            line={"color": theme.ORANGE, "width": 2, "dash": "6px,4px", "shape": "hvh"},
            marker={"symbol": "line-ew", "size": 40, "line": {"color": theme.ORANGE, "width": 2}},
            **peaks(allowed),
        ),
        go.Scatter(
            name="Calculated" if floors.bound == "exact" else "Most it can be",
            mode="lines+markers" if few else "lines",
            line={"color": theme.NAVY, "width": 2},
            marker={"size": 5},
            **peaks(plan.shortfall.to_numpy()),
        ),
    ]
    binding = np.flatnonzero(np.isin(floors.dates, plan.binding))
    if len(binding):
        binding = binding[theme.spaced(len(binding))]
        traces.append(
            go.Scatter(
                x=x[binding],
                y=allowed[binding],
                name="Floor binds",
                mode="markers",
                marker={"symbol": "diamond", "size": 11 if few else 7, "color": theme.ORANGE},
            )
        )
    chances = {"title_text": "Chance of being below the floor", "rangemode": "tozero"}
    end = theme.times(problem, problem.horizon)
    return theme.figure(
        traces,
        theme.time_axis(problem) | {"range": [0, end + max(width, 0.01 * end)]},
        chances | {"tickformat": ".2~%", "hoverformat": ".2~%"},
        hovermode="x unified",
        height=360,
    )
