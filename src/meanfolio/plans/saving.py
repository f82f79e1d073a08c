"""Saved plans: versioned JSON with a checksum, written atomically."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from meanfolio import __version__
from meanfolio.errors import InputError
from meanfolio.files import PathLike, read_bytes, write_atomically
from meanfolio.messages import Phrase
from meanfolio.plans.plan import Plan

FORMAT = "meanfolio plan"
VERSION = 2
MAX_BYTES = 1_000_000_000
BYTES_PER_NUMBER = 24


def save_plan(plan: Plan, path: PathLike) -> None:
    from meanfolio.plans.records import PlanRecord

    numbers = sum(market.moments.covariance.size for market in plan.problem.markets)
    _check_room(numbers * BYTES_PER_NUMBER)
    body = json.dumps(PlanRecord.of(plan).model_dump(), allow_nan=False, separators=(",", ":"))
    _check_room(len(body))
    heading = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"meanfolio {__version__}",
        "checksum": _checksum(json.loads(body, parse_int=float)),
    }
    write_atomically(path, f'{json.dumps(heading)[:-1]},\n"plan": {body}}}\n')


def load_plan(path: PathLike) -> Plan:
    """The plan that `Plan.save` wrote, ready to follow, simulate and report."""
    from meanfolio.plans.records import PlanRecord, from_version_1

    content = read_bytes(path, "saved plan", MAX_BYTES)

    def damaged(cause: str) -> InputError:
        return InputError(
            f"The saved plan {path} is damaged: {cause}. Restore it from a copy, or solve the "
            "problem and save it again."
        )

    try:
        document = json.loads(content, parse_int=float)
    except (ValueError, RecursionError):
        if FORMAT.encode() in content[:200]:
            raise damaged("it is cut short, or no longer JSON") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f"{path} is not a saved plan. Give a file written by `meanfolio plan --save`",
            Phrase(" or plan.save; load_problem reads", file=", or"),
            " a plan file in TOML.",
        )
    version = document.get("version")
    if isinstance(version, float) and version > VERSION:
        raise InputError(
            f"The saved plan {path} has format version {version:g}, from a newer meanfolio; this "
            f"one reads up to version {VERSION}. Upgrade meanfolio."
        )
    if version not in range(1, VERSION + 1):
        raise damaged("its version is missing or unknown")
    if document.get("checksum") != _checksum(document.get("plan")):
        raise damaged("its content has changed since it was saved")
    try:
        body = from_version_1(document["plan"]) if version == 1 else document["plan"]
        return PlanRecord.model_validate(body).build()
    except (ValueError, TypeError, OverflowError, LookupError, AttributeError) as error:
        raise damaged(" ".join(str(error).splitlines()[:2]).rstrip(".")) from None


def _checksum(body: Any) -> str:
    """Of the content, with every number a float, so that reformatting the file does no harm."""
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def _check_room(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"This plan would take {size / 1e6:,.0f} MB, above the limit of "
            f"{MAX_BYTES / 1e6:,.0f} MB for a saved plan. Use fewer assets, or a constant market."
        )
