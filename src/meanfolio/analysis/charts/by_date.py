"""Charts over time: the range of wealth and of spending, and the risks on the way."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from meanfolio.analysis import outlook
from meanfolio.analysis.charts import theme
from meanfolio.analysis.charts.theme import MID_BLUE, NAVY, ORANGE, Spec, line, marks
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units
from meanfolio.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_BARS = 60


def fan(analysis: Analysis) -> Spec:
    net, units, dates = analysis.problem.net, analysis.units, theme.spaced(len(analysis.own.mean))
    x, owed = theme.times(units, dates), net.liability.value if net.liability else 0.0
    more = [line("Expected", x, analysis.plan.mean[dates], NAVY, 1.5, dash=theme.DASHED)]
    if analysis.problem.in_ratio:
        more.append(line("Fully funded", x, np.ones(len(x)), theme.GREY, 2, dash=theme.DOTTED))
    elif not net.form.spends:
        name = "Start + paid in" if net.liability else outlook.paid_in_title(net)
        name = name if net.flows.any() else f"Starting {units.quantity}"
        paid = outlook.paid_in(net)[dates] - owed
        more.append(line(name, x, paid, theme.GREY, 2, dash=theme.DOTTED))
    return fan_of(units, analysis.own.percentiles, *more)


def fan_of(units: Units, percentiles: pd.DataFrame, *more: Spec) -> Spec:
    """Percentiles by date, from any date on, with the floor and the goal."""
    form, floors, shown = units.problem.form, units.problem.floors, theme.spaced(len(percentiles))
    x, labels = theme.times(units, percentiles.index[shown]), []
    traces = [*_bands(x, percentiles.iloc[shown]), *more]
    if len(floors.dates) and floors.dates[-1] >= percentiles.index[0]:
        traces.append(_floor(units, percentiles.index[0]))
        # Named in place, since in grey it looks like the median.
        middle = len(traces[-1]["x"]) // 2
        end = {"x": traces[-1]["x"][middle], "y": traces[-1]["y"][middle], "showarrow": False}
        corner = {"xanchor": "right", "yanchor": "bottom", "xshift": -4}
        labels.append(end | corner | {"text": "Floor", "font": {"color": ORANGE}})
    if form.sought is not None:
        name = "Target" if form.goal is None else "Goal"
        traces.append(marks(name, x[-1:], [form.sought], "diamond", 11, "white", theme.INK))
    axes = theme.time_axis(units, x[-1], x[0]), theme.level_axis(units, units.quantity.capitalize())
    return theme.figure(traces, *axes, hovermode="x unified", height=460, annotations=labels)


def spending(analysis: Analysis) -> Spec:
    problem, units = analysis.problem, analysis.units
    if not problem.form.spends:
        raise InputError("This plan chooses no spending, so it has none to draw. Use Spend.")
    form: Any = problem.form
    spent: Any = analysis.own.spending
    first, last = np.flatnonzero(form.want)[[0, -1]]
    dates, times = first + theme.spaced(last - first + 1), problem.periods_per_year
    x = theme.times(units, dates)
    traces = [
        *_bands(x, spent.percentiles.iloc[dates] * times),
        line("Want", x, form.want[dates] * times, theme.GREY, 2, dash=theme.DOTTED),
        line("Need", x, form.need[dates] * times, ORANGE, 2, dash=theme.DASHED),
    ]
    amounts = theme.level_axis(units, "Yearly spending", rangemode="tozero")
    time = theme.time_axis(units, max(x[-1], x[0] + 1), x[0])
    return theme.figure(traces, time, amounts, hovermode="x unified")


def funding(analysis: Analysis) -> Spec:
    chances: Any = analysis.own.underfunded
    if chances is None:
        raise InputError("This plan has no liability, so it cannot be underfunded. Add one.")
    dates, units = theme.spaced(len(chances)), analysis.units
    x, area = theme.times(units, dates), {"fill": "tozeroy", "fillcolor": theme.PALE_BLUE}
    axes = (
        theme.time_axis(units, x[-1]),
        theme.share_axis("Chance of being underfunded", rangemode="tozero"),
    )
    curve = line("Underfunded", x, chances[dates], NAVY, 2) | area
    return theme.figure([curve], *axes, hovermode="x unified", height=320)


def tail(analysis: Analysis) -> Spec:
    """The average of the worst futures, against a tail floor."""
    units, floors = analysis.units, analysis.problem.floors
    shown = theme.spaced(len(floors.dates))
    x, worst = theme.times(units, floors.dates[shown]), np.asarray(analysis.plan.tail)[shown]
    traces = [line(outlook.worst_title(units.problem), x, worst, NAVY, 2), _floor(units, 0)]
    axes = theme.time_axis(units, x[-1]), theme.level_axis(units, units.quantity.capitalize())
    return theme.figure(traces, *axes, hovermode="x unified", height=340)


def _bands(x: Any, percentiles: pd.DataFrame) -> Iterator[Spec]:
    for low, high, name, colour in theme.BANDS:
        fill: Spec = {"fill": "tonexty", "fillcolor": colour}
        for edge, side, look in [(low, "below", {"showlegend": False}), (high, "above", fill)]:
            hover = f"1 in {100 // low} {side}: %{{y}}<extra></extra>"
            band = {"legendgroup": name, "hovertemplate": hover}
            yield line(name, x, percentiles[edge], colour, 0) | band | look
    yield line("Median", x, percentiles[50], NAVY, 2.5)


def _floor(units: Units, first: int) -> Spec:
    floors = units.problem.floors
    left = np.flatnonzero(floors.dates >= first)
    shown = left[theme.spaced(len(left))]
    x, levels = theme.times(units, floors.dates[shown]), floors.levels[shown]
    if len(shown) > 1 and (np.diff(floors.dates) == 1).all():
        return line("Floor", x, levels, ORANGE, 2.5, shape="hvh")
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

    few, width = len(x) <= MOST_BARS, 0.6 * np.diff(x, prepend=units.origin).min()
    simulated = analysis.own.shortfall[floors.dates].to_numpy()
    bars = dict(type="bar", name="Simulated", x=x, y=simulated, marker={"color": MID_BLUE})
    area = peaks("Simulated", simulated, MID_BLUE) | {"fill": "tozeroy", "fillcolor": MID_BLUE}
    own = "Calculated" if plan.problem.limits else "Most it can be"
    dots = {"mode": "lines+markers", "marker": {"size": 5}} if few else {}
    traces = [
        bars | {"width": width} if few else area,
        peaks(
            "Allowed in all" if floors.ever else "Allowed",
            allowed,
            ORANGE,
            dash=theme.DASHED,
            shape="hvh",
        )
        if len(x) > 1
        else marks("Allowed", x, allowed, "line-ew", 40, ORANGE, ORANGE),
        peaks(own, plan.shortfall.to_numpy(), NAVY) | dots,
    ]
    binding = np.flatnonzero(np.isin(floors.dates, plan.binding))
    if len(binding) and floors.kind not in ("ever", "tail"):  # those bind on something else
        at = binding[theme.spaced(len(binding))]
        traces.append(
            marks("Holds the plan back", x[at], allowed[at], "diamond", 11 if few else 7, ORANGE)
        )
    end = theme.times(units, plan.problem.horizon)
    time = theme.time_axis(units, end + max(width, 0.01 * (end - units.origin)))
    axes = time, theme.share_axis("Chance of being below the floor", rangemode="tozero")
    return theme.figure(traces, *axes, hovermode="x unified", height=360)
