"""`read_positions`: what is held now, from a list typed by hand or exported by a broker."""

from __future__ import annotations

import math
import re
import statistics
from dataclasses import dataclass

from meanfolio.data.parsing.dates import date_form
from meanfolio.data.sheets import Sheet, read_sheets
from meanfolio.data.sheets.lines import split
from meanfolio.data.sheets.numbers import decimal_mark, is_missing, is_number, parse_numbers
from meanfolio.data.vocabulary import fold, loosely, words
from meanfolio.errors import InputError, prefixed
from meanfolio.files import PathLike, as_path
from meanfolio.model.checks import amount
from meanfolio.wording import listed, money

MAX_BYTES = 10_000_000

# Headings, the best first.
_NAMES = (
    words("asset assets anlage actif activo"),
    words("ticker symbol"),
    words("name fund security instrument investment holding position description bezeichnung nom"),
)
_AMOUNTS = (
    words("market_value mkt_val current_value total_value marktwert kurswert"),
    words("value wert valeur valor valore waarde"),
    words("amount money balance current now held betrag montant importe importo bedrag saldo"),
    words("holding holdings position hold"),
)
_HEADINGS = frozenset().union(*_NAMES, *_AMOUNTS)
_NOT_MONEY = re.compile(
    r"quantity|qty|shares?$|units|stuck|anzahl|price|kurs$|cost|gain|weight|percent|allocation|"
    r"change|chng|number|nummer|^(?:account|acct|konto|depot)(?:no|nr|id)?$|"
    r"^(?:id|cusip|wkn|year)$"
)
_TOTAL = re.compile(
    r"(?:grand|sub|account|portfolio)?(?:totals?|totale|totaal|sum|summe|gesamt|suma|somme|razem)"
    r"(?:value|wealth|portfolio|assets|summe|wert)?|итого|合计|合計"
)
_CURRENCY = re.compile(r"[$€£¥]|(?<![A-Z])(?:USD|EUR|GBP|CHF|JPY|CAD|AUD)(?![A-Z])")
_CURRENCY_HEADINGS = words("currency ccy währung devise divisa moneda valuta")
_IN_THOUSANDS = re.compile(r"(?i)000|thousand|million|tsd|\((?:[$€£]|usd|eur)? ?[km][$€£]?\)")
_ACCOUNTANTS_ZERO = re.compile(r"^[$€£ ]*[-–—]+[$€£ ]*$")
_WAYS = 'Write one asset a line, with the money held in it, as in "stocks,120000".'


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def has_number(self) -> bool:
        return any(is_number(cell) for cell in self.cells if cell)

    @property
    def may_be_a_header(self) -> bool:
        """Words in two cells or more, unlike "stocks,12k" and "stocks,n/a"."""
        if self.cells == ["", "0"]:  # as pandas heads a series without a name
            return True
        filled = [cell for cell in self.cells[1:] if cell]
        is_amount = (
            is_missing(cell) or re.search(r"(?i)\d[km]?\W*$|^inf", cell) for cell in filled
        )
        return bool(filled) and not self.has_number and not all(is_amount)

    @property
    def is_remark(self) -> bool:
        """A title or a footer, as opposed to a name whose amount was left out."""
        filled = [cell for cell in self.cells if cell]
        is_prose = filled[0] == "sep=" or ":" in filled[0] or len(filled[0].split()) > 4
        if len(filled) > 1 or self.has_number:
            return is_prose and not self.has_number and not any(map(is_missing, filled))
        has_other_separator = re.fullmatch(r"\S+[ ;\t](?!20\d\d$)\W?\d[\d.,]+", filled[0])
        return is_prose or (len(self.cells) != 2 and not has_other_separator)


def read_positions(path: PathLike) -> dict[str, float]:
    """Money by asset, under the names as written.

    Lines of the same name, whatever its letter case, are added up. A total is checked and dropped.
    """
    name = as_path(path, "positions file").name
    found = read_sheets(path, "positions file", MAX_BYTES)
    page = next((page for page in found if re.search(r"\d", "".join(page.lines))), found[0])
    with prefixed(name):
        return _positions(page)


def _positions(page: Sheet) -> dict[str, float]:
    lines = page.lines
    separator = page.separator or _separator(lines)
    rows = [
        _Row(at + 1, _cells(line, separator))
        for at, line in enumerate(lines)
        if re.search(r"\w", line) and not line.lstrip('"').startswith("#")
    ]
    header, rows = _header_and_body(rows)
    if header and len(rows) == 1 and _runs_across(header, rows[0]):
        pairs = zip(header.cells, rows[0].cells, strict=False)
        header, rows = None, [_Row(rows[0].line, [*pair]) for pair in pairs if is_number(pair[1])]
    _refuse_split_numbers(header, rows, separator)
    name_at, amount_at = _columns(header, rows)
    _refuse_other_units(header or _Row(0, []), rows, amount_at)
    return _by_name(rows, name_at, _amounts(rows, amount_at, separator))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":  # the name may hold spaces too
        parts = re.fullmatch(
            r"(.*?[^\s:=])[\s:=]+([-+($€£]*\d[\d ,.']*\D{0,5})", line.strip()[:300]
        )
        return list(parts.groups()) if parts else [line.strip()]
    return split(line, separator)


def _separator(lines: list[str]) -> str:
    """The one that sets most numbers apart; the comma comes late, as it stands inside them too."""
    sample = [line for line in lines if line.strip()][:200]

    def rows_with_numbers(separator: str) -> int:
        rows = (_Row(0, _cells(line, separator)) for line in sample)
        return sum(len(row.cells) > 1 and row.has_number for row in rows)

    counts = {separator: rows_with_numbers(separator) for separator in "\t;|,"}
    best = max(counts, key=counts.__getitem__)
    has_commas_in_numbers = best == "," and all(
        re.search(r"[^,\s]\s+\D?\d{1,3}(,\d{3})+", line) for line in sample if "," in line
    )
    return best if counts[best] and not has_commas_in_numbers else " "


def _header_and_body(rows: list[_Row]) -> tuple[_Row | None, list[_Row]]:
    """The headings, if any, and every row below them that may be meant as a position."""
    rows = [row for row in rows if not row.is_remark]
    tops = [at for at, row in enumerate(rows[:30]) if row.may_be_a_header]
    first = next((at for at, row in enumerate(rows) if row.has_number and at not in tops), None)
    if first is None:
        raise InputError(f"found no positions. {_WAYS}")
    known = (at for at in tops if _HEADINGS & set(map(_heading, rows[at].cells)))
    top = next(known, first - 1 if first - 1 in tops else None)
    if top is None or top == len(rows) - 1:
        return None, rows
    return rows[top], [row for row in rows[top + 1 :] if row.cells != rows[top].cells]


def _heading(cell: str) -> str:
    """Without a unit, as in "Value (EUR)" or "value_usd"."""
    return fold(re.sub(r"\s*\(.*\)$|(?: in)?[ _](?:usd|eur|gbp|chf)$", "", cell, flags=re.I))


def _runs_across(header: _Row, row: _Row) -> bool:
    """Whether the headings are the assets, above one row of amounts."""
    is_named = any(cell and not is_number(cell) and not date_form(cell) for cell in row.cells)
    return not is_named and not _HEADINGS & set(map(_heading, header.cells))


def _refuse_split_numbers(header: _Row | None, rows: list[_Row], separator: str) -> None:
    widths = [len(row.cells) for row in rows]
    width = len(header.cells) if header else statistics.median_low(widths)
    for row in rows:
        if any(row.cells[width:]):
            raise InputError(
                f"line {row.line} has more cells than the others. If a number holds a "
                f"{separator!r}, put it in quotes or leave that out."
            )


def _columns(header: _Row | None, rows: list[_Row]) -> tuple[int, int]:
    """Where the names and the amounts are."""
    width = max(len(row.cells) for row in rows)
    titles = [header.cell(at) if header else "" for at in range(width)]
    headings = list(map(_heading, titles))
    cells = [[row.cell(at) for row in rows if not is_missing(row.cell(at))] for at in range(width)]
    numeric = [
        at for at in range(width) if 2 * sum(map(is_number, cells[at])) >= len(cells[at]) > 0
    ]
    in_money = [
        at
        for at in numeric
        if not _NOT_MONEY.search(headings[at]) and "%" not in "".join([titles[at], *cells[at]])
    ]
    # A name may be all digits, but a numeric "Holding" is an amount.
    may_name = [at for at in range(width) if at not in numeric or headings[at] not in _AMOUNTS[-1]]
    name_at = _headed(_NAMES, headings, [at for at in may_name if cells[at]])
    texts = (at for at in range(width) if at not in numeric and not all(map(date_form, cells[at])))
    name_at = next(texts, None) if name_at is None else name_at
    in_money = [at for at in in_money if at != name_at]
    amount_at = in_money[0] if len(in_money) == 1 else _headed(_AMOUNTS, headings, in_money)
    if amount_at is not None:  # such as "Value" beside "Value in EUR"
        alike = [at for at in in_money if headings[at] == headings[amount_at]]
        if any(cells[at] != cells[amount_at] for at in alike):
            amount_at, in_money = None, alike
    if name_at is None or not in_money:
        missing = "names" if name_at is None else "money, as opposed to shares, prices or percent"
        raise InputError(f"found no column of {missing}. {_WAYS}")
    if amount_at is None:
        found = listed(repr(titles[at]) if titles[at] else f"column {at + 1}" for at in in_money)
        raise InputError(
            f'cannot tell which of {found} is the money held. Head only that one "value", and put '
            "any number that holds the separator in quotes."
        )
    return name_at, amount_at


def _headed(ranks: tuple[frozenset[str], ...], headings: list[str], among: list[int]) -> int | None:
    """The column with the best heading."""
    return next((at for rank in ranks for at in among if headings[at] in rank), None)


def _refuse_other_units(header: _Row, rows: list[_Row], column: int) -> None:
    title = header.cell(column)
    if _IN_THOUSANDS.search(title):
        raise InputError(f"{title!r} seems to be in thousands or millions. Write amounts in full.")
    signs = set(_CURRENCY.findall(" ".join(row.cell(column) for row in rows)))
    for at, heading in enumerate(header.cells):
        if fold(heading) in _CURRENCY_HEADINGS and not _CURRENCY.search(title.upper()):
            signs |= {row.cell(at).upper() for row in rows if not is_missing(row.cell(at))}
    if len({{"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}.get(s, s) for s in signs}) > 1:
        raise InputError(
            f"the amounts are in {listed(sorted(signs))}. Convert them to one currency, and name "
            'it in their heading, as in "Value (EUR)".'
        )


def _amounts(rows: list[_Row], column: int, separator: str) -> list[float]:
    cells = [_ACCOUNTANTS_ZERO.sub("0", row.cell(column)) for row in rows]
    numbers = parse_numbers(cells, decimal_mark([cells]) or _unproven_mark(cells, separator))
    for row, cell, value in zip(rows, cells, numbers.values, strict=True):
        if math.isnan(value):
            found = repr(cell[:40]) if cell else "nothing"
            raise InputError(
                f"line {row.line}, {row.cells[0][:40]!r}, has {found} where an amount should be. "
                "Write it in digits like the others, or remove the line."
            )
    return numbers.values.tolist()


def _unproven_mark(cells: list[str], separator: str) -> str:
    """The decimal mark when every mark has three digits after it, which money seldom has."""
    marked = [cell for cell in cells if re.search(r"\d[.,]\d", cell)]
    if not marked:
        return "."
    has_points = "." in marked[0]
    is_bare = all(re.fullmatch(r"-?[\d.,]+", cell) for cell in marked)
    if is_bare and separator == ",":
        return "."
    if not is_bare or all(cell.endswith("0") for cell in marked):
        return "," if has_points else "."
    if not has_points and separator != ";":
        return "."
    raise InputError(
        f"the mark in {marked[0]!r} could set off thousands or decimals. Write the amounts "
        "without thousands marks, and with two decimals or none."
    )


def _by_name(rows: list[_Row], column: int, amounts: list[float]) -> dict[str, float]:
    held: dict[str, float] = {}
    spelling: dict[str, str] = {}
    totals = []
    for row, value in zip(rows, amounts, strict=True):
        name = " ".join(row.cell(column).split())
        is_total = _TOTAL.fullmatch(fold(name or next(filter(None, row.cells))))
        if is_total or (not name and row is rows[-1]):
            totals.append((row, value))
        elif not name:
            raise InputError(f"line {row.line} has an amount but no name. Name its asset.")
        else:
            name = spelling.setdefault(loosely(name), name)
            held[name] = held.get(name, 0.0) + amount(value, f"The amount on line {row.line}")
    if not held:
        raise InputError(f"found no positions. {_WAYS}")
    whole = sum(held.values())
    sums = [sum(value for _, value in totals), *(value for _, value in totals)]
    if totals and not any(math.isclose(total, whole, rel_tol=1e-3) for total in sums):
        row, value = totals[-1]
        raise InputError(
            f"line {row.line} looks like a total of {money(value)}, but the positions add up to "
            f"{money(whole)}. Correct or remove it; if it is an asset, give it a fuller name."
        )
    return held
