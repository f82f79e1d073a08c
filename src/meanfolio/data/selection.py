"""Choosing among the series that were read: by name, by kind and by date."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence

import numpy as np

from meanfolio.data.periods import period_ends
from meanfolio.data.vocabulary import loosely
from meanfolio.errors import InputError, suggestion
from meanfolio.messages import Key


def wanted_names(columns: object) -> list[str] | None:
    if columns is None:
        return None
    if isinstance(columns, str):
        return [columns]
    names = [str(name) for name in columns] if isinstance(columns, Iterable) else []
    if not names:
        raise InputError(Key("columns"), f" must list one name or more, but found {columns!r}.")
    return names


def matching_names(wanted: Sequence[str], known: Sequence[str]) -> list[str]:
    """The known name for each wanted one, whatever its letter case and spacing."""
    exact, loose = set(known), {loosely(name): name for name in reversed(known)}
    found: dict[str, None] = {}
    for name in wanted:
        match = name if name in exact else loose.get(loosely(name))
        if match is None:
            raise InputError(
                Key("columns"), f" names {name!r}, which is unknown. {suggestion(name, known)}"
            )
        if match in found:
            raise InputError(Key("columns"), f" names {match!r} more than once. Name each once.")
        found[match] = None
    return list(found)


def date_range(start: object, end: object) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day to keep. A year or a month counts whole."""
    first = np.datetime64("1000-01-01") if start is None else _span(start, "start")[0]
    last = np.datetime64("9999-12-31") if end is None else _span(end, "end")[1]
    if first > last:
        raise InputError(Key("start"), f" is {start}, which is after end, {end}. Swap them.")
    return first, last


def _span(value: object, field: str) -> tuple[np.datetime64, np.datetime64]:
    is_moment = isinstance(value, datetime.date | np.datetime64)
    text = str(value)[:10] if is_moment else str(value).strip()
    try:
        if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            raise ValueError
        days = np.array([text], dtype="datetime64[D]")
    except ValueError:
        raise InputError(
            Key(field),
            f" is {value!r}. Write a year, a month or a day, as in 2015, "
            '"2015-03" or "2015-03-31".',
        ) from None
    return days[0], period_ends(days, ("year", "month", "day")[text.count("-")])[0]
