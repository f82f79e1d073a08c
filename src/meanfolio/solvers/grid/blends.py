"""Two ways to adjust a rule that is nearly right: repair single dates, or blend it with another.

The best rule can jump as a multiplier or a target moves, and miss a figure on both sides. A blend,
which takes a share of each rule's risk, cannot.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from meanfolio.solvers.bracket import narrow, search
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import Choice, Induction, Rule
from meanfolio.solvers.grid.forward import Outcome, follow
from meanfolio.solvers.grid.program import Program

# A repair raises a multiplier by these multiples of itself: first, at least, and at most.
FIRST_RAISE, RAISES = math.log(0.05), (math.log(0.01), math.log(1e7))


def repaired(program: Program, rule: Rule) -> Outcome:
    """Any date that would break the next floor is chosen again, at a multiplier that keeps it."""
    return follow(program, rule, repair=partial(_repair, program, rule) if rule.values else None)


def _repair(
    program: Program, rule: Rule, t: int, shortfall: Callable[[list[Choice]], float]
) -> list[Choice] | None:
    if not program.priced[t + 1]:
        return None
    induction = Induction(program, rule)
    own, typical = induction.costs.multipliers[t + 1], induction.costs.multipliers.mean()
    unit = own + typical / 10 or 1e-6 * np.ptp(induction.values[t + 1]) or 1.0
    choices = cache(lambda raised: induction.step(t, own + unit * math.exp(raised))[0])

    def margin(raised: float) -> float:
        return 1 - tol.MARGIN / 3 - shortfall(choices(raised)) / program.allowed[t + 1]

    found = search(margin, FIRST_RAISE, 1.0, within=RAISES, width=0.2, slack=3 * tol.MARGIN).inside
    return None if found is None else choices(found)


def blended(
    program: Program,
    inside: Outcome,
    outside: Outcome,
    margin: Callable[[Outcome], float],
    *,
    width: float,
    slack: float,
) -> Outcome:
    """The blend nearest `outside` whose margin is not negative, as that of `inside` is not."""
    pairs = [
        [_aligned(*both) for both in zip(*by_regime, strict=True)]
        for by_regime in zip(inside.rule.choices, outside.rule.choices, strict=True)
    ]

    @cache
    def at(share: float) -> Outcome:
        if share in (0, 1):
            return outside if share else inside
        choices = [[Choice(x, start + share * rise) for x, start, rise in row] for row in pairs]
        nearer, other = (outside, inside) if share > 0.5 else (inside, outside)
        basis = nearer.rule if nearer.rule.costs else other.rule
        return repaired(program, basis._replace(choices=choices))

    return at(narrow(lambda share: margin(at(share)), 0.0, 1.0, width=width, slack=slack))


def _aligned(one: Choice, other: Choice) -> tuple[np.ndarray, ...]:
    """Knots that serve both, the risks of one there, and how much more the other takes."""
    if len(one.knots) == len(other.knots) and (one.knots == other.knots).all():
        return one.knots, one.risks, other.risks - one.risks
    knots = np.union1d(one.knots, other.knots)
    start = np.interp(knots, one.knots, one.risks)
    return knots, start, np.interp(knots, other.knots, other.risks) - start
