"""One module per chart. Each turns a study of a plan into a plotly figure."""

from meanfolio.reporting.drawing.allocation import allocation
from meanfolio.reporting.drawing.fan import fan
from meanfolio.reporting.drawing.frontier import frontier
from meanfolio.reporting.drawing.outcomes import outcomes
from meanfolio.reporting.drawing.shortfall import shortfall

__all__ = ["allocation", "fan", "frontier", "outcomes", "shortfall"]
