"""Changing the parsed tables of a plan file by dotted keys, as a list of clients or a form does.

A key is written as in an error: `wealth`, `market.assets.stocks.mean`, `cash_flows[2].amount`. A
cash flow may also go by its name, as in `cash_flows.saving.amount`.
"""

from __future__ import annotations

import contextlib
import copy
import re
from collections.abc import Mapping
from typing import Any, get_origin

from meanfolio.errors import InputError, suggestion
from meanfolio.messages import Key
from meanfolio.planfile import values
from meanfolio.planfile.document import parse_document
from meanfolio.planfile.names import alike
from meanfolio.planfile.schema import Document, ObjectiveTable
from meanfolio.planfile.tables import Table, parts_of, table_in


def with_keys(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with these keys set. None removes a key, and an objective replaces any other.

    Text is read as it would be after `=` in the file, but needs no quotes.
    """
    changed = copy.deepcopy(dict(tables))
    for key, value in changes.items():
        if value is None:
            trial = copy.deepcopy(changed)  # looking for a key makes the tables on its way
            table, name, _ = _place(trial, key)
            if name in table:
                del table[name]
                changed = trial
        else:
            table, name, kinds = _place(changed, key)
            is_text = values.Name.__metadata__[0] in kinds  # type: ignore[attr-defined]
            table[name] = _read(value, key, is_text) if isinstance(value, str) else value
    return changed


def check_key(tables: Mapping[str, Any], key: str) -> None:
    """Refuse a key that `with_keys` could not set in these tables."""
    _place(copy.deepcopy(dict(tables)), key)


def _place(tables: dict[str, Any], key: str) -> tuple[dict[str, Any], str, list[Any]]:
    """The table that holds the key, made if need be; its name there; and the types it may have."""
    table, rest = tables, key.strip()
    kind: type[Table] | None = Document
    names_follow = 0  # how many of the next parts are the user's own names, such as assets
    while True:
        if names_follow or kind is None:
            name, rest = _own_name(table, rest)
            names_follow -= 1
        else:
            name, rest, kinds = _field(table, rest, kind, key)
            kind = table_in(kinds)
            names_follow = sum(get_origin(each) is dict for each in kinds)
        if not rest:
            return table, name, kinds
        if kind is None and names_follow < 1:
            raise InputError(Key(key), f" is not a key: {name} is one value. Drop what follows it.")
        if name.casefold() == "cash_flows" and table is tables:
            table, rest = _flow(table.get(name, []), rest, key)
        else:
            table = _inner(table, name, key)


def _field(
    table: dict[str, Any], rest: str, kind: type[Table], key: str
) -> tuple[str, str, list[Any]]:
    """The next part of the key as the table spells it, what follows, and its types."""
    first, *following = re.split(r"\.|(?=\[)", rest, maxsplit=1)
    wanted, fields = first.strip().casefold(), kind.keys()
    if wanted not in fields:
        raise InputError(Key(key), f" is not a key of a plan file. {suggestion(first, fields)}")
    name = next(iter(alike(wanted, table)), wanted)
    if kind is ObjectiveTable:
        for other in set(table) - {name}:
            del table[other]
    return name, "".join(following), list(parts_of(fields[wanted]))


def _own_name(names: Mapping[str, Any], rest: str) -> tuple[str, str]:
    """A name may hold dots, so one that the table has comes first."""
    parts = rest.split(".")
    for count in range(len(parts), 0, -1):
        for name in alike(".".join(parts[:count]), names):
            return name, ".".join(parts[count:])
    return parts[0], ".".join(parts[1:])


def _flow(given: Any, rest: str, key: str) -> tuple[dict[str, Any], str]:
    flows = [flow for flow in values.as_list(given) if isinstance(flow, dict)]
    known = {f"[{count}]": flow for count, flow in enumerate(flows, start=1)}
    known |= {str(flow[name]): flow for flow in flows for name in alike("name", flow)}
    name, rest = _own_name(known, rest)
    if name not in known or not rest:
        example = "cash_flows.NAME.amount or cash_flows[1].amount"
        advice = suggestion(name, known) if known and rest else f"Write {example}."
        raise InputError(Key(key), f" is no key of a cash flow that the plan has. {advice}")
    return known[name], rest


def _inner(table: dict[str, Any], name: str, key: str) -> dict[str, Any]:
    inner = table.setdefault(name, {})
    if name.casefold() == "inflation":
        inner = table[name] = values.as_rate_table(inner)
    if not isinstance(inner, dict):
        raise InputError(
            Key(key), f" is a part of {name}, which the plan gives as a whole. Set {name} itself."
        )
    return inner


def _read(text: str, key: str, is_text: bool) -> Any:
    text = text.strip()
    if text.startswith(("[", "{")) and not is_text:
        return parse_document(f"value = {text}".encode(), key).tables["value"]
    if text.startswith('["'):  # a list of names
        with contextlib.suppress(InputError):
            return _read(text, key, is_text=False)
    return text if is_text else values.typed(text)
