"""In a market with cash every efficient plan holds one fund, K, and steers toward a target."""

from __future__ import annotations

import math

import numpy as np

from meanfolio.meanfield.propositions import Forward
from meanfolio.meanfield.setting import Setting
from meanfolio.model import Array, Problem
from meanfolio.plans import Plan
from meanfolio.plans.affine import AffinePolicy
from meanfolio.plans.plan import Outlook


def steering_plan(
    problem: Problem,
    setting: Setting,
    path: Forward,
    multipliers: Array,
    method: str,
    bound: float | None = None,
) -> Plan:
    """The plan u = (d − s·(x − E x))·K. No feasible plan's objective is better than `bound`."""
    mean = path.mean + setting.F
    loadings = np.empty((problem.horizon, 1, 2, 1))
    loadings[:, 0, 0, 0] = path.d + setting.s * mean[:-1]
    loadings[:, 0, 1, 0] = -setting.s
    outlook = Outlook(mean, path.variance, multipliers, problem.floors.dates[multipliers > 0])
    policy = AffinePolicy(setting.K[:, None, None], loadings)
    return Plan(problem, policy, outlook, method, gap_to(bound, problem, outlook))


def gap_to(bound: float | None, problem: Problem, outlook: Outlook) -> float | None:
    if bound is None or not math.isfinite(bound):
        return None
    form = problem.form
    distance = float(bound) - form.value(outlook.mean, outlook.variance)
    return max(distance if form.maximise else -distance, 0.0)
