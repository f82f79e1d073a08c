"""Damage sample files at random, and read them under caps on memory and time.

    PYTHONPATH=tests python -m support.fuzzing CASES [FIRST_CASE]

Each case is seeded by its number. Any ending but a result or an `InputError` is printed.
"""

import csv
import gzip
import io
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd
from support import brokers, outlooks
from support.histories import prices, quotes, returns, yields
from support.workbooks import KINDS, Percent, rows_of, zipped

import meanfolio as mf
from meanfolio.data import read_positions
from meanfolio.data.clients import read_clients

MEMORY, SECONDS_A_CASE = 1_500_000_000, 10
CELLS = [
    *["", " ", "0", "-1", "1e308", "-1e308", "1e-320", "9" * 30, "nan", "inf", "-99.99", "5%", "B"],
    *['"', '""', "\n", "\t", ";", "€1", "$2", "#N/A", "٣", "²", "日付", "\ufeff", "\x85", "Date"],
    *["Close", "Volume", "RET", "Real", "CPI", "Rate", "Ticker", "Currency", "2020", "1871.1"],
    *["2020-02-30", "0001-01-01", "1/2/3", "2020-01-31 25:61", "-86400", "XFD1048576", "1048576"],
    *["2147483647", "x" * 40_000, "," * 20_000, "\n" * 20_000, " " * 20_000, "1" * 20_000],
]
OPTIONS = {
    "kind": ["prices", "returns", "yields"],
    "percent": [True, False],
    "period": ["week", "month", "year"],
    "columns": [["alpha"], ["CPI"]],
    "start": [2012],
    "field": ["Close"],
    "date_column": ["Date"],
    "asset_column": ["variable"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": [".", ","],
    "separator": [",", "space", "tab"],
    "encoding": ["cp1251", "utf-16", "idna", "rot13"],
    "sheet": ["b"],
    "table": [2],
    "time_zone": ["Asia/Tokyo"],
    "inflation_column": ["CPI", "beta"],
}


def samples():
    table, gains = prices(16, period="month"), returns(16)
    long = table.melt(ignore_index=False)
    texts = [
        table.assign(CPI=range(100, 116), **{"Real alpha": table["alpha"] / 2}).to_csv(),
        table.to_csv(sep=";", decimal=",", date_format="%d.%m.%y"),
        table.tz_localize("Asia/Tokyo").tz_convert("UTC").to_csv(),
        table.set_axis(table.index.as_unit("s").astype("int64")).to_csv(),
        table.T.to_csv(),
        table.to_string(),
        prices(6, [f"fund{at}" for at in range(24)]).to_csv(),
        quotes(table["alpha"]).assign(Volume=7).to_csv(date_format="%b %d, %Y"),
        pd.concat({name: quotes(table[name]) for name in table}, axis=1).to_csv(),
        pd.concat([table[:9].reset_index(), gains.reset_index()], axis=1).to_csv(index=False),
        long.assign(RET=long["value"].pct_change()).to_csv(),
        "Title\n\n" + 2 * ((100 * gains).round(2).to_csv(date_format="%Y%m") + "\n"),
        yields(16).rename("Rate").sample(7, random_state=1).to_csv(),
    ]
    sheets = {"a": rows_of(table), "b": rows_of(gains, Percent)}
    packed = [gzip.compress(texts[0].encode(), mtime=0), zipped({"a.csv": texts[1]})]
    return [text.encode() for text in texts] + 2 * [kind(sheets) for kind in KINDS] + packed


def _read_assumptions(path):
    return mf.read_assumptions(path, risk_free_rate=0.03)


def other_samples():
    """Each with its reader."""
    clients = 'Book\nname,wealth,fee,# note\nA,"120,000",0.4%,x\nB,80500.5,,\nTotal,200500.5\n'
    texts = {
        read_positions: [*brokers.LAYOUTS.values(), "stocks 120,000\nbonds 500", "a,b\n1,2"],
        _read_assumptions: list(outlooks.LAYOUTS.values()),
        read_clients: [clients, clients.replace(",", ";")],
    }
    for reader, layouts in texts.items():
        yield from ((text.encode(), reader) for text in layouts)
        rows = list(csv.reader(layouts[0].splitlines()))
        yield KINDS[0]({"a": rows, "b": rows}), reader


def damaged(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.9:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choices(list(members), [len(part) ** 0.5 for part in members.values()])[0]
        return zipped(members | {name: damaged(members[name], chance)})
    for _ in range(chance.choice([1, 1, 2, 5])):
        content = chance.choice([_bytes, _cell, _cell, _column, _lines])(content, chance)
    return content


def _bytes(content, chance):
    at, new = chance.randint(0, len(content)), chance.randbytes(chance.randint(0, 4))
    return content[:at] + new + content[at + chance.choice([len(new), len(new), 0, 40]) :]


def _cell(content, chance):
    cells = list(re.finditer(rb"[\w.:%-]+", content)) or [re.match(b"", content)]
    start, end = chance.choice(cells).span()
    return content[:start] + chance.choice(CELLS).encode() + content[end:]


def _column(content, chance):
    pattern = rb"(?m)^((?:[^,\n]*,){%d})[^,\n]*(?=,|$)" % chance.randint(1, 3)
    cell, kept = chance.choice(CELLS[:-5]).encode(), chance.choice([0, 0.1, 0.5])
    return re.sub(pattern, lambda m: m[0] if chance.random() < kept else m[1] + cell, content)


def _lines(content, chance):
    lines = content.split(b"\n")
    start, stop = sorted(chance.randint(0, len(lines)) for _ in range(2))
    middle = chance.choice([[], lines[start:stop][::-1], 2 * lines[start:stop]])
    return b"\n".join(lines[:start] + middle + lines[stop:])


def _use(path, chance):
    if chance.random() < 0.1:
        return chance.choice([read_positions, _read_assumptions, read_clients])(path)
    keys = chance.sample(list(OPTIONS), chance.choice([0, 0, 0, 1, 2]))
    history = mf.read_history(path, **{key: chance.choice(OPTIONS[key]) for key in keys})
    _ = repr(history), history.returns, history.inflation
    if history.kind == "yields":
        return mf.estimate(prices=prices(16, period="month"), annual_risk_free_rate=history)
    return mf.estimate(history, annual_risk_free_rate=0.02)


class _Overdue(BaseException):
    """No `Exception`, which a reader would take for damage."""


def _give_up(*_):
    raise _Overdue


def main(cases, first=0):
    originals, endings = [(content, None) for content in samples()], Counter()
    originals += other_samples()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, _give_up)
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        for case in range(first, first + cases):
            chance, path = random.Random(case), Path(folder, "sample")
            content, reader = chance.choice(originals)
            path.write_bytes(damaged(content, chance))
            signal.setitimer(signal.ITIMER_PROF, SECONDS_A_CASE)
            try:
                reader(path) if reader else _use(path, chance)
                endings["read"] += 1
            except mf.InputError:
                endings["refused"] += 1
            except (Exception, _Overdue) as error:
                endings["failed"] += 1
                ours = [f for f in traceback.extract_tb(error.__traceback__) if "meanfolio" in f[0]]
                print(f"case {case}: {error!r:.200} at {ours[-1].filename}:{ours[-1].lineno}")
            signal.setitimer(signal.ITIMER_PROF, 0)
    print(dict(endings))
    return endings


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:]))["failed"] > 0)
