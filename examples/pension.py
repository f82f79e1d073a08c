"""What does a pension fund lose by planning as if it owed nothing?

Two plans expect the same final surplus. One knows the liability. The other has only a target for
the assets: that surplus, plus what the debt is expected to be. Both meet the same random years.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import meanfolio as mf

PATHS = 100_000
MILLION = 1e6

problem = mf.load_problem(Path(__file__).with_suffix(".toml"))
market, liability, years = problem.market, problem.liability, problem.horizon


def ignoring_the_liability():
    target = problem.objective.mean + liability.value * (1 + liability.growth) ** years
    return problem.replace(liability=None, floor=None, objective=mf.TargetMean(target))


def random_years():
    """Normal draws of (years, paths, assets + 1): the returns, then the liability's growth."""
    linked = pd.Series(liability.correlation)[list(market.assets)].to_numpy()
    correlation = np.block([[market.correlation.to_numpy(), linked[:, None]], [linked, 1]])
    volatility = np.append(market.volatility, liability.volatility)
    mean = np.append(market.mean, liability.growth)
    covariance = correlation * np.outer(volatility, volatility)
    return np.random.default_rng(0).multivariate_normal(mean, covariance, (years, PATHS))


def outcome(plan, draws):
    wealth, owed = np.full(PATHS, problem.wealth), np.full(PATHS, liability.value)
    deficits = []
    for t, year in enumerate(draws):
        held = plan.holdings(t, wealth, liability=owed if plan.problem.liability else None)
        returns = np.column_stack([year[:, :-1], np.full(PATHS, market.risk_free_rate)])
        wealth = (held.to_numpy() * (1 + returns)).sum(axis=1) + problem.flows[t]
        owed = owed * (1 + year[:, -1])
        deficits.append((wealth < owed).mean())
    surplus = (wealth - owed) / MILLION
    return {
        "final surplus: mean": surplus.mean(),
        "deviation": surplus.std(),
        "5th percentile": np.percentile(surplus, 5),
        "% in deficit, worst year": 100 * max(deficits),
    }


plans = {
    "knowing the liability": mf.solve(problem),
    "ignoring it": mf.solve(ignoring_the_liability()),
}
draws = random_years()
holdings = pd.DataFrame({name: plan.holdings(0, problem.wealth) for name, plan in plans.items()})
outcomes = pd.DataFrame({name: outcome(plan, draws) for name, plan in plans.items()})

print(f"Today's holdings, in millions\n{(holdings / MILLION).round(1)}\n")
print(f"Over {PATHS:,} paths, in millions\n{outcomes.round(1)}\n")
knowing, ignoring = outcomes.loc["deviation"]
print(
    f"Ignoring the liability makes the surplus {ignoring / knowing:.1f} times as uncertain. Long "
    "bonds look like a poor bet on their own, but they move with the debt."
)
