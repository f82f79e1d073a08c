"""What the user of a plan from the grid should know."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from meanfolio.model import Floor
from meanfolio.model.periods import when
from meanfolio.plans.plan import Outlook
from meanfolio.solvers.grid.accuracy import ERROR, Accuracy
from meanfolio.solvers.grid.menus import MAX_MENUS
from meanfolio.solvers.grid.program import MARGIN, Course, Program
from meanfolio.wording import money, percent

WORTH_TELLING = 0.01  # a chance of running out
NEARLY_CERTAIN = 0.002  # the final deviation, over the expected change in wealth
LARGE_GAP = 0.05


def notes_on(
    program: Program, course: Course, accuracy: Accuracy, outlook: Outlook
) -> Iterator[str]:
    if gamble := _gamble(program, course, outlook):
        yield gamble
    yield from _shortcoming(course, accuracy)
    if accuracy.error > ERROR:
        yield (
            f"Even on the finest grid, the mean and deviation may be off by "
            f"{percent(accuracy.error)}. Confirm them by simulation."
        )
    if accuracy.overrun > 2 * MARGIN:
        yield (
            "Even on the finest grid, a chance of falling below the floor may be understated by "
            f"{percent(accuracy.overrun)} of itself. Confirm it by simulation."
        )
    if program.menus.shared:
        yield (
            f"The market has more than {MAX_MENUS} distinct periods, so similar ones share their "
            "efficient portfolios. Each period's own means and covariances give the outlook."
        )
    yield from _exhaustion(program, course)


def _shortcoming(course: Course, accuracy: Accuracy) -> Iterator[str]:
    basis = course.rule.basis
    if basis is None or course.std == 0:
        return
    if course.std < NEARLY_CERTAIN * abs(course.mean[-1] - course.mean[0]):
        yield (
            "The outcome is so nearly certain that the grid cannot rank such plans well. This one "
            "keeps its constraints, but may be further from the best than its gap says."
        )
    elif accuracy.gap > LARGE_GAP * basis.costs.of_spread(course):
        share = percent(accuracy.gap / basis.costs.of_spread(course))
        yield f"A better plan may exist: the gap is {share} of what the plan's risk costs."


def _exhaustion(program: Program, course: Course) -> Iterator[str]:
    problem, invested = program.problem, np.arange(program.horizon + 1) > program.opening
    if (course.empty * invested).max() < WORTH_TELLING / 2:
        return
    # That count is rough. The chance of falling short of a floor at zero is not.
    at_zero = Program(problem.replace(floor=Floor(0.0, 0.5)), program.menus)
    empty = at_zero.follow(course.rule).shortfall * invested
    if empty.max() >= WORTH_TELLING:
        date = int((empty > empty.max() - 1e-9).argmax())
        yield (
            f"The chance that the account is exhausted at {when(date, problem.market.period)} is "
            f"{percent(empty[date], 1)}. With nothing left the plan holds nothing risky, and "
            "counts the deficit as negative wealth."
        )


def _gamble(program: Program, course: Course, outlook: Outlook) -> str | None:
    """A note on the binding date before which risk rises most as wealth drops under the floor."""
    problem, rule, steepest, note = program.problem, course.rule, 0.25, None
    for date in outlook.binding[outlook.binding > program.opening + 1]:
        t = date - 1
        edge = (program.levels[date] - problem.flows[t]) / program.cash[t]
        below, above = np.interp(edge * np.array([0.97, 1.01]), rule.knots[t], rule.risks[t])
        if edge > 0 and below - above > steepest:
            steepest = below - above
            note = (
                "The floor limits how often wealth falls short, not how far. So the plan gambles "
                "where cash alone would miss the next floor: at "
                f"{when(t, problem.market.period)} it takes more risk with {money(0.97 * edge)} "
                f"than with {money(1.01 * edge)}. Look at the worst percentiles."
            )
    return note
