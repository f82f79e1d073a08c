"""A plan for people to read: charts, and one HTML page that holds them all."""

from meanfolio.frontends.report import charts
from meanfolio.frontends.report.page import report

__all__ = ["charts", "report"]
