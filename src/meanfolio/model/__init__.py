"""What the user states. Every class here is immutable, validated once, and picklable."""

from meanfolio.model.checks import Array, Indices
from meanfolio.model.floor import Floor, FloorSchedule
from meanfolio.model.indexes import Inflation, Liability
from meanfolio.model.limits import Limits, WeightBounds
from meanfolio.model.market import Market
from meanfolio.model.objectives import (
    OBJECTIVES,
    Checkpoints,
    MaxStd,
    Objective,
    Reach,
    Spend,
    TargetMean,
    TrackTarget,
    Tradeoff,
)
from meanfolio.model.problem import Problem
from meanfolio.model.profile import NamedFlow, Profile
from meanfolio.model.regimes import RegimeMarket
from meanfolio.model.sample import Sample

__all__ = [
    "OBJECTIVES",
    "Array",
    "Checkpoints",
    "Floor",
    "FloorSchedule",
    "Indices",
    "Inflation",
    "Liability",
    "Limits",
    "Market",
    "MaxStd",
    "NamedFlow",
    "Objective",
    "Problem",
    "Profile",
    "Reach",
    "RegimeMarket",
    "Sample",
    "Spend",
    "TargetMean",
    "TrackTarget",
    "Tradeoff",
    "WeightBounds",
]
