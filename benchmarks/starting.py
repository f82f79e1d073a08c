"""Whole commands in a fresh process, and the memory that a long plan takes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Row, best_time, peak_memory, show

HERE = Path(__file__).parent
RETIREMENT = HERE.parent / "examples" / "retirement.toml"


def python(*arguments, **environment):
    subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, env=os.environ | environment
    )


def command(*arguments):
    return best_time(lambda: python("-m", "meanfolio", *arguments), budget=10)


def first_run():
    with tempfile.TemporaryDirectory() as empty:
        python("-m", "meanfolio", "plan", RETIREMENT, NUMBA_CACHE_DIR=empty)


def memory(periods):
    code = f"import sys; sys.path.append({str(HERE)!r}); import cases, meanfolio\n"
    used = peak_memory(code + f"meanfolio.solve(cases.floored({periods}))")
    return Row(f"Peak memory, a floor at each of {periods:,} dates", used, unit="MB")


def rows():
    against = ("import cvxpy", best_time(lambda: python("-c", "import cvxpy")))
    yield Row("`meanfolio --help`", command("--help"), *against)
    with tempfile.TemporaryDirectory() as folder:
        unlimited = Path(folder) / "plan.toml"
        unlimited.write_text(
            "wealth = 1\nyears = 30\nobjective.tradeoff = 1\n"
            "floor = { level = 0.6, probability = 0.05 }\n"
            "market.risk_free_rate = 0.02\nmarket.assets.fund = { mean = 0.07, volatility = 0.15 }"
        )
        yield Row("`meanfolio plan`, a floor and no limits", command("plan", unlimited), *against)
        yield Row("`meanfolio plan`, the retirement example", command("plan", RETIREMENT))
        yield Row("The same, the first time: numba compiles", best_time(first_run, repeats=1))
        report = command("report", RETIREMENT, "-o", Path(folder) / "report.html")
        yield Row("`meanfolio report`, the retirement example", report)
    yield memory(100_000)


if __name__ == "__main__":
    show(rows())
