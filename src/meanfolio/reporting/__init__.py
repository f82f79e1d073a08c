"""A plan for people to read: charts, and one HTML page that holds them all."""

from meanfolio.reporting import charts
from meanfolio.reporting.page import report

__all__ = ["charts", "report"]
