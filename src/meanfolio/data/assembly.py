"""The series of one source or several, put together as a `History`."""

from __future__ import annotations

import dataclasses
import itertools
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from meanfolio.data.alignment import common_period
from meanfolio.data.classification import Classified, classify, notes_on
from meanfolio.data.doubts import doubts
from meanfolio.data.history import History
from meanfolio.data.kinds import is_missing_code
from meanfolio.data.options import Options
from meanfolio.data.panel import Panel, make_panel, one_row_per_date
from meanfolio.data.parsing import parse
from meanfolio.data.parsing.series import Series
from meanfolio.data.periods import date_index
from meanfolio.data.selection import matching_names
from meanfolio.data.sheets import Sheet
from meanfolio.data.vocabulary import role, some
from meanfolio.errors import InputError, prefixed
from meanfolio.messages import Key, Message, Setting, override
from meanfolio.wording import listed

DateRange = tuple[np.datetime64, np.datetime64]


@dataclass
class Source:
    """One file's series. `blank` names its columns that hold no numbers."""

    name: str
    members: list[Classified]
    blank: list[str]
    notes: list[str]


def read_source(sheets: list[Sheet], name: str, options: Options) -> Source:
    notes: list[str] = []
    with prefixed(name):
        found = parse(sheets, options, notes)
    is_blank = [(np.isnan(one.values) | is_missing_code(one.values)).all() for one in found]
    filled = [one for one, blank in zip(found, is_blank, strict=True) if not blank]
    if not filled:
        fault = next((one.fault for one in found if one.fault), None)
        raise InputError(f"{name}: ", fault or "the table holds no numbers. Check the file.")
    blank = [one.name for one in itertools.compress(found, is_blank)]
    return Source(name, classify(filled, sheets[0].title, options), blank, notes)


def assemble(
    sources: list[Source],
    options: Options,
    columns: list[str] | None,
    dates: DateRange,
    period: str | None,
) -> History:
    _settle_repeated_names(sources)
    order = _select(sources, columns, dates)
    _refuse_misfits(sources, options)
    panels: list[Panel] = []
    for source in sources:
        own = _panels(source, dates, period)
        source.notes += notes_on(source.members, options)
        source.notes += [doubt for panel in own for doubt in doubts(panel)]
        panels += own
    names = listed(source.name for source in sources)
    step = common_period(panels, period, names)
    return History(tuple(panels), tuple(order), step, tuple(_merged_notes(sources)), names)


def _settle_repeated_names(sources: list[Source]) -> None:
    """A name in two files is one series in parts, unless the files disagree about a date."""
    homes: dict[str, list[tuple[Source, Classified]]] = {}
    for source in sources:
        for one in source.members:
            homes.setdefault(one.series.name, []).append((source, one))
    for name, places in homes.items():
        if len({source.name for source, _ in places}) < 2:
            continue
        whole = _spliced([one for _, one in places])
        for source, one in places:
            at = next(at for at, member in enumerate(source.members) if member is one)
            if whole is None:
                label = str(PurePath(source.name).with_suffix(""))
                label = label if name in label else f"{name} ({label})"
                renamed = dataclasses.replace(one.series, name=label)
                source.members[at] = dataclasses.replace(one, series=renamed)
                source.notes.append("Added the file's name to names that other files use too.")
            else:
                source.members[at : at + 1] = [whole] if source is places[0][0] else []
                source.notes.append("Joined the series of the same name end to end.")


def _spliced(parts: list[Classified]) -> Classified | None:
    if len({part.kind for part in parts}) > 1 or any(part.series.fault for part in parts):
        return None
    days = np.concatenate([part.series.days for part in parts])
    values = np.concatenate([part.series.values for part in parts])
    spans = sorted((part.series.days.min(), part.series.days.max()) for part in parts)
    by_day = pd.Series(values, date_index(days)).dropna().groupby(level=0)
    overlaps = any(late[0] < early[1] for early, late in itertools.pairwise(spans))
    if (by_day.min() != by_day.max()).any() or (overlaps and by_day.size().max() == 1):
        return None
    series = dataclasses.replace(parts[0].series, days=days, values=values)
    return dataclasses.replace(parts[0], series=series)


def _select(sources: list[Source], columns: list[str] | None, dates: DateRange) -> list[str]:
    """Drop the series that are not wanted, and give the names of the others in order."""
    if columns is None:
        for source in sources:
            _leave_out_non_assets(source, dates)
        return [one.series.name for source in sources for one in source.members]
    known = [one.series.name for source in sources for one in source.members]
    order = matching_names(columns, known + [name for source in sources for name in source.blank])
    if blank := set(order) - set(known):
        raise InputError(
            Key("columns"), f" names {min(blank)!r}, which holds no numbers. Leave it out."
        )
    for source in sources:
        source.members = [one for one in source.members if one.series.name in order]
    return order


def _leave_out_non_assets(source: Source, dates: DateRange) -> None:
    first, last = (int(day.astype(np.int64)) for day in dates)

    def is_extra(one: Classified) -> bool:
        return len(one.series.name) > 5 and role(one.series.name) == "extra"  # tickers are shorter

    def is_too_short(one: Classified) -> bool:
        days = one.series.days.view(np.int64)  # integers compare much faster than dates
        within = (days >= first) & (days <= last)
        return bool(np.count_nonzero(within & ~np.isnan(one.series.values)) < 2)

    if source.members and all(is_extra(one) and one.kind == "prices" for one in source.members):
        names = [one.series.name for one in source.members]
        raise InputError(
            f"{source.name} holds only {some(names)}: going by the name, no prices. Download the "
            "prices, or if these are they, say ",
            Setting("columns", [names[0]]),
            ".",
        )
    if source.blank:
        source.notes.append(f"Left out {some(source.blank)}, where there are no numbers.")
    for is_unfit, reason in (
        (is_extra, Message("going by the name, no asset", override(Setting("columns", ["..."])))),
        (is_too_short, "fewer than two figures."),
        (
            lambda one: one.kind == "yields",
            Message(
                "yields are no assets. To use one as the risk-free rate, read it alone with "
                "columns",
                override(Setting("kind")),
            ),
        ),
    ):
        unfit = [one.series.name for one in source.members if is_unfit(one)]
        if 0 < len(unfit) < len(source.members):
            source.members = [one for one in source.members if one.series.name not in unfit]
            source.notes.append(f"Left out {some(unfit)}: " + reason)


def _refuse_misfits(sources: list[Source], options: Options) -> None:
    used = [(source.name, one) for source in sources for one in source.members]
    counts = Counter(one.kind for _, one in used)
    for name, one in used:
        if one.series.fault:
            raise InputError(f"{name}: ", one.series.fault)
        if one.kind == "yields" and len(counts) > 1:
            raise InputError(
                f"{name}: {one.series.name!r} holds yields, which are not the returns of an "
                "asset. Read it on its own and give it as the risk-free rate, or if these are "
                "prices, say ",
                Setting("kind", "prices"),
                ".",
            )
    if options.percent and set(counts) == {"prices"}:
        raise InputError(
            f"{used[0][0]}: percent is true, but the figures were read as prices. Leave percent "
            "out, or say ",
            Setting("kind", "returns"),
            " or ",
            Setting("kind", "yields"),
            ".",
        )


def _panels(source: Source, dates: DateRange, period: str | None) -> list[Panel]:
    panels = []
    for kind in dict.fromkeys(one.kind for one in source.members):
        table = _table([one.series for one in source.members if one.kind == kind], source.name)
        within = (table.index >= dates[0]) & (table.index <= dates[1])
        if not within.any():
            raise InputError(
                f"{source.name} runs from {table.index.min():%Y-%m-%d} to "
                f"{table.index.max():%Y-%m-%d}, so start and end leave no dates. Widen them."
            )
        panels.append(
            make_panel(table if within.all() else table[within], kind, period, source.name)
        )
    return panels


def _table(series: list[Series], source: str) -> pd.DataFrame:
    if all(one.days is series[0].days for one in series):
        values = np.array([one.values for one in series]).T
        names = [one.name for one in series]
        return pd.DataFrame(values, date_index(series[0].days), names, copy=False)
    parts = [pd.DataFrame({one.name: one.values}, date_index(one.days)) for one in series]
    return pd.concat([one_row_per_date(part, source) for part in parts], axis=1, sort=True)


def _merged_notes(sources: list[Source]) -> list[str]:
    """Each note once, after the names of its files if there are several."""
    homes: dict[str, dict[str, None]] = {}
    for source in sources:
        for note in source.notes:
            homes.setdefault(note, {})[source.name] = None
    if len(sources) == 1:
        return list(homes)
    return [f"{listed(names, most=3)}: " + note for note, names in homes.items()]
