"""What a simulation returns. Its figures are arrays, and are labelled when first asked for, so that
a command that only prints a few of them need not load pandas."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meanfolio.evaluation.statistics import (
    BELOW,
    FAN,
    MEAN,
    PERCENTILES,
    STD,
    UNDERFUNDED,
    tail_mean,
)
from meanfolio.late import pd
from meanfolio.model import Array
from meanfolio.wording import money, percent


@dataclass(frozen=True, eq=False, repr=False)
class _ByDate:
    dates: range
    figures: Array  # a row per date, laid out as `statistics.summarise` does

    @property
    def fan(self) -> Array:
        """`percentiles` as a plain array."""
        return self.figures[:, FAN]

    @cached_property
    def percentiles(self) -> pd.DataFrame:
        """A row per date, and the columns 5, 25, 50, 75 and 95."""
        return pd.DataFrame(self.fan, self.mean.index, pd.Index(PERCENTILES, name="percentile"))

    @cached_property
    def mean(self) -> pd.Series:
        return self._series(self.figures[:, MEAN], "mean")

    @cached_property
    def std(self) -> pd.Series:
        return self._series(self.figures[:, STD], "std")

    def _series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, pd.RangeIndex(self.dates, name="date"), name=name)


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedSpending(_ByDate):
    """What was spent. A cut is spending more than 1% below the want.

    `mean`, `std`, `percentiles` and `cut` are by date, 0..T−1. The other figures leave out the
    dates at which nothing is wanted.
    """

    average: float  # per date
    share_cut: float  # the share of dates that have a cut
    mean_cut: float  # how deep a cut is on average, as a share of the want
    ever_cut: float  # the chance of a cut at any date
    objective: float  # the expected sum of (want − spending)²

    @cached_property
    def cut(self) -> pd.Series:
        """The chance of a cut at each date."""
        return self._series(self.figures[:, BELOW], "cut")

    def __repr__(self) -> str:
        cut = percent(self.share_cut)
        return f"<Spending of {money(self.average)} on average, cut at {cut} of dates>"


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(_ByDate):
    """What became of a rule along random paths, in today's money.

    `mean`, `std` and `percentiles` are of wealth at dates 0..T, before any spending. Under a
    funding ratio every figure concerns that ratio. With any other liability, `ran_out`, `drawdown`,
    `peak_leverage` and `turnover` concern the assets, and the rest the surplus.
    """

    ever_short: float | None  # the chance of being below the floor at any of its dates
    debtors: Array  # by date, the share of paths that have been in debt so far
    target: float  # the objective's goal or target, or else the plan's expected final wealth
    reached_target: float  # the chance of ending there or above
    terminal: Array  # this and the next three have one entry per path
    drawdown: Array  # the deepest fall from a peak, as a share of it, leaving out cash flows
    peak_leverage: Array  # of absolute risky holdings to wealth; infinite if held with none
    turnover: Array  # a year's purchases and sales over average wealth, after the first purchase
    spending: SimulatedSpending | None  # under `Spend`
    notes: tuple[str, ...] = ()

    @property
    def paths(self) -> int:
        return len(self.terminal)

    @cached_property
    def shortfall(self) -> pd.Series:
        """By date, the chance of being below the floor: NaN at dates without one."""
        return self._series(self.figures[:, BELOW], "shortfall")

    @property
    def shortfall_error(self) -> pd.Series:
        """The standard error of `shortfall`."""
        return np.sqrt(self.shortfall * (1 - self.shortfall) / self.paths).rename("shortfall_error")

    @cached_property
    def underfunded(self) -> pd.Series | None:
        """By date, the chance that wealth is below the liability, if there is one."""
        chances = self.figures[:, UNDERFUNDED]
        return None if np.isnan(chances[0]) else self._series(chances, "underfunded")

    @property
    def ran_out(self) -> float:
        """The chance of being in debt at any date."""
        return float(self.debtors[-1])

    @cached_property
    def ran_out_by(self) -> pd.Series:
        """By date, the chance of having been in debt then or earlier."""
        return self._series(self.debtors, "ran_out_by")

    @cached_property
    def tail(self) -> float:
        """The mean of the worst 5% of final wealth."""
        return float(tail_mean(self.terminal))

    @property
    def summary(self) -> pd.DataFrame:
        """Percentiles, over the paths, of each figure that has one entry per path."""
        names = ["terminal", "drawdown", "peak_leverage", "turnover"]
        # Interpolating between two infinite leverages would give NaN.
        methods = dict.fromkeys(names, "linear") | {"peak_leverage": "nearest"}
        rows = [
            pd.Series(getattr(self, name)).quantile(np.divide(PERCENTILES, 100), methods[name])
            for name in names
        ]
        return pd.DataFrame(np.array(rows), names, self.percentiles.columns)

    def __repr__(self) -> str:
        low, _, middle, _, high = map(money, self.fan[-1])
        short = "" if self.ever_short is None else f", ever short {percent(self.ever_short)}"
        return (
            f"<Simulation of {self.paths:,} paths: final median {middle}, 90% between {low} and "
            f"{high}{short}>"
        )
