"""What the user of a plan from the grid should know."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from meanfolio.model.periods import when
from meanfolio.plans.plan import Outlook
from meanfolio.solvers.grid.accuracy import ERROR, Accuracy
from meanfolio.solvers.grid.menus import MAX_MENUS
from meanfolio.solvers.grid.program import MARGIN, Course, Program
from meanfolio.wording import money, percent

WORTH_TELLING = 0.01  # a chance of running out


def notes_on(
    program: Program, course: Course, accuracy: Accuracy, outlook: Outlook
) -> Iterator[str]:
    problem = program.problem
    if gamble := _gamble(program, course, outlook):
        yield gamble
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
    empty = course.empty * (np.arange(problem.horizon + 1) > program.opening)
    if empty.max() >= WORTH_TELLING:
        date = int((empty > empty.max() - 1e-9).argmax())
        yield (
            f"There is a {percent(empty[date])} chance that the account is exhausted at "
            f"{when(date, problem.market.period)}. With nothing left the plan holds nothing risky, "
            "and counts the deficit as negative wealth."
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
                "The floor limits how often wealth falls short, not how far, so below it the plan "
                f"gambles to get back: at {when(t, problem.market.period)} it takes more risk with "
                f"{money(0.97 * edge)} than with {money(1.01 * edge)}. "
                "Look at the worst percentiles."
            )
    return note
