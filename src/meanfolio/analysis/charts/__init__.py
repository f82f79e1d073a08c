"""Each chart is a function from an analysis to a figure, in the plain form that plotly.js takes."""

from meanfolio.analysis.charts.allocation import allocation, by_regime
from meanfolio.analysis.charts.by_date import fan, fan_of, funding, shortfall, spending, tail
from meanfolio.analysis.charts.endings import frontier, outcomes
from meanfolio.analysis.charts.theme import Spec

__all__ = [
    "Spec",
    "allocation",
    "by_regime",
    "fan",
    "fan_of",
    "frontier",
    "funding",
    "outcomes",
    "shortfall",
    "spending",
    "tail",
]
