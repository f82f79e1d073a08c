"""The simpler rules that a plan is set against."""

from meanfolio.evaluation.baselines.choice import BASELINES, Baseline, baseline

__all__ = ["BASELINES", "Baseline", "baseline"]
