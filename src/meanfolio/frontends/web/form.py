"""The form: its fields, and what the page sends of them.

A field that stands for one key of a plan file has that key as its name. `filling` turns a plan
file into a form, and `stating` turns it back.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import pydantic

from meanfolio.frontends.web.entries import (
    CASH,
    MONEY,
    NUMBER,
    PERCENT,
    RATIO,
    TEXT,
    WORD,
    YES_OR_NO,
    Kind,
)
from meanfolio.model.periods import PERIODS_PER_YEAR

MAX_ASSETS = 50
MAX_FLOWS = 100
MAX_PAIRED = 12  # assets whose correlations have fields: 66 pairs
MAX_KEPT = 1_000

Entries = dict[str, str]  # the text in each field, by its name


class Form(pydantic.BaseModel):
    """`kept` has the keys that no field shows, each as its `key` and its `toml`.

    `uploads` has the token of each file that was dropped in, by the file's name.
    """

    fields: Entries = {}
    flows: Annotated[list[Entries], pydantic.Field(max_length=MAX_FLOWS)] = []
    assets: Annotated[list[Entries], pydantic.Field(max_length=MAX_ASSETS)] = []
    kept: Annotated[list[Entries], pydantic.Field(max_length=MAX_KEPT)] = []
    uploads: Entries = {}


class Field(NamedTuple):
    label: str
    kind: Kind
    blank: str = ""  # what an empty field means
    choices: Mapping[str, str] | None = None


def _choice(label: str, choices: Mapping[str, str], kind: Kind = WORD) -> Field:
    return Field(label, kind, choices=choices)


_STEPS = {step: f"Every {step}" for step in PERIODS_PER_YEAR}
_GUESS = {"": "As guessed"}
_KINDS = ("prices", "returns", "compound", "arithmetic")
AS_IN_FILE = "kept"  # the choice that leaves a matter to the kept keys

# Those that need no more than their kind to be converted.
PLAIN = {
    "name": Field("Name of the plan", TEXT),
    "currency": Field("Currency", TEXT),
    "start_year": Field("First year", NUMBER),
    "wealth": Field("Wealth today", MONEY),
    "age": Field("Age today", NUMBER),
    "rebalance": _choice("Rebalance", _STEPS),
    "inflation.rate": Field("Inflation", PERCENT, "none"),
    "inflation.volatility": Field("Its volatility", PERCENT, "none"),
    "fee": Field("Fees", PERCENT, "none"),
    "market.risk_free_rate": Field("Cash earns", CASH),
    "market.real": _choice(
        "Returns are", {"": "Before inflation", "true": "After inflation"}, YES_OR_NO
    ),
    "market.evidence_years": Field("Years of evidence", NUMBER, "no doubt"),
    "limits.max_leverage": Field("Most in all assets", PERCENT, "100"),
    "liability.value": Field("Owed today", MONEY),
    "liability.growth": Field("Growth, net of benefits", PERCENT),
    "liability.volatility": Field("Volatility of growth", PERCENT),
}
# The guesses about a file that can be overruled, labelled as the reader's notes name them.
READING = {
    "market.kind": _choice("Kind", _GUESS | {kind: kind.capitalize() for kind in _KINDS}),
    "market.percent": _choice(
        "Percent", _GUESS | {"true": "True: 5 is 5%", "false": "False: 0.05 is"}, kind=YES_OR_NO
    ),
    "market.date_order": _choice(
        "Date order", _GUESS | {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
    ),
    "market.decimal": _choice("Decimal", _GUESS | {".": "Point", ",": "Comma"}),
    **{
        f"market.{key}": Field(key.replace("_", " ").capitalize(), TEXT, "as guessed")
        for key in ("sheet", "field", "date_column", "separator", "encoding", "time_zone")
    },
    "market.table": Field("Table", NUMBER, "as guessed"),
    "market.start": Field("First date", TEXT, "the first"),
    "market.end": Field("Last date", TEXT, "the last"),
    "market.inflation_column": Field("Inflation column", TEXT, "none"),
}
# The objectives that are one figure, by their keys.
AIMS = {
    "reach": Field("Goal", MONEY),
    "target_mean": Field("Expected at the end", MONEY),
    "max_std": Field("Standard deviation at most", MONEY),
    "track_target": Field("Target", MONEY),
    "tradeoff": Field("Weight on variance", NUMBER),
}
FIELDS = {
    **PLAIN,
    **READING,
    **{f"objective.{key}": field for key, field in AIMS.items()},
    "years": Field("Plan until", NUMBER),
    "objective": _choice(
        "The aim",
        {
            "reach": "Reach a goal",
            "spend": "Live on it",
            "target_mean": "Expect this, with the least risk",
            "max_std": "Expect the most, for a given risk",
            "track_target": "End close to a target",
            "tradeoff": "Weigh the mean against variance",
            AS_IN_FILE: "As in the plan file",
        },
    ),
    "objective.spend.want": Field("Want, each year", MONEY),
    "objective.spend.need": Field("Need, each year", MONEY),
    "objective.spend.from_year": Field("Spend from", NUMBER, "today"),
    "floor": _choice(
        "Kind of floor",
        {
            "tail": "The worst cases must average a floor",
            "each": "Rarely below a floor, date by date",
            "ever": "Rarely below a floor, even once",
            "": "No floor",
        },
    ),
    "floor.level": Field("Floor", MONEY),
    "floor.reserve": Field("Floor at the end", MONEY, "the same"),
    "floor.probability": Field("Share of cases", PERCENT),
    "floor.years": _choice(
        "Checked", {"": "At every date", "end": "At the end", AS_IN_FILE: "As in the plan file"}
    ),
    "limits": _choice("Limits", {"on": "Keep to limits", "": "Borrow and short freely"}),
    "file": Field("File", TEXT),
    "file.key": _choice("Read it as", {"history": "A history", "assumptions": "Assumptions"}),
}
FLOW = {
    "name": Field("Name", TEXT),
    "sign": _choice("Direction", {"in": "Pay in", "out": "Take out"}),
    "amount": Field("Amount", MONEY),
    "every": _choice("How often", {**_STEPS, "": "Once"}),
    "year": Field("At", NUMBER),
    "from_year": Field("From", NUMBER, "today"),
    "to_year": Field("Until", NUMBER, "the end"),
    "growth": Field("Extra growth", PERCENT, "0"),
    "indexed": _choice("With inflation", {"": "It rises", "false": "It stays fixed"}, YES_OR_NO),
}
ASSET = {
    "name": Field("Asset", TEXT),
    "return": Field("Return", PERCENT),
    "basis": _choice("The return is", {"mean": "An average", "compound_return": "Compound"}),
    "volatility": Field("Volatility", PERCENT),
    "min_weight": Field("At least", PERCENT, "0"),
    "max_weight": Field("At most", PERCENT, "all"),
    "liability": Field("Correlation with the liability", NUMBER),
}
# An asset has one for each asset above it: "with.0", "with.1" and so on.
CORRELATION = Field("Correlation", NUMBER)
CHANCE = Field("Chance", RATIO)


def level_kind(fields: Entries) -> Kind:
    """A fund's goal and floor are funding ratios, and anyone else's are money."""
    return RATIO if fields.get("liability.measure") == "ratio" else MONEY


def kind_of(name: str, fields: Entries) -> Kind:
    kind = FIELDS[name].kind
    is_level = kind is MONEY and name.startswith(("objective.", "floor."))
    return level_kind(fields) if is_level else kind
