"""`meanfolio report`: the plan as one HTML page."""

from __future__ import annotations

import os

from meanfolio.cli import terminal
from meanfolio.cli.answer import Output
from meanfolio.cli.progress import working
from meanfolio.cli.subject import Subject
from meanfolio.cli.terms import for_command_line, naming_flags
from meanfolio.files import as_path
from meanfolio.reporting import report


def run(file: str, page: str | None, paths: int, seed: int) -> None:
    subject = Subject.read(file)
    if page is None:
        page = os.path.abspath(subject.path.with_suffix(".html"))
    Output(False, None, {"-o": page}).check(subject.inputs)
    plan = subject.plan()
    with working("Writing the report"), naming_flags("paths", "seed"):
        report(plan, page, paths=paths, seed=seed)
    for note in subject.notes:
        if note not in plan.problem.market.notes:  # the page has those
            terminal.tell("Note", for_command_line(note))
    terminal.line(os.path.abspath(as_path(page, "-o")))
