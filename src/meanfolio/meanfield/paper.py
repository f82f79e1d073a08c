"""The paper's quantities for a user's problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from meanfolio.errors import InputError
from meanfolio.meanfield.propositions import Lagrangian
from meanfolio.meanfield.setting import Setting
from meanfolio.model import Array, Problem, labels
from meanfolio.model.checks import instance
from meanfolio.wording import listed


@dataclass(frozen=True, eq=False)
class Recursions:
    """Entry t is the paper's subscript t: periods 0..T−1 for K and B, dates 0..T for the rest.

    `p` is Proposition 1's p without multipliers, and Proposition 2's p̄ with them. Where H is
    infinite, η, ξ and ζ are NaN from the period that makes it so back to date 0.
    """

    K: Array
    B: Array
    p: Array
    q: Array
    eta: Array
    xi: Array
    zeta: Array


def recursions(problem: Problem, multipliers: Any = None) -> Recursions:
    """K, B, p, q, η, ξ and ζ at these multipliers: one per floor date, zero by default."""
    setting, lagrangian = state(problem)
    solved = lagrangian.backward(_omega(problem, multipliers))
    q = (lagrangian.ell * setting.R)[::-1].cumsum()[::-1] / setting.R  # q = ℓ + s·q'
    K = np.broadcast_to(setting.K, (problem.horizon, setting.K.shape[1]))
    return Recursions(K, setting.B, solved.p, q, solved.eta, solved.xi, solved.zeta)


def dual_value(problem: Problem, multipliers: Any) -> float:
    """H(ω), which no plan that keeps the floor can beat. It is infinite where some D ≤ 0."""
    return float(state(problem)[1].backward(_omega(problem, multipliers)).H)


def state(problem: Problem) -> tuple[Setting, Lagrangian]:
    """The problem in the paper's terms, if the paper covers it."""
    instance(problem, "problem", Problem)
    problem = problem.net
    if problem.extensions:
        raise InputError(
            f"The paper's recursions do not cover {listed(problem.extensions)}. Use "
            'solve with method="auto".'
        )
    if (weights := problem.form.weights) is None:
        raise InputError(
            f"The paper's H is not defined for {type(problem.objective).__name__}. Use Tradeoff "
            'or Checkpoints, or solve with method="auto".'
        )
    setting = Setting.of(problem)
    return setting, Lagrangian.of(problem, setting, *weights)


def _omega(problem: Problem, multipliers: Any) -> Array:
    omega, dates = np.zeros(problem.horizon + 1), problem.floors.dates
    if multipliers is not None:
        values, own = labels.split_by_date(multipliers, "multipliers")
        if values.size != len(dates) or (own is not None and sorted(own) != dates.tolist()):
            raise InputError(
                f"multipliers must have one entry for each of the {len(dates)} floor dates."
            )
        if (values < 0).any():
            raise InputError(f"multipliers holds {values.min():g}. Each must be zero or more.")
        omega[dates if own is None else list(own)] = values
    return omega
