"""Sun and Wang's scheme: solve one hedging problem, and scale its answer.

Every efficient plan is cash plus a multiple of the best hedge of a payment of 1 from no wealth.
"""

from __future__ import annotations

import numpy as np

from meanfolio.meanfield.propositions import Forward
from meanfolio.model import MaxStd, Problem, TargetMean, TrackTarget, Tradeoff
from meanfolio.plans import Plan
from meanfolio.solvers.earlier.gains import Gains


def solve_hedging(problem: Problem) -> Plan:
    gains = Gains(problem)
    hedge = gains.steering_to(1.0)
    mean, variance = hedge.mean[-1], hedge.variance[-1]
    match problem.objective:
        case _ if variance == 0:
            multiple = 0.0
        case Tradeoff(weight):
            multiple = mean / (2 * weight * gains.R[-1] * variance)
        case TargetMean(least):
            multiple = max(gains.of(least), 0.0) / mean
        case MaxStd(std):
            multiple = std / gains.R[-1] / np.sqrt(variance)
        case TrackTarget(target):
            multiple = gains.of(target) * mean / (variance + mean**2)
    scaled = Forward(multiple * hedge.mean, multiple**2 * hedge.variance, multiple * hedge.d)
    return gains.plan(scaled, "hedging")
