"""From a plan file to a `Problem`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from meanfolio.errors import InputError, Offer, prefixed, worded_for
from meanfolio.files import PathLike, as_path
from meanfolio.messages import PLAN_FILE, Key, Message
from meanfolio.model import (
    OBJECTIVES,
    Objective,
    Problem,
)
from meanfolio.model.sizes import MAX_HORIZON, check_size
from meanfolio.planfile import dated, flows
from meanfolio.planfile.document import read_document
from meanfolio.planfile.indexes import inflation, liability
from meanfolio.planfile.limits import limits
from meanfolio.planfile.markets import market_of
from meanfolio.planfile.names import per_holding
from meanfolio.planfile.profile import profile
from meanfolio.planfile.schema import Document, ObjectiveTable, checked
from meanfolio.planfile.sources import Sources
from meanfolio.planfile.timeline import Timeline, date_of

_DATED: dict[str, Callable[[Any, Timeline], Objective]] = {
    "spend": dated.spend,
    "checkpoints": dated.checkpoints,
}


@dataclass(frozen=True)
class PlanFile:
    """A problem, with what a backtest needs to estimate its market again.

    `notes` tell what was guessed or assumed, besides those that the market carries.
    """

    problem: Problem
    document: Document
    sources: Sources
    notes: tuple[str, ...]


def load_problem(path: PathLike) -> Problem:
    """The problem that a plan file states, with its yearly figures converted to its step.

    The files that it names are relative to its own folder. A mistake raises `InputError`, whose
    `field` is the key at fault, such as "floor.level".

        plan = solve(load_problem("plan.toml"))
    """
    return read_plan_file(path).problem


def read_plan_file(path: PathLike) -> PlanFile:
    file = as_path(path, "plan file")
    parsed = read_document(file)
    with prefixed(str(file)):
        return plan_file_of(parsed.tables, Sources.beside(file.parent), parsed.notes)


def plan_file_of(tables: dict[str, Any], sources: Sources, notes: Sequence[str] = ()) -> PlanFile:
    """What parsed tables state. No file is read but through `sources`, which may be used again."""
    sources = sources.anew()
    with worded_for(PLAN_FILE):
        document = checked(tables)
        problem = _problem(document, sources)
    said = (*notes, *sources.notes, *_unused(document, problem))
    return PlanFile(problem, document, sources, tuple(map(PLAN_FILE.word, dict.fromkeys(said))))


def offer_in_file(offer: Offer, problem: Problem) -> tuple[str, float, float | None]:
    """The key and the figure to write, and the year if the offer is for one date of the floor."""
    year = None if offer.date is None else offer.date / problem.periods_per_year
    if offer.field == "objective.need":
        return "objective.spend.need", offer.value * problem.periods_per_year, year
    keys = {"objective.mean": "objective.target_mean", "objective.std": "objective.max_std"}
    return keys.get(offer.field, offer.field), offer.value, year


def _problem(document: Document, sources: Sources) -> Problem:
    timeline = _timeline(document)
    market = market_of(document, sources)
    named = flows.named_flows(document, timeline, market)
    return Problem(
        market,
        timeline.horizon,
        document.wealth,
        _objective(document.objective, timeline),
        floor=dated.floor(document.floor, timeline) if document.floor else None,
        limits=limits(document.limits, market.assets) if document.limits else None,
        cash_flows=flows.total(named),
        liability=liability(document.liability, market) if document.liability else None,
        inflation=inflation(document.inflation, market) if document.inflation else None,
        fee=_fee(document.fee, market.assets, market.has_cash, timeline),
        evidence_years=document.market.evidence_years,
        profile=profile(document, named, market),
    )


def _unused(document: Document, problem: Problem) -> Iterator[str]:
    """Notes on keys that are harmless, but do not do what their writer may think."""
    says_indexed = any(table.given("indexed") for table in document.cash_flows)
    if says_indexed and not (document.inflation or problem.market.real):
        yield "The plan has no inflation, so whether a cash flow is indexed changes nothing."
    if document.inflation and document.inflation.volatility and problem.market.real:
        yield "The market is in today's money already, so inflation's volatility is not used."


def _timeline(document: Document) -> Timeline:
    horizon = date_of(document.years, document.rebalance, Key("years"))
    if horizon < 1:
        raise InputError(
            Key("years"), f" is {document.years:g}, less than a {document.rebalance}. Raise it."
        )
    counted = Message("The number of rebalancing dates", field="years")
    check_size(horizon, MAX_HORIZON, counted, "Lower years, or rebalance less often.")
    return Timeline(document.rebalance, horizon)


def _objective(table: ObjectiveTable, timeline: Timeline) -> Objective:
    (key,) = table.given(*ObjectiveTable.model_fields)
    given = getattr(table, key)
    return _DATED[key](given, timeline) if key in _DATED else OBJECTIVES[key](given)


def _fee(
    yearly: float | dict[str, float], assets: Sequence[str], has_cash: bool, timeline: Timeline
) -> float | dict[str, float]:
    def per_step(share: float) -> float:
        return share if timeline.per_year == 1 else 1 - (1 - share) ** (1 / timeline.per_year)

    if not isinstance(yearly, dict):
        return per_step(yearly)
    return {name: per_step(s) for name, s in per_holding(yearly, assets, has_cash, "fee").items()}
