"""The files that a plan file points at."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from meanfolio.errors import InputError
from meanfolio.files import PathLike
from meanfolio.messages import Key
from meanfolio.model import Market, RegimeMarket
from meanfolio.planfile.names import locate
from meanfolio.planfile.schema import OF_ASSUMPTIONS, MarketTable, RateSource, Source
from meanfolio.planfile.tables import within
from meanfolio.wording import percent

if TYPE_CHECKING:
    from meanfolio.data import History

T = TypeVar("T")
Rate = float | RateSource | None
_KEPT = 16  # results; a list of clients needs a few, and a form makes a new one at each edit


@dataclass(frozen=True)
class Sources:
    """Reads each file once, however many regimes or clients build on it.

    `find` gives the file that a path in the plan file means, or refuses it with `InputError`. No
    path is resolved in any other way. `paths` and `notes` are those of one plan file.
    """

    find: Callable[[str], PathLike]
    paths: list[PathLike] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _known: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def beside(cls, folder: Path) -> Sources:
        return cls(functools.partial(locate, folder=folder))

    def anew(self) -> Sources:
        """For another plan file, keeping what has been read."""
        return Sources(self.find, _known=self._known)

    def history(self, table: Source, key: str) -> History:
        from meanfolio.data import read_history

        overrides = {name: getattr(table, name) for name in Source.model_fields}
        if isinstance(table, MarketTable) and table.inflation_column is not None:
            overrides["inflation_column"] = table.inflation_column
        with within(key):
            paths = [self._found(path) for path in overrides.pop("history")]
            return self._once(read_history, paths, **overrides)

    def estimate(self, table: MarketTable, rate: Rate, key: str) -> Market | RegimeMarket:
        """At the history's own period. `key` is where the rate was given."""
        from meanfolio import data

        history = self.history(table, "market")
        rates = self.history(rate, key) if isinstance(rate, RateSource) else rate
        options: dict[str, Any] = {
            "shrinkage": table.shrinkage,
            "mean_shrinkage": table.mean_shrinkage,
        }
        with within("market"):
            if table.inflation_cuts is not None:
                cuts = table.inflation_cuts
                options["regimes"] = self._once(data.inflation_regimes, history.inflation, cuts)
            return self._once(data.estimate, history, annual_risk_free_rate=rates, **options)

    def published(self, table: MarketTable, rate: float | None) -> Market:
        """The yearly market of the table of assumptions."""
        from meanfolio.data import read_assumptions

        with within("market.assumptions"):
            path, options = self._found(str(table.assumptions)), table.given(*OF_ASSUMPTIONS)
            given = {name: getattr(table, name) for name in options}
            return self._once(read_assumptions, path, risk_free_rate=rate, **given)

    def rate_today(self, rate: Rate, key: str) -> float | None:
        """Without a history of returns to average yields over, the latest one holds."""
        if not isinstance(rate, RateSource):
            return rate
        rates = self.history(rate, key)
        if len(rates.assets) > 1:
            raise InputError(
                Key(key),
                f" must be one series, but {rates.source} has {len(rates.assets)}. Choose one, as "
                f'in columns = "{rates.assets[-1]}".',
            )
        if rates.kind != "yields":
            raise InputError(
                Key(key),
                f" must be yields when [market] has no history, but {rates.source} was read as "
                f'{rates.kind}. Give a rate such as "3%", or say kind = "yields".',
            )
        yields = rates.values.iloc[:, 0].dropna()
        self.notes.extend(rates.notes)
        self.notes.append(
            f"Cash earns {percent(yields.iloc[-1], 2)} a year, the last yield in {rates.source}, "
            f"dated {yields.index[-1]:%Y-%m-%d}."
        )
        return float(yields.iloc[-1])

    def _found(self, written: str) -> PathLike:
        self.paths.append(self.find(written))
        return self.paths[-1]

    def _once(self, work: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """The result of this call, which is kept with its arguments so that no id is used again."""
        call = repr([work, *map(_identity, arguments), *options, *map(_identity, options.values())])
        if call not in self._known:
            self._known[call] = work(*arguments, **options), arguments, options
            if len(self._known) > _KEPT:
                del self._known[next(iter(self._known))]
        return self._known[call][0]


def _identity(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_identity, value))
    return value if isinstance(value, str | float | int | Path | None) else (type(value), id(value))
