"""What goals, tail floors, spending and regimes cost, and the published method for a goal."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, best_time, peak_memory, show
from scipy.stats import norm

import meanfolio as mf

STOCK = mf.Market([0.07], [[0.18**2]], 0.015)
YEARS = 30


def saver(market=STOCK, floor=None):
    return mf.Problem(
        market, YEARS, 100, mf.Reach(900), floor=floor, limits=mf.Limits(), cash_flows=5
    )


def retiree(steps=1, spends=True):
    """The one who does not spend withdraws the same on average, and would like to leave 500."""
    market, floor = STOCK.per("month") if steps > 1 else STOCK, mf.Floor(0, 0.05, bound="tail")
    objective = mf.Spend(55 / steps, 30 / steps) if spends else mf.Reach(500)
    flows = 0 if spends else -38 / steps
    return mf.Problem(
        market, YEARS * steps, 1000, objective, floor=floor, limits=mf.Limits(), cash_flows=flows
    )


def regimes(count):
    """Means from 4% to 10%, each of which lasts five years on average."""
    markets = {
        str(mean): mf.Market([mean], [[0.18**2]], 0.015) for mean in np.linspace(0.04, 0.1, count)
    }
    moves = 0.8 * np.eye(count) + 0.2 / count
    return mf.RegimeMarket(markets, moves, list(markets)[count // 2])


def solving(problem, binds=False):
    assert not binds or mf.solve(problem).binding
    return best_time(lambda: mf.solve(problem))


def published(nodes=327, portfolios=15):
    """Das, Ostrov, Radhakrishnan and Srivastav (2020): every node's chance of every other."""
    share = np.linspace(1e-3, 1, portfolios)[:, None, None]
    gross = 1.015 + 0.055 * share
    spread = np.sqrt(np.log1p((0.18 * share / gross) ** 2))
    logs = np.log(900) + (np.arange(nodes) - 229.5) / 70
    between = (logs[1:] + logs[:-1]) / 2
    chance = 1.0 * (logs > np.log(900))
    for _ in range(YEARS):
        start = logs[:, None] + np.log(gross) - spread**2 / 2
        above = norm.sf((np.log(np.exp(between) - 5) - start) / spread)
        chance = (chance[0] + above @ np.diff(chance)).max(axis=0)
    return np.interp(np.log(100), logs, chance)


def rows() -> Iterator[Row]:
    assert abs(published() - mf.solve(saver()).objective) < 0.015
    plain = solving(saver())
    yield Row("`Reach`, 30 years", plain, "Das and others' method", best_time(published, 2))
    last = mf.Floor(320, 0.05, bound="tail", dates=[YEARS])
    every = mf.Floor(np.linspace(88, 320, YEARS), 0.05, bound="tail")
    floored = solving(saver(floor=last), binds=True)
    yield Row("With a tail floor at the end", floored, "no floor", plain)
    yield Row("At every date", solving(saver(floor=every), binds=True), "no floor", plain)
    for count in (3, 10):
        yield Row(f"{count} regimes", solving(saver(regimes(count), last), True), "one", floored)
    yearly = solving(retiree(), binds=True)
    yield Row("`Spend`, 30 years", yearly, "`Reach`, same floor", solving(retiree(1, False), True))
    yield Row("Monthly", solving(retiree(12), binds=True), "yearly", yearly)
    code = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); from goals import *; "
    code += "mf.solve(retiree(12)); mf.solve(saver(regimes(10), mf.Floor(90, 0.05, bound='tail')))"
    yield Row("Peak memory, monthly and 10 regimes", peak_memory(code), unit="MB")


if __name__ == "__main__":
    show(rows())
