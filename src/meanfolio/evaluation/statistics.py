"""The figures of one date, over all paths."""

from __future__ import annotations

import numpy as np

from meanfolio.model import Array

PERCENTILES = (5, 25, 50, 75, 95)
MEAN, STD, BELOW, UNDERFUNDED, FAN = 0, 1, 2, 3, slice(4, None)  # places in a summary
TAIL = 0.05  # the share of outcomes that a table calls the worst


def tail_mean(values: Array, share: float | Array = TAIL) -> Array:
    """The mean of the lowest `share` of each row. The value at the edge counts in part."""
    count = np.asarray(share)[..., None] * values.shape[-1]
    lowest = np.sort(values)[..., : int(np.ceil(count.max()))]
    return (lowest * np.clip(count - np.arange(lowest.shape[-1]), 0, 1) / count).sum(axis=-1)


def summarise(values: Array, levels: Array) -> list[float]:
    """Mean, deviation, shares below two levels, and percentiles. It overwrites `values`."""
    count = len(values)
    below = [np.nan if np.isnan(one) else np.count_nonzero(values < one) / count for one in levels]
    with np.errstate(all="ignore"):  # extreme leverage can overflow
        percentiles = _percentiles(values)
        middle = percentiles[len(PERCENTILES) // 2]
        values -= middle
        shift = values.mean()
        variance = np.einsum("i,i->", values, values) / count - shift**2
        return [middle + shift, np.sqrt(max(variance, 0.0)), *below, *percentiles]


def _percentiles(values: Array) -> list[float]:
    """As `np.percentile`, which is slow: NumPy vectorises selecting one rank, but not several."""
    ranks = [divmod(share * (len(values) - 1), 100) for share in PERCENTILES]
    places = sorted({place for place, _ in ranks})
    _select(values, places)
    following = dict(zip(places, [*places[1:], len(values)], strict=True))
    found = []
    for place, part in ranks:
        above = values[place + 1 : following[place] + 1].min() if part else values[place]
        found.append(values[place] + (above - values[place]) * part / 100)
    return found


def _select(values: Array, places: list[int]) -> None:
    """Put at each of these ascending places the value that sorting would put there."""
    if places:
        half = len(places) // 2
        cut = places[half]
        values.partition(cut)
        _select(values[:cut], places[:half])
        _select(values[cut + 1 :], [place - cut - 1 for place in places[half + 1 :]])
