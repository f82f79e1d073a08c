"""A small file needs little time and memory, whether it is read or refused."""

import gzip
import struct
import tracemalloc

import pytest
from support.histories import assert_holds, dates, prices, read, says, write
from support.workbooks import bare_xlsx, ods_of, rows_of, xlsx, zipped

import meanfolio as mf

TABLE = prices(30, period="month")
LINES = TABLE.to_csv().splitlines()
TEXT = '<table:table-cell table:number-columns-repeated="{}"><text:p>x</text:p></table:table-cell>'


def repeated(rows, columns):
    row = f'<table:table-row table:number-rows-repeated="{rows}">{TEXT.format(columns)}'
    return ods_of(f'<table:table table:name="a">{row}</table:table-row></table:table>')


def understated():
    content = bytearray(zipped({"prices.csv": "\n" * 60_000_000}))
    for mark, offset in ((b"PK\x03\x04", 22), (b"PK\x01\x02", 24)):
        struct.pack_into("<I", content, content.index(mark) + offset, 1000)
    return bytes(content)


SMALL_FILES = {
    "repeated rows": lambda: repeated(10**9, 1),
    "repeated cells": lambda: repeated(1, 10**9),
    "repeated both ways": lambda: repeated(10**5, 10**4),
    "one long string": lambda: bare_xlsx(['<c t="s"><v>0</v></c>' * 10] * 999, ["x" * 30_000]),
    "entities": lambda: bare_xlsx([], prologue='<!DOCTYPE a [<!ENTITY b "c">]>'),
    "an understated size": understated,
    "blank lines": lambda: gzip.compress(b"Date,a\n" + b"\n" * 9_000_000 + b"x"),
    "a long line": lambda: gzip.compress(b"2020-01-31" + b",1" * 3_000_000),
    "no date shared": lambda: "\n".join(
        [
            "ticker,Date,close",
            *(f"a{at // 3},{day:%Y%m%d},50" for at, day in enumerate(dates(4500))),
        ]
    ),
    "one wide row": lambda: "\n".join([LINES[0] + ",x" * 40_000, *LINES[1:] * 300]),
}


@pytest.mark.parametrize("kind", SMALL_FILES)
def test_a_small_file_that_unfolds_is_refused(tmp_path, kind):
    path = write(tmp_path, SMALL_FILES[kind]())
    tracemalloc.start()
    try:
        with pytest.raises(mf.InputError, match=r"limit|damaged"):
            mf.read_history(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("address", ["XFD1048576", "XFD7", "A1048576", "D900000"])
def test_a_stray_cell_is_ordinary(tmp_path, address):
    def change(book):
        book["Data"][address] = 5

    assert_holds(read(tmp_path, xlsx({"Data": rows_of(TABLE)}, change=change)), TABLE)


def test_trailing_commas_and_blank_lines_are_ordinary(tmp_path):
    padded = [line + "," * 16_000 for line in LINES]
    assert_holds(read(tmp_path, padded + ["," * 16_002] * 500), TABLE)
    assert_holds(read(tmp_path, TABLE.to_csv() + "\r\n" * 3_000_000), TABLE)
    assert_holds(read(tmp_path, "\n" * 20_000 + TABLE.to_csv()), TABLE)
    assert_holds(read(tmp_path, [*LINES[:-1], LINES[-1] + "," * 3_000_000]), TABLE)
    padded[5] += "x"
    history = read(tmp_path, padded)
    assert_holds(history, TABLE)
    assert says(history.notes, "far to the right", "line 6")


def test_a_sparse_table_has_no_stray_cells(tmp_path):
    table = prices(30, [f"fund{at}" for at in range(150)], "month")
    table.iloc[:5, 1:-1] = None
    assert_holds(read(tmp_path, table.to_csv()), table)
