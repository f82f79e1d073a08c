"""Zhu, Li and Wang's primal-dual iteration: the embedding, with a floor.

At given multipliers ω the Lagrangian is embedded in max E Σ(λ_t·y_t − w_t·y_t²). The right λ
depends on the means that it produces, so each step solves a dense linear system with a row per
floor date. There is no formula for the dual: its value and gradient are read off the moments.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import linalg

from meanfolio.meanfield.propositions import Forward
from meanfolio.model import Array, MaxStd, TargetMean, TrackTarget, Tradeoff
from meanfolio.model.sizes import check_size
from meanfolio.plans import Plan
from meanfolio.solvers.earlier.gains import Gains

MAX_DATES = 500
MAX_STEPS = 5_000
ACCURACY = 1e-8  # of each constraint, relative to its size


class Iterate(NamedTuple):
    value: float  # of the Lagrangian at its maximum
    slack: Array  # its gradient in the multipliers
    sizes: Array  # what each slack is small or large against
    path: Forward


class PrimalDual:
    """The multipliers are one per floor date, then one for the objective's own bound, if any."""

    def __init__(self, gains: Gains) -> None:
        self.gains, floors = gains, gains.problem.floors
        check_size(len(floors.dates), MAX_DATES, 'For method="embedding", the count of floor dates',
                   'Use method="auto".')  # fmt: skip
        self.dates, self.a = floors.dates, floors.ratios
        self.b = (floors.levels - gains.in_cash[floors.dates]) / gains.R[floors.dates]

    def solve(self, free_weight: float) -> Plan | None:
        """Projected gradient steps of Barzilai and Borwein's length, from the floorless optimum."""
        gains, objective = self.gains, self.gains.problem.objective
        prices = np.zeros(len(self.dates) + 1)
        if isinstance(objective, TargetMean | MaxStd):
            prices[-1] = free_weight if isinstance(objective, MaxStd) else 1 / free_weight
        point = self._maximise(prices)
        if point is None:
            return None
        recent, length = deque([point.value], maxlen=20), 1e-2
        size = abs(point.value) or gains.problem.scale
        metric = size / point.sizes**2  # makes the step free of the unit of money
        for _ in range(MAX_STEPS):
            misses = np.where(prices > 0, np.abs(point.slack), -point.slack)
            if (misses <= ACCURACY * point.sizes).all():
                growth = gains.R[-1] ** (1 if objective.maximise else 2)
                omega = growth * prices[:-1] / gains.R[self.dates] ** 2
                return gains.plan(point.path, "embedding", omega)
            step = np.maximum(prices - length * metric * point.slack, 0.0) - prices
            for _ in range(60):
                trial = self._maximise(prices + step)
                if trial is not None and trial.value <= max(recent) + 1e-13 * size:
                    break
                step /= 2
            else:
                return None
            curvature = step @ (trial.slack - point.slack)
            length = float(step @ (step / metric) / curvature) if curvature > 0 else 2 * length
            prices, point = prices + step, trial
            recent.append(point.value)
        return None

    def _final_terms(self, price: float) -> tuple[float, float, float, float]:
        """The objective's weights on E y, E y² and (E y)², and its constant."""
        gains = self.gains
        match gains.problem.objective:
            case Tradeoff(weight):
                return 1.0, weight * gains.R[-1], weight * gains.R[-1], 0.0
            case TargetMean(mean):
                return price, 1.0, 1.0, -price * gains.of(mean)
            case MaxStd(std):
                return 1.0, price, price, price * (std / gains.R[-1]) ** 2
            case TrackTarget(target):
                return 2 * gains.of(target), 1.0, 0.0, 0.0
        raise AssertionError("the route admits only objectives on final wealth")

    def _maximise(self, prices: Array) -> Iterate | None:
        """None where the Lagrangian has no maximum."""
        gains, omega, a, b = self.gains, prices[:-1], self.a, self.b
        on_mean, on_square, on_squared_mean, constant = self._final_terms(prices[-1])
        weights = np.zeros((3, len(gains.f)))
        weights[:, self.dates] = -2 * omega * a * b, omega, omega * (1 + a)
        weights[:, -1] += on_mean, on_square, on_squared_mean
        path = self._embedded(*weights)
        if path is None:
            return None
        mean, variance = path.mean[-1], path.variance[-1]
        allowed, taken = a * (path.mean[self.dates] - b) ** 2, path.variance[self.dates]
        slack, sizes = np.r_[allowed - taken, 0.0], np.r_[allowed + taken, 1.0]
        objective = gains.problem.objective
        if isinstance(objective, TargetMean):
            slack[-1], sizes[-1] = mean - gains.of(objective.mean), abs(mean) + gains.problem.scale
        elif isinstance(objective, MaxStd):
            sizes[-1] = (objective.std / gains.R[-1]) ** 2
            slack[-1] = sizes[-1] - variance
        value = on_mean * mean - on_square * variance + (on_squared_mean - on_square) * mean**2
        return Iterate(value + constant + omega @ slack[:-1], slack, sizes, path)

    def _embedded(self, linear: Array, w: Array, convex: Array) -> Forward | None:
        """The auxiliary plan whose λ = linear + 2·convex·E y at every date."""
        f, B = self.gains.f, self.gains.B
        ahead = (w * f)[::-1].cumsum()[::-1][1:]  # the auxiliary problem's Riccati recursion
        reach = np.r_[0.0, (B / (2 * f[1:] * ahead)).cumsum()]
        used = np.flatnonzero(w)
        response = np.outer(f[used], f[used]) * reach[np.minimum.outer(used, used)]  # ∂E y/∂λ
        root = np.sqrt(2 * convex[used])
        try:
            factor = linalg.cho_factor(np.eye(len(used)) - np.outer(root, root) * response)
            lam = linear.copy()
            lam[used] += root * linalg.cho_solve(factor, root * (response @ linear[used]))
        except ValueError:  # not positive definite, or not finite
            return None
        return self.gains.follow((lam * f)[::-1].cumsum()[::-1][1:] / (2 * ahead))
