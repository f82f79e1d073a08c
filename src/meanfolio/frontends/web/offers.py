"""Figures that would work, as buttons that type them into the form."""

from __future__ import annotations

from meanfolio.analysis.affording import rounded_up
from meanfolio.errors import InfeasibleError, Offer
from meanfolio.frontends.web import form as f
from meanfolio.frontends.web.entries import MONEY, RATIO
from meanfolio.frontends.web.form import Entries, Form
from meanfolio.frontends.web.jobs import Event
from meanfolio.model import Problem
from meanfolio.planfile import offer_in_file
from meanfolio.wording import money_above, money_below

_LEAST = ("floor.probability", "objective.max_std")  # the others are the most that would work


def for_impossible(error: InfeasibleError, problem: Problem, fields: Entries) -> list[Event]:
    offered = filter(None, [error.offer, *error.others])
    return list(filter(None, (_button(offer, problem, fields) for offer in offered)))


def _button(offer: Offer, problem: Problem, fields: Entries) -> Event | None:
    """None if the figure belongs to a kept key, which has no field."""
    key, value, _ = offer_in_file(offer, problem)
    if not fields.get(key):
        return None
    kind = RATIO if key == "floor.probability" else f.kind_of(key, fields)
    value = _plain((money_above if key in _LEAST else money_below)(value))
    places = [key]
    if key == "floor.level" and fields.get("floor.reserve"):
        steps = ["floor.reserve"] if offer.date == problem.horizon else [key, "floor.reserve"]
        places = [place for place in steps if kind.read(fields[place]) > value] or steps
    text = kind.show(value)
    label = f"Set “{f.FIELDS[places[0]].label}” to {text}{'%' * (kind is RATIO)}"
    return {"label": label, "texts": dict.fromkeys(places, text)}


def for_flow(form: Form, amount: float) -> list[Event]:
    """The amount of the flow that the form has chosen, as the sentence beside it rounds it."""
    if not form.flows:
        return []
    place, amount = f"flows.{form.fields.get('flow', 0)}", _plain(rounded_up(amount))
    sign, text = "out" if amount < 0 else "in", MONEY.show(abs(amount))
    label = f"{'Take out' if amount < 0 else 'Pay in'} {text}"
    return [{"label": label, "texts": {f"{place}.amount": text, f"{place}.sign": sign}}]


def _plain(shown: str) -> float:
    return float(shown.replace(",", ""))
