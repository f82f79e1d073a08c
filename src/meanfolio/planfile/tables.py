"""What every table of a plan file has in common, and its errors in the file's own terms."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from meanfolio.errors import InputError, suggestion
from meanfolio.messages import Key, Message

_EXPECTED = {
    "dict_type": "a table",
    "model_type": "a table",
    "list_type": "a list in square brackets",
    "bool_type": "true or false, without quotes",
    "int_type": "a whole number, without quotes",
}


class _UnknownKey(ValueError):
    """Its arguments are the key as written, and the keys that its table has."""


class Table(BaseModel):
    """Keys may be in any letter case. A validator's error completes the sentence "TABLE ..."."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        table, known = {}, cls.keys()
        for written, value in given.items():
            key = written.strip().casefold()
            if key not in known:
                raise _UnknownKey(written, known)
            if key in table:
                raise ValueError(f" has the key {key!r} more than once. Keep one.")
            table[key] = value
        return table

    @classmethod
    def keys(cls) -> dict[str, Any]:
        """The type of each key, by its name in the file."""
        return {f.alias or name: f.rebuild_annotation() for name, f in cls.model_fields.items()}

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that the file sets."""
        return [key for key in keys if key in self.model_fields_set]


T = TypeVar("T", bound=Table)


def parts_of(annotation: Any) -> Iterator[Any]:
    """A key's type, and every type and validator within it."""
    yield annotation
    for inner in get_args(annotation):
        yield from parts_of(inner)


def table_in(parts: Iterable[Any]) -> type[Table] | None:
    return next((part for part in parts if type(part) is type(Table)), None)


@contextmanager
def within(table: str) -> Iterator[None]:
    """Say in which table of the file an error of the library's arose."""
    try:
        yield
    except InputError as error:
        field = error.field or table
        if field.partition(".")[0] != table.partition(".")[0]:
            field = f"{table.removesuffix('.assumptions')}.{field}"
        raise InputError(Key(table), ": ", error.message, field=field) from None


def validated(kind: type[T], document: dict[str, Any], context: dict[str, Any]) -> T:
    try:
        return kind.model_validate(document, context=context)
    except ValidationError as errors:
        raise InputError(_explain(errors.errors()[0], kind)) from None


def _explain(error: Mapping[str, Any], root: type[Table]) -> Message:
    key, cause = _key(error["loc"]), error["type"]
    subject = Key(key) if key else "The file"
    if cause == "missing":
        table, name = _key(error["loc"][:-1]), error["loc"][-1]
        advice = f" has no {name}. Add it; `meanfolio init` writes an example."
        return Message(Key(table) if table else "The file", advice, field=key)
    if cause == "too_short":
        return Message(subject, " is empty. Fill it in, or remove it.")
    if cause != "value_error":
        rest = f", but must be {_EXPECTED.get(cause, 'of another kind')}."
    elif isinstance(raised := error["ctx"]["error"], _UnknownKey):
        written, known = raised.args
        rest = f" has the unknown key {written!r}. {_advice(written, known, root)}"
    else:
        rest = str(raised)
    shown = "" if rest.startswith(" ") else f" is {_as_written(error['input'])}"
    return Message(subject, shown, rest)


def _advice(written: str, known: Iterable[str], root: type[Table]) -> str:
    """TOML puts a key in whichever table was opened last, which surprises people."""
    key, tables = written.strip().casefold(), root.keys()
    if key in tables:
        return "Move it to the top of the file, above the first [table]."
    for name in ("market", "objective"):
        if "wealth" in known and key in tables[name].model_fields:
            return f"Move it to [{name}]."
    return suggestion(key, known)


def _key(location: tuple[str | int, ...]) -> str:
    """Such as cash_flows[2].amount. People count from 1."""
    parts = [
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in location
        if part not in ("<one>", "<table>", "<glide>")
    ]
    return "".join(parts).lstrip(".")


def _as_written(value: Any) -> str:
    if isinstance(value, dict):
        return "a table"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else text[:57] + "..."
