"""From a plan file to a `Problem`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meanfolio.errors import InputError, prefixed, worded_for
from meanfolio.files import PathLike, as_path
from meanfolio.messages import PLAN_FILE
from meanfolio.model import MaxStd, Objective, Problem, TargetMean, TrackTarget, Tradeoff
from meanfolio.model.sizes import MAX_HORIZON, check_size
from meanfolio.planfile import dated
from meanfolio.planfile.document import read_document
from meanfolio.planfile.liability import liability
from meanfolio.planfile.limits import limits
from meanfolio.planfile.markets import market_of
from meanfolio.planfile.schema import Document, ObjectiveTable, check_version
from meanfolio.planfile.sources import Sources
from meanfolio.planfile.tables import validated
from meanfolio.planfile.timeline import Timeline, date_of

_OBJECTIVES: dict[str, Callable[[float], Objective]] = {
    "target_mean": TargetMean,
    "max_std": MaxStd,
    "tradeoff": Tradeoff,
    "track_target": TrackTarget,
}


@dataclass(frozen=True)
class PlanFile:
    """A problem, with what a backtest needs to estimate its market again."""

    problem: Problem
    document: Document
    sources: Sources


def load_problem(path: PathLike) -> Problem:
    """The problem that a plan file states, converted to its rebalancing step."""
    return read_plan_file(path).problem


def read_plan_file(path: PathLike) -> PlanFile:
    file = as_path(path, "plan file")
    tables = read_document(file)
    with prefixed(str(file)):
        return plan_file_of(tables, file.parent)


def plan_file_of(tables: dict[str, Any], folder: Path) -> PlanFile:
    with worded_for(PLAN_FILE):
        check_version(tables)
        document, sources = validated(Document, tables), Sources(folder)
        return PlanFile(_problem(document, sources), document, sources)


def _problem(document: Document, sources: Sources) -> Problem:
    timeline = _timeline(document)
    market = market_of(document, sources)
    return Problem(
        market,
        timeline.horizon,
        document.wealth,
        _objective(document.objective, timeline),
        floor=dated.floor(document.floor, timeline) if document.floor else None,
        limits=limits(document.limits, market.assets) if document.limits else None,
        cash_flows=dated.cash_flows(document.cash_flows, timeline),
        liability=liability(document.liability, market) if document.liability else None,
    )


def _timeline(document: Document) -> Timeline:
    horizon = date_of(document.years, document.rebalance, "years")
    if horizon < 1:
        raise InputError(
            f"years is {document.years:g}, less than a {document.rebalance}. Raise it."
        )
    check_size(
        horizon,
        MAX_HORIZON,
        "The number of rebalancing dates",
        "Lower years, or rebalance less often.",
    )
    return Timeline(document.rebalance, horizon)


def _objective(table: ObjectiveTable, timeline: Timeline) -> Objective:
    if table.checkpoints is not None:
        return dated.checkpoints(table.checkpoints, timeline)
    (key,) = table.given(*_OBJECTIVES)
    return _OBJECTIVES[key](getattr(table, key))
