"""The general exact route: any mix of no cash, regimes, a liability, checkpoints and a floor."""

from meanfolio.solvers.cone.route import ConeExplorer, solve_cone

__all__ = ["ConeExplorer", "solve_cone"]
