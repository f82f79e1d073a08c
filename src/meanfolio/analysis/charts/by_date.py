"""Charts over time: the range of wealth, and the chance of being below the floor."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from meanfolio.analysis import outlook
from meanfolio.analysis.charts import theme
from meanfolio.analysis.charts.theme import MID_BLUE, NAVY, ORANGE, Spec, line, marks
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units
from meanfolio.errors import InputError

MOST_BARS = 60


def fan(analysis: Analysis) -> Spec:
    problem, units, floors = analysis.problem, analysis.units, analysis.problem.floors
    dates = theme.spaced(problem.horizon + 1)
    x, owed = theme.times(units, dates), problem.liability.value if problem.liability else 0.0
    paid = "Start + paid in" if problem.liability else outlook.paid_in_title(problem)
    paid = paid if problem.flows.any() else f"Starting {units.quantity}"
    traces = [
        *_bands(x, analysis.own.percentiles.iloc[dates]),
        line("Expected", x, analysis.plan.mean[dates], NAVY, 1.5, dash=theme.DASHED),
        line(paid, x, outlook.paid_in(problem)[dates] - owed, theme.GREY, 2, dash=theme.DOTTED),
    ]
    labels = []
    if problem.floor is not None:  # named in place, since in grey it looks like the median
        traces.append(_floor(units))
        end = {"x": traces[-1]["x"][-1], "y": floors.levels[-1], "showarrow": False}
        corner = {"xanchor": "right", "yanchor": "bottom", "xshift": -4}
        labels.append(end | corner | {"text": "Floor", "font": {"color": ORANGE}})
    if (target := problem.form.sought) is not None:
        traces.append(marks("Target", x[-1:], [target], "diamond", 11, "white", theme.INK))
    axes = theme.time_axis(units, x[-1]), theme.money_axis(units, units.quantity.capitalize())
    return theme.figure(traces, *axes, hovermode="x unified", height=460, annotations=labels)


def _bands(x: Any, percentiles: pd.DataFrame) -> Iterator[Spec]:
    for low, high, name, colour in theme.BANDS:
        fill: Spec = {"fill": "tonexty", "fillcolor": colour}
        for edge, side, look in [(low, "below", {"showlegend": False}), (high, "above", fill)]:
            hover = f"1 in {100 // low} {side}: %{{y}}<extra></extra>"
            band = {"legendgroup": name, "hovertemplate": hover}
            yield line(name, x, percentiles[edge], colour, 0) | band | look
    yield line("Median", x, percentiles[50], NAVY, 2.5)


def _floor(units: Units) -> Spec:
    floors = units.problem.floors
    shown = theme.spaced(len(floors.dates))
    x, levels = theme.times(units, floors.dates[shown]), floors.levels[shown]
    if len(shown) > 1 and (np.diff(floors.dates) == 1).all():
        return line("Floor", x, levels, ORANGE, 2.5, shape="hv")
    return marks("Floor", x, levels, "triangle-up", 9, ORANGE)


def shortfall(analysis: Analysis) -> Spec:
    plan, units, floors = analysis.plan, analysis.units, analysis.problem.floors
    if plan.problem.floor is None:
        raise InputError("This plan has no floor, so it has no shortfall to draw. Add a Floor.")
    x, allowed = theme.times(units, floors.dates), floors.probabilities
    # Of a long plan, draw the worst date of each stretch, so that no peak is hidden.
    stretches = np.array_split(np.arange(len(x)), min(len(x), theme.MOST_DATES))

    def peaks(name: str, chances: Any, colour: str, **style: Any) -> Spec:
        kept = [stretch[chances[stretch].argmax()] for stretch in stretches]
        return line(name, x[kept], chances[kept], colour, 2, **style)

    few, width = len(x) <= MOST_BARS, 0.6 * np.diff(x, prepend=0.0).min()
    simulated = analysis.own.shortfall[floors.dates].to_numpy()
    bars = dict(type="bar", name="Simulated", x=x, y=simulated, marker={"color": MID_BLUE})
    area = peaks("Simulated", simulated, MID_BLUE) | {"fill": "tozeroy", "fillcolor": MID_BLUE}
    own = "Calculated" if floors.bound == "exact" else "Most it can be"
    dots = {"mode": "lines+markers", "marker": {"size": 5}} if few else {}
    traces = [
        bars | {"width": width} if few else area,
        peaks("Allowed", allowed, ORANGE, dash=theme.DASHED, shape="hvh")
        if len(x) > 1
        else marks("Allowed", x, allowed, "line-ew", 40, ORANGE, ORANGE),
        peaks(own, plan.shortfall.to_numpy(), NAVY) | dots,
    ]
    if len(binding := np.flatnonzero(np.isin(floors.dates, plan.binding))):
        at = binding[theme.spaced(len(binding))]
        traces.append(marks("Floor binds", x[at], allowed[at], "diamond", 11 if few else 7, ORANGE))
    end, shares = theme.times(units, plan.problem.horizon), ".2~%"
    chances = theme.axis("Chance of being below the floor", tickformat=shares, hoverformat=shares)
    axes = theme.time_axis(units, end + max(width, 0.01 * end)), chances | {"rangemode": "tozero"}
    return theme.figure(traces, *axes, hovermode="x unified", height=360)
