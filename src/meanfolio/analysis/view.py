"""A *view* is what there is to say on one question, as blocks that any front end can lay out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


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


Block = str | Heading | Table  # a string is a paragraph


@dataclass(frozen=True)
class View:
    blocks: Sequence[Block]
    data: dict[str, Any]  # for JSON
    table: Mapping[str, Iterable[Any]] = field(default_factory=dict)  # for CSV: columns by name
    notes: Sequence[str] = ()


def native(value: Any) -> Any:
    """Python's own types, with None for a figure that is missing or infinite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): native(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [native(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
