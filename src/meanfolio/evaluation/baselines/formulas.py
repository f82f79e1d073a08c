"""Exact final moments of the baselines, for any distribution.

Both are made of accounts that each earn a random return and take in the cash flows, z' = R∘z + f.
The liability is one more account, which takes in nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meanfolio.model import Array, Market, Problem
from meanfolio.model.moments import at


class Spread(NamedTuple):
    """The moments of k figures, after any leading axes."""

    mean: Array  # (..., k)
    covariance: Array  # (..., k, k)


class Quadratic(NamedTuple):
    """Final surplus as base + w·Y: the moments of (Y, base)."""

    mean: Array
    covariance: Array
    cross: Array  # Cov(Y, base)
    base_mean: float
    base_variance: float

    def mean_at(self, weights: Array) -> float:
        return float(self.base_mean + self.mean @ weights)

    def variance_at(self, weights: Array) -> float:
        return float(self.base_variance + weights @ (self.covariance @ weights + 2 * self.cross))


def mix_mean(problem: Problem, weights: Array) -> float:
    """A mix's expected final surplus. It is far quicker than `mix_moments`."""
    by_regime = [_mix_growth(market, weights) for market in problem.markets]
    growth = np.column_stack([np.broadcast_to(one, problem.horizon) for one in by_regime])
    chances, moves = np.eye(len(by_regime))[problem.start_regime], problem.transition
    wealth = problem.wealth * chances
    for gross, flow in zip(growth, problem.flows, strict=True):
        wealth, chances = (wealth * gross + flow * chances) @ moves, chances @ moves
    debt = problem.liability
    owed = debt.value * np.power(1 + debt.growth, problem.horizon) if debt else 0.0
    return float(wealth.sum() - owed)


def mix_moments(problem: Problem, weights: Array, nudge: float = 0.0) -> tuple[Array, Array]:
    """The mean and variance of a mix's final surplus, as arrays of one entry.

    The weights are one row, or a row per period.

    With a tiny `nudge` they have an entry per asset, for its weight moved by that imaginary step.
    The imaginary parts, over the nudge, are then the gradients.
    """
    crosses, debt = _crosses(problem), problem.liability
    rows, kind = (weights.shape[-1], complex) if nudge else (1, float)

    def figure(value: Array, gradient: Array) -> Array:
        return value + 1j * nudge * gradient if nudge else value

    def returns(t: int) -> Spread:
        shape, shares = (rows, len(problem.markets), 2), at(np.atleast_2d(weights), t)
        mean, covariance = np.ones(shape, kind), np.zeros((*shape, 2), kind)
        for i, market in enumerate(problem.markets):
            rate, cross = at(market.moments.rate, t), at(crosses[i], t)
            excess = at(market.moments.mean, t) - rate
            exposure = at(market.moments.covariance, t) @ shares
            mean[:, i, 0] += figure(rate + excess @ shares, excess)
            covariance[:, i, 0, 0] = figure(exposure @ shares, 2 * exposure)
            covariance[:, i, 0, 1] = covariance[:, i, 1, 0] = figure(cross @ shares, cross)
        if debt is not None:
            mean[..., 1], covariance[..., 1, 1] = 1 + debt.growth, debt.volatility**2
        return Spread(mean, covariance)

    changes = len(np.atleast_2d(weights)) > 1 or not is_constant(problem)
    final, surplus = _final(problem, returns, changes), np.array([1.0, -1.0])
    return final.mean @ surplus, final.covariance @ surplus @ surplus


def held_moments(problem: Problem) -> Quadratic:
    """Buy and hold: Y is what all the money would become in each asset, less the same in cash."""
    crosses, debt, n = _crosses(problem), problem.liability, len(problem.market.assets)

    def returns(t: int) -> Spread:
        shape = (len(problem.markets), n + 2)
        mean, covariance = np.ones(shape), np.zeros((*shape, n + 2))
        for i, market in enumerate(problem.markets):
            mean[i, :n] += at(market.moments.mean, t)
            mean[i, n] += at(market.moments.rate, t)
            covariance[i, :n, :n] = at(market.moments.covariance, t)
            covariance[i, :n, -1] = covariance[i, -1, :n] = at(crosses[i], t)
        if debt is not None:
            mean[:, -1], covariance[:, -1, -1] = 1 + debt.growth, debt.volatility**2
        return Spread(mean, covariance)

    final, mixing = _final(problem, returns, not is_constant(problem)), np.eye(n + 1, n + 2)
    mixing[:n, n], mixing[n, -1] = -1.0, -1.0
    mean, covariance = mixing @ final.mean, mixing @ final.covariance @ mixing.T
    return Quadratic(mean[:n], covariance[:n, :n], covariance[n, :n], mean[n], covariance[n, n])


def is_constant(problem: Problem) -> bool:
    return all(market.moments.periods == 1 for market in problem.markets)


def _mix_growth(market: Market, weights: Array) -> Array:
    moments = market.moments
    return 1 + moments.rate * (1 - weights.sum(axis=-1)) + (moments.mean * weights).sum(axis=-1)


def _crosses(problem: Problem) -> list[Array]:
    debt, none = problem.liability, np.zeros((1, len(problem.market.assets)))
    return [debt.covariance_with(market) if debt else none for market in problem.markets]


def _final(problem: Problem, returns: Callable[[int], Spread], changes: bool) -> Spread:
    """The accounts' moments at the horizon, from those of their gross returns in each regime.

    They are carried given the regime, and about their means, so that nothing cancels.
    """
    gross = returns(0)
    regimes, count = gross.mean.shape[-2:]
    funded = np.append(np.ones(count - 1), 0.0)
    mean = np.zeros_like(gross.mean) + problem.wealth * funded
    mean[..., -1] = problem.liability.value if problem.liability else 0.0
    covariance, chances = np.zeros_like(gross.covariance), np.eye(regimes)[problem.start_regime]
    for t, flow in enumerate(problem.flows):
        gross = returns(t) if t and changes else gross
        covariance *= gross.covariance + _outer(gross.mean)
        covariance += gross.covariance * _outer(mean)
        mean = mean * gross.mean + flow * funded
        if regimes > 1:
            joint = chances * problem.transition.T
            chances = joint.sum(axis=1)
            origins = joint / np.where(chances > 0, chances, 1.0)[:, None]
            mean, covariance = _mixtures(origins, mean, covariance)
    mean, covariance = _mixtures(chances[None], mean, covariance)
    return Spread(mean[..., 0, :], covariance[..., 0, :, :])


def _mixtures(shares: Array, mean: Array, covariance: Array) -> Spread:
    """The moments of one mixture of the regimes for each row of shares."""
    mixed = shares @ mean
    apart = mean[..., None, :, :] - mixed[..., :, None, :]
    within = (shares @ covariance.reshape(*mean.shape[:-1], -1)).reshape(*mixed.shape, -1)
    return Spread(mixed, within + (shares[:, :, None] * apart).swapaxes(-1, -2) @ apart)


def _outer(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]
