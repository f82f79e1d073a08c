"""The flags about the riskless rate, which may name a file with overrides of its own."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from meanfolio.data import History, read_history
from meanfolio.errors import InputError
from meanfolio.frontends.cli import flags
from meanfolio.frontends.cli.terms import as_flags, for_command_line


@dataclass(frozen=True)
class Cash:
    given: str | None
    columns: str | None
    kind: str | None
    percent: bool | None

    @property
    def files(self) -> list[str]:
        if self.given is None or self.given.casefold() == "none" or flags.is_number(self.given):
            return []
        return [self.given]

    def rate(self) -> float | History | None:
        for file in self.files:
            return read_history(file, columns=self.columns, kind=self.kind, percent=self.percent)
        if (self.columns, self.kind, self.percent) != (None, None, None):
            raise InputError(
                "--risk-free-columns, --risk-free-kind and --risk-free-percent say how to read a "
                "file of rates. Give one as --risk-free-rate, or leave them out."
            )
        if self.given is None or not flags.is_number(self.given):
            return None
        return flags.rate(self.given, "--risk-free-rate")

    def reworded(self, message: str) -> str:
        """If it is about the file of rates. Its other overrides are keys of a plan file."""
        if not any(os.path.basename(file) in message for file in self.files):
            return message
        return for_command_line(as_flags(message, ("columns", "kind", "percent"), "risk-free-"))

    @contextmanager
    def naming_flags(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(self.reworded(str(error))) from None
