"""Which of a file's tables are accounts, so that no money is counted twice and none is missed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from meanfolio.data.positions.columns import WAYS, Layout, NoPositions, headed, layout_of
from meanfolio.data.positions.headings import MONEY, NAMES, Role, role
from meanfolio.data.positions.lines import Line, Position, is_cash_label, lines_in
from meanfolio.data.positions.tables import Table
from meanfolio.data.sheets.numbers import decimal_mark, is_number, parse_numbers
from meanfolio.data.vocabulary import fold, loosely, some, words
from meanfolio.errors import InputError
from meanfolio.messages import Key
from meanfolio.model.checks import amount
from meanfolio.wording import money

_ROUNDING = 1e-3  # of a total, whose lines may each be rounded to whole money
_EXACT = 1e-6  # where only the figure says that a line is a total
_POSITIONS_SECTION = re.compile(r"(?:long|short)?(?:open|offene)?posi(?!.*profit)|post$")
_BALANCES = words("current_total total")  # headings of a balance among other figures
_SNAPSHOT = re.compile(
    r"(?i)\b(?:(?:19|20)\d\d|q[1-4]|last|previous|prior|old|copy|target|proposed|model|jan(?:uary)?|"
    r"feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|oct(?:ober)?|sept?|"
    r"(?:sept|nov|dec)(?:ember)?)\b|\(\d\)$"
)


@dataclass(frozen=True, eq=False)
class Account:
    table: Table
    layout: Layout
    positions: list[Position]

    @property
    def total(self) -> float:
        return sum(position.value for position in self.positions)


def accounts_in(tables: list[Table], currency: str | None, notes: list[str]) -> list[Account]:
    """One at least. A table of something else is passed over; a faulty account is refused."""
    accounts: list[Account] = []
    refusals: list[InputError] = []
    earlier: list[Line] = []
    for table in [table for table in tables if len(tables) == 1 or not _is_other_matter(table)]:
        try:
            table.refuse_split_numbers()
            layout = layout_of(table := _without_lots(table), currency)
            lines = _without_totals(earlier, lines_in(table, layout, notes), notes)
        except InputError as error:
            roles = set(map(role, table.header.filled))
            is_account = roles & {*NAMES, Role.POSITION} and roles & {*MONEY, Role.SHARES}
            if is_account and (Role.SHARES in roles or not isinstance(error, NoPositions)):
                raise
            refusals.append(error)
            continue
        earlier += lines
        if lines:
            accounts.append(Account(table, layout, [line.position for line in lines]))
    if not accounts:
        raise refusals[0] if refusals else InputError(f"found no positions. {WAYS}")
    accounts = _without_summaries(accounts)
    _refuse_snapshots(accounts)
    return accounts


def cash_balance(tables: list[Table]) -> tuple[float, str] | None:
    """The first that is stated apart from the positions, and the text of its line."""
    for table in tables:
        titles = [fold(title) for title in table.header.cells]
        for row in table.rows:
            if "endingcash" in titles:
                cells = [row.cell(titles.index("endingcash"))]
            elif any("cash" in fold(cell) and is_cash_label(cell) for cell in row.cells[:3]):
                balances = [row.cell(at) for at, title in enumerate(titles) if title in _BALANCES]
                cells = balances or [cell for cell in row.filled if is_number(cell)]
            else:
                continue
            if len(cells) == 1 and is_number(cells[0]) and not _is_dealings(table):
                value = parse_numbers(cells, decimal_mark([cells]) or ".").values[0]
                return amount(float(value), "The cash balance"), " ".join(row.filled)
    return None


def _is_dealings(table: Table) -> bool:
    roles = set(map(role, table.header.filled))
    is_valued = roles & {Role.MARKET_VALUE, Role.VALUE}
    return Role.DEALING in roles or (Role.DATE in roles and not is_valued)


def _is_other_matter(table: Table) -> bool:
    if (tag := table.header.tag_column) is None:
        return table.is_footer or _is_dealings(table)
    return not _POSITIONS_SECTION.match(fold(table.header.cell(1 - tag)))


def _without_lots(table: Table) -> Table:
    """A position's summary may be followed by its purchases, one by one."""
    kinds = [{cell.casefold() for cell in row.filled} & {"summary", "lot"} for row in table.rows]
    if {"summary"} not in kinds:
        return table
    rows = [row for row, kind in zip(table.rows, kinds, strict=True) if kind != {"lot"}]
    return replace(table, rows=rows)


def _without_totals(earlier: list[Line], lines: list[Line], notes: list[str]) -> list[Line]:
    """A total is that of a run of lines just above it or, if it has a name, just below."""
    plain = [not (line.may_be_a_sum or line.must_be_a_sum) for line in lines]
    found = [
        line
        for line, is_sum in zip(lines, _sums(lines, plain, _EXACT), strict=True)
        if is_sum and line.may_be_a_sum and not line.must_be_a_sum
    ]
    if found:
        notes.append(f"Took {some([line.position.name for line in found])} for totals of others.")
    dropped = set(map(id, found))
    lines = [line for line in lines if id(line) not in dropped]
    kept = [line for line in lines if not line.must_be_a_sum]
    whole = [*earlier, *lines]
    are_sums = _sums(whole, [not line.must_be_a_sum for line in whole], _ROUNDING)
    for line, is_sum in zip(whole, are_sums, strict=True):
        if line.must_be_a_sum and not is_sum and line.position.value:
            if not line.position.names and line is not lines[-1]:
                raise InputError(f"{line.where} has an amount but no name. Name its asset.")
            raise InputError(
                f"{line.where} looks like a total of {money(line.position.value)}, but the "
                f"positions add up to {money(sum(one.position.value for one in kept))}. Correct or "
                "remove it; if it is an asset, give it a fuller name."
            )
    return kept


def _sums(lines: list[Line], counted: list[bool], tolerance: float) -> Iterator[bool]:
    """Whether each line that is not counted is a sum of some that are."""
    running = np.cumsum([0.0, *(line.position.value for line in lines)] * np.array([1, *counted]))
    for at, line in enumerate(lines):
        if counted[at]:
            yield False
            continue
        runs = [running[at] - running[:at]]
        if line.position.names:
            runs += [running[at + 1 :] - running[at], running[-1:]]
        yield bool(np.isclose(np.concatenate(runs), line.position.value, tolerance, 0).any())


def _without_summaries(accounts: list[Account]) -> list[Account]:
    """A summary adds up to the rest. So may an account, but not in another layout or by name."""
    for account in sorted(accounts, key=lambda one: (bool(one.layout.shares), len(one.positions))):
        rest = [other for other in accounts if other is not account]
        if rest and math.isclose(account.total, sum(o.total for o in rest), rel_tol=_ROUNDING):
            mine, theirs = (
                merged([p for a in side for p in a.positions]) for side in ([account], rest)
            )
            is_unlike = all(o.table.header.filled != account.table.header.filled for o in rest)
            by_name = [{(loosely(p.name), round(p.value)) for p in side} for side in (mine, theirs)]
            if is_unlike or (len(rest) > 1 and by_name[0] == by_name[1]):
                return rest
    return accounts


def _refuse_snapshots(accounts: list[Account]) -> None:
    """One account at two dates must not be added up."""
    sheets = list(dict.fromkeys(account.table.sheet for account in accounts))
    if len(sheets) > 1 and any(map(_SNAPSHOT.search, sheets)):
        raise InputError(
            f"the sheets {some(sheets)} may show one account at different times. Choose with ",
            Key("sheet"),
            ", or name each after its account.",
        )
    for account in accounts:
        if dates := headed(account.layout.columns, Role.DATE):
            pairs = set(zip(account.layout.names[0].cells, dates.cells, strict=True))
            if len(pairs) > len({name for name, _ in pairs}):
                raise InputError(
                    f"{dates} gives the same position at several dates. Keep only the latest, or "
                    "remove that column if the lines are purchases to be added up."
                )


def merged(positions: list[Position]) -> tuple[Position, ...]:
    """One for each name, whatever its letter case."""
    held: dict[str, Position] = {}
    for new in positions:
        if (old := held.setdefault(loosely(new.name), new)) is not new:
            held[loosely(new.name)] = Position(
                tuple(dict.fromkeys(old.names + new.names)),
                old.value + new.value,
                None if old.shares is None or new.shares is None else old.shares + new.shares,
                old.price or new.price,
                old.is_cash and new.is_cash,
            )
    return tuple(held.values())
