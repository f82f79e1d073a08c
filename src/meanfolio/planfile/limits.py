"""The [limits] table."""

from __future__ import annotations

from collections.abc import Sequence

from meanfolio.errors import InputError
from meanfolio.messages import Key
from meanfolio.model import Limits
from meanfolio.model.limits import MAX_SHARE
from meanfolio.model.market import CASH
from meanfolio.planfile.names import match, per_asset
from meanfolio.planfile.schema import GroupTable, LimitsTable
from meanfolio.planfile.tables import within


def limits(table: LimitsTable, assets: Sequence[str]) -> Limits:
    _refuse_percentages(table)
    _refuse_bounds_on_cash(table, assets)
    lower = per_asset(table.min_weight, assets, "limits.min_weight")
    upper = table.max_weight
    if upper is not None:
        upper = per_asset(upper, assets, "limits.max_weight")
    groups = {
        name: (
            [match(asset, assets, f"limits.groups.{name}.assets") for asset in group.assets],
            group.min_weight,
            group.max_weight,
        )
        for name, group in table.groups.items()
    }
    with within("limits"):
        return Limits(lower, upper, table.max_leverage, groups or None)


def _refuse_bounds_on_cash(table: LimitsTable, assets: Sequence[str]) -> None:
    if CASH in map(str.casefold, assets):
        return
    for key in ("min_weight", "max_weight"):
        given = getattr(table, key)
        if isinstance(given, dict) and CASH in map(str.casefold, given):
            raise InputError(
                Key(f"limits.{key}"),
                " names cash, which is whatever the assets leave. To keep 10% in "
                'cash, write max_leverage = "90%". To cap it, give a group of all the assets a '
                "min_weight.",
            )


def _refuse_percentages(table: LimitsTable) -> None:
    """A max_weight of 5 is a valid share that would never bind, though 5% was surely meant."""
    if table.max_leverage > MAX_SHARE:
        raise InputError(
            Key("limits.max_leverage"),
            f" is {table.max_leverage:g} times wealth, but the most is "
            f'{MAX_SHARE:g}. Write 1.5 or "150%" for one and a half times.',
        )
    tables: dict[str, LimitsTable | GroupTable] = {"limits": table}
    tables |= {f"limits.groups.{name}": group for name, group in table.groups.items()}
    for place, each in tables.items():
        for key in each.given("min_weight", "max_weight"):
            given = getattr(each, key)
            for share in given.values() if isinstance(given, dict) else [given]:
                if abs(share) > max(table.max_leverage, 1):
                    raise InputError(
                        Key(f"{place}.{key}"),
                        f" has {share:.0%} of wealth, beyond the max_leverage of "
                        f"{table.max_leverage:.0%}. To borrow, raise max_leverage. If you meant "
                        f'{share:g} percent, write "{share:g}%" or {share / 100:g}.',
                    )
