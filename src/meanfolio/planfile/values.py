"""The kinds of value in a plan file. Each error completes the sentence "KEY is VALUE"."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Discriminator, PlainValidator, Tag

from meanfolio.errors import suggestion
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.model.sizes import MAX_MONEY

_PERCENTAGE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))%")
_LARGEST_RATE = 100.0


def _number(value: Any, example: str = "2.5") -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f", but must be a number without quotes, such as {example}.")
    if abs(value) > MAX_MONEY or math.isnan(value):
        raise ValueError(f". Give a finite number, at most {MAX_MONEY:g}.")
    return float(value)


def _money(value: Any) -> float:
    return _number(value, "250_000")


def _share(value: Any) -> float:
    if not isinstance(value, str):
        return _number(value, '0.07, or a percentage such as "7%"')
    found = _PERCENTAGE.fullmatch("".join(value.split()).replace("−", "-"))
    if found is None or abs(share := float(found[1].replace(",", ".") + "e-2")) > _LARGEST_RATE:
        raise ValueError('. Write a percentage in quotes, as "7%", or a decimal without: 0.07.')
    return share


def rate(value: Any) -> float:
    result = _share(value)
    if abs(result) >= 1 and not isinstance(value, str):
        raise ValueError(
            f', which would mean {result:.0%}. Write "{result:g}%" or {result / 100:g}.'
        )
    if result <= -1:
        raise ValueError(', a loss of everything or more. Give a rate above "-100%".')
    return result


def rate_or_none(value: Any) -> float | None:
    if isinstance(value, str) and value.strip().casefold() == "none":
        return None
    if isinstance(value, str) and re.search(r"[^\W\d]{3}", value):
        raise ValueError(
            '. Give a rate such as "3%", "none" for no cash, or a file of yields as '
            '{ history = "yields.csv" }.'
        )
    return rate(value)


def _volatility(value: Any) -> float:
    result = rate(value)
    if result < 0:
        raise ValueError(", but cannot be negative. Drop the sign.")
    return result


def _between(value: Any, low: float) -> float:
    result = _share(value)
    if not low <= result <= 1:
        hint = f'"{result:g}%" or {result / 100:g}' if 1 < abs(result) <= 100 else '"5%" or 0.05'
        raise ValueError(f", but must lie between {low:g} and 1. Write it as {hint}.")
    return result


def _probability(value: Any) -> float:
    result = rate(value)
    if not 0 < result < 1:
        raise ValueError(', but must lie strictly between 0 and 1, such as "5%".')
    return result


def _at_least_zero(value: Any) -> float:
    result = _number(value)
    if result < 0:
        raise ValueError(", but cannot be negative. Give zero or more.")
    return result


def _positive(value: Any) -> float:
    result = _number(value)
    if result <= 0:
        raise ValueError(", but must be above zero.")
    return result


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(', but must be text in quotes, such as "stocks".')
    return str(value)


def method_or_share(value: Any) -> str | float:
    return value if isinstance(value, str) and "%" not in value else _between(value, 0)


def _day(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | datetime.date):
        raise ValueError(", but must be a year or a date, such as 1990 or 1990-06-30.")
    return str(value)


def one_of(known: Iterable[str]) -> PlainValidator:
    """One of these words, in any letter case."""
    words = list(known)

    def choose(value: Any) -> str:
        word = str(value).strip().casefold()
        if not isinstance(value, str) or word not in words:
            raise ValueError(f", which is not known. {suggestion(value, words)}")
        return word

    return PlainValidator(choose)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def shape(value: Any) -> str:
    """Which member of a union to try, so that its error is the only one."""
    return "<table>" if isinstance(value, dict) else "<one>"


def matrix_or_pairs(value: Any) -> Any:
    rows = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list) or any(type(row) is not type(value) for row in rows):
        raise ValueError(
            ", but must name pairs, as in { stocks.bonds = 0.1 }, or be a matrix, as in "
            "[[1, 0.1], [0.1, 1]]."
        )
    return value


def _steps(value: dict[str, Any]) -> dict[str, Any]:
    """Steps by year. TOML reads the key 2.5 as a table 2 with a key 5, so join them again."""
    steps: dict[str, Any] = {}
    for year, step in value.items():
        parts = step.items() if isinstance(step, dict) else [("", step)]
        steps |= {f"{year}.{digits}".rstrip("."): figure for digits, figure in parts}
    years = {float(year) for year in steps if re.fullmatch(r"\d+(\.\d+)?", year)}
    if not steps or len(years) < len(steps):
        raise ValueError(", but steps need a different year each: { 0 = ..., 10 = ... }.")
    return steps


T = TypeVar("T")

Money = Annotated[float, PlainValidator(_money)]
MoneyAtLeastZero = Annotated[float, PlainValidator(lambda value: _at_least_zero(_money(value)))]
AtLeastZero = Annotated[float, PlainValidator(_at_least_zero)]
Positive = Annotated[float, PlainValidator(_positive)]
Share = Annotated[float, PlainValidator(_share)]
Rate = Annotated[float, PlainValidator(rate)]
Volatility = Annotated[float, PlainValidator(_volatility)]
Probability = Annotated[float, PlainValidator(_probability)]
Chance = Annotated[float, PlainValidator(lambda value: _between(value, 0))]
Correlation = Annotated[float, PlainValidator(lambda value: _between(value, -1))]
Name = Annotated[str, PlainValidator(_name)]
MethodOrShare = Annotated[str | float, PlainValidator(method_or_share)]
Day = Annotated[str, PlainValidator(_day)]
Period = Annotated[str, one_of(PERIODS_PER_YEAR)]

OneOrMore = Annotated[list[T], BeforeValidator(_as_list)]
Steps = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[dict[str, T], BeforeValidator(_steps), Tag("<table>")],
    Discriminator(shape),
]
PerAsset = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[dict[str, T], Tag("<table>")], Discriminator(shape)
]
