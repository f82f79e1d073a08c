"""The rule as a map: the share of wealth held, by date and wealth."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from meanfolio.analysis.charts import theme
from meanfolio.analysis.charts.theme import Spec
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.units import Units, expected_liability
from meanfolio.model import Array, Indices, Problem, RegimeMarket
from meanfolio.plans import State
from meanfolio.wording import percent

COLUMNS, ROWS = 60, 63
LABELLED_COLUMNS, LABELLED_ROWS = 5, 7
MOST_VIEWS = 12
ALL_BUT_CASH = "All but cash"
DEEPEST_BLUE, DEEPEST_ORANGE = "#7fb0db", "#f0b27c"  # pale enough for dark figures on top


class Layer(NamedTuple):
    name: str
    shares: Array  # (wealths, dates)


def allocation(analysis: Analysis) -> Spec:
    problem, units = analysis.problem, analysis.units
    dates = np.arange(0, problem.horizon, -(-problem.horizon // COLUMNS))
    likely = analysis.own.percentiles.to_numpy() + expected_liability(problem)[:, None]
    edges = _wealth_edges(problem, likely[:-1])
    wealths = (edges[1:] + edges[:-1]) / 2
    reached = wealths[:, None] >= np.minimum(likely[dates, 0], wealths[-1])
    views = list(_views(analysis, dates, wealths))
    # A date's holdings last until the next one, so that is the span of its column.
    spans = theme.times(units, np.r_[dates, problem.horizon])
    traces, buttons = [], []
    for view in views:
        pair = _heat(view, spans, edges, reached), _labels(view, spans, wealths)
        traces += [trace | {"visible": view is views[0]} for trace in pair]
        shown = {"visible": [one is view for one in views for _ in pair] + [True] * 3}
        buttons.append({"label": view.name, "method": "restyle", "args": [shown]})
    menu = {"buttons": buttons, "x": 1, "xanchor": "right", "y": 1.03, "yanchor": "bottom"}
    wealth = theme.money_axis(units, "Wealth", range=[edges[0], edges[-1]], showgrid=False)
    time = theme.time_axis(units, spans[-1])
    return theme.figure([*traces, *_guides(units, likely)], time, wealth, updatemenus=[menu])


def _wealth_edges(problem: Problem, likely: Array) -> Array:
    """Around the wealths that are likely. A share of wealth means nothing at zero or below."""
    finite = np.r_[likely[np.isfinite(likely)], problem.wealth]
    low, high = finite.min(), finite.max()
    if high <= 0:
        high = problem.scale
    margin = max(0.12 * (high - low), 0.15 * high)
    return np.linspace(max(low - margin, 0.0), high + margin, ROWS + 1)


def _views(analysis: Analysis, dates: Indices, wealths: Array) -> Iterator[Layer]:
    """For each regime, all risky assets together, and the largest holdings."""
    problem, market = analysis.problem, analysis.problem.market
    count = len(problem.markets)
    for regime in np.roll(np.arange(count), -problem.start_regime).tolist():
        shares = np.stack([_shares(analysis, t, wealths, regime) for t in dates], axis=-1)
        largest = np.argsort(-np.abs(shares).mean(axis=(1, 2)), kind="stable")
        named = [(theme.as_text(market.assets[i]), shares[i]) for i in largest[:MOST_VIEWS]]
        if market.has_cash and len(named) > 1:
            # Under limits the total is mostly at its cap, and the largest holding says more.
            named.insert(int(problem.limits is not None), (ALL_BUT_CASH, shares.sum(axis=0)))
        prefix = (
            f"{theme.as_text(market.names[regime])}: " if isinstance(market, RegimeMarket) else ""
        )
        for name, values in named[: MOST_VIEWS // count]:
            yield Layer(prefix + name, values)


def _shares(analysis: Analysis, date: int, wealths: Array, regime: int) -> Array:
    problem = analysis.problem
    state = State(
        wealths,
        np.full(ROWS, regime),
        np.full(ROWS, expected_liability(problem)[date]) if problem.liability else None,
    )
    return analysis.plan.policy.holdings(date, state) / wealths


def _heat(view: Layer, spans: Array, edges: Array, reached: Any) -> Spec:
    # Shares explode near zero wealth, so the colours are fitted to where wealth is likely to be.
    usual, highest = np.quantile(np.abs(view.shares[reached]), [0.75, 0.99])
    extent = float(np.clip(highest, 0.01, max(2.0, 3 * usual)))
    return dict(
        type="heatmap",
        x=spans,
        y=edges,
        z=view.shares.round(5),
        name=view.name,
        zmin=-extent,
        zmax=extent,
        colorscale=[[0, DEEPEST_ORANGE], [0.5, "#f8fafc"], [1, DEEPEST_BLUE]],
        showscale=False,
        hovertemplate="%{fullData.name}<br>%{z:,.0%} of a wealth of %{y}<extra></extra>",
    )


def _labels(view: Layer, spans: Array, wealths: Array) -> Spec:
    """Figures on the map itself, so that it can be read without its colours."""
    rows, columns = map(
        np.ravel,
        np.meshgrid(_middles(ROWS, LABELLED_ROWS), _middles(len(spans) - 1, LABELLED_COLUMNS)),
    )
    text = [percent(share, 0) for share in view.shares[rows, columns]]
    x, font = (spans[columns] + spans[columns + 1]) / 2, {"color": theme.INK, "size": 12}
    quiet = {"cliponaxis": False, "hoverinfo": "skip", "showlegend": False}
    return theme.scatter("", x, wealths[rows], "text", text=text, textfont=font, **quiet)


def _middles(count: int, parts: int) -> Indices:
    """At most `parts` evenly spaced positions out of `count`."""
    stride = -(-count // parts)
    return np.arange((count - 1) % stride // 2, count, stride)


def _guides(units: Units, likely: Array) -> Iterator[Spec]:
    dates = theme.spaced(len(likely))
    x, faint = theme.times(units, dates), {"opacity": 0.7, "hoverinfo": "skip"}
    yield theme.line("Median wealth", x, likely[dates, 2], theme.NAVY, 1.5) | faint
    for end in (0, -1):
        edge = theme.line(
            "9 in 10 futures", x, likely[dates, end], theme.NAVY, 1, dash=theme.DOTTED
        )
        yield edge | faint | {"showlegend": end == 0}
