"""The interface between a rule for investing and whatever follows it."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from meanfolio.model import Array, Indices


class State(NamedTuple):
    """What an investor can see before trading, for many paths at once."""

    wealth: Array  # (paths,) with this date's cash flow
    regime: Indices | None = None  # (paths,) positions in the market's regimes
    liability: Array | None = None  # (paths,)
    held: Array | None = None  # (assets, paths) the last holdings, grown by their returns


class Policy(Protocol):
    def holdings(self, t: int, state: State) -> Array:
        """Money in each risky asset at date t, as (assets, paths). The rest is cash."""
