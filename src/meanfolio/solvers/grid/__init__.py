"""Position limits and exact floors, by dynamic programming on a grid of wealth."""

from meanfolio.solvers.grid.frontier import grid_frontier
from meanfolio.solvers.grid.route import solve_grid

__all__ = ["grid_frontier", "solve_grid"]
