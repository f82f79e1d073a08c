"""Whatever holds a table (a text file, a workbook, an archive), as delimited text."""

from __future__ import annotations

import datetime
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from meanfolio.data.parsing.lines import tabbed
from meanfolio.data.text import decode
from meanfolio.errors import InputError, suggestion
from meanfolio.messages import Key, Message, Setting, override

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods"}
_MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class Page:
    """A text file, or one sheet of a workbook. `title` is the file's name without its ending."""

    text: str
    title: str
    notes: tuple[str, ...] = ()
    is_sheet: bool = False


def pages(
    content: bytes, name: str, max_bytes: int, sheet: str | None = None, encoding: str | None = None
) -> Iterator[Page]:
    """The pages that may hold the table, in order. Content decides the format, not the name."""
    source = name
    if not content:
        raise InputError(f"{source} is empty. If a download or an export failed, repeat it.")
    if content.startswith(_GZIP):
        content, name = _gunzip(content, source, max_bytes), name.removesuffix(".gz")
    elif content.startswith(_ZIP) and (member := _unzip(content, source, max_bytes, sheet)):
        content, name, sheet = member
    title = PurePosixPath(name).stem
    if content.startswith((_ZIP, _OLD_EXCEL)):
        if content.startswith(_ZIP):
            _open_zip(content, source, max_bytes).close()
        yield from _sheets(content, source, title, sheet)
        return
    if sheet is not None:
        raise InputError(
            Key("sheet"), f" is {sheet!r}, but {source} is not a workbook. Leave sheet out."
        )
    text, guess = decode(content, source, encoding)
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|[\[{]\s*[\[{\"]|%PDF)", text[:200], re.I):
        raise InputError(
            f"{source} is a web page, XML, JSON or PDF, not a table. If a download failed, "
            "repeat it; otherwise save the table as CSV or xlsx."
        )
    note = Message(f"Not valid UTF-8, so read as {guess}", override(Setting("encoding")))
    yield Page(text, title, (note,) if guess else ())


def _too_large(source: str, max_bytes: int) -> InputError:
    return InputError(
        f"{source} unpacks to more than the limit of {max_bytes / 1e6:,.0f} MB. Cut it down."
    )


def _damaged(source: str, error: BaseException) -> InputError:
    return InputError(
        f"Cannot open {source}: it is damaged, locked or of an unknown format ({error}). "
        "Download it again, or save it as CSV."
    )


def _gunzip(content: bytes, source: str, max_bytes: int) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(max_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise _damaged(source, error) from None
    if len(unpacked) > max_bytes:
        raise _too_large(source, max_bytes)
    return unpacked


def _open_zip(content: bytes, source: str, max_bytes: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise _damaged(source, error) from None
    if sum(member.file_size for member in archive.infolist()) > max_bytes:
        raise _too_large(source, max_bytes)
    return archive


def _unzip(
    content: bytes, source: str, max_bytes: int, sheet: str | None
) -> tuple[bytes, str, str | None] | None:
    """The table's file, its name and what is left of `sheet`; `None` if the zip is a workbook."""
    with _open_zip(content, source, max_bytes) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names or "mimetype" in names:
            return None
        tables = [name for name in names if _may_be_a_table(PurePosixPath(name))]
        if not tables:
            raise InputError(f"{source} holds no CSV, text or workbook file. Check the archive.")
        chosen = _named(sheet, tables) if sheet else None
        if chosen is None and len(tables) > 1:
            raise InputError(
                Message(
                    f"{source} holds {len(tables)} files. Name the one to read with ",
                    Key("sheet"),
                    ". ",
                )
                + suggestion(sheet or "", tables)
            )
        try:
            return archive.read(chosen or tables[0]), chosen or tables[0], None if chosen else sheet
        except (zipfile.BadZipFile, RuntimeError, EOFError, OSError, zlib.error) as error:
            raise _damaged(source, error) from None


def _may_be_a_table(path: PurePosixPath) -> bool:
    is_clutter = path.name.casefold().startswith((".", "readme")) or "__MACOSX" in path.parts
    return path.suffix.casefold() in _TABLE_SUFFIXES and not is_clutter


def _named(wanted: str, names: Sequence[str]) -> str | None:
    return next((name for name in names if name.casefold() == wanted.strip().casefold()), None)


def _sheets(content: bytes, source: str, title: str, wanted: str | None) -> Iterator[Page]:
    try:
        sheets = _xls_sheets(content) if content.startswith(_OLD_EXCEL) else _xlsx_sheets(content)
    except InputError as error:
        raise InputError(f"{source}: ", error.message) from None
    except Exception as error:  # each library has many ways to fail on a damaged file
        raise _damaged(source, error) from None
    names = list(sheets)
    if wanted is not None and _named(wanted, names) is None:
        raise InputError(f"{source} has no sheet {wanted!r}. {suggestion(wanted, names)}")
    for name, rows in sheets.items():
        if wanted is None or name == _named(wanted, names):
            note = Message(f"Read sheet {name!r}, of {len(names)}", override(Setting("sheet")))
            is_guess = wanted is None and sum(map(bool, sheets.values())) > 1
            yield Page(as_text(rows), title, (note,) if is_guess else (), is_sheet=True)


def _xlsx_sheets(content: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    cells = sum((sheet.total_height + 1) * (sheet.total_width + 1) for sheet in sheets.values())
    if cells > _MAX_CELLS:
        raise InputError(f"it has {cells:,} cells; the limit is {_MAX_CELLS:,}. Save it as CSV.")
    return {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}


def _xls_sheets(content: bytes) -> dict[str, list[list[Any]]]:
    # Calamine rejects the slightly malformed files that some vendors' servers write; xlrd does not.
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return {sheet.name: [[value(cell) for cell in row] for row in sheet] for sheet in book.sheets()}


def as_text(rows: list[list[Any]]) -> str:
    return tabbed([_cell_text(cell) for cell in row] for row in rows)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        text = repr(float(cell))
        # A fourth decimal keeps 1.234 from looking like a number with a thousands mark.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return " ".join(str(cell).split())
