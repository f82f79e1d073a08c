"""Dates that take up more than one column: in parts, repeated, or one set for each asset."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from meanfolio.data import vocabulary
from meanfolio.data.parsing.dates import date_form
from meanfolio.data.periods import Days
from meanfolio.data.sheets.numbers import Numbers
from meanfolio.errors import InputError
from meanfolio.messages import Key

Headings = list[tuple[str, ...]]  # by column, one entry per header row
_CALENDAR_WORDS = vocabulary.DATE | vocabulary.MONTH | vocabulary.DAY


def date_cells(
    texts: dict[int, list[str]], headings: Headings, at: int
) -> tuple[list[str], set[int]]:
    """The dates, and the columns they came from: a year may have a month and a day beside it."""
    cells, used = texts[at], {at}
    if re.fullmatch(r"\d{4}", cells[0].strip()):
        near = [column for column in range(at - 2, at + 3) if column in texts and column != at]
        for names in (vocabulary.MONTH, vocabulary.DAY):
            part = next((column for column in near if _is_headed(headings[column], names)), None)
            if part is None:
                break
            cells = [f"{date} {more}" for date, more in zip(cells, texts[part], strict=True)]
            used.add(part)
    return cells, used


def repeats_the_dates(days: Days, heading: tuple[str, ...], values: np.ndarray) -> bool:
    """Whether the column holds the dates once more in digits, or their year, month or the like."""
    if not _is_headed(heading, _CALENDAR_WORDS):
        return False
    dates = pd.DatetimeIndex(days)
    month = dates.year * 100 + dates.month
    parts = (dates.year, dates.quarter, dates.month, dates.day, month, month * 100 + dates.day)
    return any(np.array_equal(values, part) for part in parts)


def refuse_other_dates(
    at: int,
    dates: list[str],
    texts: dict[int, list[str]],
    numbers: dict[int, Numbers],
    headings: Headings,
) -> None:
    """Series pasted side by side, each with its own dates, would all be put on the first one's."""
    figures = [column for column in numbers if column > at and not numbers[column].is_text]
    for column in range(min(figures, default=0) + 1, max(figures, default=0)):
        if column not in numbers:
            continue
        if numbers[column].is_text:
            pairs = zip(texts[column], dates, strict=True)
            others = {cell.strip() for cell, date in pairs if cell.strip() != date.strip()}
            forms = {"text"}
        elif _is_headed(headings[column], vocabulary.DATE):
            others, forms = (
                {f"{value:.0f}" for value in numbers[column].values},
                {"digits", "count"},
            )
            others = set() if _same_numbers(dates, numbers[column].values) else others
        else:
            continue
        if sum(date_form(cell) in forms for cell in others) > 1:
            raise InputError(
                f"column {column + 1} holds other dates than column {at + 1}, with figures after "
                "it. Put each series with its own dates in a file of its own, and give them all. "
                "If one column dates every figure, name it with ",
                Key("date_column"),
                ".",
            )


def _same_numbers(dates: list[str], values: np.ndarray) -> bool:
    return np.array_equal(pd.to_numeric(np.array(dates), errors="coerce"), values)


def _is_headed(heading: tuple[str, ...], names: frozenset[str]) -> bool:
    return any(vocabulary.fold(vocabulary.unnumbered(cell)) in names for cell in heading)
