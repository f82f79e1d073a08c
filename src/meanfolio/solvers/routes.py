"""Which route solves which problem. No plan leaves here unchecked."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meanfolio.errors import InputError, SolverError
from meanfolio.messages import LIMITS, Setting
from meanfolio.model import Problem, forms
from meanfolio.model.checks import choice, instance
from meanfolio.model.floor import MOMENT_BOUNDS
from meanfolio.plans import Plan
from meanfolio.solvers import diagnosis, verify
from meanfolio.wording import listed

FINAL = (forms.FinalWeighted, forms.Tracking, forms.LeastVariance, forms.HighestMean)
QUADRATIC = (*FINAL, forms.Weighted)
NO_CASH = "a market without cash"
_USE_AUTO = "Use " + Setting("method", "auto") + "."
_imported = functools.cache(importlib.import_module)


class Route(NamedTuple):
    module: str  # imported when first used
    function: str
    forms: tuple[type[forms.Form], ...]
    floors: tuple[str, ...] = ()  # by bound
    markets: tuple[str, ...] = ()  # of `Problem.extensions`

    def load(self) -> Callable[[Problem], Plan | None]:
        """The solver. It returns None where it finds no plan."""
        return getattr(_imported(f"meanfolio.solvers.{self.module}"), self.function)

    def refuses(self, demands: Demands) -> list[str]:
        """By name, the parts of a problem that this route does not take."""
        refused = [each for each in demands.markets if each not in self.markets]
        if demands.form not in self.forms:
            refused.append(demands.objective)
        if demands.floor not in (None, *self.floors):
            refused.append(f'a floor with bound="{demands.floor}"')
        return refused


class Demands(NamedTuple):
    """All that the choice of route depends on."""

    objective: str
    form: type[forms.Form]
    floor: str | None
    markets: tuple[str, ...]


ROUTES = {
    "taut": Route("taut", "solve_taut", FINAL, MOMENT_BOUNDS),
    "dual": Route("dual", "solve_dual", (forms.FinalWeighted, forms.Weighted), MOMENT_BOUNDS),
    "cone": Route(
        "cone", "solve_cone", QUADRATIC, MOMENT_BOUNDS, ("regimes", "a liability", NO_CASH)
    ),
    "grid": Route("grid", "solve_grid", QUADRATIC, ("exact",), ("limits", NO_CASH)),
    "embedding": Route("earlier.embedding", "solve_embedding", FINAL, MOMENT_BOUNDS),
    "lagrangian": Route("earlier.lagrangian", "solve_lagrangian", FINAL),
    "hedging": Route("earlier.hedging", "solve_hedging", FINAL),
}
METHODS = ("auto", *ROUTES)


def solve(problem: Problem, method: str = "auto") -> Plan:
    """The optimal plan, checked against every constraint.

    Raises `InfeasibleError` if there is none, and `SolverError` if the route could not find it.
    """
    instance(problem, "problem", Problem)
    bound = problem.floors.bound if problem.floor else None
    name, form = type(problem.objective).__name__, type(problem.form)
    demands = Demands(name, form, bound, tuple(problem.extensions))
    method = _route_for(demands, choice(method, "method", METHODS))
    with np.errstate(all="ignore"):  # whatever overflows is caught by the check
        plan = ROUTES[method].load()(problem)
        fault = "it did not converge" if plan is None else verify.fault(plan)
        if plan is not None and fault is None:
            return plan
        if problem.limits is None:
            diagnosis.raise_if_impossible(problem)
    remedy = (
        _USE_AUTO
        if method != _route_for(demands, "auto")
        else "Move the floor or the objective away from the edge of what is possible."
    )
    raise SolverError(f'The "{method}" route found no sound plan: {fault}. ', remedy)


@functools.cache
def _route_for(demands: Demands, method: str) -> str:
    has_limits = "limits" in demands.markets
    if method == "auto":
        # Without a floor, Proposition 1 gives weights on several dates in closed form.
        order = ("taut", "cone") if demands.floor else ("taut", "dual", "cone")
        for method in ("grid",) if has_limits else order:
            if not (refused := ROUTES[method].refuses(demands)):
                return method
        raise InputError(f"No route covers {listed(refused)}. State the problem without it.")
    if method == "grid" and not has_limits:
        raise InputError(Setting("method", "grid"), " needs ", LIMITS, ". ", _USE_AUTO)
    if refused := ROUTES[method].refuses(demands):
        raise InputError(
            Setting("method", method), f" does not cover {listed(refused)}. ", _USE_AUTO
        )
    return method
