"""What the user states. Every class here is immutable, validated once, and picklable."""

from meanfolio.model.checks import Array, Indices
from meanfolio.model.floor import Floor, FloorSchedule
from meanfolio.model.liability import Liability
from meanfolio.model.limits import Limits, WeightBounds
from meanfolio.model.market import Market
from meanfolio.model.objectives import (
    OBJECTIVES,
    Checkpoints,
    MaxStd,
    Objective,
    TargetMean,
    TrackTarget,
    Tradeoff,
)
from meanfolio.model.problem import Problem
from meanfolio.model.regimes import RegimeMarket
from meanfolio.model.sample import Sample

__all__ = [
    "OBJECTIVES",
    "Array",
    "Checkpoints",
    "Floor",
    "FloorSchedule",
    "Indices",
    "Liability",
    "Limits",
    "Market",
    "MaxStd",
    "Objective",
    "Problem",
    "RegimeMarket",
    "Sample",
    "TargetMean",
    "TrackTarget",
    "Tradeoff",
    "WeightBounds",
]
