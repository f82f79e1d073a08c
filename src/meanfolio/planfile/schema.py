"""Every key of a plan file. Figures here are yearly, and times are in years."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, PlainValidator, Tag, model_validator

from meanfolio.errors import InputError
from meanfolio.model.floor import BOUNDS
from meanfolio.model.market import DISTRIBUTIONS
from meanfolio.planfile import values as v
from meanfolio.planfile.tables import Table
from meanfolio.wording import listed

VERSION = 1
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
    shrinkage: v.MethodOrShare = "auto"
    mean_shrinkage: v.MethodOrShare = "none"
    distribution: Annotated[str, v.one_of(DISTRIBUTIONS)] = "lognormal"
    degrees_of_freedom: v.Positive | None = None
    start_regime: v.Name | None = None
    transition_period: v.Period = "year"

    @model_validator(mode="after")
    def _history_keys_need_one(self) -> Self:
        if self.history is None:
            for key in self.given(*Source.model_fields, "shrinkage", "mean_shrinkage"):
                raise ValueError(f" has {key}, but no history. Add one, or remove that key.")
            if self.distribution == "history":
                raise ValueError(" has no history to resample. Add one, or change distribution.")
        return self


class RegimeTable(Assumptions):
    transition: dict[str, v.Chance]


class LiabilityTable(Table):
    value: v.AtLeastZero
    growth: v.Rate
    volatility: v.Volatility
    correlation: v.PerAsset[v.Correlation] | None = None


class CheckpointTable(Table):
    year: v.AtLeastZero
    mean_weight: v.AtLeastZero
    variance_weight: v.AtLeastZero


class ObjectiveTable(Table):
    target_mean: v.Money | None = None
    max_std: v.MoneyAtLeastZero | None = None
    tradeoff: v.Positive | None = None
    track_target: v.Money | None = None
    checkpoints: Annotated[list[CheckpointTable], FILLED] | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        keys = type(self).model_fields
        if len(given := self.given(*keys)) != 1:
            found = listed(given) or "no key"
            raise ValueError(f" has {found}, but needs exactly one of {', '.join(keys)}.")
        return self


class FloorTable(Table):
    level: v.Steps[v.Money]
    probability: v.Steps[v.Probability]
    bound: Annotated[str, v.one_of(BOUNDS)] = "auto"
    years: Annotated[v.OneOrMore[v.AtLeastZero], FILLED] | None = None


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
    amount: v.Money
    year: v.AtLeastZero | None = None
    every: v.Period | None = None
    from_year: v.AtLeastZero = 0.0
    to_year: v.AtLeastZero | None = None
    growth: v.Rate = 0.0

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


class Document(Table):
    version: int = VERSION
    wealth: v.MoneyAtLeastZero
    years: v.Positive
    rebalance: v.Period = "year"
    market: MarketTable
    regimes: Annotated[dict[str, RegimeTable], FILLED] | None = None
    liability: LiabilityTable | None = None
    objective: ObjectiveTable
    floor: FloorTable | None = None
    limits: LimitsTable | None = None
    cash_flows: v.OneOrMore[CashFlowTable] = Field(default_factory=list)


def check_version(document: dict[str, Any]) -> None:
    """Before any other key, since a newer file may have keys that are not known here."""
    for key, version in document.items():
        if key.casefold() == "version" and isinstance(version, int) and version != VERSION:
            remedy = "Upgrade meanfolio." if version > VERSION else f"Write version = {VERSION}."
            raise InputError(
                f"version is {version}, but this meanfolio reads plan files of version "
                f"{VERSION}. {remedy}"
            )
