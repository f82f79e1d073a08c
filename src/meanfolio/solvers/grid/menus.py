"""What can be held in each period: efficient portfolios, and how their returns are distributed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meanfolio.model import Array, Indices, Market, Problem
from meanfolio.model.moments import at
from meanfolio.solvers.grid.laws import Laws, laws_of
from meanfolio.solvers.markowitz import Markowitz

MAX_MENUS = 400  # a market with more distinct periods than this lets similar ones share a menu
PORTFOLIOS = 600  # on all menus together, if that leaves enough: each costs a quadratic program


@dataclass(frozen=True, eq=False)
class Menus:
    """Beyond this point nothing depends on the number of assets."""

    chosen: Indices  # (T,) each period's menu
    rungs: Array  # (menus, portfolios) risk, from 0 to 1
    portfolios: Array  # (menus, portfolios, assets)
    laws: list[Laws]  # by menu
    # (T or 1, 4, portfolios): risk, mean gross return, its deviation, covariance with the next one
    figures: Array
    shared: bool  # whether some period uses a menu made for another

    @classmethod
    def of(cls, problem: Problem) -> Menus:
        market, bounds = problem.market, problem.bounds
        assert isinstance(market, Market)
        assert bounds is not None
        models, chosen, shared = _model_periods(market)
        most = int(np.clip(PORTFOLIOS // len(models), 17, 33))
        offers = [markowitz_at(problem, t).menu(most) for t in models]
        count = max(2, *map(len, offers))
        padded = [
            _padded(offer, offer @ at(market.moments.mean, t) - _forgone(market, t, offer), count)
            for t, offer in zip(models, offers, strict=True)
        ]
        rungs, portfolios = (np.array(part) for part in zip(*padded, strict=True))
        laws = [laws_of(market, t, held) for t, held in zip(models, portfolios, strict=True)]
        figures = [_figures(market, t, rungs[m], portfolios[m]) for t, m in enumerate(chosen)]
        chosen = np.broadcast_to(chosen, problem.horizon).copy()
        return cls(chosen, rungs, portfolios, laws, np.array(figures), shared)


def markowitz_at(problem: Problem, t: int) -> Markowitz:
    assert problem.bounds is not None
    moments = problem.markets[0].moments
    excess = at(moments.mean, t) - at(moments.rate, t)
    return Markowitz(excess, at(moments.covariance, t), problem.bounds)


def _forgone(market: Market, t: int, portfolios: Array) -> Array:
    """The interest that the risky holdings would have earned as cash."""
    return portfolios.sum(axis=1) * at(market.moments.rate, t)


def _model_periods(market: Market) -> tuple[list[int], Indices, bool]:
    """The periods that get a menu, each unlike those before, and the nearest to each period."""
    moments = market.moments
    periods, assets = moments.periods, len(market.assets)
    if periods == 1:
        return [0], np.zeros(1, np.int64), False
    spreads = moments.volatility
    typical = spreads.mean(axis=0)
    probe = np.sqrt(np.arange(2, assets + 2)) / typical  # any changed correlation shows against it
    parts = [moments.excess, spreads, moments.covariance @ probe / (probe @ typical), moments.mean]
    traits = np.hstack([np.broadcast_to(part / typical, (periods, assets)) for part in parts])
    models, chosen = [0], np.zeros(periods, np.int64)
    distances = np.abs(traits - traits[0]).max(axis=1)
    while distances.max() > 1e-12 and len(models) < MAX_MENUS:
        models.append(int(distances.argmax()))
        own = np.abs(traits - traits[models[-1]]).max(axis=1)
        chosen[own < distances] = len(models) - 1
        distances = np.minimum(own, distances)
    return models, chosen, bool(distances.max() > 1e-12)


def _padded(portfolios: Array, means: Array, count: int) -> tuple[Array, Array]:
    """Rungs and portfolios, with mixes of neighbours added until there are `count`."""
    if len(portfolios) == 1:
        return np.linspace(0, 1, count), np.repeat(portfolios, count, axis=0)
    rungs = (means - means[0]) / (means[-1] - means[0])
    while len(rungs) < count:
        widest = np.diff(rungs).argmax()
        rungs = np.insert(rungs, widest + 1, rungs[widest : widest + 2].mean())
        middle = portfolios[widest : widest + 2].mean(axis=0)
        portfolios = np.insert(portfolios, widest + 1, middle, axis=0)
    return rungs, portfolios


def _figures(market: Market, t: int, rungs: Array, portfolios: Array) -> Array:
    moments = market.moments
    rate = at(moments.rate, t)
    exposures = portfolios @ at(moments.covariance, t)
    return np.array(
        [
            rungs,
            1 + rate + portfolios @ (at(moments.mean, t) - rate),
            np.sqrt((exposures * portfolios).sum(axis=1)),
            (exposures * np.roll(portfolios, -1, axis=0)).sum(axis=1),
        ]
    )
