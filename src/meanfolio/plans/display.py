"""A plan at a glance, at the prompt and in a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING

from meanfolio.plans import figures, phrases, tables
from meanfolio.wording import Table, money, plain

if TYPE_CHECKING:
    from meanfolio.plans.plan import Plan


def as_text(plan: Plan) -> str:
    return (
        f"<Plan for {_length(plan)}: mean {money(plan.outlook.mean[-1])}, "
        f"std {money(plan.outlook.variance[-1] ** 0.5)}, by {plan.method}>"
    )


def as_html(plan: Plan) -> str:
    """It sets no colours, so it follows the notebook's theme. Nothing is solved or simulated."""
    # These classes stop a notebook from reading the dollar signs in names as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(_parts(plan))}</div>'


def _parts(plan: Plan) -> Iterator[str]:
    problem = plan.problem
    yield f"<p><b>Plan for {_length(plan)}.</b> {_text(phrases.expectation(plan))}</p>"
    outlook = tables.outlook(plan)
    rows = outlook.rows[:-1][:: -(-len(outlook.rows) // (tables.MOST_ROWS - 1))]
    yield '<div style="display: flex; flex-wrap: wrap; gap: 0 2em; align-items: start">'
    yield _table("Hold today", tables.today(plan))
    yield _table("Outlook", Table(outlook.header, [*rows, outlook.rows[-1]]))
    yield "</div>"
    if problem.floor is not None:
        yield f"<p><b>The floor.</b> {_text(phrases.about_floor(plan, None))}</p>"
    if plan.notes:
        yield f"<ul>{''.join(f'<li>{_text(note)}</li>' for note in plan.notes)}</ul>"


def _length(plan: Plan) -> str:
    return figures.count_of(plan.problem.horizon, plan.problem.market.period)


def _table(caption: str, table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        aligned = zip(["left", *["right"] * (len(cells) - 1)], cells, strict=True)
        parts = (
            f'<{tag} style="text-align: {side}">{_text(cell)}</{tag}>' for side, cell in aligned
        )
        return f"<tr>{''.join(parts)}</tr>"

    return (
        f'<table style="margin: 0 0 1em"><caption><b>{caption}</b></caption>'
        f"<thead>{row(table.header, 'th')}</thead>"
        f"<tbody>{''.join(row(cells, 'td') for cells in table.rows)}</tbody></table>"
    )


def _text(words: str) -> str:
    return escape(plain(words))
