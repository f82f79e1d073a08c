"""Section 2 of the paper: wealth moves as x' = s·x + P'u, for excess returns P and holdings u."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from meanfolio.kernels import Kernel, helper
from meanfolio.model import Array, Problem

# A squared Sharpe ratio below this is rounding in the inputs, not a premium.
NO_PREMIUM = 1e-20


class Setting(NamedTuple):
    """All that the paper's models need to know of a market with cash, and of its cash flows."""

    s: Array  # (T,) gross riskless return
    B: Array  # (T,) E[P]'K, between 0 and 1
    K: Array  # (1 or T, n) E[PP']⁻¹E[P]
    R: Array  # (T + 1,) Πs, what one unit of cash has grown to
    F: Array  # (T + 1,) what the flows so far have grown to: they shift wealth and nothing else
    in_cash: Array  # (T + 1,) wealth if nothing but cash is held

    @classmethod
    def of(cls, problem: Problem) -> Setting:
        moments = problem.markets[0].moments
        given = moments.rate, moments.solved_excess, moments.squared_sharpe, problem.flows
        return cls(*_by_period.for_steps(problem.horizon)(*given, problem.wealth))


@helper
def by_period(
    rate: Array, solved: Array, theta_squared: Array, flows: Array, wealth: float
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Lemma 2 turns Cov(P)⁻¹E[P], which the market has already solved for, into K."""
    T = len(flows)
    s, B, K = np.empty(T), np.empty(T), solved.copy()
    R, F, in_cash = np.empty(T + 1), np.empty(T + 1), np.empty(T + 1)
    R[0], F[0], in_cash[0] = 1.0, 0.0, wealth
    for t in range(T):
        if t < len(K):
            shrink = 1 / (1 + theta_squared[t]) if theta_squared[t] > NO_PREMIUM else 0.0
            for i in range(K.shape[1]):
                K[t, i] *= shrink
        B[t] = theta_squared[t] * shrink if t < len(K) else B[0]
        s[t] = 1 + rate[min(t, len(rate) - 1)]
        R[t + 1] = s[t] * R[t]
        F[t + 1] = s[t] * F[t] + flows[t]
        in_cash[t + 1] = R[t + 1] * wealth + F[t + 1]
    return s, B, K, R, F, in_cash


_by_period = Kernel(by_period)
