"""The text of a first plan file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

WEALTH = 100_000
YEARS = 15
TARGET_MEAN = 340_000
FLOOR = 95_000

_TEXT = """\
# A meanfolio plan. Change the figures to your own, then run `meanfolio plan` on it.
# Times are in years and rates are yearly. Write a rate as "7%" or 0.07.
version = 1

wealth = {wealth:_}
years = {years}
rebalance = "year"  # or "quarter", "month", "week", "day"

[market]
risk_free_rate = "3%"  # what cash earns; "none" keeps everything invested
{market}
[objective]
# The least risk with which to expect this much at the end.
# `meanfolio frontier` shows the other choices.
target_mean = {target_mean:_}

[floor]
# At each date, be below this level with at most this probability.
level = {floor:_}
probability = "5%"

[limits]
# With this table the plan is long only, and never borrows. For example:
# max_weight = "80%"

[[cash_flows]]
# Repeat this table for each flow. A negative amount is a withdrawal.
amount = 500
every = "month"
# to_year = 10
"""

ASSUMED_MARKET = """\
correlation = { stocks.bonds = 0.1 }

[market.assets]
# These are illustrations, not forecasts. A mean is arithmetic: for a
# published growth rate, write compound_return in its place.
stocks = { mean = "8%", volatility = "17%" }
bonds = { mean = "4.5%", volatility = "7%" }
"""


def text(market: str = ASSUMED_MARKET, target_mean: int = TARGET_MEAN, floor: int = FLOOR) -> str:
    return _TEXT.format(
        wealth=WEALTH, years=YEARS, market=market, target_mean=target_mean, floor=floor
    )


def estimated_market(keys: Mapping[str, Any], first_asset: str) -> str:
    """The rest of [market], for a history."""
    lines = "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())
    return f"""{lines}
[market.assets]
# Past means flatter a plan. Give your own here, and the history supplies the rest:
# {_toml(first_asset)} = {{ mean = "6%" }}
"""


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        escaped = re.sub(r'["\\\x00-\x1f\x7f-\x9f]', lambda c: f"\\u{ord(c[0]):04x}", value)
        return f'"{escaped}"'
    return str(value).lower()
