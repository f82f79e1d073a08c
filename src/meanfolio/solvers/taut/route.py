"""Between the user's money and the funnel's discounted units."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from meanfolio.meanfield.propositions import Forward, Lagrangian
from meanfolio.meanfield.setting import Setting
from meanfolio.model import Array, FloorSchedule, Indices, Problem, forms
from meanfolio.model.checks import frozen
from meanfolio.model.sizes import MAX_MONEY
from meanfolio.plans import Plan
from meanfolio.solvers import verify
from meanfolio.solvers.explorer import Point
from meanfolio.solvers.steering import steering_plan
from meanfolio.solvers.taut import funnel

STRICT = 1e-10  # the funnel is exact, so a floor broken by more than this is truly impossible


class String(NamedTuple):
    """The funnel's answer in money. The multipliers are in units of the objective."""

    path: Forward
    multipliers: Array
    price: float  # the multiplier of the objective's own constraint


def solve_taut(problem: Problem) -> Plan:
    explorer = TautExplorer(problem)
    string = explorer.pull(problem.form, problem.floors)
    bound = _dual_bound(problem, explorer.setting, string)
    return steering_plan(problem, explorer.setting, string.path, string.multipliers, "taut", bound)


def _dual_bound(problem: Problem, setting: Setting, string: String) -> float:
    """The paper's H at the string's multipliers, with any constraint of the objective priced in."""
    form = cast(forms.OnFrontier, problem.form)
    ell, rho, omega = np.zeros((3, problem.horizon + 1))
    ell[-1], rho[-1], eta, constant = form.lagrangian(string.price, setting.F[-1])
    lagrangian = Lagrangian.of(problem, setting, ell, rho)._replace(constant=constant, eta_T=eta)
    omega[problem.floors.dates] = string.multipliers
    value = lagrangian.backward(omega).H
    return value if form.maximise else -value


class TautExplorer:
    """Pulls strings for one market, wealth and set of cash flows."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.setting = Setting.of(problem)

    def pull(self, form: forms.Form, floors: FloorSchedule) -> String:
        """The optimum. It may break a constraint."""
        goal, value, unit = self._goal(form)
        tighten = funnel.tighten.for_steps(self.problem.horizon)
        mean, variance, push, prices, p, h = tighten(*self._corridor(floors), goal, value)
        price = p if goal == funnel.VARIANCE else 2 * h
        return String(Forward(mean, variance, push), unit * prices, unit * price)

    def _goal(self, form: forms.Form) -> tuple[int, float, float]:
        """The funnel's goal and value, and the objective's unit over the funnel's."""
        growth, in_cash = self.setting.R[-1], self.setting.in_cash[-1]
        match form:
            case forms.FinalWeighted(weight=weight):
                return funnel.LEAD, 1 / (2 * weight * growth), weight * growth**2
            case forms.LeastVariance(mean):
                return funnel.MEAN, (mean - in_cash) / growth, growth**2
            case forms.HighestMean(std):
                return funnel.VARIANCE, (std / growth) ** 2, growth / 2
            case forms.Tracking(target):
                return funnel.TARGET, (target - in_cash) / growth, growth**2
        raise NotImplementedError(form)

    def _corridor(self, floors: FloorSchedule) -> tuple[Array, Array, Array, Indices, Array, Array]:
        setting = self.setting
        return setting.B, setting.R, setting.in_cash, floors.dates, floors.ratios, floors.levels

    def _moments(self, form: forms.Form, floors: FloorSchedule) -> Forward | None:
        """With the flows counted in the mean; None if a floor is broken."""
        path = self.pull(form, floors).path
        mean = path.mean + self.setting.F
        kept = verify.keeps_moment_floors(floors, mean, path.variance, self.problem.scale, STRICT)
        return path._replace(mean=mean) if kept.all() and np.isfinite(mean[-1]) else None

    def best(self, form: forms.Form, floors: FloorSchedule) -> Point | None:
        path = self._moments(form, floors)
        return None if path is None else Point(path.mean[-1], path.variance[-1] ** 0.5)

    def highest_level(self, floors: FloorSchedule) -> float:
        date, levels = floors.dates[-1], floors.levels.copy()
        path = self._moments(forms.SAFEST, floors.first(len(levels) - 1))
        assert path is not None, "the earlier floors were found to hold"
        low = path.mean[date] - np.sqrt(path.variance[date] / floors.ratios[-1])
        high = levels[-1]
        while high - low > 1e-9 * (abs(low) + self.problem.scale):
            levels[-1] = (low + high) / 2
            # Read-only like the original, or numba would compile a second kernel.
            holds = self.best(forms.SAFEST, replace(floors, levels=frozen(levels))) is not None
            low, high = (levels[-1], high) if holds else (low, levels[-1])
        return float(low)

    def highest_mean(self, cap: float) -> float:
        path = self.pull(forms.LeastVariance(min(cap, MAX_MONEY)), self.problem.floors).path
        return float(path.mean[-1] + self.setting.F[-1])

    def least_stds(self, means: Array) -> Array:
        growth = self.setting.R[-1]
        sweep = funnel.least_variances.for_steps(len(means) * self.problem.horizon)
        targets = (means - self.setting.in_cash[-1]) / growth
        return growth * np.sqrt(sweep(*self._corridor(self.problem.floors), targets))
