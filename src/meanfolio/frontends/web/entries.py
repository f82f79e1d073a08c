"""What is typed in a field, and the value in a plan file that it stands for."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from meanfolio.wording import plain


class Kind(NamedTuple):
    """`show` gives None for a value that no field can hold. `read` raises a ValueError."""

    name: str
    show: Callable[[Any], str | None]
    read: Callable[[str], Any]


_DIGITS = r"[-+]?(?:\d{1,31}(?:\.\d{0,40})?|\.\d{1,40})"
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "bn": 10**9}


def exact(value: Any) -> Decimal | None:
    """A number or a percentage of a plan file. Decimals keep 0.07 from becoming 7.000000001%."""
    if isinstance(value, str) and "%" in value:
        digits = _bare(value).replace(",", ".").removesuffix("%")
        return Decimal(digits) / 100 if re.fullmatch(_DIGITS, digits) else None
    return Decimal(repr(value)) if type(value) in (int, float) else None


def native(number: Decimal) -> int | float:
    return int(number) if number == int(number) and abs(number) < 2**53 else float(number)


def _bare(text: str) -> str:
    return "".join(text.split()).replace("−", "-").casefold()


def _shown(value: Any, times: int = 1, grouping: str = "") -> str | None:
    number = exact(value)
    return None if number is None else format((number * times).normalize(), f"{grouping}f")


def _decimal(text: str, example: str) -> Decimal:
    digits = _bare(text).replace(",", ".")
    if not re.fullmatch(_DIGITS + r"(?:e[-+]?\d\d?)?", digits):
        raise ValueError(f"Type a number, such as {example}.")
    return Decimal(digits)


def _percentage(text: str) -> Decimal:
    return _decimal(text.removesuffix("%"), "2.5")


def _looks_grouped(digits: str) -> bool:
    """Much of the world writes 250.000 for 250,000."""
    return re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", digits) is not None


def _show_money(value: Any) -> str | None:
    text = _shown(value, grouping=",")
    return f"{text}0" if text and _looks_grouped(text) else text


def _read_money(text: str) -> int | float:
    bare = re.sub(r"[$€£¥_'’]", "", _bare(text))
    digits = bare.rstrip("kmbn")
    multiple = _MULTIPLES.get(bare[len(digits) :])
    # A comma may be out of place after an edit, as in 1000,000, but 100,00 may be a decimal.
    if re.fullmatch(r"[-+]?[1-9][\d,]*,\d{3,}(\.\d*)?", digits):
        digits = digits.replace(",", "")
    elif multiple == 1 and _looks_grouped(digits):
        raise ValueError(f"Type {digits.replace('.', ',')} for thousands, or {digits}0 if not.")
    if multiple is None or not re.fullmatch(_DIGITS, digits):
        raise ValueError("Type an amount, such as 250,000 or 1250.50 or 1.2m.")
    return native(Decimal(digits) * multiple)


def _show_word(value: Any) -> str | None:
    return str(value).strip().casefold() if isinstance(value, str | bool) else None


def _show_text(value: Any) -> str | None:
    """A field would drop a line break, and the spaces around its text."""
    is_whole = isinstance(value, str) and plain(value).strip() == value
    return value if is_whole and value else None


def _show_cash(value: Any) -> str | None:
    return "none" if _show_word(value) == "none" else PERCENT.show(value)


MONEY = Kind("money", _show_money, _read_money)
NUMBER = Kind("number", _shown, lambda text: native(_decimal(text, "12 or 0.5")))
PERCENT = Kind("percent", lambda value: _shown(value, 100), lambda text: f"{_percentage(text):f}%")
RATIO = Kind("percent", PERCENT.show, lambda text: float(_percentage(text) / 100))
CASH = Kind("rate", _show_cash, lambda t: "none" if _bare(t) == "none" else PERCENT.read(t))
TEXT = Kind("text", _show_text, str)
WORD = Kind("text", _show_word, str)
YES_OR_NO = Kind("text", _show_word, lambda text: text == "true")
