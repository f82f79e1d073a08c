"""Files to a `History`, and a history to a `Market`.

Reading: `reading` hands each file to `parsing`. `classification` decides with `kinds` and `units`
what the series hold, and `assembly` joins them into checked `panel`s, with `doubts` as notes.
`frames` does the same for tables in memory, and `positions` reads what is held now.

Estimating: `alignment` puts the `levels` on shared dates, and `estimation` takes their moments,
with `shrinkage` and the `riskless` rate.
"""

from meanfolio.data.estimation import Estimator, estimate
from meanfolio.data.history import History
from meanfolio.data.positions import read_positions
from meanfolio.data.reading import read_history
from meanfolio.data.riskless import riskless_rates

__all__ = ["Estimator", "History", "estimate", "read_history", "read_positions", "riskless_rates"]
