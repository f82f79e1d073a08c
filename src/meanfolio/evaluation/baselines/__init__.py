"""The simpler rules that a plan is set against."""

from meanfolio.evaluation.baselines.choice import (
    AMORTISED,
    BASELINES,
    BUY_AND_HOLD,
    CONSTANT_MIX,
    EQUAL_WEIGHT,
    FIXED,
    PLAN,
    Baseline,
    Wanted,
    baseline,
    built_in,
    chosen,
)

__all__ = [
    "AMORTISED",
    "BASELINES",
    "BUY_AND_HOLD",
    "CONSTANT_MIX",
    "EQUAL_WEIGHT",
    "FIXED",
    "PLAN",
    "Baseline",
    "Wanted",
    "baseline",
    "built_in",
    "chosen",
]
