"""The simpler rules that a plan is set against."""

from meanfolio.evaluation.baselines.choice import BASELINES, EQUAL_WEIGHT, PLAN, Baseline, baseline

__all__ = ["BASELINES", "EQUAL_WEIGHT", "PLAN", "Baseline", "baseline"]
