"""Damaged files end only in a result or an `InputError`. `support.fuzzing` also runs for longer."""

import os
import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_a_brief_fuzz():
    run = subprocess.run(
        [sys.executable, "-m", "support.fuzzing", "500"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "'read'" in run.stdout and "'refused'" in run.stdout
