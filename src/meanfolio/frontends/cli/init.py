"""`meanfolio init`: a commented plan file that runs as it is."""

from __future__ import annotations

import contextlib
import math
import os
import shlex
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from meanfolio.data import History, estimate
from meanfolio.data.estimation import cash_like
from meanfolio.errors import InfeasibleError, InputError
from meanfolio.evaluation import simulate
from meanfolio.files import as_path, write_atomically
from meanfolio.frontends.cli import flags, starter, terminal
from meanfolio.frontends.cli.answer import HISTORY_SUFFIXES, Output
from meanfolio.frontends.cli.options import READING, naming_flags
from meanfolio.frontends.cli.progress import working
from meanfolio.model import MaxStd, Problem, TargetMean
from meanfolio.model.market import CASH
from meanfolio.planfile.loading import plan_file_of
from meanfolio.plans import Plan
from meanfolio.solvers import solve
from meanfolio.wording import listed

MODERATE_RISK = 0.15  # the deviation of final wealth, as a share of what cash alone would give
BOLDEST_TARGET = 1.5  # times what cash would give, however lucky the history


def run(file: str, history: Sequence[str], reading: Mapping[str, Any], force: bool) -> None:
    path, inputs = as_path(file, "plan file"), [as_path(each, "history") for each in history]
    Output(False, None, {"FILE": file}).check(inputs)
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists already. Choose another name, or replace it with --force.")
    if path.suffix.casefold() in HISTORY_SUFFIXES:
        raise InputError(f"FILE is the plan file to write. To read {path}, give it as --history.")
    if history:
        text = _for_history(inputs, reading, path.parent)
    else:
        flags.refuse_reading_without_history(reading)
        text = starter.text()
    write_atomically(path, text)
    terminal.show([f"Wrote {path}. Put in your own figures, then run:"])
    terminal.line(f"    meanfolio plan {shlex.quote(file)}")


def _for_history(paths: list[Path], reading: Mapping[str, Any], folder: Path) -> str:
    history = flags.history(paths, reading)
    assets = list(history.assets) if "columns" in reading else _investable(history)
    with naming_flags(*READING):  # so that a fault of the history is not blamed on the new file
        if assets != list(history.assets):
            history = flags.history(paths, {**reading, "columns": assets})
        estimate(history, annual_risk_free_rate=0.0)
    written = [_relative(path, folder) for path in paths]
    keys = {"history": written if len(written) > 1 else written[0], **reading, "columns": assets}
    market = starter.estimated_market(keys, assets[0])
    problem = plan_file_of(tomllib.loads(starter.text(market)), folder).problem
    with working("Choosing a target and a floor"):
        return starter.text(market, *_target_and_floor(problem))


def _investable(history: History) -> list[str]:
    """Bills are the plan's cash already, and nobody can hold inflation."""
    bills = cash_like(history.returns, history.period)
    left_out = [
        name
        for name in history.assets
        if name in bills or name == CASH or name.casefold() in ("inflation", "cpi")
    ]
    if not left_out or len(left_out) == len(history.assets):
        return list(history.assets)
    terminal.tell(
        "Note",
        f"Left out {listed(map(repr, left_out))}, as cash or inflation. Add a name to columns to "
        "hold it.",
    )
    return [name for name in history.assets if name not in left_out]


def _relative(path: Path, folder: Path) -> str:
    """So that the two files can move together, unless they lie far apart."""
    whole, base = path.resolve(), folder.resolve()
    is_near = whole.is_relative_to(base.parent) and base.parent != base.parent.parent
    return Path(os.path.relpath(whole, base) if is_near else whole).as_posix()


def _target_and_floor(problem: Problem) -> tuple[int, int]:
    """A little under what a plan of moderate risk delivers, so that both can be had together."""
    growth = (1 + problem.markets[0].moments.rate[0]) ** np.arange(problem.horizon, -1, -1)
    in_cash = float(growth @ np.r_[problem.wealth, problem.flows])
    plan = _moderate_plan(problem.replace(floor=None), in_cash)
    mean = min(plan.mean.iloc[-1], BOLDEST_TARGET * in_cash)
    if mean < 1.001 * in_cash:
        terminal.tell(
            "Note",
            "No asset in this history earned more than cash, so the plan holds only cash. Give "
            "your own means in [market.assets].",
        )
    step = 10 ** max(3, math.floor(math.log10(max(mean - in_cash, 1) / 5)))
    lowest = simulate(plan).percentiles[5].min()
    return int(mean // step * step), int(0.97 * lowest // 1000 * 1000)


def _moderate_plan(problem: Problem, in_cash: float) -> Plan:
    with contextlib.suppress(InfeasibleError):
        plan = solve(problem.replace(objective=TargetMean(BOLDEST_TARGET * in_cash)))
        if plan.std.iloc[-1] <= MODERATE_RISK * in_cash:
            return plan
    return solve(problem.replace(objective=MaxStd(MODERATE_RISK * in_cash)))
