"""The Lagrangian scheme: fix the final mean at d, and price that constraint.

With E y = d, the variance is E(y − d)² − 2λ(E y − d) = E(y − d − λ)² − λ², whose least value over
plans is f·(d + λ)² − λ². The λ that maximises it, f·d/r, gives the least variance, f·d²/r.
"""

from __future__ import annotations

import numpy as np

from meanfolio.model import MaxStd, Problem, TargetMean, TrackTarget, Tradeoff
from meanfolio.plans import Plan
from meanfolio.solvers.earlier.gains import Gains


def solve_lagrangian(problem: Problem) -> Plan:
    gains = Gains(problem)
    cost = gains.f[-1] / gains.r  # of variance, per squared unit of mean
    match problem.objective:
        case Tradeoff(weight):
            d = 1 / (2 * weight * gains.R[-1] * cost)
        case TargetMean(mean):
            d = max(gains.of(mean), 0.0)
        case MaxStd(std):
            d = std / gains.R[-1] / np.sqrt(cost)
        case TrackTarget(target):
            d = gains.of(target) / (1 + cost)
    multiplier = cost * d
    return gains.plan(gains.steering_to(d + multiplier), "lagrangian")
