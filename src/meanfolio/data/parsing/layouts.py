"""Which columns are the assets: wide tables, long tables, and open-high-low-close quotes."""

from __future__ import annotations

import dataclasses
import itertools
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meanfolio.data import vocabulary
from meanfolio.data.options import Options
from meanfolio.data.parsing.columns import Column, Columns
from meanfolio.data.parsing.headings import Label, labels_of
from meanfolio.data.periods import Days
from meanfolio.data.vocabulary import FIELDS, PRICE_FIELDS, fold, role
from meanfolio.errors import InputError, suggestion


@dataclass(frozen=True)
class Series:
    """One asset's figures, in the file's order, before it is known what kind they are.

    `field` is the heading they stood under, such as "Close". A `fault` stops the reading, and a
    `remark` becomes a note, only if the series is used.
    """

    name: str
    days: Days
    values: np.ndarray
    field: str = ""
    is_quote: bool = False
    has_percent_sign: bool = False
    fault: str | None = None
    remark: str | None = None


def find_series(table: Columns, title: str, options: Options, notes: list[str]) -> list[Series]:
    """`title` names a series that the table leaves unnamed."""
    columns = [column for column in table.others if not _is_filler(column)]
    labels = labels_of(columns, table.corner, options.field)
    names = _asset_column(table.days, labels, options.asset_column)
    if names is not None:
        labels = [label for label in labels if label is not names]
        return _from_long(table, labels, names, options, notes)
    if any(label.field for label in labels):
        groups: dict[str, list[Label]] = {}
        for label in labels:
            groups.setdefault(label.asset or title, []).append(label)
        return [_from_fields(table, name, group, options.field) for name, group in groups.items()]
    if options.field or _are_fields(table.days, labels):
        return [_from_fields(table, title, _as_fields(labels), options.field)]
    return _from_wide(table, labels, title)


def _is_filler(column: Column) -> bool:
    """An unnamed column that is empty, or a column that only counts the rows."""
    values = column.numbers.values
    heading = fold("".join(column.headings))
    if heading not in ("", "unnamed0", "index", "no", "nr", "row", "id"):
        return False
    is_empty = not heading and np.isnan(values).all() and not column.numbers.unreadable.any()
    counts = column.position == 0 or bool(heading)
    return bool(is_empty or (counts and (np.abs(np.diff(values)) == 1).mean() > 0.8))


def _series(table: Columns, name: str, column: Column, rows: np.ndarray | None = None) -> Series:
    numbers, fault = column.numbers, None
    unreadable = (
        np.flatnonzero(numbers.unreadable) if rows is None else rows[numbers.unreadable[rows]]
    )
    if len(unreadable):
        row = unreadable[0]
        fault = (
            f"{name!r} has {column.cells[row].strip()[:40]!r} on line {table.line_numbers[row]}, "
            "which is not a number like the others. Correct it, or leave the cell empty."
        )
    days, values = table.days, numbers.values
    if rows is not None:
        days, values = days[rows], values[rows]
    return Series(name, days, values, has_percent_sign=numbers.has_percent_sign, fault=fault)


def _from_wide(table: Columns, labels: list[Label], title: str) -> list[Series]:
    counts = Counter(label.asset for label in labels)
    found = []
    for label in labels:
        name = label.asset or (title if len(labels) == 1 else f"column {label.column.position + 1}")
        series = _series(table, name, label.column)
        if label.asset and counts[name] > 1:
            fault = f"{counts[name]} columns are named {name!r}. Give each its own name."
            series = dataclasses.replace(series, fault=fault)
        if label.column.numbers.is_text:
            series = dataclasses.replace(series, values=np.full(len(table.days), np.nan))
        found.append(series)
    return found


def _as_fields(labels: list[Label]) -> list[Label]:
    return [
        Label(label.column, "", label.field or label.asset or f"column {label.column.position + 1}")
        for label in labels
    ]


def _are_fields(days: Days, labels: list[Label]) -> bool:
    """Whether the columns describe one asset. LOW, OPEN and NAV are also tickers."""
    numeric = [label for label in labels if not label.column.numbers.is_text]
    roles = [role(label.asset) for label in numeric]
    known = [name for name in roles if name]
    if any(name in FIELDS for name in known):
        if len(known) == len(roles) or known.count("range") >= 3:
            return True
        if len(known) >= max(2, len(roles) / 2) and {"range", "extra"} & set(known):
            return True
    return _close_by_shape(days, numeric) is not None


def _close_by_shape(days: Days, labels: list[Label]) -> Label | None:
    """The close among quotes whose headings are unknown.

    Open and close lie between high and low, and the open is near the close of the day before.
    """
    if not 4 <= len(labels) <= 8:
        return None
    table = np.column_stack([label.column.numbers.values for label in labels])
    table = table[np.argsort(days, kind="stable")][-500:]
    for four in itertools.combinations(range(len(labels)), 4):
        quotes = table[:, four][(table[:, four] > 0).all(axis=1)]
        if len(quotes) < 10:
            continue
        low, *middle, high = np.argsort(quotes.mean(axis=0))
        inside = (quotes[:, low] <= quotes.min(axis=1)) & (quotes[:, high] >= quotes.max(axis=1))
        for opening, close in (middle, middle[::-1]) if inside.mean() > 0.95 else ():
            overnight = np.abs(quotes[1:, opening] - quotes[:-1, close]).mean()
            backwards = np.abs(quotes[1:, close] - quotes[:-1, opening]).mean()
            rises = (quotes[:, close] > quotes[:, opening]).mean()
            if overnight < 0.7 * backwards and 0.15 < rises < 0.85:
                return labels[four[close]]
    return None


def _choose_field(days: Days, labels: list[Label], wanted: str | None) -> tuple[Label, str | None]:
    """The column to read, and the note if that was a choice."""
    headings = [label.field for label in labels]
    if wanted is not None:
        chosen = next((label for label in labels if fold(label.field) == fold(wanted)), None)
        if chosen is None:
            raise InputError(f"there is no field {wanted!r}. {suggestion(wanted, headings)}")
        return chosen, None
    numeric = [label for label in labels if not label.column.numbers.is_text]
    filled = [label for label in numeric if np.isfinite(label.column.numbers.values).any()]
    by_role = (label for name in FIELDS for label in filled if role(label.field) == name)
    chosen = next(by_role, None) or _close_by_shape(days, filled)
    if len(filled) < 2:
        return (filled or numeric or labels)[0], None
    if chosen is None:
        raise InputError(
            f"cannot tell which column holds the prices or returns. Name it with field. "
            f"{suggestion('', [label.field for label in filled])}"
        )
    note = f'Used {chosen.field!r} and left out the other fields (override: field="...").'
    if role(chosen.field) in (None, "close", "price"):
        note += " Unless the vendor adjusted it, it leaves out dividends and understates returns."
    return chosen, note


def _with_field(series: Series, label: Label, labels: list[Label], note: str | None) -> Series:
    kind = role(label.field)
    is_quote = kind in PRICE_FIELDS or (kind in (None, "range") and len(labels) > 3 and bool(note))
    return dataclasses.replace(series, field=label.field, is_quote=is_quote, remark=note)


def _from_fields(table: Columns, name: str, labels: list[Label], wanted: str | None) -> Series:
    try:
        label, note = _choose_field(table.days, labels, wanted)
    except InputError as error:
        return Series(name, table.days, np.zeros(len(table.days)), fault=str(error))
    series = _with_field(_series(table, name, label.column), label, labels, note)
    if sum(other.field == label.field for other in labels) > 1:
        fault = f"several columns are named {label.field!r}. Give each its asset's name."
        return dataclasses.replace(series, fault=fault)
    return series


def _asset_column(days: Days, labels: list[Label], wanted: str | None) -> Label | None:
    """The column that names each row's asset, if the table is long."""
    if wanted is not None:
        for label in labels:
            if fold(wanted) in map(fold, label.column.headings):
                return label
        headings = [heading for label in labels for heading in label.column.headings]
        raise InputError(f"there is no column {wanted!r}. {suggestion(wanted, headings)}")
    dates_repeat = len(np.unique(days)) < 0.9 * len(days)
    candidates = []
    for label in labels:
        is_text = label.column.numbers.is_text
        is_headed = not label.field and fold(label.asset) in vocabulary.ASSET
        if (is_text and dates_repeat) or (is_headed and (is_text or dates_repeat)):
            names = _names(label.column)
            pairs = len(pd.DataFrame({"name": names, "day": days}).drop_duplicates())
            if len(set(names)) <= len(days) / 2:
                candidates.append((-pairs, not is_headed, label.column.position, label))
    return min(candidates, key=lambda entry: entry[:3])[3] if candidates else None


def _names(column: Column) -> list[str]:
    cells = column.cells or [f"{value:.0f}" for value in column.numbers.values]
    return [cell.strip() for cell in cells]


def _from_long(
    table: Columns, labels: list[Label], names: Label, options: Options, notes: list[str]
) -> list[Series]:
    if not labels:
        return []
    codes, assets = pd.factorize(np.array(_names(names.column), dtype=object))
    heading = names.asset or f"column {names.column.position + 1}"
    if len(assets) > 1 and options.asset_column is None:
        notes.append(f'Took each row\'s asset from {heading!r} (override: asset_column="...").')
    fields = _as_fields(labels)
    several = sum(not label.column.numbers.is_text for label in labels) > 1
    if len(assets) == 1 and several and not (options.field or _are_fields(table.days, labels)):
        return _from_wide(table, labels, assets[0])
    label, note = _choose_field(table.days, fields, options.field)
    rows_by_asset = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    found = []
    for name, rows in zip(assets, rows_by_asset, strict=True):
        series = _with_field(_series(table, name, label.column, rows), label, fields, note)
        if not name:
            fault = f"line {table.line_numbers[rows[0]]} has no {heading!r}. Name its asset."
            series = dataclasses.replace(series, fault=fault)
        found.append(series)
    return found
