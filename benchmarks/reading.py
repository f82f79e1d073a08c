"""Reading a clean file against `pandas.read_csv`, and estimating from it."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Row, best_time, show

import meanfolio as mf


def prices(days, assets):
    steps = np.random.default_rng(0).normal(5e-5, 0.005, (days, assets))
    dates = pd.bdate_range(end="2024-12-31", periods=days, name="Date")
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), dates).add_prefix("fund").round(4)


def reading(case, path, table, **form):
    table.to_csv(path, **form)

    def with_pandas():
        return pd.read_csv(path, index_col=0, parse_dates=True, **form)

    np.testing.assert_allclose(mf.read_history(path).values, with_pandas(), rtol=1e-12)
    ours = best_time(lambda: mf.read_history(path), budget=10)
    return Row(case, ours, "pandas.read_csv", best_time(with_pandas, budget=10))


def estimating(case, table):
    def ours():
        return mf.estimate(prices=table, annual_risk_free_rate=0.02, shrinkage=None).covariance

    def with_pandas():
        return table.pct_change().dropna().cov()

    np.testing.assert_allclose(ours(), with_pandas(), rtol=1e-6, atol=1e-15)
    return Row(case, best_time(ours), "pandas, unchecked", best_time(with_pandas))


def rows() -> Iterator[Row]:
    usual = prices(5_000, 500)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        yield reading("Read 5,000 days of 500 assets", path, usual)
        yield reading("The same with decimal commas", path, usual, sep=";", decimal=",")
    yield estimating("Estimate from 5,000 days of 500 assets", usual)


if __name__ == "__main__":
    show(rows())
