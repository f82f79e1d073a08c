"""The library's messages in the terms of a plan file: its keys, and years rather than dates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from meanfolio.errors import InputError

_REWORDED = [
    (r" \(date \d+\)", ""),
    (
        r"(?<= )(Checkpoints|TargetMean|Tradeoff|TrackTarget|MaxStd)\b",
        lambda found: re.sub(r"\B(?=[A-Z])", "_", found[0]).lower(),
    ),
    (r"\bannual_risk_free_rate\b", "risk_free_rate"),
    (r"\b(Add|needs|with|remove the) limits\b", r"\1 [limits]"),
    (r"Limits rule this out", "A [limits] table rules this out"),
    (r", and pass a covariance to Market itself", ""),
    (r', or restate the market per period with \.per\("month"\) or the like', ""),
    (r"State the chances per (\w+)", r'State the chances per \1, with transition_period = "\1"'),
    (r"State the market per \w+ directly", "Rebalance once a year"),
    (r"Keep their period", "Rebalance less often"),
    (r"\bThe horizon is\b", "The number of rebalancing dates is"),
    (r"\b([a-z_]+)=None\b", r'\1 = "none"'),
    (r"\b([a-z_]+)=(True|False)\b", lambda found: f"{found[1]} = {found[2].lower()}"),
    (r"""\b([a-z_]+)=(?=["'\[\d])""", r"\1 = "),
]


def in_file_terms(message: str) -> str:
    for pattern, replacement in _REWORDED:
        message = re.sub(pattern, replacement, message)  # type: ignore[call-overload]
    return message


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where in the file an error of the library's arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {in_file_terms(str(error))}") from None
