"""From a plan file's tables to the form.

Each field takes its key out of the tables if it can show the value exactly. Whatever is left is
kept, so nothing is lost, and a key that is new to the format needs no change here.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import tomli_w

from meanfolio.frontends.web import form as f
from meanfolio.frontends.web.entries import MONEY, NUMBER, PERCENT, TEXT, WORD, Kind, exact
from meanfolio.frontends.web.form import Entries, Form

Tables = dict[str, Any]
_TIMES = ("year", "from_year", "to_year")


def filled(given: Tables) -> Form:
    """The form for tables that have passed the plan file's schema."""
    tables = _folded(copy.deepcopy(given))
    for name in ("market", "objective", "floor", "limits", "liability", "inflation"):
        if isinstance(tables.get(name), dict):
            tables[name] = _folded(tables[name])
    if not isinstance(tables.get("inflation", {}), dict):
        tables["inflation"] = {"rate": tables["inflation"]}
    tables.pop("version", None)
    tables.setdefault("rebalance", "year")
    years, age = tables.pop("years"), exact(tables.get("age"))
    fields = {"clock": "year" if age is None else "age", "years": _time(years, age)}
    fields["limits"] = "on" if "limits" in tables else ""
    if "liability" in tables:
        fields["liability.measure"] = WORD.show(tables["liability"].pop("measure", "surplus")) or ""
    for name, field in f.PLAIN.items():
        fields[name] = _take(tables, name, field.kind, field)
    _objective(tables["objective"], fields, age)
    _floor(tables.get("floor"), fields, years)
    _file(tables, fields)
    flows, assets = _flows(tables, age), _assets(tables, fields)
    return Form(fields=fields, flows=flows, assets=assets, kept=list(_kept(tables)))


def _folded(table: Tables) -> Tables:
    return {key.strip().casefold(): value for key, value in table.items()}


def _take(tables: Tables, name: str, kind: Kind, field: f.Field | None = None) -> str:
    outer, _, key = name.rpartition(".")
    table = tables.get(outer, {}) if outer else tables
    text = kind.show(table.get(key))
    if text is None or (field and field.choices and text not in field.choices):
        return ""
    del table[key]
    return text


def _time(year: Any, age: Decimal | None) -> str:
    """Where the plan gives an age, the form counts in ages."""
    return format((Decimal(repr(year)) + (age or 0)).normalize(), "f")


def _objective(table: Tables, fields: Entries, age: Decimal | None) -> None:
    fields["objective"] = f.AS_IN_FILE
    for key in f.AIMS:
        if text := _take(table, key, f.kind_of(f"objective.{key}", fields)):
            fields |= {"objective": key, f"objective.{key}": text}
    spend = _folded(table.get("spend", {}))
    start = spend.pop("from_year", 0)
    amounts = {f"objective.spend.{key}": _take(spend, key, MONEY) for key in ("want", "need")}
    if "spend" in table and not spend:
        del table["spend"]
        fields |= amounts | {"objective": "spend"}
        fields["objective.spend.from_year"] = _time(start, age) if start else ""


def _floor(table: Tables | None, fields: Entries, years: float) -> None:
    if table is None:
        fields |= {"floor": "", "floor.probability": "5"}
        return
    fields["floor"] = "ever" if table.pop("ever", False) else "each"
    bound = WORD.show(table.get("bound", "auto"))
    if bound == "tail" or (bound == "auto" and fields["objective"] == "spend"):
        fields["floor"] = "tail"
    if bound in ("auto", "tail"):
        table.pop("bound", None)
    ends, checked = (f"{years:g}", "last"), table.get("years")
    if isinstance(checked, list) and len(checked) == 1:
        checked = checked[0]
    if (NUMBER.show(checked) or WORD.show(checked)) in ends:
        fields["floor.years"] = "end"
        del table["years"]
    else:
        fields["floor.years"] = f.AS_IN_FILE if "years" in table else ""
    kind, steps = f.level_kind(fields), table["level"]
    if isinstance(steps, dict) and len(steps) == 2 and fields["floor.years"] != "end":
        (start, first), (end, last) = sorted(_folded(steps).items())
        if start == "0" and end in ends and kind.show(first) and (reserve := kind.show(last)):
            table["level"], fields["floor.reserve"] = first, reserve
    fields["floor.level"] = _take(table, "level", kind)
    fields["floor.probability"] = _take(table, "probability", PERCENT)


def _file(tables: Tables, fields: Entries) -> None:
    """The form shows one file. Several are kept."""
    keys = [key for key in ("history", "assumptions") if key in tables["market"]]
    if len(keys) == 1 and (name := _take(tables["market"], keys[0], TEXT)):
        fields |= {"file": name, "file.key": keys[0]}
        for key, field in f.READING.items():
            fields[key] = _take(tables, key, field.kind, field)


def _flows(tables: Tables, age: Decimal | None) -> list[Entries]:
    given, rows = tables.get("cash_flows", []), []
    for flow in map(_folded, given if isinstance(given, list) else [given]):
        row = {"sign": "out" if flow["amount"] < 0 else "in"}
        flow["amount"] = abs(flow["amount"])
        if flow.get("indexed"):
            del flow["indexed"]
        row |= {key: _time(flow.pop(key), age) for key in _TIMES if key in flow}
        rows.append(row | {key: _take(flow, key, f.FLOW[key].kind) for key in flow.keys() & f.FLOW})
        if flow or len(rows) > f.MAX_FLOWS:
            return []
    tables.pop("cash_flows", None)
    return rows


def _assets(tables: Tables, fields: Entries) -> list[Entries]:
    """A row for each asset that the market names. With a file, it may not name them all."""
    market = tables["market"]
    stated, columns = market.get("assets", {}), market.get("columns")
    has_columns = "file" in fields and isinstance(columns, list) and set(stated) <= set(columns)
    names = columns if has_columns else list(stated)
    if len(names) > f.MAX_ASSETS or not all(map(TEXT.show, names)):
        return []
    rows = {name: {"name": name} for name in names}
    for name, figures in market.pop("assets", {}).items():
        for key, value in _folded(figures).items():
            text = PERCENT.show(value) or ""
            rows[name] |= {key: text} if key == "volatility" else {"basis": key, "return": text}
    if has_columns:
        fields["file.columns"] = "rows"
        del market["columns"]
    is_all = bool(rows) and (has_columns or not _has_files(market, fields))
    for outer, key, column in [
        ("limits", "min_weight", "min_weight"),
        ("limits", "max_weight", "max_weight"),
        ("liability", "correlation", "liability"),
    ]:
        _column(tables.get(outer, {}), key, rows, column, is_all)
    _correlations(market, rows, is_all)
    return list(rows.values())


def _has_files(market: Tables, fields: Entries) -> bool:
    return "file" in fields or "history" in market or "assumptions" in market


def _column(table: Tables, key: str, rows: dict[str, Entries], column: str, is_all: bool) -> None:
    given = table.get(key)
    if given is not None and not isinstance(given, dict) and is_all:
        given = dict.fromkeys(rows, given)
    if isinstance(given, dict) and given.keys() <= rows.keys():
        del table[key]
        for name, value in given.items():
            rows[name][column] = f.ASSET[column].kind.show(value) or ""


def _correlations(market: Tables, rows: dict[str, Entries], is_all: bool) -> None:
    given, names = market.get("correlation"), list(rows)
    if isinstance(given, list) and is_all and {len(given), *map(len, given)} == {len(names)}:
        given = {a: dict(zip(names, row, strict=True)) for a, row in zip(names, given, strict=True)}
    if not isinstance(given, dict) or len(names) > f.MAX_PAIRED:
        return
    pairs: dict[tuple[str, int], str] = {}
    for one, other, value in [(a, b, given[a][b]) for a in given for b in given[a]]:
        text = NUMBER.show(value) or ""
        if one not in rows or other not in rows or (one == other and text != "1"):
            return
        first, second = sorted([names.index(one), names.index(other)])
        if first < second and pairs.setdefault((names[second], first), text) != text:
            return
    del market["correlation"]
    for (name, first), text in pairs.items():
        rows[name][f"with.{first}"] = text


def _kept(tables: Tables) -> Iterator[Entries]:
    for name, value in tables.items():
        if not isinstance(value, dict):
            yield {"key": name, "toml": tomli_w.dumps({name: value})}
            continue
        for key, inner in value.items():
            yield {"key": f"{name}.{key}", "toml": tomli_w.dumps({name: {key: inner}})}
