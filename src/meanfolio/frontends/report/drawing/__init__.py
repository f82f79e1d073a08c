"""One module per chart. Each turns a study of a plan into a plotly figure."""

from meanfolio.frontends.report.drawing.allocation import allocation
from meanfolio.frontends.report.drawing.fan import fan
from meanfolio.frontends.report.drawing.frontier import frontier
from meanfolio.frontends.report.drawing.outcomes import outcomes
from meanfolio.frontends.report.drawing.shortfall import shortfall

__all__ = ["allocation", "fan", "frontier", "outcomes", "shortfall"]
