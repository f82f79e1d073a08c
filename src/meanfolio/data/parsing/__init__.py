"""A file's bytes to named, dated series, in stages that know nothing of any vendor.

`containers` gives pages of text. `tables` finds the table in one, with `lines` and `sniffing`.
`columns` converts it, with `dates` and `numbers`. `layouts` decides, with `headings` and `fields`,
which columns are assets, and gives each as a `series`.
"""

from __future__ import annotations

import dataclasses
import re

from meanfolio.data.options import Options
from meanfolio.data.parsing.columns import read_columns
from meanfolio.data.parsing.layouts import find_series
from meanfolio.data.parsing.series import Series
from meanfolio.data.parsing.tables import find_table
from meanfolio.data.sheets import Sheet
from meanfolio.errors import InputError
from meanfolio.messages import Key, Message, Setting, override


def parse(sheets: list[Sheet], options: Options, notes: list[str]) -> list[Series]:
    """The series of the first sheet that holds a table."""
    for sheet in sheets:
        found = list(sheet.notes)
        table = find_table(sheet, options, found)
        if table is not None:
            if len(sheets) > 1:
                which = f"Read sheet {sheet.name!r}, of {len(sheets)}"
                notes.append(Message(which, override(Setting("sheet"))))
            notes += found
            series = find_series(read_columns(table, options, notes), sheet.title, options, notes)
            return _in_light_of(table.title, series, notes)
    raise InputError(
        "found no table with dates and numbers in two rows or more. It needs a column of dates, "
        "such as 2024-03-31, beside the prices or returns. If it has one, name it with ",
        Key("date_column"),
        ", or give the separator.",
    )


def _in_light_of(title: str, series: list[Series], notes: list[str]) -> list[Series]:
    """What the text above a table says about its figures."""
    if re.search(r"(?i)index level\W{1,9}price\b", title):
        notes.append(
            "The title says that this is a price index, which leaves out dividends and "
            "understates returns. The net or gross index includes them."
        )
    if len(series) == 1 and re.search(r"(?i)\bunits?\W{1,30}percent|, percent,", title):
        return [dataclasses.replace(series[0], is_headed_percent=True)]
    return series
