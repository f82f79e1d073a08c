"""The look that the charts share.

Blue, orange and grey stay apart under every common colour-blindness. For black and white, each
series also has a dash, a marker or a label of its own.
"""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from meanfolio.analysis.units import Units
from meanfolio.model import Indices, Problem
from meanfolio.wording import plain

INK, GREY, PALE_GREY, GRID = "#1d2733", "#5d6876", "#c5ccd4", "#e1e6eb"
NAVY, BLUE, MID_BLUE, PALE_BLUE = "#123f6b", "#2b6ca8", "#9dc0e0", "#dbe9f5"
ORANGE = "#c25400"
FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'

MOST_DATES = 500  # on a line: more than a screen can tell apart
LONGEST_NAME = 28


def figure(traces: list[Any], xaxis: dict[str, Any], yaxis: dict[str, Any], **more: Any) -> Any:
    axis = {"automargin": True, "gridcolor": GRID, "zeroline": False, "title_font_size": 13}
    layout = {
        "template": "none",
        "font": {"family": FONT, "size": 13, "color": GREY},
        "height": 420,
        "margin": {"l": 8, "r": 16, "t": 16, "b": 8},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": {"orientation": "h", "x": 0, "y": 1.03, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "xaxis": axis | {"showline": True, "linecolor": PALE_GREY, "title_standoff": 10} | xaxis,
        "yaxis": axis | {"ticklabelstandoff": 6, "title_standoff": 10} | yaxis,
    }
    return go.Figure(traces, layout | more)


def money_axis(problem: Problem, title: str) -> dict[str, Any]:
    return {
        "title_text": title,
        "exponentformat": "B" if problem.scale >= 1e-2 else "e",
        "hoverformat": f",.{Units(problem).decimals}f",
    }


def time_axis(problem: Problem) -> dict[str, Any]:
    units = Units(problem)
    axis = {
        "title_text": units.time_title,
        "showgrid": False,
        "ticks": "outside",
        "tickcolor": PALE_GREY,
        "hoverformat": ".2~f",
    }
    return axis | ({"dtick": 1} if problem.horizon <= 8 * units.dates_per_unit else {})


def times(problem: Problem, dates: Any) -> Any:
    """Dates as positions on the time axis."""
    return np.asarray(dates) / Units(problem).dates_per_unit


def spaced(count: int, most: int = MOST_DATES) -> Indices:
    """At most `most` positions out of `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def as_text(name: str) -> str:
    """A user's name for a chart, where plotly would obey tags, %{templates} and $TeX$."""
    name = plain(name)
    name = name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"
    return escape(name, quote=False).replace("%", "&#37;").replace("$", "&#36;")
