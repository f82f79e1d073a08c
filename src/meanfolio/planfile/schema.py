"""Every key of a plan file. Figures here are yearly, and times are in years."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, PlainValidator, Tag, model_validator

from meanfolio.errors import InputError
from meanfolio.messages import Key
from meanfolio.model.floor import BOUNDS
from meanfolio.model.market import DISTRIBUTIONS
from meanfolio.planfile import values as v
from meanfolio.planfile.names import alike
from meanfolio.planfile.tables import Table, validated
from meanfolio.wording import listed

VERSION = 2  # it only adds keys to version 1, so both are read alike
OF_ASSUMPTIONS = ("columns", "sheet", "field", "kind", "percent")  # the reading keys that they take
FILLED = Field(min_length=1)


class Source(Table):
    """Files of history, and the arguments of `read_history` that override its guesses."""

    history: Annotated[v.OneOrMore[v.Name], FILLED] | None = None
    columns: Annotated[v.OneOrMore[v.Name], FILLED] | None = None
    start: v.Day | None = None
    end: v.Day | None = None
    period: v.Period | None = None
    kind: v.Name | None = None
    percent: bool | None = None
    decimal: v.Name | None = None
    date_order: v.Name | None = None
    date_column: v.Name | None = None
    asset_column: v.Name | None = None
    field: v.Name | None = None
    table: int | None = None
    sheet: v.Name | None = None
    separator: v.Name | None = None
    encoding: v.Name | None = None
    time_zone: v.Name | None = None


class RateSource(Source):
    history: Annotated[v.OneOrMore[v.Name], FILLED]


RiskFreeRate = Annotated[
    Annotated[float | None, PlainValidator(v.rate_or_none), Tag("<one>")]
    | Annotated[RateSource, Tag("<table>")],
    Discriminator(v.shape),
]
Correlations = Annotated[
    Annotated[list[list[v.Correlation]], Tag("<one>")]
    | Annotated[dict[str, dict[str, v.Correlation]], Tag("<table>")],
    Discriminator(v.shape),
    BeforeValidator(v.matrix_or_pairs),
]


class AssetTable(Table):
    mean: v.Rate | None = None
    compound_return: v.Rate | None = None
    volatility: v.Volatility | None = None

    @model_validator(mode="after")
    def _one_return(self) -> Self:
        if len(self.given("mean", "compound_return")) > 1:
            raise ValueError(" has both mean and compound_return. Keep one.")
        return self


class Assumptions(Table):
    """The figures that [market] lays over a history, and a regime over [market]."""

    risk_free_rate: RiskFreeRate = None
    assets: dict[str, AssetTable] = Field(default_factory=dict)
    correlation: Correlations | None = None


class MarketTable(Assumptions, Source):
    assumptions: v.Name | None = None
    real: bool = False
    evidence_years: v.Years | None = None
    inflation_column: v.Name | None = None
    inflation_cuts: Annotated[v.OneOrMore[v.InflationRate], FILLED] | None = None
    shrinkage: v.MethodOrShare = "auto"
    mean_shrinkage: v.MethodOrShare = "none"
    distribution: Annotated[str, v.one_of(DISTRIBUTIONS)] = "lognormal"
    degrees_of_freedom: v.Positive | None = None
    start_regime: v.Name | None = None
    transition_period: v.Period = "year"

    @model_validator(mode="after")
    def _history_keys_need_one(self) -> Self:
        if self.history is None:
            keys = [*Source.model_fields, "shrinkage", "mean_shrinkage", "inflation_column"]
            for key in self.given(*keys):
                if self.assumptions is None or key not in OF_ASSUMPTIONS:
                    raise ValueError(f" has {key}, but no history. Add one, or remove that key.")
            if self.distribution == "history":
                raise ValueError(" has no history to resample. Add one, or change distribution.")
        elif self.assumptions is not None:
            raise ValueError(" has both history and assumptions. Keep one.")
        if self.inflation_cuts and self.inflation_column is None:
            raise ValueError(
                " has inflation_cuts, but no inflation to cut. Name its column in the history, as "
                'in inflation_column = "CPI".'
            )
        return self


class RegimeTable(Assumptions):
    transition: dict[str, v.Chance]


class LiabilityTable(Table):
    value: v.AtLeastZero
    growth: v.Rate
    volatility: v.Volatility
    correlation: v.PerAsset[v.Correlation] | None = None
    measure: Annotated[str, v.one_of(["surplus", "ratio"])] = "surplus"


class InflationTable(Table):
    rate: v.InflationRate
    volatility: v.InflationVolatility = 0.0
    correlation: v.PerAsset[v.Correlation] = 0.0


class SpendTable(Table):
    want: v.Steps[v.MoneyAtLeastZero]
    need: v.Steps[v.MoneyAtLeastZero]
    from_year: v.AtLeastZero | None = None


class CheckpointTable(Table):
    year: v.AtLeastZero
    mean_weight: v.AtLeastZero
    variance_weight: v.AtLeastZero


class ObjectiveTable(Table):
    reach: v.Outcome | None = None
    spend: SpendTable | None = None
    target_mean: v.Outcome | None = None
    max_std: v.Deviation | None = None
    tradeoff: v.Positive | None = None
    track_target: v.Outcome | None = None
    checkpoints: Annotated[list[CheckpointTable], FILLED] | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        keys = type(self).model_fields
        if len(given := self.given(*keys)) != 1:
            found = listed(given) or "no key"
            raise ValueError(f" has {found}, but needs exactly one of {', '.join(keys)}.")
        return self


class FloorTable(Table):
    level: v.Steps[v.Outcome]
    probability: v.Steps[v.Probability]
    bound: Annotated[str, v.one_of(BOUNDS)] = "auto"
    ever: bool = False
    years: Annotated[v.OneOrMore[v.Year], FILLED] | None = None


class GroupTable(Table):
    assets: Annotated[v.OneOrMore[v.Name], FILLED]
    min_weight: v.Share | None = None
    max_weight: v.Share | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if not self.given("min_weight", "max_weight"):
            raise ValueError(" limits nothing. Give it a min_weight or a max_weight.")
        return self


class LimitsTable(Table):
    min_weight: v.PerAsset[v.Share] = 0.0
    max_weight: v.PerAsset[v.Share] | None = None
    max_leverage: v.Share = 1.0
    groups: dict[str, GroupTable] = Field(default_factory=dict)


class CashFlowTable(Table):
    name: v.Name | None = None
    amount: v.Money
    year: v.AtLeastZero | None = None
    every: v.Period | None = None
    from_year: v.AtLeastZero = 0.0
    to_year: v.AtLeastZero | None = None
    growth: v.Rate = 0.0
    indexed: bool = True

    @model_validator(mode="after")
    def _single_or_repeated(self) -> Self:
        repeating = self.given("every", "from_year", "to_year", "growth")
        if self.year is not None and repeating:
            raise ValueError(
                f" has year, which makes it a single payment, but also {listed(repeating)}. "
                "Remove one or the other."
            )
        if self.year is None and self.every is None:
            raise ValueError(' does not say when it is paid. Add every = "month", or year = 12.')
        return self


Mix = dict[str, v.Weight]


class GlideTable(Table):
    first: Mix = Field(alias="from")
    to: Mix


Rule = Annotated[
    Annotated[Mix, Tag("<table>")] | Annotated[GlideTable, Tag("<glide>")],
    Discriminator(v.mix_or_glide),
]


class Document(Table):
    version: int = VERSION
    name: v.Name | None = None
    currency: v.Name | None = None
    age: v.AtLeastZero | None = None
    start_year: int | None = None
    wealth: v.MoneyAtLeastZero
    years: v.Positive
    rebalance: v.Period = "year"
    inflation: Annotated[InflationTable | None, BeforeValidator(v.rate_or_table)] = None
    fee: v.PerAsset[v.Fee] = 0.0
    market: MarketTable
    regimes: Annotated[dict[str, RegimeTable], FILLED] | None = None
    liability: LiabilityTable | None = None
    objective: ObjectiveTable
    floor: FloorTable | None = None
    limits: LimitsTable | None = None
    cash_flows: v.OneOrMore[CashFlowTable] = Field(default_factory=list)
    compare: dict[str, Rule] = Field(default_factory=dict)
    funds: Annotated[dict[str, Mix], BeforeValidator(v.fund_parts)] = Field(default_factory=dict)


def checked(tables: dict[str, Any]) -> Document:
    """How some keys read depends on two others, so those are looked up first."""
    _check_version(tables)
    measures = [
        str(liability[key]).strip().casefold()
        for liability in map(tables.get, alike("liability", tables))
        if isinstance(liability, dict)
        for key in alike("measure", liability)
    ]
    years = next(map(tables.get, alike("years", tables)), None)
    return validated(Document, tables, {"in_ratio": "ratio" in measures, "years": years})


def _check_version(document: dict[str, Any]) -> None:
    """Before any other key, since a newer file may have keys that are not known here."""
    for key, version in document.items():
        if key.casefold() == "version" and isinstance(version, int) and not 1 <= version <= VERSION:
            remedy = "Upgrade meanfolio." if version > VERSION else f"Write version = {VERSION}."
            raise InputError(
                Key("version"),
                f" is {version}, but this meanfolio reads versions 1 to {VERSION}. {remedy}",
            )
