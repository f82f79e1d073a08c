"""`meanfolio report`: the plan as one HTML page."""

from __future__ import annotations

import os

from meanfolio.frontends.cli import terminal
from meanfolio.frontends.cli.answer import Output
from meanfolio.frontends.cli.options import naming_flags
from meanfolio.frontends.cli.progress import working
from meanfolio.frontends.cli.subject import Subject
from meanfolio.frontends.report import report
from meanfolio.messages import COMMAND_LINE


def run(file: str, page: str | None, paths: int | None, seed: int) -> None:
    subject = Subject.read(file)
    if page is None:
        page = os.path.abspath(subject.path.with_suffix(".html"))
    Output(False, None, {"-o": page}).check(subject.inputs)
    plan = subject.plan()
    notes = [note for note in subject.notes if note not in plan.problem.market.notes]
    with working("Writing the report"), naming_flags("paths", "seed"):
        written = report(plan, page, paths=paths, seed=seed, notes=map(COMMAND_LINE.word, notes))
    terminal.line(os.path.abspath(written))
