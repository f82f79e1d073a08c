"""The files that a plan file points at."""

from __future__ import annotations

from pathlib import Path

from meanfolio.data import History, estimate, read_history
from meanfolio.errors import InputError, prefixed
from meanfolio.model import Market
from meanfolio.planfile.names import locate
from meanfolio.planfile.schema import MarketTable, RateSource, Source
from meanfolio.wording import percent


class Sources:
    """Reads each table's files once, however many regimes build on them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paths: list[Path] = []
        self.notes: list[str] = []  # besides those that an estimated market carries
        self._histories: dict[int, History] = {}

    def history(self, table: Source, key: str) -> History:
        if id(table) not in self._histories:
            paths = [locate(path, self.folder) for path in table.history or ()]
            overrides = {name: getattr(table, name) for name in Source.model_fields}
            del overrides["history"]
            with prefixed(key):
                self._histories[id(table)] = read_history(paths, **overrides)
            self.paths += paths
        return self._histories[id(table)]

    def estimate(self, table: MarketTable, rate: float | RateSource | None, key: str) -> Market:
        """At the history's own period. `key` is where the rate was given."""
        history = self.history(table, "market")
        rates = self.history(rate, key) if isinstance(rate, RateSource) else rate
        with prefixed("market"):
            return estimate(
                history,
                annual_risk_free_rate=rates,
                shrinkage=table.shrinkage,
                mean_shrinkage=table.mean_shrinkage,
            )

    def rate_today(self, rate: float | RateSource | None, key: str) -> float | None:
        """Without a history of returns to average yields over, the latest one holds."""
        if not isinstance(rate, RateSource):
            return rate
        rates = self.history(rate, key)
        if len(rates.assets) > 1:
            raise InputError(
                f"{key} must be one series, but {rates.source} has {len(rates.assets)}. Choose "
                f'one, as in columns = "{rates.assets[-1]}".'
            )
        if rates.kind != "yields":
            raise InputError(
                f"{key} must be yields when [market] has no history, but {rates.source} was read "
                f'as {rates.kind}. Give a rate such as "3%", or say kind = "yields".'
            )
        yields = rates.values.iloc[:, 0].dropna()
        self.notes += [
            *rates.notes,
            f"Cash earns {percent(yields.iloc[-1], 2)} a year, the last yield in {rates.source}, "
            f"dated {yields.index[-1]:%Y-%m-%d}.",
        ]
        return float(yields.iloc[-1])
