"""`meanfolio frontier`: the risk that each expected outcome takes, with and without the floor."""

from __future__ import annotations

import numpy as np

from meanfolio.errors import InfeasibleError, SolverError
from meanfolio.frontends.cli.answer import Answer, Output
from meanfolio.frontends.cli.options import naming_flags
from meanfolio.frontends.cli.progress import working
from meanfolio.frontends.cli.subject import Subject
from meanfolio.frontends.cli.terminal import Block, Heading
from meanfolio.model import Array, Problem, TargetMean
from meanfolio.model.periods import year_of
from meanfolio.plans import figures
from meanfolio.solvers import frontier, solve
from meanfolio.wording import Table

TITLES = {"std": "Standard deviation", "std_without_floor": "Without the floor"}


def run(file: str, points: int, output: Output) -> None:
    subject = Subject.read(file)
    output.check(subject.inputs)
    problem = subject.problem
    with working("Tracing the frontier"), naming_flags("points"):
        columns = {name: column.to_numpy() for name, column in frontier(problem, points).items()}
    if problem.floor is not None:
        columns["std_without_floor"] = _without_floor(problem, columns["mean"])
    shown, quantity = figures.money_format(problem), figures.quantity(problem)
    titles = {"mean": f"Expected {quantity}"} | TITLES
    blocks: list[Block] = [
        Heading("The frontier"),
        f"The least risk for each expected {quantity} in year "
        f"{year_of(problem.horizon, problem.market.period)}. To choose a row, give its expected "
        f"{quantity} as target_mean.",
        Table.of({titles[name]: map(shown, column) for name, column in columns.items()}),
    ]
    output.deliver(Answer(blocks, columns, columns, subject.notes))


def _without_floor(problem: Problem, means: Array) -> Array:
    """The least deviation at the same means, so that each row shows what the floor costs."""
    stds = np.full(len(means), np.nan)
    with working("Pricing the floor") as progress:
        for index, mean in enumerate(means):
            free = problem.replace(floor=None, objective=TargetMean(mean))
            try:
                stds[index] = solve(free).std.iloc[-1]
            except (InfeasibleError, SolverError):  # the very end of a limited frontier
                continue
            progress(index + 1, len(means))
    return stds
