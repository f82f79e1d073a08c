"""Files to a `History`, and a history to a `Market`.

Reading: `sheets` turns any file into lines of text, and `parsing` finds dated series in them.
`classification` decides what each is: no asset (`measures`, `restatements`), or else of which
`kinds` and `units`. `selection` keeps the wanted ones, and `assembly` joins them into checked
`panel`s, with `doubts` as notes. `frames` does the same for tables in memory. `positions`,
`assumptions` and `clients` each read one other kind of table.

Estimating: `alignment` puts the `levels` on shared dates, and `observations` adds each date's
inflation, regime and `riskless` rate. The `estimator` takes their moments, with `shrinkage`;
`regimes` does so for each regime; and `estimation` is the way in.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from meanfolio.data.assumptions import read_assumptions
    from meanfolio.data.estimation import estimate
    from meanfolio.data.history import History
    from meanfolio.data.positions import read_positions
    from meanfolio.data.reading import read_history
    from meanfolio.data.regimes import inflation_regimes
    from meanfolio.data.riskless import riskless_rates

__all__ = [
    "History",
    "estimate",
    "inflation_regimes",
    "read_assumptions",
    "read_history",
    "read_positions",
    "riskless_rates",
]

# Each name is imported when first used, so that `text` can decode a plan file without pandas.
_HOMES = {
    "History": "history",
    "estimate": "estimation",
    "inflation_regimes": "regimes",
    "read_assumptions": "assumptions",
    "read_history": "reading",
    "read_positions": "positions",
    "riskless_rates": "riskless",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
