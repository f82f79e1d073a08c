"""A plan at a glance, at the prompt and in a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from meanfolio.wording import money

if TYPE_CHECKING:
    from meanfolio.plans.plan import Plan


def as_text(plan: Plan) -> str:
    problem = plan.problem
    return (
        f"<Plan for {problem.horizon} {problem.market.period}s: mean {money(plan.outlook.mean[-1])}"
        f", std {money(plan.outlook.variance[-1] ** 0.5)}, by {plan.method}>"
    )


def as_html(plan: Plan) -> str:
    return f"<p>{escape(as_text(plan))}</p>"
