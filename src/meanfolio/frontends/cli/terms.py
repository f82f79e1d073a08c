"""The library's messages in the terms of the command line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from meanfolio.errors import InputError

_REWORDED = [
    (r'\bmethod="(\w+)"', r"--method \1"),
    (r'Use "auto"', "Use --method auto"),
    (r"The problem's own", "The plan's own"),
    (r"written by plan\.save or by", "written by"),
    (r"; a plan file in TOML is read by load_problem", ", or a plan file in TOML"),
]


def for_command_line(message: str) -> str:
    """Whatever is not set by a flag is set in the plan file."""
    from meanfolio.planfile.terms import in_file_terms

    for pattern, replacement in _REWORDED:
        message = re.sub(pattern, replacement, message)
    return in_file_terms(message)


def as_flags(message: str, arguments: Iterable[str], prefix: str = "") -> str:
    """Turn date_order="dmy" into --date-order dmy, for these arguments of the library's."""
    for name in arguments:
        flag = prefix + name.replace("_", "-")
        for pattern, replacement in [
            (rf'\b{name}="\.\.\."', f"--{flag}"),
            (rf"\b{name}=True", f"--{flag}"),
            (rf"\b{name}=False", f"--no-{flag}"),
            (rf"\b{name}=None", f"--{flag} none"),
            (rf"""\b{name}=\[?["'](\w+)["']\]?(?!,\s*["'])""", rf"--{flag} \1"),
            (rf"\b{name}=\[([^\],]*)\]", rf"--{flag} \1"),
            (rf"\b{name}=", f"--{flag} "),
            (rf"(?<=with ){name}(?=[.,])", f"--{flag}"),
            (rf"^{name}(?= (is|must|cannot|names|counts)\b)", f"--{flag}"),
        ]:
            message = re.sub(pattern, replacement, message)
    return message


@contextmanager
def naming_flags(*arguments: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(as_flags(str(error), arguments)) from None
