"""A file's sheets to named, dated series, in stages that know nothing of any vendor.

`tables` finds the table in a sheet, with `sniffing` and `reshaping`. `columns` converts it, with
`dates` and `clocks`. `layouts` decides, with `headings` and `fields`, which `series` it holds.
"""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator

from meanfolio.data.currencies import currencies_in
from meanfolio.data.options import Options
from meanfolio.data.parsing.columns import read_columns
from meanfolio.data.parsing.layouts import find_series
from meanfolio.data.parsing.reshaping import side_by_side
from meanfolio.data.parsing.series import Series
from meanfolio.data.parsing.tables import Scanner, scan
from meanfolio.data.sheets import Sheet
from meanfolio.data.vocabulary import some
from meanfolio.errors import InputError, prefixed
from meanfolio.messages import Key, Message, Setting, joined, override

_LONGEST_SUMMARY = 12  # dated rows; a sheet with so few, before a much longer one, is a cover


def tables_in(sheets: list[Sheet], options: Options) -> Iterator[tuple[list[Series], list[str]]]:
    """The series of each sheet that holds a table, and the notes on reading it. One at least."""
    scanners = _scanners(sheets, options)
    least = min(_LONGEST_SUMMARY, max(one.longest for one in scanners) / 3)
    for scanner in (one for one in scanners if one.longest > least):
        sheet, notes = scanner.sheet, list(scanner.sheet.notes)
        if len(sheets) == 1:
            yield _series(scanner, options, notes), notes
            continue
        others = [one.sheet.name for one in scanners if one is not scanner]
        passed = f", and not the tables in {some(others)}" if others else f", of {len(sheets)}"
        notes.insert(0, Message(f"Read sheet {sheet.name!r}{passed}", override(Setting("sheet"))))
        with prefixed(f"sheet {sheet.name!r}"):
            series = _series(scanner, options, notes)
        yield series, notes


def _scanners(sheets: list[Sheet], options: Options) -> list[Scanner]:
    scanners, errors = [], []
    for sheet in sheets:
        try:
            scanners.append(scan(sheet, options))
        except InputError as error:  # such as a date column that only another sheet has
            errors.append(error)
    if found := [scanner for scanner in scanners if scanner and scanner.longest]:
        return found
    raise next(iter(errors), None) or InputError(
        "found no table with dates and numbers in two rows or more. It needs a column of dates, "
        "such as 2024-03-31, beside the prices or returns. If it has one, name it with ",
        Key("date_column"),
        joined(" ", [", or give the separator.", *sheets[0].notes]),
    )


def _series(scanner: Scanner, options: Options, notes: list[str]) -> list[Series]:
    starts = [] if options.date_column else scanner.other_date_columns()
    if not starts:
        return _one_table(scanner, scanner.sheet.title, options, notes)
    notes.append(
        Message(
            f"Read {len(starts) + 1} tables side by side, each with its own dates",
            override(Setting("date_column")),
        )
    )
    found: list[Series] = []
    for start, part in side_by_side(scanner.sheet, scanner.lines, scanner.separator, starts):
        with prefixed(f"the table from column {start + 1}"):
            (own,) = _scanners([part], options)
            found += _one_table(own, own.caption() or f"column {start + 1}", options, notes)
    repeated = [name for name, count in Counter(one.name for one in found).items() if count > 1]
    if repeated:
        raise InputError(f"several tables have a column {repeated[0]!r}. Give each its own name.")
    return found


def _one_table(scanner: Scanner, title: str, options: Options, notes: list[str]) -> list[Series]:
    table = scanner.table(options.table, notes)
    series = find_series(read_columns(table, options, notes), title, options, notes)
    if re.search(r"(?i)index level\W{1,9}price\b", table.title):
        notes.append(
            "The title says that this is a price index, which leaves out dividends and "
            "understates returns. The net or gross index includes them."
        )
    if len(series) == 1 and re.search(r"(?i)\bunits?\W{1,30}percent|, percent,", table.title):
        series = [dataclasses.replace(series[0], is_headed_percent=True)]
    stated = re.search(r"(?i:currency|währung|devise)(?: in)?\W{1,9}(.*)", table.title)
    if stated and len(codes := currencies_in(stated[1][:200])) == 1:
        series = [dataclasses.replace(one, currency=one.currency or min(codes)) for one in series]
    return series
