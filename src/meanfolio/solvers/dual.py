"""The paper's own route: minimise H(ω), then follow Proposition 2 at that ω."""

from __future__ import annotations

import numpy as np

from meanfolio.meanfield.paper import state
from meanfolio.model import Problem
from meanfolio.plans import Plan
from meanfolio.solvers.steering import steering_plan

LARGEST_GAP = 1e-7  # relative to the size of the objective


def solve_dual(problem: Problem) -> Plan | None:
    setting, lagrangian = state(problem)
    dates, omega = problem.floors.dates, np.zeros(problem.horizon + 1)
    if len(dates):
        from meanfolio.meanfield.minimise import minimise

        # In units of the problem's own size, so that the tolerances suit any currency.
        unit = problem.scale
        scaled = lagrangian._replace(
            x0=lagrangian.x0 / unit, rho=lagrangian.rho * unit, b=lagrangian.b / unit, constant=0.0
        )
        omega = minimise(scaled, dates) / unit
    solved = lagrangian.backward(omega)
    path = lagrangian.forward(solved)
    plan = steering_plan(problem, setting, path, omega[dates], "dual", solved.H)
    size = lagrangian.ell @ np.abs(plan.outlook.mean) + lagrangian.rho @ path.variance
    return plan if plan.gap is not None and plan.gap <= LARGEST_GAP * size else None
