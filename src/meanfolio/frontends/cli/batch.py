"""`meanfolio batch`: a plan for each row of a list of clients."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator

from meanfolio.data.clients import read_clients
from meanfolio.errors import InputError, MeanfolioError
from meanfolio.evaluation.simulator import thread_count
from meanfolio.files import as_path
from meanfolio.frontends.batch import running
from meanfolio.frontends.batch.folder import SUMMARY, Folder
from meanfolio.frontends.batch.job import OK
from meanfolio.frontends.batch.pools import DaskPool, LocalPool, Pool
from meanfolio.frontends.cli import terminal
from meanfolio.frontends.cli.options import naming_flags
from meanfolio.frontends.cli.progress import working
from meanfolio.messages import COMMAND_LINE
from meanfolio.model.checks import whole
from meanfolio.wording import listed

MOST_NAMED = 5  # clients whose fault is shown; the summary has all
BETWEEN_LINES = 10.0  # seconds, of progress in a log


def run(
    file: str,
    clients_file: str,
    output: str,
    reports: bool,
    scheduler: str | None,
    workers: int | None,
    sheet: str | None,
) -> None:
    template = running.Template(as_path(file, "plan file"), reports)
    with naming_flags("sheet"):
        clients = read_clients(clients_file, sheet=sheet)
    template.check(clients.keys, clients_file)
    names, path = [client.name for client in clients.rows], as_path(output, "output folder")
    with (
        contextlib.closing(_pool(scheduler, workers)) as pool,
        contextlib.closing(Folder(path, names)) as folder,
        _progress(folder, len(names)) as tell,
    ):
        kept = running.run(template, clients.rows, folder, pool, tell)
    for note in clients.notes:
        terminal.tell("Note", COMMAND_LINE.with_flags("sheet").word(note))
    for note in template.notes:
        terminal.tell("Note", COMMAND_LINE.word(note))
    _conclude(folder, kept, [client.line for client in clients.rows])


def _pool(scheduler: str | None, workers: int | None) -> Pool:
    if scheduler is None:
        return LocalPool(
            whole(thread_count() if workers is None else workers, "--workers", least=1)
        )
    if workers is not None:
        raise InputError("--workers counts local processes. With --scheduler, leave it out.")
    return DaskPool(scheduler)


@contextlib.contextmanager
def _progress(folder: Folder, total: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    due = time.monotonic() + BETWEEN_LINES

    def tell() -> None:
        nonlocal due
        advance(len(folder.entries), total)
        if time.monotonic() > due and not sys.stderr.isatty():
            terminal.tell("Done", f"{len(folder.entries):,} of {total:,} clients.")
            due = time.monotonic() + BETWEEN_LINES

    try:
        with working("Planning") as advance:
            yield tell
    except KeyboardInterrupt:
        done = f"{len(folder.entries):,} of {total:,} clients are done."
        terminal.tell("Note", f"{done} Run the same command again to go on.")
        raise


def _conclude(folder: Folder, kept: int, lines: list[int]) -> None:
    entries = sorted(folder.entries.items())
    counts = Counter(entry.status for _, entry in entries)
    tally = listed(f"{count:,} {status}" for status, count in counts.most_common())
    earlier = f" {kept:,} were settled by an earlier run." if kept else ""
    terminal.line(f"Clients: {tally}.{earlier}")
    terminal.line(os.path.abspath(folder.path / SUMMARY))
    faulty = [(lines[client], entry) for client, entry in entries if entry.status != OK]
    for line, entry in faulty[:MOST_NAMED]:
        message = entry.message.replace(f"Line {line} has ", "It has ", 1)  # the label has the line
        terminal.tell(f"Line {line}" + f", {entry.name!r}" * bool(entry.name), message)
    if faulty:
        raise MeanfolioError(
            f"There is no plan for {len(faulty):,} of {len(entries):,} clients. {SUMMARY} says "
            "why. Mend their rows and run the same command again."
        )
