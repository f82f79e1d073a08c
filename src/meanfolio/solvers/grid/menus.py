"""What can be held in each period: efficient portfolios, and how their returns are distributed.

A *menu* is a period's efficient portfolios. *Risk* names any mix of two neighbours on it: it is 0
for the least variance and 1 for the highest mean, and the mean is linear in it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meanfolio.model import Array, Indices, Market, Problem
from meanfolio.model.moments import at
from meanfolio.solvers.grid.laws import Laws, laws_of
from meanfolio.solvers.grid.tolerances import (
    EPSILON,
    MAX_MENUS,
    MENU_SIZES,
    PORTFOLIOS,
    SKEWED_MENU,
)
from meanfolio.solvers.markowitz import Markowitz

RISK, MEAN, STD, LINK = range(4)  # the first columns of `figures`
WILDER = 1.2  # times the boldest portfolio's variance: any less is no better a bet
EFFICIENT = 0.8  # the risk of the boldest portfolio where a wilder one follows; every scan tries it
TILT = 0.01  # the Sharpe ratio that the least bad asset is given, where none has any


@dataclass(frozen=True, eq=False)
class Menus:
    """Beyond this point nothing depends on the number of assets."""

    chosen: Indices  # (T, regimes) which menu serves
    risks: Array  # (menus, portfolios)
    portfolios: Array  # (menus, portfolios, assets)
    laws: list[Laws]  # by menu
    figures: list[Array]  # by regime: (T or 1, portfolios, 8)
    shared: bool  # whether some period uses a menu made for another

    @classmethod
    def of(cls, problem: Problem) -> Menus:
        models: list[tuple[Market, int]] = []
        chosen, shared = [], False
        for market in problem.markets:
            periods, nearest, some_share = _model_periods(market)
            chosen.append(nearest + len(models))
            models, shared = models + [(market, t) for t in periods], shared or some_share
        most = int(np.clip(PORTFOLIOS // len(models), *MENU_SIZES))
        offers = [_offer(problem, market, t, most) for market, t in models]
        # A mix of lognormals is less skewed than its parts, so their menus must not be sparse.
        is_skewed = any(m.distribution == "lognormal" and len(m.assets) > 1 for m, _ in models)
        count = max(SKEWED_MENU if is_skewed else 2, *(len(risks) for risks, _ in offers))
        padded = [_padded(*offer, count) for offer in offers]
        risks, portfolios = (np.array(part) for part in zip(*padded, strict=True))
        laws = [laws_of(*model, held) for model, held in zip(models, portfolios, strict=True)]
        figures = [
            np.array([_figures(market, t, risks[m], portfolios[m]) for t, m in enumerate(own)])
            for market, own in zip(problem.markets, chosen, strict=True)
        ]
        by_date = np.column_stack([np.broadcast_to(own, problem.horizon) for own in chosen])
        return cls(by_date, risks, portfolios, laws, figures, shared)

    def column(self, figure: int, portfolio: int) -> Array:
        """One figure of one portfolio, as (regimes, T)."""
        rows = [each[:, portfolio, figure] for each in self.figures]
        return np.array([np.broadcast_to(row, len(self.chosen)) for row in rows])


def markowitz_at(problem: Problem, market: Market, t: int) -> Markowitz:
    assert problem.bounds is not None
    moments = market.moments
    excess = at(moments.mean, t) - at(moments.rate, t)
    return Markowitz(excess, at(moments.covariance, t), problem.bounds)


def _offer(problem: Problem, market: Market, t: int, most: int) -> tuple[Array, Array]:
    """A period's risks and portfolios.

    Where safety is sure to miss a goal, even a bet that does not pay is better. So under a goal the
    menu goes on to a wilder portfolio, if there is one, and is never without a bet.
    """
    program = markowitz_at(problem, market, t)
    portfolios, spreads = program.menu(most), np.sqrt(program.covariance.diagonal())
    has_goal, covariance, bounds = problem.form.goal is not None, program.covariance, program.bounds
    if has_goal and len(portfolios) == 1:
        sharpe = program.mean / spreads
        program = Markowitz(spreads * (sharpe - sharpe.max() + TILT), covariance, bounds)
        portfolios = program.menu(most)
    if len(portfolios) == 1:
        return np.array([0.0, 1.0]), np.repeat(portfolios, 2, axis=0)
    gains = (portfolios - portfolios[0]) @ program.mean
    if has_goal and spreads.argmax() != program.mean.argmax():
        wildest = Markowitz(spreads, covariance, bounds).boldest
        if program.variance(wildest) > WILDER * program.variance(portfolios[-1]):
            return np.r_[EFFICIENT * gains / gains[-1], 1.0], np.vstack([portfolios, wildest])
    return gains / gains[-1], portfolios


def _model_periods(market: Market) -> tuple[list[int], Indices, bool]:
    """The periods that get a menu, each unlike those before, and the nearest to each period."""
    moments = market.moments
    periods, assets = moments.periods, len(market.assets)
    spreads = moments.volatility
    typical = spreads.mean(axis=0)
    probe = np.sqrt(np.arange(2, assets + 2)) / typical  # any changed correlation shows against it
    parts = [moments.excess, spreads, moments.covariance @ probe / (probe @ typical), moments.mean]
    traits = np.hstack([np.broadcast_to(part / typical, (periods, assets)) for part in parts])
    models, chosen = [0], np.zeros(periods, np.int64)
    distances = np.abs(traits - traits[0]).max(axis=1)
    while distances.max() > EPSILON and len(models) < MAX_MENUS:
        models.append(int(distances.argmax()))
        own = np.abs(traits - traits[models[-1]]).max(axis=1)
        chosen[own < distances] = len(models) - 1
        distances = np.minimum(own, distances)
    return models, chosen, bool(distances.max() > EPSILON)


def _padded(risks: Array, portfolios: Array, count: int) -> tuple[Array, Array]:
    """With mixes of neighbours added until there are `count`."""
    while len(risks) < count:
        widest = np.diff(risks).argmax()
        risks = np.insert(risks, widest + 1, risks[widest : widest + 2].mean())
        middle = portfolios[widest : widest + 2].mean(axis=0)
        portfolios = np.insert(portfolios, widest + 1, middle, axis=0)
    return risks, portfolios


def _figures(market: Market, t: int, risks: Array, portfolios: Array) -> Array:
    """For each portfolio: its risk, mean gross return, deviation, and covariance with the next.

    Then a guide from evenly spaced risks to portfolios. Then the second moment about the safest
    mean, as a parabola in the share that is mixed in of the next portfolio.
    """
    moments, last = market.moments, len(risks) - 2
    rate = at(moments.rate, t)
    exposures = portfolios @ at(moments.covariance, t)
    mean = 1 + rate + portfolios @ (at(moments.mean, t) - rate)
    variance = (exposures * portfolios).sum(axis=1)
    link = (exposures * np.roll(portfolios, -1, axis=0)).sum(axis=1)
    guide = np.minimum(risks.searchsorted(np.arange(last + 2) / max(last, 1), "right") - 1, last)
    gain = mean - mean[0]
    own, cross = variance + gain**2, link + gain * np.roll(gain, -1)
    parabola = own, 2 * (cross - own), own + np.roll(own, -1) - 2 * cross
    return np.column_stack([risks, mean, np.sqrt(variance), link, guide, *parabola])
