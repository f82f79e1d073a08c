"""Text for a terminal. Everything passes through `plain`, so a name is only ever text."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TextIO

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from meanfolio.errors import InputError

WIDEST_PROSE = 100
WIDEST_LABEL = 30
WIDEST_TITLE = 14
_GAP = 3  # between columns

# Control codes, lone surrogates, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Table:
    """Figures, already formatted. The first column labels the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, columns: Mapping[str, Iterable[str]]) -> Table:
        return cls(list(columns), list(zip(*columns.values(), strict=True)))


Block = str | Heading | Table


def plain(text: str) -> str:
    """One line, with each control code spelled out rather than obeyed."""
    line = re.sub(r"[\t\n\r\u2028\u2029]", " ", text)
    return _UNPRINTABLE.sub(lambda code: code[0].encode("unicode_escape").decode(), line)


def console_for(stream: TextIO) -> Console:
    return Console(file=stream, markup=False, emoji=False, highlight=False)


def show(blocks: Sequence[Block]) -> None:
    console = console_for(sys.stdout)
    width = console.width
    with console.capture() as captured:
        for previous, block in zip([None, *blocks], blocks, strict=False):
            if previous is not None and not isinstance(previous, Heading):
                console.line()
            if isinstance(block, Table):
                _print_table(console, block, width)
            else:
                text, style = (block, "") if isinstance(block, str) else (block.text, "bold")
                console.print(Text(_wrapped(text, width), style), soft_wrap=True)
    write(sys.stdout, re.sub(r" +$", "", captured.get(), flags=re.MULTILINE))


def tell(label: str, message: str) -> None:
    """A note or an error, on standard error. In a log it stays one line."""
    text, console = f"{label}: {message}", console_for(sys.stderr)
    line = _wrapped(text, console.width, indent="  ") if sys.stderr.isatty() else plain(text)
    with contextlib.suppress(InputError):  # there is nowhere left to say so
        write(sys.stderr, line + "\n")


def write(stream: TextIO, text: str) -> None:
    try:
        stream.write(_encodable(text, stream))
        stream.flush()
    except OSError as error:
        # Otherwise Python tries the same flush again as it exits, and complains.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has seen enough
            raise InputError(f"Cannot write the output: {error.strerror}.") from None


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, errors="backslashreplace").decode(encoding)


def _wrapped(text: str, width: int, indent: str = "") -> str:
    return textwrap.fill(
        plain(text),
        min(width, WIDEST_PROSE),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _print_table(console: Console, table: Table, width: int) -> None:
    """Long labels fold, and columns that do not fit go on in a further table. No figure is cut."""
    rows = [
        [_encodable(plain(cell), console.file) for cell in row]  # type: ignore[arg-type]
        for row in [table.header, *table.rows]
    ]
    widths = _widths(list(zip(*rows, strict=True)), width)
    for count, part in enumerate(_parts(widths, width)):
        drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for i in part:
            justify: rich.console.JustifyMethod = "right" if i else "left"
            drawn.add_column(Text(rows[0][i]), width=widths[i], justify=justify, overflow="fold")
        for row in rows[1:]:
            drawn.add_row(*(Text(row[i]) for i in part))
        console.line(min(count, 1))
        console.width = max(width, sum(widths[i] + _GAP for i in part))
        console.print(drawn)


def _widths(columns: list[tuple[str, ...]], room: int) -> list[int]:
    """Wide enough for every figure. Titles wrap between words, as little as the room allows."""
    labels = min(max(map(cell_len, columns[0])), WIDEST_LABEL)
    for most in range(WIDEST_TITLE, 0, -1):
        widths = [labels]
        for title, *cells in columns[1:]:
            lines = textwrap.wrap(title, most, break_long_words=False, break_on_hyphens=False)
            needed = min(max(map(cell_len, lines), default=1), WIDEST_LABEL)
            widths.append(max([needed, *map(cell_len, cells)]))
        if sum(widths) + _GAP * (len(widths) - 1) <= room:
            break
    return widths


def _parts(widths: list[int], room: int) -> Iterator[list[int]]:
    part = [0]
    for index in range(1, len(widths)):
        if len(part) > 1 and sum(widths[i] + _GAP for i in part) + widths[index] > room:
            yield part
            part = [0]
        part.append(index)
    yield part
