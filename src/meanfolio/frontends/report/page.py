"""`report`: one HTML file that needs nothing else to open."""

from __future__ import annotations

import datetime
import json
from collections.abc import Iterable
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from meanfolio import __version__
from meanfolio.analysis import answer, assumptions, baselines, holdings, markets, outlook
from meanfolio.analysis import charts as drawing
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units, duration, expected_liability
from meanfolio.analysis.view import native
from meanfolio.errors import InputError, MeanfolioError
from meanfolio.files import PathLike, as_path, write_atomically
from meanfolio.frontends.report.lookup import lookup_data
from meanfolio.plans import Plan
from meanfolio.wording import money, plain

MAX_BYTES = 6_900_000


def report(
    plan: Plan,
    path: PathLike,
    *,
    paths: int | None = None,
    seed: int = 0,
    notes: Iterable[str] = (),
) -> Path:
    """Write the plan as one HTML file that opens offline, and return the file's path.

    Ranges and chances come from `paths` simulated futures, which `seed` fixes. By default there
    are 10,000, and fewer for a plan so large that they would be slow. `notes` are sentences to
    add to the report's own.
    """
    file, analysis = as_path(path, "report"), Analysis.of(plan, paths, seed)
    return write_atomically(file, _page(analysis, _sentences(notes)))


def _page(analysis: Analysis, notes: list[str]) -> str:
    """The look-up's rule gets whatever room the rest of the page leaves."""
    template, content = _template(), _content(analysis, notes)

    def with_room(room: int) -> str:
        rule = lookup_data(analysis.plan, room)
        return template.render(
            content,
            rule=rule,
            rule_json=_embedded(rule),
            rule_every=duration(rule["step"], analysis.problem.market.period),
            example=_example(analysis, rule["step"]),
        )

    return with_room(MAX_BYTES - len(with_room(0).encode(errors="replace")))


def _content(analysis: Analysis, notes: list[str]) -> dict[str, Any]:
    comparison = analysis.comparison  # first, since it simulates the plan along with the baselines
    plan, problem, charts = analysis.plan, analysis.problem, _charts(analysis)
    about_floor = problem.floor and outlook.about_floor(plan, analysis.free_plan)
    data_notes = list(problem.market.notes)
    notes = [*plan.notes, *analysis.own.notes, *analysis.remarks, *notes]
    return {
        "analysis": analysis,
        "problem": problem,
        "quantity": Units(problem).quantity,
        "units": Units(problem),
        "horizon": duration(problem.horizon, problem.market.period),
        "answer": [
            answer.what_to_hold(plan),
            answer.where_it_leads(plan),
            answer.how_bad(analysis),
        ],
        "today": holdings.today(plan),
        "by_date": outlook.behind_the_fan(plan, analysis.own),
        "charts": list(charts),
        "has_frontier": wording(plan).has_frontier,
        "about_floor": about_floor,
        "ever_short": answer.chance(analysis.own.ever_short or 0.0, analysis.paths),
        "finals": baselines.endings(problem, comparison.table),
        "verdict": list(baselines.verdict(problem, comparison.table)),
        "about_baselines": [*baselines.about_weights(comparison.weights), *comparison.notes],
        "stress": baselines.endings(problem, _as_assumed_and_halved(analysis)),
        "about_stress": answer.if_returns_disappoint(analysis),
        "terms": list(assumptions.terms(plan)),
        "exhibits": list(markets.exhibits(problem)),
        "data_notes": [*markets.sources(problem), *data_notes],
        "notes": [note for note in dict.fromkeys(notes) if note not in data_notes],
        "method": list(assumptions.method(analysis)),
        "version": __version__,
        "prepared": datetime.date.today(),
        "library": Markup(get_plotlyjs()),
        "drawn": _embedded(charts),
    }


def _sentences(notes: Iterable[str]) -> list[str]:
    given = list(notes) if isinstance(notes, Iterable) and not isinstance(notes, str) else [notes]
    if not all(isinstance(note, str) for note in given):
        raise InputError('notes must be sentences, as in notes=["Fees are not included."].')
    return given


def _charts(analysis: Analysis) -> dict[str, Any]:
    charts = {
        "fan": drawing.fan(analysis),
        "allocation": drawing.allocation(analysis),
        "outcomes": drawing.outcomes(analysis),
    }
    if analysis.problem.floor is not None:
        charts["shortfall"] = drawing.shortfall(analysis)
    if wording(analysis.plan).has_frontier:
        try:
            charts["frontier"] = drawing.frontier(analysis)
        except MeanfolioError as error:  # the plan itself stands
            analysis.remarks.append("The frontier is left out. " + error.message)
    return native(charts)


def _as_assumed_and_halved(analysis: Analysis) -> pd.DataFrame:
    rows = [analysis.comparison.table.iloc[:1], analysis.stressed.table]
    return pd.concat(rows).set_axis(["as assumed", answer.stress_name(analysis.problem)])


def _example(analysis: Analysis, step: int) -> dict[str, str]:
    """What the look-up shows at first: a likely wealth, about a year on."""
    problem, units = analysis.problem, Units(analysis.problem)
    date = min(units.dates_per_unit, problem.horizon - 1) // step * step
    owed = expected_liability(problem)[date]
    wealth = np.nan_to_num(analysis.own.percentiles[50][date] + owed)
    spread = analysis.own.std[date]
    return {
        "date": units.label(date),
        "wealth": money(answer.rounded(wealth, spread)),
        "liability": money(answer.rounded(owed, spread)),
    }


def _embedded(data: object) -> Markup:
    """JSON that cannot end the script element it stands in."""
    return Markup(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))


def _template() -> jinja2.Template:
    def asset(name: str) -> str:
        return resources.files(__package__).joinpath("assets", name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    environment.globals["asset"] = lambda name: Markup(asset(name))
    return environment.from_string(asset("page.html"))
