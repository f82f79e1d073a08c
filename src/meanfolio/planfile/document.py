"""A plan file's bytes as TOML tables, whichever editor saved them."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from meanfolio.data.text import decode
from meanfolio.errors import InputError
from meanfolio.files import read_bytes

MAX_BYTES = 10_000_000  # a correlation matrix of a thousand assets fits

_TOKEN = re.compile(
    r"""(?P<kept> \#.* | '[^'\n]*' | "\\t" )
      | "(?P<quoted> (?:[^"\\\n]|\\.)*+ )"
      | [“„](?P<curly> [^"“”\n]* )[”“]
      | (?P<space> [\u00a0\u202f] )""",
    re.VERBOSE,
)
_DELIBERATE_ESCAPE = re.compile(r'\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}')
_HINTS = (
    (r"=\s*[-+]?[\d.,]+\s*%", 'Put a percentage in quotes, as in "7%".'),
    (r"=\s*[$€£]|=\s*-?\d+[, '.]\d{3}\b|\d[kKmM]\s*$", "Write money as 250_000 or 250000."),
    (r"=\s*-?\d+,\d", "Write decimals with a point, as in 0.07."),
    (r"=\s*-?\.\d", "Put a zero before the point, as in 0.07."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"^\s*\[cash_flows\]", "Start each cash flow with [[cash_flows]], in double brackets."),
    (r"=\s*\[?\s*[^\W\d]", 'Put words and paths in quotes, as in "quarter".'),
    (r"^[^=\"]*\w +\w[^=\"]*=", 'Put a name with spaces in quotes, as in "small caps".'),
)


def read_document(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path, "plan file", MAX_BYTES), str(path))
    try:
        return tomllib.loads(_TOKEN.sub(_as_meant, text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a valid plan file. {_explain(error, text)}") from None


def _as_meant(token: re.Match[str]) -> str:
    """Undo a word processor's quotes and spaces, and keep the backslashes of a Windows path."""
    if token["kept"]:
        return token[0]
    if token["space"]:
        return " "
    content = token["curly"] if token["quoted"] is None else token["quoted"]
    # In "data\new.csv" the backslash is no escape, though TOML would read a line break.
    if "\\" in _DELIBERATE_ESCAPE.sub("", content):
        content = content.replace("\\", "\\\\")
    return f'"{content}"'


def _explain(error: Exception, text: str) -> str:
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    if found is None:
        return "A number in it is too long, or its brackets are nested too deeply."
    lines = text.rstrip().split("\n")
    number = min(int(found[2] or len(lines)), len(lines))
    cause, line = found[1], lines[number - 1].strip()[:120]
    hints = (hint for pattern, hint in _HINTS if re.search(pattern, line.partition("#")[0]))
    if re.search("overwrite|twice|Duplicate", cause) and not line.startswith("[cash_flows]"):
        remedy = "Give each key and table once."
        if re.search(r"\d\.\d+\s*=", line):
            remedy += ' Put a year with decimals in quotes, as in "2.5" = 200_000.'
    else:
        remedy = next(hints, "A plan file is TOML: `meanfolio init` writes one to start from.")
    return f"{cause} in line {number}, `{line}`. {remedy}"
