"""Where an estimated market came from."""

from __future__ import annotations

from dataclasses import dataclass

from meanfolio.model.checks import assign, whole
from meanfolio.model.periods import PERIODS_PER_YEAR, check_period


@dataclass(frozen=True)
class Sample:
    """The history behind a market: `observations` returns of one `period` each."""

    observations: int
    period: str
    description: str = ""
    notes: tuple[str, ...] = ()
    means_stated: bool = False  # every mean was replaced, so none is an estimate from it

    def __post_init__(self) -> None:
        check_period(self.period)
        observations = whole(self.observations, "observations", least=1)
        assign(self, observations=observations, notes=tuple(self.notes))

    @property
    def years(self) -> float:
        return self.observations / PERIODS_PER_YEAR[self.period]
