"""The best that a search for prices has seen, and a course made from it where no prices fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from meanfolio.solvers.grid.program import Costs, Course, Program

HALVINGS = 7


class Trail:
    closest: Course  # to using each priced floor in full

    def __init__(self, program: Program, costs: Costs) -> None:
        self.program, self.costs = program, costs
        self.kept: Course | None = None  # the cheapest that keeps the floors
        self.prices = costs.price  # those that gave the highest bound on the cost
        self.error = self._progress = np.inf
        self.stalled = self.idle = 0  # rounds in which the error stood still, and the bound too
        self._bound = -np.inf
        self._broken: list[tuple[float, Course]] = []  # at most one, with its bound

    def add(self, course: Course, error: float) -> None:
        """Note the best course for some prices, and how far its shortfalls are from their aims."""
        assert course.rule.basis is not None
        prices, cost = course.rule.basis.costs.price, self.costs.of(course)
        bound = cost + float(prices @ (course.shortfall - self.program.allowed))
        if not self.program.keeps_floors(course):
            self._broken = [max([*self._broken, (bound, course)], key=lambda each: each[0])]
        elif self.kept is None or cost < self.costs.of(self.kept):
            self.kept = course
        self.stalled, self.idle = self.stalled + 1, self.idle + 1
        if error < 0.8 * self._progress:
            self._progress, self.stalled, self.idle = error, 0, 0
        if self.kept is None or bound - self._bound > 0.1 * abs(self.costs.of(self.kept) - bound):
            self.idle = 0
        if error < self.error:
            self.closest, self.error = course, error
        if bound > self._bound:
            self._bound, self.prices = bound, prices

    def compromise(self, kept: Course) -> Course:
        """The cheapest course that keeps the floors, between this one and one that breaks them.

        While wealth is nearly certain, every path switches from bold to timid at the same price,
        and both miss the allowed probability by far. A blend of the two rules can meet it.
        """
        program, best = self.program, kept
        for _, broken in self._broken:
            low, high, share = 0.0, 1.0, 1.0
            for _ in range(HALVINGS + 1):
                rule = kept.rule.toward(broken.rule, share)._replace(basis=broken.rule.basis)
                blend = program.follow(rule, repair=True)
                fits = program.keeps_floors(blend)
                if fits and self.costs.of(blend) < self.costs.of(best):
                    best, low = blend, share
                else:
                    high = share
                if low == high:
                    break
                share = (low + high) / 2
            if best.rule.basis is None:
                best = replace(best, rule=best.rule._replace(basis=broken.rule.basis))
        return best
