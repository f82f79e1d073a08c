"""What a plan is chosen for. Each objective can score a path of means and variances."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from meanfolio.errors import InputError
from meanfolio.model import labels
from meanfolio.model.checks import Array, amount, array, assign, at_least_zero, finite, number


@dataclass(frozen=True)
class Tradeoff:
    """Maximise E − weight·Var of final wealth. The weight is per unit of money."""

    weight: float
    maximise: ClassVar[bool] = True

    def __post_init__(self) -> None:
        assign(self, weight=number(self.weight, "The Tradeoff weight"))
        if self.weight <= 0:
            raise InputError(
                f"The Tradeoff weight is {self.weight:g}, but must be positive. "
                "1 / wealth is a moderate one."
            )

    def value(self, mean: Array, variance: Array) -> float:
        return float(mean[-1] - self.weight * variance[-1])


@dataclass(frozen=True)
class TargetMean:
    """The least variance of final wealth, with an expected value of at least `mean`."""

    mean: float
    maximise: ClassVar[bool] = False

    def __post_init__(self) -> None:
        assign(self, mean=amount(self.mean, "The target mean"))

    def value(self, mean: Array, variance: Array) -> float:
        return float(variance[-1])


@dataclass(frozen=True)
class MaxStd:
    """The highest expected final wealth, with a standard deviation of at most `std`."""

    std: float
    maximise: ClassVar[bool] = True

    def __post_init__(self) -> None:
        field = "The largest standard deviation"
        assign(self, std=at_least_zero(amount(self.std, field), field))

    def value(self, mean: Array, variance: Array) -> float:
        return float(mean[-1])


@dataclass(frozen=True)
class TrackTarget:
    """Minimise E[(final wealth − target)²]."""

    target: float
    maximise: ClassVar[bool] = False

    def __post_init__(self) -> None:
        assign(self, target=amount(self.target, "The target to track"))

    def value(self, mean: Array, variance: Array) -> float:
        return float(variance[-1] + (mean[-1] - self.target) ** 2)


@dataclass(frozen=True, init=False)
class Checkpoints:
    """Maximise Σ mean_weight·E(x_t) − variance_weight·Var(x_t) over the given dates.

    Built from `{date: (mean_weight, variance_weight)}`, which must include the horizon.
    """

    dates: tuple[int, ...]
    mean_weights: tuple[float, ...]
    variance_weights: tuple[float, ...]
    maximise: ClassVar[bool] = True

    def __init__(self, weights: Mapping[int, Any]) -> None:
        form = "Checkpoints takes {date: (mean_weight, variance_weight)}, such as {5: (1, 0.5)}."
        if not isinstance(weights, Mapping) or not weights:
            raise InputError(form)
        dates = labels.dates_of(list(weights), "Checkpoints")
        pairs = finite(array(list(weights.values()), "Checkpoints"), "A Checkpoints weight")
        if pairs.shape != (len(dates), 2):
            raise InputError(form)
        pairs, dates = pairs[np.argsort(dates)], tuple(sorted(dates))
        if (pairs < 0).any():
            date = dates[np.argwhere(pairs < 0)[0, 0]]
            raise InputError(f"A Checkpoints weight at date {date} is negative. Drop the sign.")
        if pairs[-1, 1] == 0:
            raise InputError(
                f"The Checkpoints variance weight at the last date, {dates[-1]}, is 0, so nothing "
                "would limit the risk taken. Make it positive."
            )
        means, variances = (tuple(column) for column in pairs.T.tolist())
        assign(self, dates=dates, mean_weights=means, variance_weights=variances)

    @property
    def weights(self) -> dict[int, tuple[float, float]]:
        rows = zip(self.dates, self.mean_weights, self.variance_weights, strict=True)
        return {date: (on_mean, on_variance) for date, on_mean, on_variance in rows}

    def value(self, mean: Array, variance: Array) -> float:
        dates = list(self.dates)
        return float(mean[dates] @ self.mean_weights - variance[dates] @ self.variance_weights)


Objective = Tradeoff | TargetMean | MaxStd | TrackTarget | Checkpoints


def weights_by_date(objective: Tradeoff | Checkpoints, horizon: int) -> tuple[Array, Array]:
    """The weights on the mean and on the variance at dates 0..T."""
    on_mean, on_variance = np.zeros(horizon + 1), np.zeros(horizon + 1)
    if isinstance(objective, Tradeoff):
        on_mean[-1], on_variance[-1] = 1.0, objective.weight
    else:
        on_mean[list(objective.dates)] = objective.mean_weights
        on_variance[list(objective.dates)] = objective.variance_weights
    return on_mean, on_variance


def target_of(objective: Objective) -> float | None:
    """The final wealth that the objective names, if it names one."""
    if isinstance(objective, TargetMean):
        return objective.mean
    return objective.target if isinstance(objective, TrackTarget) else None
