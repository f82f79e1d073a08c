"""Propositions 1 and 2 as one pair of recursions. With ω = 0 the second is the first.

They solve the Lagrangian problem

    H(ω) = max Σ ℓ_t·E(x_t) − ρ_t·Var(x_t) − ω_t·[Var(x_t) − a_t·(E(x_t) − b_t)²]

whose optimal policy is u_t = d_t·K − s_t·(x_t − E(x_t))·K.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from meanfolio.kernels import Kernel, helper
from meanfolio.meanfield.setting import Setting
from meanfolio.model import Array, Problem


class Backward(NamedTuple):
    """The benefit to go is −p_t·(x_t − E x_t)² + η_t·(E x_t)² + 2ξ_t·E x_t + a constant."""

    p: Array
    eta: Array
    xi: Array
    zeta: Array
    D: Array  # D[t] is the denominator of period t
    H: float


class Forward(NamedTuple):
    mean: Array  # E(x_t), less the flows F_t
    variance: Array
    d: Array  # E(u_t) = d_t·K


class Lagrangian(NamedTuple):
    """The problem L(ω). Weights and floors run over dates 0..T, and are zero where unused."""

    s: Array
    B: Array
    x0: float
    ell: Array  # the paper's α_t·ℓ_t
    rho: Array  # the paper's α_t·ρ_t, or ω_T
    a: Array
    b: Array  # less the flows F_t
    constant: float = 0.0
    eta_T: float = 0.0  # a weight on (E x_T)², which only tracking a target needs

    @classmethod
    def of(cls, problem: Problem, setting: Setting, ell: Array, rho: Array) -> Lagrangian:
        """With the problem's floor, and these weights on the mean and the variance."""
        T, floors = problem.horizon, problem.floors
        a, b = np.zeros(T + 1), np.zeros(T + 1)
        a[floors.dates] = floors.ratios
        b[floors.dates] = floors.levels
        b -= setting.F
        return cls(setting.s, setting.B, problem.wealth, ell, rho, a, b, ell.dot(setting.F))

    def backward(self, omega: Array) -> Backward:
        return Backward(*_backward.for_steps(len(omega))(*self, omega))

    def forward(self, solved: Backward) -> Forward:
        run = _forward.for_steps(len(self.s))
        return Forward(*run(self.s, self.B, self.x0, solved.eta, solved.xi, solved.D))

    def slack(self, path: Forward) -> Array:
        """a·(E − b)² − Var at each date, which is the gradient of H."""
        return self.a * (path.mean - self.b) ** 2 - path.variance


@helper
def backward(
    s: Array,
    B: Array,
    x0: float,
    ell: Array,
    rho: Array,
    a: Array,
    b: Array,
    constant: float,
    eta_T: float,
    omega: Array,
) -> tuple[Array, Array, Array, Array, Array, float]:
    T = len(s)
    p = rho + omega
    eta = omega * a
    xi = ell / 2 - eta * b
    H = constant + (eta * b * b).sum()
    eta[T] += eta_T
    zeta, D = np.ones(T + 1), np.empty(T)
    for t in range(T - 1, -1, -1):
        # Sherman–Morrison gives a minus here, where Lemma 4 prints a plus.
        D[t] = p[t + 1] * (1 - B[t]) - eta[t + 1] * B[t]
        if B[t] > 0 and D[t] > 0:
            zeta[t + 1] = p[t + 1] * (1 - B[t]) / D[t]
            H += xi[t + 1] ** 2 * B[t] / D[t]
        elif B[t] > 0:  # more risk would always pay, so the Lagrangian is unbounded
            zeta[t + 1] = np.nan
        p[t] += s[t] ** 2 * (1 - B[t]) * p[t + 1]
        eta[t] += s[t] ** 2 * zeta[t + 1] * eta[t + 1]
        xi[t] += s[t] * zeta[t + 1] * xi[t + 1]
    H += eta[0] * x0**2 + 2 * xi[0] * x0
    return p, eta, xi, zeta, D, H if np.isfinite(H) else np.inf


_backward = Kernel(backward)


@Kernel
def _forward(
    s: Array, B: Array, x0: float, eta: Array, xi: Array, D: Array
) -> tuple[Array, Array, Array]:
    T = len(s)
    mean, variance, d = np.full(T + 1, x0), np.zeros(T + 1), np.zeros(T)
    for t in range(T):
        if B[t] > 0:
            d[t] = (xi[t + 1] + eta[t + 1] * s[t] * mean[t]) / D[t]
        mean[t + 1] = s[t] * mean[t] + B[t] * d[t]
        variance[t + 1] = (1 - B[t]) * (s[t] ** 2 * variance[t] + B[t] * d[t] ** 2)
    return mean, variance, d
