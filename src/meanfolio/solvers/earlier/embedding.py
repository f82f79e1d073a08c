"""Li and Ng's scheme: embed the problem in max E[λ·y − w·y²], which dynamic programming solves.

That auxiliary plan steers toward λ/2w, so E y = r·λ/2w. It is the optimum of E y − w·Var y when
λ = 1 + 2w·E y, that is when λ = 1/f. A bound on the mean or the variance is met by the choice of w.
"""

from __future__ import annotations

from meanfolio.model import Problem
from meanfolio.plans import Plan
from meanfolio.solvers import verify
from meanfolio.solvers.earlier.gains import Gains
from meanfolio.solvers.earlier.primal_dual import PrimalDual


def solve_embedding(problem: Problem) -> Plan | None:
    gains = Gains(problem)
    f, r = gains.f[-1], gains.r
    lam, w = 1 / f, r / (2 * f * gains.best_mean(f / r))
    plan = gains.plan(gains.steering_to(lam / (2 * w)), "embedding")
    if problem.floor is None or verify.fault(plan) is None:
        return plan
    return PrimalDual(gains).solve(w / gains.R[-1])
