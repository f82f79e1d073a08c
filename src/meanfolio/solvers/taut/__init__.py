"""The linear-time route for a market with cash: the target is a string pulled taut."""

from meanfolio.solvers.taut.route import TautExplorer, solve_taut

__all__ = ["TautExplorer", "solve_taut"]
