"""One run: every client of a list, through a pool, into a folder."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meanfolio import __version__
from meanfolio.data.clients import REMARK, Client
from meanfolio.errors import InputError
from meanfolio.files import PathLike
from meanfolio.frontends.batch.folder import Folder
from meanfolio.frontends.batch.job import FAILED, Job, Result
from meanfolio.frontends.batch.pools import Lost, Pool
from meanfolio.planfile import Sources, check_key, plan_file_of, read_document, with_keys


@dataclass(frozen=True)
class Task:
    """`client` is a place in the list, and `inputs` a digest of all that the result rests on."""

    client: int
    inputs: str
    job: Callable[[], Result]


class Template:
    """A plan file, which each client's row completes or changes."""

    def __init__(self, path: Path, with_reports: bool) -> None:
        self._parsed, self._sources = read_document(path), Sources.beside(path.parent)
        self._with_reports = with_reports
        self._digests: dict[PathLike, str] = {}
        self.notes: dict[str, None] = {}  # on how the market was read, in order and each once

    def check(self, keys: Iterable[str], source: str) -> None:
        """A mistyped heading would give every client the template's figure, so it stops the run."""
        for key in keys:
            try:
                check_key(self._parsed.tables, key)
            except InputError as error:
                unread = f" To leave a column unread, begin its heading with {REMARK}."
                raise InputError(f"{source}: ", error.message, unread) from None

    def job_for(self, client: Client) -> tuple[Job, str]:
        """The job, and the digest of its inputs."""
        if client.fault:
            raise InputError(client.fault)
        tables = with_keys(self._parsed.tables, {"name": client.name, **client.settings})
        file = plan_file_of(tables, self._sources, self._parsed.notes)
        self.notes |= dict.fromkeys([*file.problem.market.notes, *file.notes])
        inputs = [__version__, self._with_reports, tables, *map(self._digest, file.sources.paths)]
        digest = hashlib.sha256(ascii(inputs).encode()).hexdigest()
        return Job(file.problem, self._with_reports, file.notes), digest

    def _digest(self, path: PathLike) -> str:
        if path not in self._digests:
            with open(path, "rb") as stream:
                self._digests[path] = hashlib.file_digest(stream, "sha256").hexdigest()
        return self._digests[path]


def run(
    template: Template, clients: list[Client], folder: Folder, pool: Pool, tell: Callable[[], None]
) -> int:
    """Settle every client, and `tell` after each. Returns how many an earlier run had settled."""
    kept = 0

    def tasks() -> Iterator[Task]:
        nonlocal kept
        for at, client in enumerate(clients):
            try:
                job, inputs = template.job_for(client)
            except Exception as error:  # whatever is wrong with one row, the others go on
                folder.add(at, "", Result.of_error(error))
            else:
                if not folder.has(at, inputs):
                    yield Task(at, inputs, job)
                    continue
                kept += 1
            tell()

    for task, result in results(tasks(), pool):
        folder.add(task.client, task.inputs, result)
        tell()
    return kept


def results(tasks: Iterator[Task], pool: Pool) -> Iterator[tuple[Task, Result]]:
    """As they come. A task whose worker died may be blameless, so it runs once more, alone."""
    suspects = []
    for task, result in _in_turn(tasks, pool):
        if isinstance(result, Lost):
            suspects.append(task)
        else:
            yield task, result
    for task in suspects:
        ((_, result),) = _in_turn(iter([task]), pool)
        if isinstance(result, Lost):
            result = Result(FAILED, f"{result}. It was tried twice.")
        yield task, result


def _in_turn(tasks: Iterator[Task], pool: Pool) -> Iterator[tuple[Task, Any]]:
    """Tasks are made only as there is room, so that memory does not grow with the list."""
    running: dict[int, Task] = {}
    ended: list[tuple[Task, Any]] = []
    waiting = next(tasks, None)
    while True:
        if waiting and len(running) < pool.capacity:
            pool.submit(waiting.client, waiting.job)
            running[waiting.client] = waiting
            waiting = next(tasks, None)
            continue
        yield from ended  # only now, so that no worker waits while a result is written
        if not running:
            return
        client, result = pool.take()
        ended = [(running.pop(client), result)]
