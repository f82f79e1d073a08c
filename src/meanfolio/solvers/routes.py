"""Which route solves which problem. No plan leaves here unchecked."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meanfolio.errors import InputError, SolverError
from meanfolio.model import Checkpoints, Problem
from meanfolio.model.checks import choice, instance
from meanfolio.plans import Plan
from meanfolio.solvers import diagnosis, verify
from meanfolio.wording import listed

WIDER_MARKETS = ("regimes", "a liability", "a market without cash")

_imported = functools.cache(importlib.import_module)


class Route(NamedTuple):
    module: str  # imported when first used
    function: str
    covers: tuple[str, ...]  # besides the classical model

    def load(self) -> Callable[[Problem], Plan | None]:
        """The solver. It returns None where it finds no plan."""
        return getattr(_imported(f"meanfolio.solvers.{self.module}"), self.function)


ROUTES = {
    "taut": Route("taut", "solve_taut", ("a floor",)),
    "dual": Route("dual", "solve_dual", ("a floor", "Checkpoints")),
    "cone": Route("cone", "solve_cone", ("a floor", "Checkpoints", *WIDER_MARKETS)),
    "grid": Route(
        "grid", "solve_grid", ("a floor", "Checkpoints", "limits", "a market without cash")
    ),
    "embedding": Route("earlier.embedding", "solve_embedding", ("a floor",)),
    "lagrangian": Route("earlier.lagrangian", "solve_lagrangian", ()),
    "hedging": Route("earlier.hedging", "solve_hedging", ()),
}
METHODS = ("auto", *ROUTES)


def solve(problem: Problem, method: str = "auto") -> Plan:
    """The optimal plan, checked against every constraint.

    Raises `InfeasibleError` if there is none, and `SolverError` if the route could not find it.
    """
    instance(problem, "problem", Problem)
    features = _features(problem)
    method = _route_for(features, choice(method, "method", METHODS))
    with np.errstate(all="ignore"):  # whatever overflows is caught by the check
        plan = ROUTES[method].load()(problem)
        fault = "it did not converge" if plan is None else verify.fault(plan)
        if plan is not None and fault is None:
            return plan
        if problem.limits is None:
            diagnosis.raise_if_impossible(problem)
    remedy = (
        'Use method="auto".'
        if method != _route_for(features, "auto")
        else "Move the floor or the objective away from the edge of what is possible."
    )
    raise SolverError(f'The "{method}" route found no sound plan: {fault}. {remedy}')


def _features(problem: Problem) -> tuple[str, ...]:
    features = problem.extensions
    if isinstance(problem.objective, Checkpoints):
        features.append("Checkpoints")
    if problem.floor is not None:
        features.append("a floor")
    return tuple(features)


@functools.cache
def _route_for(features: tuple[str, ...], method: str) -> str:
    if method == "auto":
        if features == ("Checkpoints",):  # Proposition 1 gives this in closed form
            return "dual"
        return next(m for m in ("taut", "cone", "grid") if {*features} <= {*ROUTES[m].covers})
    uncovered = [feature for feature in features if feature not in ROUTES[method].covers]
    if uncovered:
        raise InputError(f'method="{method}" does not cover {listed(uncovered)}. Use "auto".')
    if method == "grid" and "limits" not in features:
        raise InputError('method="grid" needs limits. Add them, or use "auto".')
    return method
