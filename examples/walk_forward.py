"""Is a plan worth following? Walk long-only plans forward through US market history.

    python examples/walk_forward.py us_annual_returns.csv 5_Industry_Portfolios.CSV

docs/evidence.md says where to download the two files, and what came out. The settings below were
fixed before any result was seen.
"""

import argparse
import sys

import numpy as np
import pandas as pd

import meanfolio as mf

YEARS = 10  # of each plan, which starts with 1 and rebalances once a year
WINDOW_YEARS = 30
FLOOR = mf.Floor(0.9, 0.05)
OBJECTIVES = {"Double the money": mf.TargetMean(2.0), "Trade-off": mf.Tradeoff(0.5)}
COSTS = (0.0, 0.0025)
ASSET_CLASSES = ["stocks", "treasuries", "corporate_bonds"]
CASH = "bills"
RULES = ["plan", "constant mix", "equal weight"]


def walk(history, bills, objective, cost, every):
    window = WINDOW_YEARS * {"year": 1, "month": 12}[history.period]
    # A backtest estimates its own market at each start: this one only names the assets.
    market = mf.estimate(history, annual_risk_free_rate=bills).per("year")
    problem = mf.Problem(market, YEARS, 1.0, objective, floor=FLOOR, limits=mf.Limits())
    return mf.backtest(problem, history, window=window, cost=cost, rates=bills, every=every)


def outcomes(result):
    """A row per rule. `miss` is the root mean square of final wealth less the mean planned."""
    table = result.summary.loc[RULES]
    wealth = {"plan": result.wealth} | result.baselines
    misses = [wealth[rule][YEARS] - result.planned["mean"] for rule in RULES]
    table["miss"] = [np.sqrt((miss**2).mean()) for miss in misses]
    table.loc["equal weight", "miss"] = np.nan  # it aims at no mean
    return table


def section(title, results):
    free = results[COSTS[0]]
    years, planned = free.wealth.index.year + 1, free.planned.dropna()
    yield f"### {title}\n"
    yield (
        f"{len(years)} starts, {years[0]} to {years[-1]}: {len(free.infeasible)} infeasible"
        f"{listed(free.infeasible)}, {len(free.failed)} unsolved{listed(free.failed)}."
    )
    if planned.empty:
        return
    yield (
        f"The plans foresaw a mean of {planned['mean'].mean():.2f}, a miss of "
        f"{np.sqrt((planned['std'] ** 2).mean()):.2f}, and a shortfall of "
        f"{planned['shortfall'].mean():.1%} where {FLOOR.probability:.0%} was allowed."
    )
    yield from breaches(free)
    yield "| Cost | Rule | Mean | Deviation | Miss | Worst | 5th pct | Shortfall | Ever short |"
    yield "|--:|---|--:|--:|--:|--:|--:|--:|--:|"
    for cost, result in results.items():
        for rule, row in outcomes(result).iterrows():
            money = row[["mean", "std", "miss", "worst", "p5"]]
            cells = ["" if pd.isna(figure) else f"{figure:.2f}" for figure in money]
            cells += [f"{share:.1%}" for share in row[["shortfall", "ever_short"]]]
            yield f"| {cost:.2%} | {rule} | {' | '.join(cells)} |"
    yield ""


def breaches(result):
    """When the plan was short, and where the comparison is not like for like."""
    starts, dates = np.nonzero(result.wealth.to_numpy() < FLOOR.level)
    years = ", ".join(map(str, np.unique(result.wealth.index.year[starts] + dates)))
    yield (
        f"Averaged over the {YEARS} dates, {result.shortfall['plan'].mean():.1%} of the plans were "
        f"short without costs{f', all at the end of {years}' if years else ''}."
    )
    riskless = (result.planned["std"] < 1e-3).sum()
    if riskless:
        yield f"Plans that expected to hold only bills: {riskless}."
    yield from (note for note in result.notes if "starts, constant mix" in note)
    yield ""


def listed(reasons):
    return f" ({', '.join(map(str, reasons.index.year + 1))})" if len(reasons) else ""


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("annual", help=f"yearly returns: year, {', '.join([*ASSET_CLASSES, CASH])}")
    parser.add_argument("industries", help="Kenneth French's monthly industry portfolios")
    parser.add_argument("--every", type=int, default=1, help="take every nth start, to be quick")
    given = parser.parse_args(arguments)

    bills = mf.read_history(given.annual, columns=[CASH], kind="returns")
    histories = {
        "Asset classes": mf.read_history(given.annual, columns=ASSET_CLASSES),
        "Industries": mf.read_history(given.industries),
    }
    for universe, history in histories.items():
        for goal, objective in OBJECTIVES.items():
            results = {cost: walk(history, bills, objective, cost, given.every) for cost in COSTS}
            print(*section(f"{universe}: {goal.lower()}", results), sep="\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except mf.InputError as error:
        sys.exit(str(error))
