"""The search for the point at which something stops holding.

A *margin* is a function of one number that is at least 0 where the thing holds. It may jump, be
infinite, or be merely ±1. Both ends of a result have been tried, so `inside` is known to hold.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

MAX_TRIALS = 100  # bisection alone exhausts a float sooner
GROWTH = 4.0  # the most by which a step may exceed the last, while there is no bracket


class Bracket(NamedTuple):
    inside: float | None  # the nearest point tried that holds; None if none does
    outside: float | None  # likewise, that fails


def narrow(
    margin: Callable[[float], float],
    inside: float,
    outside: float,
    *,
    width: float,
    slack: float = 0.0,
) -> float:
    """The point nearest `outside` that holds, given that `inside` does. See `search`."""
    within = min(inside, outside), max(inside, outside)
    found = search(margin, outside, inside - outside, within=within, width=width, slack=slack)
    return inside if found.inside is None else found.inside


def search(
    margin: Callable[[float], float],
    start: float,
    step: float,
    *,
    within: tuple[float, float] = (-math.inf, math.inf),
    width: float,
    slack: float = 0.0,
) -> Bracket:
    """Secant steps from `start`, with bisection wherever they are slow (much as in Brent's method).

    The margin rises in the direction of `step`, whose size is that of the first move. The search
    ends when the bracket is no wider than `width`, when a margin from 0 up to `slack` is found, or
    at an end of `within`.
    """
    inside = outside = None
    tried: list[tuple[float, float]] = []  # points, and how far each margin is from its aim
    here = start
    for _ in range(MAX_TRIALS):
        value = margin(here)
        inside, outside = (here, outside) if value >= 0 else (inside, here)
        tried.append((here, value - slack / 2))
        if 0 <= value < slack:
            break
        if inside is None or outside is None:
            there = _onward(tried, step if inside is None else -step, width)
            there = min(max(there, within[0]), within[1])
        elif abs(inside - outside) > width:
            there = _between(tried, outside if value >= 0 else inside, width)
        else:
            break
        if there in (inside, outside):
            break
        here = there
    return Bracket(inside, outside)


def _secant(tried: list[tuple[float, float]]) -> float:
    """The move from the last point to where the last two point. It is NaN if they are level."""
    (before, at_before), (last, at_last) = tried[-2:]
    rise = at_last - at_before
    return at_last * (before - last) / rise if rise and math.isfinite(rise) else math.nan


def _onward(tried: list[tuple[float, float]], step: float, width: float) -> float:
    last = tried[-1][0]
    if len(tried) == 1:
        return last + step
    most = GROWTH * max(abs(last - tried[-2][0]), abs(step))
    ahead = _secant(tried) * math.copysign(1, step)
    return last + math.copysign(min(ahead + width / 4, most) if ahead > 0 else most, step)


def _between(tried: list[tuple[float, float]], far: float, width: float) -> float:
    last, move = tried[-1][0], _secant(tried)
    if len(tried) > 2:
        (_, at_first), (_, at_last), earlier = tried[-3], tried[-1], _secant(tried[-3:-1])
        if not abs(at_last) < abs(at_first) / 2:
            return (last + far) / 2
        # Two secants make a parabola (Neville's rule), which is used if it stays inside.
        curved = move + at_last * (tried[-2][0] + earlier - last - move) / (at_last - at_first)
        move = curved if 0 <= curved / (far - last) < 1 else move
    if not 0 <= (share := move / (far - last)) < 1:
        return (last + far) / 2
    # A least move steps over a root that is all but found, which closes the bracket.
    return last + (far - last) * max(share, width / 2 / abs(far - last))
