"""The errors that meanfolio raises on purpose."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class MeanfolioError(Exception):
    """Base of every error that meanfolio raises on purpose."""


class InputError(MeanfolioError, ValueError):
    """Something the user gave cannot be used. The message says what, and what to do."""


class InfeasibleError(MeanfolioError):
    """No plan meets the problem's constraints.

    `date` is the first date whose floor cannot hold with the earlier ones, or the horizon if it is
    the objective that fails.
    """

    def __init__(self, message: str, date: int) -> None:
        super().__init__(message)
        self.date = date

    def __reduce__(self) -> tuple[type[InfeasibleError], tuple[str, int]]:
        # The default drops `date`, which would break a process pool that sends this error back.
        return type(self), (str(self), self.date)


class SolverError(MeanfolioError):
    """The problem may have a plan, but this route could not find one that passes the checks."""


def suggestion(found: object, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or else lists them."""
    names = list(known)
    by_lower_case = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(str(found).casefold(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    shown = ", ".join(map(repr, names[:12]))
    return f"Choose from {shown}{', ...' if len(names) > 12 else ''}."
