"""The Lagrangian scheme: fix the final mean at d, and price that constraint.

With E y = d, the variance is E(y − d)² − 2λ(E y − d) = E(y − d − λ)² − λ², whose least value over
plans is f·(d + λ)² − λ². The λ that maximises it, f·d/r, gives the least variance, f·d²/r.
"""

from __future__ import annotations

from meanfolio.model import Problem
from meanfolio.plans import Plan
from meanfolio.solvers.earlier.gains import Gains


def solve_lagrangian(problem: Problem) -> Plan:
    gains = Gains(problem)
    cost = gains.f[-1] / gains.r  # of variance, per squared unit of mean
    d = gains.best_mean(cost)
    multiplier = cost * d
    return gains.plan(gains.steering_to(d + multiplier), "lagrangian")
