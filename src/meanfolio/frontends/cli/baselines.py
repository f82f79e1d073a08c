"""A plan beside simpler rules, for JSON."""

from __future__ import annotations

from typing import Any

from meanfolio.evaluation import Comparison


def as_data(comparison: Comparison) -> dict[str, dict[str, Any]]:
    rules = comparison.table.to_dict("index")
    for name, weights in comparison.weights.to_dict("index").items():
        rules[name]["weights"] = weights
    return rules
