"""Example 1 and Figure 1 of Cui, Li and Li (arXiv 1303.1064), as printed and as corrected.

python examples/paper.py [figure.html]
"""

import sys

import numpy as np
import pandas as pd

import meanfolio as mf

market = mf.Market.from_volatilities(
    mean={"SP": 0.14, "EM": 0.16, "MS": 0.17},
    volatility={"SP": 0.185, "EM": 0.30, "MS": 0.24},
    correlation=[[1, 0.64, 0.79], [0.64, 1, 0.75], [0.79, 0.75, 1]],
    risk_free_rate=0.05,
)
T, s, a = 5, 1.05, 0.10
floor = mf.Floor(0.0, a, bound="chebyshev", dates=range(1, T))
problem = mf.Problem(market, horizon=T, wealth=1.0, objective=mf.Tradeoff(1.0), floor=floor)
PRINTED_OMEGA = [0.0014, 0.2658, 0.2543, 0.0014]


def with_the_printed_sign(omega, B):
    """Proposition 2 as it stands in the paper, for a floor at zero. Returns c, E(x) and Var(x)."""
    p, eta, xi = np.r_[0, omega, 1.0], np.r_[0, omega, 0.0] * a, np.r_[np.zeros(T), 0.5]
    D = np.empty(T)
    for t in reversed(range(T)):
        D[t] = p[t + 1] * (1 - B) + eta[t + 1] * B  # the misprint: this + should be −
        zeta = (p[t + 1] * (1 - B) + 2 * eta[t + 1] * B) / D[t]
        p[t] += s**2 * (1 - B) * p[t + 1]
        eta[t] += s**2 * zeta * eta[t + 1]
        xi[t] += s * zeta * xi[t + 1]
    c, mean, variance = np.empty(T), np.ones(T + 1), np.zeros(T + 1)
    for t in range(T):
        d = (xi[t + 1] + eta[t + 1] * s * mean[t]) / D[t]
        c[t] = d + s * mean[t]
        mean[t + 1] = s * mean[t] + B * d
        variance[t + 1] = (1 - B) * (s**2 * variance[t] + B * d**2)
    return c, mean, variance


def column(omega, c, mean, variance):
    rows = {f"ω{t}": value for t, value in enumerate(omega, start=1)}
    rows |= {f"c{t}": c[t] for t in range(T)}
    rows |= {f"E(x{t})": mean[t] for t in range(1, T + 1)}
    rows |= {f"Var(x{t})": variance[t] for t in range(1, T + 1)}
    rows |= {f"slack at {t}": abs(a * mean[t] ** 2 - variance[t]) for t in range(1, T)}
    return rows | {"E − Var at T": mean[T] - variance[T]}


plan = mf.solve(problem)
paper = mf.meanfield.recursions(problem)
K, B = paper.K[0], paper.B[0]
steering = [plan.holdings(t, 0.0)["SP"] / K[0] for t in range(T)]
table = {
    "printed": column(PRINTED_OMEGA, *with_the_printed_sign(PRINTED_OMEGA, B)),
    "corrected": column(plan.multipliers, steering, plan.mean, plan.std**2),
}

print(f"K = {K.round(6)}, B = {B:.10f}. The rule is to hold (c − {s}·x)·K at wealth x.\n")
print(pd.DataFrame(table).to_string(float_format="{:.4f}".format))
print(f"""
Lemma 4 inverts a matrix by Sherman and Morrison's formula, and prints the denominator as
p(1 − B) + ηB where the formula gives p(1 − B) − ηB. With the printed sign and the printed ω, the
recursions give the first column: the paper's figures, to within 0.0001. That plan keeps its
floors, but all of them are slack while every ω is positive, which no optimum allows.

With the sign corrected, the floor binds at dates {plan.binding[0]} and {plan.binding[1]}, and the \
objective of {plan.objective:.10f}
meets the upper bound H(ω) = {mf.meanfield.dual_value(problem, plan.multipliers):.10f}.
""")

figure = sys.argv[1] if len(sys.argv) > 1 else "figure-1.html"
mf.charts.frontier(plan).write_html(figure)
print(f"Figure 1, the frontier with and without the floor: {figure}")
