"""Which separator a page uses and which column holds its dates, from a sample of its lines."""

from __future__ import annotations

import re
from collections import Counter

from meanfolio.data import vocabulary
from meanfolio.data.parsing.dates import date_form
from meanfolio.data.sheets.lines import SEPARATORS, split
from meanfolio.data.sheets.numbers import is_missing, is_number
from meanfolio.errors import InputError, suggestion

_SAMPLE_LINES = 120
_SAMPLE_CHARACTERS = 600
_UNHEADED_COLUMNS = 8  # further right, dates are looked for only under a heading that says so
_DIGIT = re.compile(r"\d")


def find_dates(
    lines: list[str], given: str | None, heading: str | None
) -> tuple[str, int, set[str]] | None:
    """The separator that shows most rows with a date and a number, and where that date is."""
    filled = [line for line in lines[:5000] if line.strip()]
    sample = filled[:_SAMPLE_LINES] + filled[_SAMPLE_LINES :: _SAMPLE_LINES // 2]
    best, best_count = None, 1
    for separator in given or SEPARATORS:
        rows = [_some_cells(line, separator) for line in sample if separator in line]
        for column, forms in _date_columns(rows, heading):
            count = sum(_is_dated(row, column, forms) for row in rows)
            if count > best_count * (1.5 if best else 1):
                best, best_count = (separator, column, forms), count
    if best is None and heading is not None and (guess := find_dates(lines, given, None)):
        headings = [cell for line in sample[:1] for cell in split(line, guess[0])]
        raise InputError(f"no column {heading!r} holds dates. {suggestion(heading, headings)}")
    return best


def _some_cells(line: str, separator: str) -> list[str]:
    """The cells of a line; of a very wide one, only the first."""
    if len(line) <= _SAMPLE_CHARACTERS:
        return split(line, separator)
    return split(line[:_SAMPLE_CHARACTERS], separator)[:-1]


def _date_columns(rows: list[list[str]], heading: str | None) -> list[tuple[int, set[str]]]:
    """The likeliest column of dates, if any, with the forms that count as a date in it."""
    votes: Counter[tuple[int, str]] = Counter()
    headed: set[int] = set()
    for row in rows:
        for column, cell in enumerate(row[:40]):
            if column >= _UNHEADED_COLUMNS and column not in headed and cell[:1].isdigit():
                continue
            if form := date_form(cell):
                votes[column, form] += 1
            elif cell[:1].isdigit():
                continue
            elif vocabulary.fold(cell) in (
                {vocabulary.fold(heading)} if heading else vocabulary.DATE
            ):
                headed.add(column)
    # A count, or a year anywhere but at the left, could as well be a price.
    likely = [
        (column, form)
        for column, form in votes
        if column in headed
        or (heading is None and (form == "text" or column <= (0 if form == "count" else 1)))
    ]
    most = max((votes[key] for key in likely), default=0)
    likely = [key for key in likely if votes[key] > most / 2]
    ranked = sorted(likely, key=lambda key: (key[0] not in headed, key[1] != "text", key[0]))
    return [(column, {"text", "digits", form}) for column, form in ranked[:1]]


def _is_dated(row: list[str], column: int, forms: set[str]) -> bool:
    if len(row) <= column or date_form(row[column]) not in forms:
        return False
    others = row[:column] + row[column + 1 :]
    return any(_DIGIT.search(cell) and is_number(cell) for cell in others) or (
        len(others) > 0 and all(map(is_missing, others))
    )
