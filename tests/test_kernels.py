"""Compiled code, wherever it is run from."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support.problems import paper_problem, random_problem

import meanfolio as mf
from meanfolio import kernels

SCRIPT = """
from meanfolio.kernels import Kernel, helper

@helper
def square(x):
    return x * x

@Kernel
def total(count):
    return sum([square(i) for i in range(count)])

print(total(4), len(total._dispatcher.stats.cache_hits))
"""


def run(script, **environment):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(
        [sys.executable, script], env=inherited | environment, capture_output=True, text=True
    )
    assert done.stderr == ""
    return done.stdout.split()


@pytest.fixture
def script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    return tmp_path / "script.py"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_passed_over_and_mends(script, suffix):
    assert run(script) == ["14", "0"]
    (cached,) = script.parent.glob(f"__pycache__/*.{suffix}")
    cached.write_bytes(cached.read_bytes()[:40])
    assert [run(script) for _ in range(3)] == [["14", "0"], ["14", "0"], ["14", "1"]]


def test_code_compiled_with_other_options_is_not_reused(script):
    by_environment = "@lambda f: Kernel(f, fastmath=os.environ['FAST'] == 'yes')"
    script.write_text("import os" + SCRIPT.replace("@Kernel", by_environment))
    assert [run(script, FAST=fast)[1] for fast in ("no", "yes", "no")] == ["0", "0", "1"]


def test_an_edit_to_a_helper_in_another_file_is_seen(script):
    own, kernel = SCRIPT.split("@Kernel")
    script.write_text(f"from squares import Kernel, square\n@Kernel{kernel}")
    totals = []
    for body in ("x * x", "x * x * x"):
        script.with_name("squares.py").write_text(own.replace("x * x", body))
        totals.append(run(script)[0])
    assert totals == ["14", "36"]


def test_nowhere_to_cache(script):
    # A file in a folder's place stops even root, whom permissions do not.
    blocked = script.with_name("__pycache__")
    blocked.touch()
    assert run(script, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["14", "0"]


def test_a_small_plan_does_not_load_numba(tmp_path):
    (tmp_path / "small.py").write_text(
        "import sys, meanfolio as mf\n"
        "market = mf.Market([0.07], [[0.03]], 0.02)\n"
        "mf.solve(mf.Problem(market, 20, 1.0, mf.Tradeoff(1.0), floor=mf.Floor(0.6, 0.05)))\n"
        "print('numba' in sys.modules)"
    )
    assert run(tmp_path / "small.py") == ["False"]


def final_figures(problem):
    try:
        plan = mf.solve(problem)
    except mf.InfeasibleError as error:
        return [error.date] * 3
    return [plan.mean.iloc[-1], plan.std.iloc[-1], mf.simulate(plan, 200).mean.iloc[-1]]


def test_compiled_and_interpreted_agree(monkeypatch):
    problems = [random_problem(seed, 30, objectives=4) for seed in range(30)]
    monkeypatch.setattr(kernels, "INTERPRETED_STEPS", 0)
    compiled = list(map(final_figures, problems))
    monkeypatch.setattr(kernels, "INTERPRETED_STEPS", np.inf)
    np.testing.assert_allclose(list(map(final_figures, problems)), compiled, rtol=1e-9, atol=1e-12)


@pytest.mark.filterwarnings("ignore:This process.*is multi-threaded")
@pytest.mark.parametrize("start", ["threads", *multiprocessing.get_all_start_methods()[:2]])
def test_pools_give_the_same_answers(start):
    limited = paper_problem(floor=mf.Floor(0.9, 0.05), limits=mf.Limits())
    problems = [random_problem(seed, 30, wider=True) for seed in range(6)] + [limited] * 2
    alone = list(map(final_figures, problems))
    pool = (
        ThreadPoolExecutor(4)
        if start == "threads"
        else ProcessPoolExecutor(2, multiprocessing.get_context(start))
    )
    with pool:
        jobs = [pool.submit(mf.solve, problem) for problem in problems]
    for job, (mean, *_) in zip(jobs, alone, strict=True):
        found = job.exception().date if job.exception() else job.result().mean.iloc[-1]
        assert found == pytest.approx(mean, rel=1e-9)
