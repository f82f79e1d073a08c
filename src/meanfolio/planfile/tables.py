"""What every table of a plan file has in common, and its errors in the file's own terms."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from meanfolio.errors import InputError, suggestion

_EXPECTED = {
    "dict_type": "a table",
    "model_type": "a table",
    "list_type": "a list in square brackets",
    "bool_type": "true or false, without quotes",
    "int_type": "a whole number, without quotes",
}


class Table(BaseModel):
    """Keys may be in any letter case. A validator's error completes the sentence "TABLE ..."."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        table = {}
        for written, value in given.items():
            key = written.strip().casefold()
            if key not in cls.model_fields:
                raise ValueError(f" has the unknown key {written!r}. {cls._advice_on(key)}")
            if key in table:
                raise ValueError(f" has the key {key!r} more than once. Keep one.")
            table[key] = value
        return table

    @classmethod
    def _advice_on(cls, key: str) -> str:
        # TOML puts a key in whichever table was opened last, which surprises people.
        if key in ("version", "wealth", "years", "rebalance"):
            return "Move it to the top of the file, above the first [table]."
        return suggestion(key, cls.model_fields)

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that the file sets."""
        return [key for key in keys if key in self.model_fields_set]


T = TypeVar("T", bound=Table)


def validated(kind: type[T], document: dict[str, Any]) -> T:
    try:
        return kind.model_validate(document)
    except ValidationError as errors:
        raise InputError(_explain(errors.errors()[0])) from None


def _explain(error: Mapping[str, Any]) -> str:
    key, cause = _key(error["loc"]), error["type"]
    if cause == "missing":
        table = _key(error["loc"][:-1]) or "The file"
        return f"{table} has no {error['loc'][-1]}. Add it; `meanfolio init` writes an example."
    if cause == "too_short":
        return f"{key} is empty. Fill it in, or remove it."
    if cause == "value_error":
        rest = str(error["ctx"]["error"])
    else:
        rest = f", but must be {_EXPECTED.get(cause, 'of another kind')}."
    if rest.startswith(" "):
        return (key or "The file") + rest
    return f"{key} is {_as_written(error['input'])}{rest}"


def _key(location: tuple[str | int, ...]) -> str:
    """Such as cash_flows[2].amount. People count from 1."""
    parts = [
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in location
        if part not in ("<one>", "<table>")
    ]
    return "".join(parts).lstrip(".")


def _as_written(value: Any) -> str:
    if isinstance(value, dict):
        return "a table"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else text[:57] + "..."
