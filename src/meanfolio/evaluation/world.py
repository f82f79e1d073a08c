"""The world in which a plan is followed: the one it assumed, or another with the same assets."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meanfolio.errors import InputError
from meanfolio.evaluation.draws import Law, Outcome, Places, stride_of
from meanfolio.messages import Key, Setting
from meanfolio.model import Array, Indices, Liability, Market, Problem, RegimeMarket, labels
from meanfolio.model.checks import choice, instance, whole
from meanfolio.model.labels import Names
from meanfolio.model.market import DISTRIBUTIONS
from meanfolio.wording import listed


@dataclass(frozen=True, eq=False)
class World:
    """Regimes are in the plan's order. A plain market is a single regime."""

    markets: tuple[Market, ...]
    transition: Array
    start: int
    order: list[int]  # the position in these markets of each of the plan's assets
    liability: Liability | None
    block: int

    @classmethod
    def of(
        cls,
        problem: Problem,
        market: Market | RegimeMarket | None = None,
        distribution: str | None = None,
        block: int = 1,
    ) -> World:
        market = problem.market if market is None else market
        _check_fits(market, problem)
        order = positions(market.assets, problem.market.assets, "market")
        liability = problem.liability
        if liability is not None:
            given = labels.spread(liability.correlation, problem.market.assets, "correlation")
            liability = dataclasses.replace(liability, correlation=given[np.argsort(order)])
        markets, transition, start = _regimes(market, problem)
        block = whole(block, "block", least=1)
        markets = tuple(_drawn_from(one, distribution, block) for one in markets)
        for one in markets:
            if one.moments.periods not in (1, problem.horizon):
                raise InputError(
                    f"market has figures for {one.moments.periods} periods, but the plan has "
                    f"{problem.horizon}. Give one row per period, or a constant market."
                )
            if liability is not None:
                liability.check_against(one, " in the market given")
        return cls(markets, transition, start, order, liability, block)

    def laws(self, t: int) -> list[Law]:
        """The law of period t in each regime."""
        if t == 0 or all(market.moments.periods == 1 for market in self.markets):
            return self._first_laws
        return [Law.of(market, t, self.order, self.liability) for market in self.markets]

    @cached_property
    def _first_laws(self) -> list[Law]:
        return [Law.of(market, 0, self.order, self.liability) for market in self.markets]


class Sampler:
    """What happens in a world along some paths. It does not depend on what anyone holds."""

    def __init__(self, world: World, paths: int, seed: np.random.SeedSequence) -> None:
        self._world, self._paths = world, paths
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._resamples = any(market.distribution == "history" for market in world.markets)
        self._starts = np.zeros(0)
        self._thresholds = world.transition.cumsum(axis=1)[:, :-1].T
        self.regime: Indices | None = (
            np.full(paths, world.start) if len(world.markets) > 1 else None
        )

    def advance(self, t: int, laws: list[Law]) -> Outcome:
        """Draw period t's returns in today's regimes, and then the next regimes."""
        places = self._places(t)
        if self.regime is None:
            return laws[0].draw(self._rng, self._paths, places)
        gross = np.empty((len(self._world.order), self._paths))
        growth = np.empty(self._paths) if self._world.liability else None
        for regime, law in enumerate(laws):
            here = np.flatnonzero(self.regime == regime)
            part = law.draw(
                self._rng, len(here), places and Places(places.starts[here], places.offset)
            )
            gross[:, here] = part.assets
            if growth is not None:
                growth[here] = part.liability
        cash = np.array([law.cash for law in laws])[self.regime]
        self.regime = (self._rng.random(self._paths) >= self._thresholds[:, self.regime]).sum(0)
        return Outcome(gross, cash, growth)

    def _places(self, t: int) -> Places | None:
        if not self._resamples:
            return None
        offset = t % self._world.block
        if offset == 0:
            self._starts = self._rng.random(self._paths)
        return Places(self._starts, offset)


def is_unlabelled(assets: Names) -> bool:
    """Whether these are the names that a market makes up when it is given none."""
    return all(name == f"asset_{i + 1}" for i, name in enumerate(assets))


def positions(own: Names, wanted: Names, field: str) -> list[int]:
    """Where each wanted asset stands in `own`: by name, unless either side has no names."""
    nameless = is_unlabelled(own) or is_unlabelled(wanted)
    if nameless and len(own) == len(wanted) and set(own) != set(wanted):
        return list(range(len(own)))
    return labels.order(own, wanted, field)


def _check_fits(market: Market | RegimeMarket, problem: Problem) -> None:
    instance(market, "market", Market, RegimeMarket)
    own = problem.market
    if market.period != own.period:
        raise InputError(
            f"market is per {market.period}, but the plan trades once a {own.period}. Convert it "
            f"with .per({own.period!r})."
        )
    if market.has_cash != own.has_cash:
        raise InputError(
            "market has no cash, but the plan holds some. Give it a risk_free_rate."
            if own.has_cash
            else "market has cash, but the plan was made without. Give it risk_free_rate=None."
        )
    if isinstance(own, RegimeMarket) and not isinstance(market, RegimeMarket):
        raise InputError(
            "market has no regimes, but the plan must see one before each trade. Give a "
            f"RegimeMarket with {listed(map(repr, own.names))}; they may all be the same Market."
        )


def _regimes(
    market: Market | RegimeMarket, problem: Problem
) -> tuple[tuple[Market, ...], Array, int]:
    if isinstance(market, Market):
        return (market,), np.ones((1, 1)), 0
    names = problem.market.names if isinstance(problem.market, RegimeMarket) else market.names
    order = labels.order(market.names, names, "The list of market's regimes")
    markets = tuple(market.markets[i] for i in order)
    return markets, market.transition[order][:, order], names.index(market.start)


def _drawn_from(market: Market, distribution: str | None, block: int) -> Market:
    if distribution is None:
        distribution = "history" if block > 1 else market.distribution
    if choice(distribution, "distribution", DISTRIBUTIONS) != "history" and block > 1:
        raise InputError(
            Key("block"),
            " resamples history, so it cannot be combined with ",
            Setting("distribution", distribution),
            ". Drop one of the two.",
        )
    if distribution == "history" and market.scenarios is None:
        raise InputError(
            Key("block" if block > 1 else "distribution"),
            " cannot resample history, since this "
            "market has none. Estimate the market from a history, or leave the option out.",
        )
    if distribution != market.distribution:
        market = market.replace(distribution=distribution)
    if block > 1 and market.scenarios is not None:
        periods = len(market.scenarios) // stride_of(market)
        if block > periods:
            raise InputError(
                Key("block"),
                f" is {block:,}, but the history covers only {periods:,} {market.period}s. "
                "Use a shorter block.",
            )
    return market
