import os
import signal
import subprocess
import sys

import pytest
from support.plan_files import ASSUMED, rebalanced, write

pty = pytest.importorskip("pty")


def test_a_long_run_shows_progress_and_stops_cleanly(tmp_path):
    path = write(tmp_path, rebalanced(ASSUMED, "day"))
    arguments = ["simulate", path, "--paths", "1000000", "--csv", tmp_path / "out.csv"]
    screen, line = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "meanfolio", *arguments],
        stdout=subprocess.PIPE,
        stderr=line,
        env=os.environ | {"TERM": "xterm"},
        # A shell has its background jobs ignore Ctrl-C, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(line)
        shown = _read_until(screen, b"%", b"")
        process.send_signal(signal.SIGINT)
        shown = _read_until(screen, b"Stopped: by Ctrl-C.", shown)
        assert (process.wait(), process.stdout.read()) == (130, b"")
    os.close(screen)
    assert b"Simulating" in shown
    assert b"Traceback" not in shown
    assert os.listdir(tmp_path) == ["plan.toml"]


def _read_until(screen, wanted, shown):
    while wanted not in shown:
        more = os.read(screen, 4096)
        assert more, shown
        shown += more
    return shown
