"""The kinds of value in a plan file. Each error completes the sentence "KEY is VALUE"."""

from __future__ import annotations

import contextlib
import datetime
import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    PlainValidator,
    Tag,
    ValidationInfo,
)

from meanfolio.errors import suggestion
from meanfolio.model.periods import PERIODS_PER_YEAR
from meanfolio.model.sizes import MAX_MONEY

_PERCENTAGE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))%")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_LARGEST_RATE = 100.0
# From these on, a bare number is likelier a percentage without its sign than what it says.
_UNLIKELY_FEE, _UNLIKELY_INFLATION, _UNLIKELY_WEIGHT, _UNLIKELY_RATIO = 0.03, 0.25, 4.0, 10.0


def typed(text: str) -> str | bool | int | float:
    """Text from a flag or a cell as TOML would have it. Commas may stand between thousands."""
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
    return text


def _number(value: Any, example: str = "2.5") -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        # A cell or a flag has no quotes to remove, and `typed` has read any number in it.
        is_quoted = isinstance(value, str) and not isinstance(typed(value), str)
        raise ValueError(
            f", but must be a number{' without quotes' * is_quoted}, such as {example}."
        )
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


def _outcome(value: Any, info: ValidationInfo) -> float:
    """What an objective or a floor names: money, or for a fund that says so, a funding ratio."""
    if not (info.context and info.context["in_ratio"]):
        if isinstance(value, str) and "%" in value:
            raise ValueError(', but must be money, unless [liability] has measure = "ratio".')
        return _money(value)
    result = _share(value)
    if abs(result) >= _UNLIKELY_RATIO and not isinstance(value, str):
        raise ValueError(', but must be a funding ratio, such as 1.1 or "110%".')
    return result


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


def _plausible(value: Any, unlikely: float) -> float:
    result = _share(value)
    if abs(result) >= unlikely and not isinstance(value, str):
        raise ValueError(
            f', which would mean {result:.0%}. Write "{result:g}%", or "{100 * result:g}%" if you '
            "do mean that much."
        )
    return result


def _fee(value: Any) -> float:
    result = _plausible(value, _UNLIKELY_FEE)
    if not 0 <= result < 1:
        raise ValueError(', but must be a yearly share of what is held, such as "0.4%".')
    return result


def _inflation(value: Any) -> float:
    _plausible(value, _UNLIKELY_INFLATION)
    return rate(value)


def _between(value: Any, low: float) -> float:
    result = _share(value)
    if not low <= result <= 1:
        hint = f'"{result:g}%" or {result / 100:g}' if 1 < abs(result) <= 100 else '"5%" or 0.05'
        raise ValueError(f", but must lie between {low:g} and 1. Write it as {hint}.")
    return result


def probability(value: Any) -> float:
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


def _years_of_data(value: Any) -> float:
    result = _number(value, "100")
    if result < 1:
        raise ValueError(", but must be 1 or more. Leave it out to take the means as certain.")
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


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def shape(value: Any) -> str:
    """Which member of a union to try, so that its error is the only one."""
    return "<table>" if isinstance(value, dict) else "<one>"


def as_rate_table(value: Any) -> Any:
    """`inflation = "2%"` is short for `inflation = { rate = "2%" }`."""
    return value if isinstance(value, dict) else {"rate": value}


def rate_or_table(value: Any) -> Any:
    if not isinstance(value, dict):
        _inflation(value)  # here, so that its error names the key as it was written
    return as_rate_table(value)


def mix_or_glide(value: Any) -> str:
    keys = {key.strip().casefold() for key in value} if isinstance(value, dict) else set()
    return "<glide>" if keys & {"from", "to"} else "<table>"


def fund_parts(table: Any) -> Any:
    """Each fund's shares by asset. TOML reads the name BRK.B as a table BRK, so join it again."""
    if not isinstance(table, dict):
        return table
    funds: dict[str, Any] = {}
    for name, parts in table.items():
        if isinstance(parts, dict) and parts and all(map(_is_no_share, parts.values())):
            funds |= {f"{name}.{rest}": inner for rest, inner in fund_parts(parts).items()}
        else:
            funds[name] = {parts: 1} if isinstance(parts, str) else parts
    return funds


def _is_no_share(value: Any) -> bool:
    return isinstance(value, dict) or (
        isinstance(value, str) and bool(re.search(r"[^\W\d]", value))
    )


def matrix_or_pairs(value: Any) -> Any:
    rows = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list) or any(type(row) is not type(value) for row in rows):
        raise ValueError(
            ", but must name pairs, as in { stocks.bonds = 0.1 }, or be a matrix, as in "
            "[[1, 0.1], [0.1, 1]]."
        )
    return value


def _last_as_year(value: Any, info: ValidationInfo) -> Any:
    """ "last" is the plan's last year, so that a floor there moves when the plan's length does."""
    is_last = isinstance(value, str) and value.strip().casefold() == "last"
    return info.context["years"] if is_last and info.context else value


def _steps(value: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
    """Steps by year. TOML reads the key 2.5 as a table 2 with a key 5, so join them again."""
    steps: dict[str, Any] = {}
    for written, step in value.items():
        year = _last_as_year(written, info)
        parts = step.items() if isinstance(step, dict) else [("", step)]
        steps |= {f"{year}.{digits}".rstrip("."): figure for digits, figure in parts}
    years = {float(year) for year in steps if re.fullmatch(r"\d+(\.\d+)?", year)}
    if not steps or len(years) < max(len(steps), len(value)):
        raise ValueError(", but steps need a different year each: { 0 = ..., 10 = ... }.")
    return steps


T = TypeVar("T")

Money = Annotated[float, PlainValidator(_money)]
MoneyAtLeastZero = Annotated[float, PlainValidator(lambda value: _at_least_zero(_money(value)))]
Outcome = Annotated[float, PlainValidator(_outcome)]
Deviation = Annotated[Outcome, AfterValidator(_at_least_zero)]
AtLeastZero = Annotated[float, PlainValidator(_at_least_zero)]
Year = Annotated[AtLeastZero, BeforeValidator(_last_as_year)]
Positive = Annotated[float, PlainValidator(_positive)]
Years = Annotated[float, PlainValidator(_years_of_data)]
Share = Annotated[float, PlainValidator(_share)]
Rate = Annotated[float, PlainValidator(rate)]
Fee = Annotated[float, PlainValidator(_fee)]
InflationRate = Annotated[float, PlainValidator(_inflation)]
InflationVolatility = Annotated[float, PlainValidator(lambda v: _inflation(v) and _volatility(v))]
Weight = Annotated[float, PlainValidator(lambda value: _plausible(value, _UNLIKELY_WEIGHT))]
Volatility = Annotated[float, PlainValidator(_volatility)]
Probability = Annotated[float, PlainValidator(probability)]
Chance = Annotated[float, PlainValidator(lambda value: _between(value, 0))]
Correlation = Annotated[float, PlainValidator(lambda value: _between(value, -1))]
Name = Annotated[str, PlainValidator(_name)]
MethodOrShare = Annotated[str | float, PlainValidator(method_or_share)]
Day = Annotated[str, PlainValidator(_day)]
Period = Annotated[str, one_of(PERIODS_PER_YEAR)]

OneOrMore = Annotated[list[T], BeforeValidator(as_list)]
Steps = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[dict[str, T], BeforeValidator(_steps), Tag("<table>")],
    Discriminator(shape),
]
PerAsset = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[dict[str, T], Tag("<table>")], Discriminator(shape)
]
