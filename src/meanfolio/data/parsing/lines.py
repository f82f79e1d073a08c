"""A page's text as lines, each one row of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from meanfolio.data.parsing.dates import date_form

SEPARATORS = "\t;|, "  # of two that fit equally, the first is less likely to occur by chance
_SAMPLE_LINES = 120
_LONGEST_CELL = 300


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip()
    elif '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell longer than the module allows is no part of a table
        return [line]
    return [cell.strip() for cell in cells]


def first_cells(line: str, separator: str, count: int) -> list[str]:
    """So many cells, padded if need be, without cutting up a row of thousands."""
    start = line[: _LONGEST_CELL * count]
    cells = split(start, separator) if '"' in start else start.split(separator, count)
    return cells[:count] if len(cells) >= count else cells + [""] * (count - len(cells))


def lines_of(text: str) -> list[str]:
    """The lines. One that continues a quoted cell is moved up, and leaves an empty one behind."""
    lines = text.split("\n")
    if '"' not in text:
        return lines
    for first, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|])"[^"]*$', line[-500:]):
            following = range(first + 1, min(first + 6, len(lines)))
            last = next((row for row in following if lines[row].count('"') % 2), None)
            if last is not None:
                joined = " ".join(lines[first : last + 1])
                lines[first : last + 1] = [joined] + [""] * (last - first)
    # A spreadsheet that did not recognise the separator saves each whole row as one quoted cell.
    filled = [line for line in lines[:_SAMPLE_LINES] if line]
    if all(line[0] == line[-1] == '"' not in line[1:-1].replace('""', "") for line in filled):
        return [line[1:-1].replace('""', '"') for line in lines]
    return lines


def transposed(lines: list[str], given: str | None) -> list[str] | None:
    """The page turned round, if one of its first rows is a row of dates."""
    for separator in given or SEPARATORS[:-1]:
        for first, line in enumerate(lines[:10]):
            cells = [cell for cell in split(line, separator)[1:] if cell]
            if len(cells) > 2 and all(date_form(cell) in ("text", "digits") for cell in cells):
                rows = [split(line, separator) for line in lines[first:]]
                rows = [row for row in rows if len(row) == len(rows[0])]
                return tabbed(zip(*rows, strict=True)).split("\n")
    return None


def tabbed(rows: Iterable[Sequence[str]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(rows)
    return stream.getvalue()


def spaces_to_tabs(lines: list[str]) -> list[str]:
    """Columns set apart by spaces. Headings may hold spaces, so they are cut to fit the rows."""
    rows = [split(line, " ") for line in lines]
    is_dated = [len(row) > 1 and date_form(row[0]) is not None for row in rows]
    below = None
    for at in reversed(range(len(rows))):
        if is_dated[at]:
            below = at
        elif rows[at] and below is not None:
            rows[at], below = _headings(lines[at], lines[below]), None
        elif rows[at]:
            rows[at] = [" ".join(rows[at])]
    return tabbed(rows).split("\n")


def _headings(line: str, row: str) -> list[str]:
    ends = [cell.end() for cell in re.finditer(r"\S+", row)]
    for cells in (split(line, " "), re.split(r" {2,}", line.strip())):
        lacks_the_dates = line[: ends[0]].isspace()
        if len(cells) == len(ends) - lacks_the_dates or len(cells) == len(ends) - 1:
            return [""] * (len(ends) - len(cells)) + cells
    if all(not line[end : end + 1].strip() for end in ends) and len(line.rstrip()) == ends[-1]:
        return [line[start:end].strip() for start, end in zip([0, *ends], ends, strict=False)]
    return [line.strip()]
