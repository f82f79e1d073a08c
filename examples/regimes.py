"""What is lost by planning as if a market that is now calm, now stressed were always the same?

Three plans have the same target. One watches the regime. One assumes the long-run average of the
two regimes, and one that the calm will last. All are followed in the market that does switch.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import meanfolio as mf

PATHS = 100_000

problem = mf.load_problem(Path(__file__).with_suffix(".toml"))
switching = problem.market


def long_run_average():
    """One market with the mean and covariance that a long history of the two regimes would show."""
    shares = np.linalg.matrix_power(switching.transition, 10_000)[0]
    regimes = list(zip(shares, switching.regimes.values(), strict=True))
    mean = sum(share * regime.mean for share, regime in regimes)
    covariance = sum(
        share * (regime.covariance + np.outer(regime.mean - mean, regime.mean - mean))
        for share, regime in regimes
    )
    return switching.regimes["calm"].replace(mean=mean, covariance=covariance)


def outcome(plan):
    run = mf.simulate(plan, paths=PATHS, market=switching)
    return {
        "promised mean": plan.mean.iloc[-1],
        "promised deviation": plan.std.iloc[-1],
        "mean": run.mean.iloc[-1],
        "deviation": run.std.iloc[-1],
        "5th percentile": np.percentile(run.terminal, 5),
        "1st percentile": np.percentile(run.terminal, 1),
    }


watching = mf.solve(problem)
plans = {
    "watch the regime": watching,
    "assume the average": mf.solve(problem.replace(market=long_run_average())),
    "assume calm": mf.solve(problem.replace(market=switching.regimes["calm"])),
}
holdings = {name: watching.holdings(0, problem.wealth, regime=name) for name in switching.regimes}
outcomes = pd.DataFrame({name: outcome(plan) for name, plan in plans.items()})

pd.options.display.float_format = "{:,.0f}".format
print(f"What the watching plan holds today, by regime\n{pd.DataFrame(holdings)}\n")
print(f"Final wealth over {PATHS:,} paths of the switching market\n{outcomes}\n")
best, on_average, _ = outcomes.loc["deviation"]
print(
    f"Assuming the average makes final wealth {on_average / best:.1f} times as uncertain. Assuming "
    "calm looks safest on paper, but raises its bets into a stressed market."
)
