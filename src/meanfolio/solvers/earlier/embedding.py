"""Li and Ng's scheme: embed the problem in max E[λ·y − w·y²], which dynamic programming solves.

That auxiliary plan steers toward λ/2w, so E y = r·λ/2w. It is the optimum of E y − w·Var y when
λ = 1 + 2w·E y, that is when λ = 1/f. A bound on the mean or the variance is met by the choice of w.
"""

from __future__ import annotations

import numpy as np

from meanfolio.model import MaxStd, Problem, TargetMean, TrackTarget, Tradeoff
from meanfolio.plans import Plan
from meanfolio.solvers import verify
from meanfolio.solvers.earlier.gains import Gains
from meanfolio.solvers.earlier.primal_dual import PrimalDual


def solve_embedding(problem: Problem) -> Plan | None:
    gains = Gains(problem)
    f, r, growth = gains.f[-1], gains.r, gains.R[-1]
    match problem.objective:
        case Tradeoff(weight):
            lam, w = 1 / f, weight * growth
        case TargetMean(mean):
            lam, w = 1 / f, r / (2 * f * np.maximum(gains.of(mean), 0.0))
        case MaxStd(std):
            lam, w = 1 / f, np.sqrt(r / f) * growth / (2 * std)
        case TrackTarget(target):
            lam, w = 2 * gains.of(target), 1.0
    plan = gains.plan(gains.steering_to(lam / (2 * w)), "embedding")
    if problem.floor is None or verify.fault(plan) is None:
        return plan
    return PrimalDual(gains).solve(w)
