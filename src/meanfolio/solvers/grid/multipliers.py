"""The ascent of the multipliers, until the best rule for an objective keeps every floor.

For any multipliers, the least of cost − Σ multiplier·slack is a *bound*: no rule that keeps the
floors costs less. A multiplier rises while its floor breaks, and falls while there is slack.
"""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from meanfolio.model import Array
from meanfolio.solvers.grid import tolerances as tol
from meanfolio.solvers.grid.backward import Nodes, Rule, best_rule
from meanfolio.solvers.grid.blends import blended, repaired
from meanfolio.solvers.grid.costs import Costs, Term
from meanfolio.solvers.grid.forward import Extremes, Outcome, follow
from meanfolio.solvers.grid.nodes import nodes_for
from meanfolio.solvers.grid.program import Program
from meanfolio.solvers.grid.thresholds import Thresholds

NOTHING = Term()
# A step in a multiplier's logarithm is a gain times its floor's excess. The gain starts here, and
# is multiplied by the next two when the date keeps missing on one side, or overshoots.
GAIN, FASTER, SLOWER, GAINS, LONGEST_STEP = 1.2, 1.5, 0.6, (0.1, 100.0), 1.5
NUDGE = 0.05  # of a typical multiplier: lets one leave zero, and reach it
REGRID_AT = (0, 1, 3, 6)  # rounds; after them the nodes stay, so that the ascent can settle


class FloorNotKeptError(Exception):
    """No rule was found that keeps the floors. They may be impossible."""


class Ascent:
    """Keeps its nodes and multipliers from one objective to the next, which are much alike."""

    def __init__(self, program: Program, extremes: Extremes, size: int) -> None:
        self.program, self.extremes, self.size = program, extremes, size
        self.multipliers = np.zeros(program.horizon + 1)
        self.thresholds = program.levels + extremes.safest.allowance  # of a tail floor
        self._latest: Outcome | None = None
        self._margin = tol.TAIL_MARGIN if program.is_tail else tol.MARGIN
        self._nodes: Nodes = []
        self._kinks, self._thresholds = np.zeros(0), Thresholds(program, self._on_new_nodes)
        self._layout = np.zeros(0)

    def unpriced(self, objective: Term) -> Outcome:
        """The best outcome without regard to the floors, but for that of the opening trade."""
        return self._pass(objective, regrid=True)

    def best(self, objective: Term, rough: bool = False) -> Outcome:
        """The best outcome that keeps the floors; if `rough`, one that nearly does will serve."""
        seen = self._climb(objective, rough)
        if seen.is_near:
            if seen.closest.keeps_floors or (rough and seen.error < tol.ROUGHLY):
                return seen.closest
            if (mended := repaired(self.program, seen.closest.rule)).keeps_floors:
                return mended
        self.multipliers, self.thresholds = seen.multipliers, seen.thresholds
        if seen.kept:
            return seen.compromise(seen.kept)
        if not self._fallback.keeps_floors:
            raise FloorNotKeptError
        # The fallback is judged, and repaired, by this objective's costs.
        kept = copy.copy(self._fallback)
        kept.rule = (seen.broken or seen.closest).rule._replace(choices=kept.rule.choices)
        return seen.compromise(kept)

    @cached_property
    def _fallback(self) -> Outcome:
        return safest_attempt(self.program, self.extremes)

    def _climb(self, objective: Term, rough: bool) -> Seen:
        program, seen = self.program, Seen(self.program, objective)
        gains, before = np.full(program.horizon + 1, GAIN), np.zeros(program.horizon + 1)
        (thresholds := self._thresholds).restart()
        for count in range(tol.MAX_ROUNDS):
            outcome = self._pass(objective, regrid=count in REGRID_AT)
            excess, weights = self._excess(outcome), self.multipliers * outcome.allowance
            moves = thresholds.moves(outcome, excess)
            seen.add(outcome, max(_error(excess, weights), thresholds.error))
            if (outcome.slack < -tol.EPSILON * outcome.allowance)[~program.priced].any():
                break  # no multiplier can mend these dates
            if objective is NOTHING:
                if count % tol.PATIENCE == tol.PATIENCE - 1 and not seen.kept:
                    seen.add(repaired(program, outcome.rule), np.inf, is_best=False)
                if seen.kept or (self.multipliers @ outcome.slack < 0 and not thresholds.error):
                    break
            else:
                # Closer than this is not worth a round: it moves the cost by less than WASTE.
                cheap = tol.WASTE * objective.spread(outcome) / (weights.sum() or 1.0)
                wanted = tol.NEAR if rough else np.clip(cheap, self._margin, tol.NEAR)
                settled = seen.stalled >= tol.PATIENCE and seen.error < tol.NEAR / 4 * count
                seen.is_near = seen.error <= wanted or settled
                most = tol.RUINOUS * objective.swing(self.extremes.boldest, self.extremes)
                if seen.is_near or weights.sum() > most or seen.is_idle:
                    break
            left = np.divide(excess, before, out=0 * excess, where=before != 0)
            gains /= np.clip(1 - left, 1 / FASTER, 1 / SLOWER)  # a secant step, within reason
            gains, before = np.clip(gains, *GAINS), excess
            steps = np.clip(gains * excess, -LONGEST_STEP, LONGEST_STEP)
            self._move(steps, outcome.allowance, objective.swing(outcome, self.extremes))
            self.thresholds = program.levels + outcome.allowance * np.exp(moves)
        return seen

    def _excess(self, outcome: Outcome) -> Array:
        """By date, the logarithm of a floor's use over its aim; 0 where it is free and unused."""
        used = (1 - outcome.slack / outcome.allowance) / (1 - self._margin)
        excess = np.log(np.maximum(used, tol.EPSILON)) * self.program.priced
        return np.clip(excess, np.where(self.multipliers > 0, -1.0, 0.0), 1.0)

    def _move(self, steps: Array, allowance: Array, swing: float) -> None:
        old = self.multipliers
        if old.any():
            nudge = NUDGE * old.sum() / np.count_nonzero(old)
            self.multipliers = np.maximum(old * np.exp(steps) + nudge * np.expm1(steps), 0.0)
        elif steps.any():
            self.multipliers = NUDGE * swing * steps.max() * steps / (steps @ allowance)

    def _pass(self, objective: Term, regrid: bool) -> Outcome:
        is_first = self._latest is None and objective is not NOTHING
        costs = Costs(objective, self.multipliers, self.thresholds)
        if regrid or self.program.is_tail:
            self._regrid(costs)
        rule = best_rule(self.program, self._nodes, costs)
        self._latest = follow(self.program, rule)
        return self._pass(objective, False) if is_first and self._regrid(costs) else self._latest

    def _on_new_nodes(self, costs: Costs) -> Rule:
        return best_rule(
            self.program, nodes_for(self.program, *self._moments, costs, self.size), costs
        )

    def _regrid(self, costs: Costs) -> bool:
        """Lay the nodes out again if the target, the spread of wealth or the size has moved."""
        ends, objective = self.extremes, costs.objective
        target = objective.targets(self.program.horizon)[-1]
        distance = np.fmin(abs(target - ends.base) + ends.tiny, 100 * ends.span)
        if self._latest is None or objective is NOTHING:
            share = min(distance / ends.span, 1.0) / 2
            mean = ends.safest.mean + share * (ends.boldest.mean - ends.safest.mean)
            if objective is NOTHING:  # only the floors matter, and they lie near the safest plan
                mean = np.minimum(mean, 3 * np.abs(ends.safest.mean) + self.program.problem.scale)
            variance = np.minimum(share**2 * ends.boldest.variance, mean**2) + ends.safest.variance
        else:
            mean, variance = self._latest.mean, self._latest.variance
        broad = objective.breadth**2 * np.minimum(ends.boldest.variance, 4 * mean**2)
        variance = np.maximum(variance, broad)
        kinks = np.where(costs.multipliers * self.program.is_tail, costs.thresholds, 0.0)
        spreads = np.sqrt([variance[-1], variance.mean()]) + ends.tiny
        layout = np.log([self.size, distance**2, *spreads])
        if not self._nodes or np.abs(layout - self._layout).max() > tol.MOVED:
            self._layout, self._moments = layout, (mean, variance)
        elif np.allclose(kinks, self._kinks, rtol=tol.EPSILON, atol=0):
            return False
        self._nodes, self._kinks = nodes_for(self.program, *self._moments, costs, self.size), kinks
        return True


def safest_attempt(program: Program, extremes: Extremes) -> Outcome:
    """An outcome that keeps the floors whatever it costs, or else the nearest that was found.

    It depends on no objective. So any problem whose floors it keeps has a plan.
    """
    if extremes.safest.keeps_floors:
        return extremes.safest
    ascent = Ascent(program, extremes, tol.SIZES[0])
    ascent.multipliers = program.priced / extremes.safest.allowance
    seen = ascent._climb(NOTHING, rough=False)
    return seen.kept or seen.safest


def _error(excess: Array, weights: Array) -> float:
    """The typical excess, by what each floor costs. A repair mends one date cheaply."""
    if not weights.any():
        return float(excess.max())
    return float(max(weights @ np.abs(excess) / weights.sum(), excess.max() / 3))


class Seen:
    """The best outcomes of one ascent."""

    closest: Outcome  # to using each priced floor in full
    safest: Outcome

    def __init__(self, program: Program, objective: Term) -> None:
        self.program, self.cost = program, objective.expected
        self.kept: Outcome | None = None  # the cheapest that keeps the floors
        self.broken: Outcome | None = None  # the one with the highest bound that does not
        self.multipliers = np.zeros(program.horizon + 1)  # those that gave the highest bound
        self.thresholds = self.multipliers
        self.error = self._progress = np.inf
        self.bound = self._broken_bound = self._slack = -np.inf
        self.stalled = self._idle = 0  # rounds in which the error stood still, and the bound too
        self.is_near = False

    @property
    def is_idle(self) -> bool:
        return self.kept is not None and self._idle >= 2 * tol.PATIENCE

    def add(self, outcome: Outcome, error: float, is_best: bool = True) -> None:
        cost = self.cost(outcome)
        if outcome.keeps_floors and (self.kept is None or cost < self.cost(self.kept)):
            self.kept = outcome
        if outcome.slack.min() >= self._slack:
            self.safest, self._slack = outcome, outcome.slack.min()
        if not is_best:  # for its multipliers, so it gives no bound
            return
        assert outcome.rule.costs is not None
        multipliers = outcome.rule.costs.multipliers
        bound = cost - float(multipliers @ outcome.slack)
        if not outcome.keeps_floors and bound > self._broken_bound:
            self.broken, self._broken_bound = outcome, bound
        self.stalled, self._idle = self.stalled + 1, self._idle + 1
        if error < 0.8 * self._progress:
            self._progress, self.stalled, self._idle = error, 0, 0
        if self.kept is None or bound - self.bound > 0.1 * abs(self.cost(self.kept) - bound):
            self._idle = 0
        if error < self.error:
            self.closest, self.error = outcome, error
        if bound > self.bound:
            self.bound, (_, self.multipliers, self.thresholds) = bound, outcome.rule.costs

    def compromise(self, kept: Outcome) -> Outcome:
        """The cheapest outcome that keeps the floors, between this one and one that breaks them.

        While wealth is nearly certain, every path turns from bold to timid at the same multiplier,
        and both miss the allowed probability by far. A blend of the two rules can meet it.
        """
        if self.broken is None:
            return kept
        best = [kept]

        def margin(blend: Outcome) -> float:
            if blend.keeps_floors and self.cost(blend) <= self.cost(best[0]):
                best[0] = blend
                return 1.0
            return -1.0

        if margin(repaired(self.program, self.broken.rule)) < 0:
            blended(self.program, kept, self.broken, margin, width=tol.SHARE_WIDTH, slack=0.0)
        return best[0]
