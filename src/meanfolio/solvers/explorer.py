"""Questions about what a problem without limits can reach, for frontiers and for errors."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from meanfolio.model import Array, FloorSchedule, Objective, Problem


class Point(NamedTuple):
    """Of final wealth."""

    mean: float
    std: float


class Explorer(Protocol):
    def best(self, objective: Objective) -> Point | None:
        """The optimum under the problem's floor; None if the route finds none."""

    def least_variance(self, floors: FloorSchedule) -> Point | None:
        """None if these floors cannot hold together."""

    def highest_level(self, floors: FloorSchedule) -> float:
        """For the last of these floors, which cannot hold with the others as it stands."""

    def highest_mean(self, cap: float) -> float:
        """Under the problem's floor, looking no further than `cap`."""

    def least_stds(self, means: Array) -> Array:
        """Under the problem's floor, for reachable means."""


def explorer_for(problem: Problem) -> Explorer:
    if problem.extensions:
        from meanfolio.solvers.cone import ConeExplorer

        return ConeExplorer(problem)
    from meanfolio.solvers.taut import TautExplorer

    return TautExplorer(problem)
