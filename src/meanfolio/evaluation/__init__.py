"""What following a plan looks like: simulated, beside simpler rules, and on history."""

from meanfolio.evaluation.backtesting import Backtest, backtest
from meanfolio.evaluation.comparison import Comparison, compare, side_by_side
from meanfolio.evaluation.simulation import Simulation, simulate

__all__ = [
    "Backtest",
    "Comparison",
    "Simulation",
    "backtest",
    "compare",
    "side_by_side",
    "simulate",
]
