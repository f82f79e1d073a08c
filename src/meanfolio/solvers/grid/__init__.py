"""Plans under position limits, by dynamic programming on a grid of wealth.

In reading order: `menus` and `laws` say what can be held, and `program` states the problem in those
terms. `costs` are minimised on `nodes` by the `backward` pass, and the `forward` pass says where
that rule leads; both run compiled `loops`. `multipliers` make the rule keep the floors, and
`targets` make it suit the objective. `route` refines all this until `accuracy` is content.
"""

from meanfolio.solvers.grid.frontier import grid_frontier
from meanfolio.solvers.grid.route import solve_grid

__all__ = ["grid_frontier", "solve_grid"]
