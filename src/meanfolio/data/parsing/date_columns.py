"""Dates that take up more than one column: in parts, or repeated."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from meanfolio.data import vocabulary
from meanfolio.data.periods import Days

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
    # As 1871.04 is for January 1871.
    if 1600 < values[0] < 2200 and np.abs(values - 1970 - days.view(np.int64) / 365.25).max() < 0.1:
        return True
    if not _is_headed(heading, _CALENDAR_WORDS):
        return False
    dates = pd.DatetimeIndex(days)
    month = dates.year * 100 + dates.month
    parts = (dates.year, dates.quarter, dates.month, dates.day, month, month * 100 + dates.day)
    return any(np.array_equal(values, part) for part in parts)


def _is_headed(heading: tuple[str, ...], names: frozenset[str]) -> bool:
    return any(vocabulary.fold(vocabulary.unnumbered(cell)) in names for cell in heading)
