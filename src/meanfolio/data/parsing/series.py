"""What parsing yields."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meanfolio.data.periods import Days


@dataclass(frozen=True)
class Series:
    """One asset's figures, in the file's order, before it is known what kind they are.

    `field` is the heading they stood under, such as "Close". A `fault` stops the reading, and a
    `remark` becomes a note, only if the series is used. The flags are evidence of its kind:
    it is a quoted price, has a volume, is quoted as yields are, or stands below "Units: Percent".
    """

    name: str
    days: Days
    values: np.ndarray
    field: str = ""
    is_quote: bool = False
    is_traded: bool = False
    is_yield_quote: bool = False
    is_headed_percent: bool = False
    has_percent_sign: bool = False
    fault: str | None = None
    remark: str | None = None
