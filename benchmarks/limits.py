"""Plans under limits: what an exact floor, more assets and a longer horizon cost."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, best_time, peak_memory, show

import meanfolio as mf


def market(assets):
    """Three factors and each asset's own risk, with yearly means of 4% to 9%."""
    rng = np.random.default_rng(0)
    loadings = rng.normal([0.12, 0, 0], 0.05, (assets, 3))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.05, 0.15, assets) ** 2)
    return mf.Market(0.03 + 0.25 * np.sqrt(covariance.diagonal()), covariance, 0.03)


def saver(assets=3, years=30, period="quarter", floor=None):
    """Long only, aiming at 5.5% a year."""
    horizon = years * {"year": 1, "quarter": 4, "month": 12, "week": 52}[period]
    objective = mf.TargetMean(1.055**years)
    return mf.Problem(
        market(assets).per(period), horizon, 1.0, objective, floor=floor, limits=mf.Limits()
    )


def solving(**terms):
    problem = saver(**terms)
    return best_time(lambda: mf.solve(problem), repeats=3)


def in_new_process(terms):
    here = str(Path(__file__).parent)
    return (
        f"import sys; sys.path.insert(0, {here!r}); from limits import mf, saver; "
        f"mf.solve(saver({terms}))"
    )


def first_and_second_run(code):
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            start = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", code], check=True, env=environment)
            yield time.perf_counter() - start


def rows() -> Iterator[Row]:
    floor, plain = mf.Floor(0.9, 0.05), solving()
    yield Row("Long only, 30 years of quarters", plain)
    yield Row("With an exact floor at every date", solving(floor=floor), "no floor", plain)
    yield Row("With 100 assets", solving(assets=100), "3 assets", plain)
    yield Row("Long only, 5 years", solving(years=5, period="year"))
    yield Row("Long only, 30 years of months", solving(period="month"))
    yield Row("Long only, 30 years of weeks", solving(period="week"))
    largest = in_new_process("assets=100, floor=mf.Floor(0.9, 0.05)")
    yield Row("Memory: 100 assets, 120 quarters, a floor", peak_memory(largest), unit="MB")
    small = in_new_process("years=15, period='year', floor=mf.Floor(0.9, 0.05)")
    first, second = first_and_second_run(small)
    yield Row("A new process, 15 years with a floor", second, "the first, which compiles", first)


if __name__ == "__main__":
    show(rows())
