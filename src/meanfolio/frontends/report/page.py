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
from meanfolio.errors import InputError, MeanfolioError
from meanfolio.files import PathLike, as_path, write_atomically
from meanfolio.frontends.report import assumptions, drawing, markets, summary
from meanfolio.frontends.report.calendar import Calendar, duration, period_name
from meanfolio.frontends.report.drawing.allocation import expected_liability
from meanfolio.frontends.report.lookup import lookup_data
from meanfolio.frontends.report.study import Study
from meanfolio.model import Checkpoints
from meanfolio.plans import Plan, figures, phrases, tables
from meanfolio.wording import Table, money, plain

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
    file, study = as_path(path, "report"), Study.of(plan, paths, seed)
    return write_atomically(file, _page(study, _sentences(notes)))


def _page(study: Study, notes: list[str]) -> str:
    """The look-up's rule gets whatever room the rest of the page leaves."""
    template, content = _template(), _content(study, notes)

    def with_room(room: int) -> str:
        rule = lookup_data(study.plan, room)
        return template.render(
            content,
            rule=rule,
            rule_json=_embedded(rule),
            rule_every=duration(rule["step"], study.problem.market.period),
            example=_example(study, rule["step"]),
        )

    return with_room(MAX_BYTES - len(with_room(0).encode(errors="replace")))


def _content(study: Study, notes: list[str]) -> dict[str, Any]:
    comparison = study.comparison  # first, since it simulates the plan along with the baselines
    plan, problem, charts = study.plan, study.problem, _charts(study)
    about_floor = problem.floor and phrases.about_floor(plan, study.free_plan)
    data_notes = list(problem.market.notes)
    notes = [*plan.notes, *study.own.notes, *study.remarks, *notes]
    return {
        "study": study,
        "problem": problem,
        "quantity": figures.quantity(problem),
        "calendar": Calendar.of(problem),
        "period": period_name(problem.market.period),
        "horizon": duration(problem.horizon, problem.market.period),
        "answer": [
            summary.what_to_hold(plan),
            summary.where_it_leads(plan),
            summary.how_bad(study),
        ],
        "today": tables.today(plan),
        "by_date": _by_date(study),
        "charts": list(charts),
        "has_checkpoints": isinstance(problem.objective, Checkpoints),
        "about_floor": about_floor,
        "ever_short": summary.chance(study.own.ever_short or 0.0, study.paths),
        "finals": tables.final_figures(problem, comparison.table),
        "verdict": list(phrases.verdict(problem, comparison.table)),
        "about_baselines": [*phrases.about_weights(comparison.weights), *comparison.notes],
        "stress": tables.final_figures(problem, _as_assumed_and_halved(study)),
        "about_stress": summary.if_returns_disappoint(study),
        "terms": list(assumptions.terms(problem)),
        "exhibits": list(markets.exhibits(problem)),
        "data_notes": [*markets.sources(problem), *data_notes],
        "notes": [note for note in dict.fromkeys(notes) if note not in data_notes],
        "method": list(assumptions.method(study)),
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


def _charts(study: Study) -> dict[str, Any]:
    charts = {
        "fan": drawing.fan(study),
        "allocation": drawing.allocation(study),
        "outcomes": drawing.outcomes(study),
    }
    if study.problem.floor is not None:
        charts["shortfall"] = drawing.shortfall(study)
    if not isinstance(study.problem.objective, Checkpoints):
        try:
            charts["frontier"] = drawing.frontier(study)
        except MeanfolioError as error:  # the plan itself stands
            study.remarks.append(f"The frontier is left out. {error}")
    return {name: json.loads(chart.to_json()) for name, chart in charts.items()}


def _by_date(study: Study) -> Table:
    problem, calendar = study.problem, Calendar.of(study.problem)
    dates, shown = figures.dates_to_show(problem), figures.money_format(problem)
    percentiles = study.own.percentiles.loc[dates]
    columns: dict[str, Any] = {calendar.unit.capitalize(): map(calendar.label, dates)}
    if problem.flows.any() and not problem.liability:
        columns[figures.paid_in_title(problem)] = map(shown, figures.paid_in(problem)[dates])
    columns["Expected"] = map(shown, study.plan.mean[dates])
    for title, percentile in [("1 in 20 below", 5), ("Median", 50), ("1 in 20 above", 95)]:
        columns[title] = map(shown, percentiles[percentile])
    return Table.of(columns)


def _as_assumed_and_halved(study: Study) -> pd.DataFrame:
    titles = ["as assumed", study.stress_name.removeprefix("plan at ")]
    return study.final_table.iloc[[0, -1]].set_axis(titles)


def _example(study: Study, step: int) -> dict[str, str]:
    """What the look-up shows at first: a likely wealth, about a year on."""
    problem, calendar = study.problem, Calendar.of(study.problem)
    date = min(calendar.dates_per_unit, problem.horizon - 1) // step * step
    owed = expected_liability(problem)[date]
    wealth = np.nan_to_num(study.own.percentiles[50][date] + owed)
    spread = study.own.std[date]
    return {
        "date": calendar.label(date),
        "wealth": money(summary.rounded(wealth, spread)),
        "liability": money(summary.rounded(owed, spread)),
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
