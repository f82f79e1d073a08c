"""Questions about what a problem without limits can reach, for frontiers and for errors."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from meanfolio.model import Array, FloorSchedule
from meanfolio.model.forms import Form


class Point(NamedTuple):
    """Of final wealth."""

    mean: float
    std: float


class Explorer(Protocol):
    def best(self, form: Form, floors: FloorSchedule) -> Point | None:
        """The optimum under these floors; None if the route finds none."""

    def highest_level(self, floors: FloorSchedule) -> float:
        """For the last of these floors, which cannot hold with the others as it stands."""

    def highest_mean(self, cap: float) -> float:
        """Under the problem's floor, looking no further than `cap`."""

    def least_stds(self, means: Array) -> Array:
        """Under the problem's floor, for reachable means."""
