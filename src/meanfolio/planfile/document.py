"""A plan file's bytes as TOML tables, whichever editor saved them."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from meanfolio.data.text import decode
from meanfolio.errors import InputError
from meanfolio.files import read_bytes
from meanfolio.model.sizes import check_size

MAX_BYTES = 10_000_000  # a correlation matrix of a thousand assets fits
# The parser is slow on many keys, and its memory grows as the square of the parts in one.
MAX_KEYS, MAX_KEY_PARTS, MAX_ENTRIES = 250_000, 12, 2_000_000
MAX_WORD = 5_000  # characters in a name, a path or a number

_TOKEN = re.compile(
    r"""(?P<kept> \#.* | '[^'\n]*' | "\\t" )
      | "(?P<quoted> (?:[^"\\\n]|\\.)*+ )"
      | [“„](?P<curly> [^"“”\n]* )[”“]
      | (?P<space> [\u00a0\u202f] | ^```\w*$ )
      | (?P<unclosed> ["“„].* )""",
    re.VERBOSE | re.MULTILINE,
)
# Comments and TOML's four kinds of string. One that is left open runs on, so no text is seen twice.
_TEXT = re.compile(
    r'''\#.* | """(?:[^"\\]|\\[\s\S]|"(?!""))*+(?:"{3,5})? | '{3}(?:[^']|'(?!'{2}))*+(?:'{3,5})?
      | "(?:[^"\\\n]|\\.)*+"? | '[^'\n]*+'?''',
    re.VERBOSE,
)
_DELIBERATE_ESCAPE = re.compile(r'\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}')
_HINTS = (
    (r"^[^=\"'\[]*[/&+][^=\"']*=", 'Put a name with signs in quotes, as in "60/40".'),
    (r"=\s*[-+]?[\d.,]+\s*%", 'Put a percentage in quotes, as in "7%".'),
    (r"=\s*[$€£]|=\s*-?\d+[, '.]\d{3}\b|\d[kKmM]\s*$", "Write money as 250_000 or 250000."),
    (r"=\s*-?\d+,\d", "Write decimals with a point, as in 0.07."),
    (r"=\s*-?\.\d", "Put a zero before the point, as in 0.07."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"^\s*\[cash_flows\]", "Start each cash flow with [[cash_flows]], in double brackets."),
    (r"=\s*\[?\s*[^\W\d]", 'Put words and paths in quotes, as in "quarter".'),
    (r"^[^=\"]*\w +\w[^=\"]*=", 'Put a name with spaces in quotes, as in "small caps".'),
)


class Parsed(NamedTuple):
    tables: dict[str, Any]
    notes: tuple[str, ...]  # on a guessed encoding


def read_document(path: Path) -> Parsed:
    return parse_document(read_bytes(path, "plan file", MAX_BYTES), str(path))


def parse_document(content: bytes, name: str) -> Parsed:
    """The tables of a plan file, not yet checked. `name` is what errors call it."""
    _check_size(len(content), MAX_BYTES, f"The number of bytes in {name}")
    text, note = decode(content, name, overridable=False)
    mended = _TOKEN.sub(_as_meant, text)
    _refuse_oversized(mended, name)
    try:
        return Parsed(tomllib.loads(mended), (f"{name}: " + note,) if note else ())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a valid plan file. {_explain(error, text)}") from None


def _refuse_oversized(text: str, name: str) -> None:
    bare = _TEXT.sub(lambda found: "" if found[0][0] == "#" else "s" * len(found[0]), text)
    if long := re.search(rf"(?<![\w-])[\w-]{{{MAX_WORD + 1},}}", bare):
        _check_size(len(long[0]), MAX_WORD, f"The length of a name or a value in {name}")
    if long := re.search(rf"(?:\.[\w\- \t]*+){{{MAX_KEY_PARTS},}}+", bare):
        parts = long[0].count(".") + 1
        _check_size(parts, MAX_KEY_PARTS, f"The number of parts in a key of {name}")
    entries = bare.count(",") + bare.count("\n")
    _check_size(entries, MAX_ENTRIES, f"The number of lines and list entries in {name}")
    # Decimal points aside, each of these marks makes a key, a table or a list.
    points = re.findall(r"\.(?=\d[\d_eE+-]*+[ \t]*+[,}\]\n])", bare)
    if sum(map(bare.count, "=.[{")) - len(points) > MAX_KEYS:
        raise InputError(
            f"{name} has more keys than the limit of {MAX_KEYS:,}. Check that it is the right "
            "file, or give the correlations as a matrix."
        )


def _check_size(size: int, limit: int, what: str) -> None:
    check_size(size, limit, what, "Check that it is the right file.")


def _as_meant(token: re.Match[str]) -> str:
    """Undo a word processor's quotes and spaces and a web page's fence. Keep a Windows path."""
    if token["kept"] or token["unclosed"]:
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
