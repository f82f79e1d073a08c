"""Files to a `History`, and a history to a `Market`."""

from meanfolio.data.estimation import Estimator, estimate
from meanfolio.data.history import History
from meanfolio.data.positions import read_positions
from meanfolio.data.reading import read_history
from meanfolio.data.riskless import riskless_rates

__all__ = ["Estimator", "History", "estimate", "read_history", "read_positions", "riskless_rates"]
