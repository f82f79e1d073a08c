"""What is held now, from a list typed by hand or exported by a broker.

`tables` cuts a sheet into tables. `columns` decides, with `headings`, what each column of one is,
and `lines` what each line is. `accounts` keeps the tables that count, and drops their totals.
"""

from __future__ import annotations

from dataclasses import dataclass

from meanfolio.data.positions.accounts import accounts_in, cash_balance, merged
from meanfolio.data.positions.lines import Position, currencies_of, signs_in
from meanfolio.data.positions.tables import Table, tables_of
from meanfolio.data.sheets import read_sheets
from meanfolio.errors import InputError, prefixed
from meanfolio.files import PathLike, as_path
from meanfolio.wording import listed, money

__all__ = ["Position", "Statement", "read_positions", "read_statement"]

MAX_BYTES = 10_000_000
MAX_LINES = 20_000  # room for years of transactions beside the positions
MAX_TABLES = 200  # each is checked against all the others
# A bare $, ¥ or kr is read as the first, unless one of the others is named.
_SHARED_SIGNS = {
    "$": ("USD", {"CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "TWD"}),
    "¥": ("JPY", {"CNY"}),
    "kr": ("kr", {"SEK", "NOK", "DKK", "ISK"}),
}


@dataclass(frozen=True)
class Statement:
    """One position for each name, over all accounts, and what was guessed in reading them."""

    source: str
    positions: tuple[Position, ...]
    notes: tuple[str, ...] = ()


def read_positions(path: PathLike) -> dict[str, float]:
    """Money by asset, under the names as written.

    Lines of the same name, whatever its letter case, are added up. A total is checked and dropped.
    """
    return {position.name: position.value for position in read_statement(path).positions}


def read_statement(
    path: PathLike, *, sheet: str | None = None, currency: str | None = None
) -> Statement:
    """The positions with their shares and prices. Money that is not in `currency` is refused."""
    source = as_path(path, "positions file").name
    sheets = read_sheets(path, "positions file", MAX_BYTES, sheet=sheet)
    notes = [note for one in sheets for note in one.notes]
    wanted = next(iter(signs_in(currency or "") - set(_SHARED_SIGNS)), None)
    with prefixed(source):
        if (size := sum(bool(line) for one in sheets for line in one.lines)) > MAX_LINES:
            raise InputError(
                f"it has {size:,} lines; the limit is {MAX_LINES:,}. Export the positions alone."
            )
        found = [tables_of(one) for one in sheets]
        tables = [table for tables, _ in found for table in tables]
        if len(tables) > MAX_TABLES:
            raise InputError(
                f"it has {len(tables):,} tables; the limit is {MAX_TABLES}. Join them."
            )
        accounts = accounts_in(tables, wanted, notes)
        positions = [position for account in accounts for position in account.positions]
        signs = set().union(*(currencies_of(account.layout) for account in accounts))
        used = {id(account.table.header) for account in accounts}
        others = [table for table in tables if id(table.header) not in used]
        if not any(position.is_cash for position in positions):
            positions += _cash([*(top for _, top in found), *others], signs, notes)
        _refuse_other_currencies(signs, wanted)
    if len(accounts) > 1:
        parts = (f"{money(account.total)} in {account.table.place}" for account in accounts)
        notes.append(f"Added up {listed(parts)}.")
    if others := [table for table in others if table.header.tag_column is None]:
        notes.append(f"Took no positions from {listed(table.place for table in others)}.")
    return Statement(
        source, merged(positions), tuple(f"{source}: " + n for n in dict.fromkeys(notes))
    )


def _cash(tables: list[Table], signs: set[str], notes: list[str]) -> list[Position]:
    """A balance stated apart from the positions. Its currency joins `signs`."""
    if (balance := cash_balance(tables)) is None:
        return []
    value, line = balance
    texts = (" ".join(row.filled) for table in tables for row in table.rows)
    base = next((text for text in texts if "base currency" in text.casefold()), "")
    signs |= signs_in(line) or signs_in(base)
    notes.append(f"Took the cash, {money(value)}, from outside the table of positions.")
    return [Position(("cash",), value, is_cash=True)]


def _refuse_other_currencies(signs: set[str], wanted: str | None) -> None:
    for sign, (usual, others) in _SHARED_SIGNS.items():
        if sign in signs:
            signs = signs - {sign} | (others & {*signs, wanted} or {usual})
    if len(signs) > 1:
        raise InputError(
            f"the amounts are in {listed(sorted(signs))}. Convert them to one currency, and name "
            'it in their heading, as in "Value (EUR)".'
        )
    if wanted and signs - {wanted}:
        raise InputError(
            f"the amounts are in {signs.pop()}, but the plan counts in {wanted}. Convert them, or "
            "correct the plan's currency."
        )
