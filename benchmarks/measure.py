"""What every benchmark shares: timing, peak memory, and the table."""

import subprocess
import sys
import time
from typing import NamedTuple


class Row(NamedTuple):
    """One measurement, in seconds or megabytes, and what it is set against."""

    case: str
    ours: float
    against: str = ""
    theirs: float | None = None
    unit: str = "s"


def best_time(call, repeats=5, budget=5.0):
    """The shortest of several runs after a warm-up, stopping early once `budget` seconds pass."""
    call()
    times = []
    while len(times) < repeats and (sum(times) < budget or len(times) < 2):  # one may compile
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_memory(code):
    """The most megabytes resident in a fresh interpreter that runs this code. Linux only."""
    # getrusage would report the parent's peak, which a child inherits across fork and exec.
    probe = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", code + probe], check=True, stdout=subprocess.PIPE, text=True
    )
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def table(rows):
    """The lines of a Markdown table, each as soon as it is measured."""
    yield "| Case | meanfolio | Against |"
    yield "|---|--:|---|"
    for row in rows:
        other = ""
        if row.theirs is not None:
            speed = row.theirs / row.ours
            how = f"{_figure(speed)}× faster than" if speed > 1.2 else f"{1 / speed:.3g}×"
            other = f"{how} {row.against}"
        yield f"| {row.case} | {amount(row.ours, row.unit)} | {other} |"


def show(rows):
    for line in table(rows):
        print(line, flush=True)


def amount(value, unit="s"):
    if unit == "s" and value < 1:
        value, unit = (value * 1e3, "ms") if value >= 1e-3 else (value * 1e6, "µs")
    return f"{_figure(value)} {unit}"


def _figure(value):
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
