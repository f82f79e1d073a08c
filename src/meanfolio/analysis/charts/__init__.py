"""One module per chart. Each turns an analysis of a plan into a plotly figure."""

from meanfolio.analysis.charts.allocation import allocation
from meanfolio.analysis.charts.fan import fan
from meanfolio.analysis.charts.frontier import frontier
from meanfolio.analysis.charts.outcomes import outcomes
from meanfolio.analysis.charts.shortfall import shortfall

__all__ = ["allocation", "fan", "frontier", "outcomes", "shortfall"]
