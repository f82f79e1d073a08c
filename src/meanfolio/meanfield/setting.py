"""Section 2 of the paper: wealth moves as x' = s·x + P'u, for excess returns P and holdings u."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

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

    @classmethod
    def of(cls, problem: Problem) -> Setting:
        moments, T = problem.markets[0].moments, problem.horizon
        # Lemma 2 turns Cov(P)⁻¹E[P], which the market has already solved for, into K.
        theta_squared = moments.squared_sharpe
        weight = (theta_squared > NO_PREMIUM) / (1 + theta_squared)
        s, B, R, F = np.empty(T), np.empty(T), np.ones(T + 1), np.zeros(T + 1)
        s[:] = 1 + moments.rate
        B[:] = theta_squared * weight
        s.cumprod(out=R[1:])
        F[1:] = (problem.flows / R[1:]).cumsum() * R[1:]
        return cls(s, B, moments.solved_excess * weight[:, None], R, F)
