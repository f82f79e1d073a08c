"""Sun and Wang's scheme: solve one hedging problem, and scale its answer.

Every efficient plan is cash plus a multiple of the best hedge of a payment of 1 from no wealth.
"""

from __future__ import annotations

from meanfolio.meanfield.propositions import Forward
from meanfolio.model import Problem
from meanfolio.plans import Plan
from meanfolio.solvers.earlier.gains import Gains


def solve_hedging(problem: Problem) -> Plan:
    gains = Gains(problem)
    hedge = gains.steering_to(1.0)
    mean, variance = hedge.mean[-1], hedge.variance[-1]
    multiple = gains.best_mean(variance / mean**2) / mean if variance else 0.0
    scaled = Forward(multiple * hedge.mean, multiple**2 * hedge.variance, multiple * hedge.d)
    return gains.plan(scaled, "hedging")
