"""Each chart is a function from an analysis to a figure, in the plain form that plotly.js takes."""

from meanfolio.analysis.charts.allocation import allocation
from meanfolio.analysis.charts.by_date import fan, shortfall
from meanfolio.analysis.charts.endings import frontier, outcomes

__all__ = ["allocation", "fan", "frontier", "outcomes", "shortfall"]
