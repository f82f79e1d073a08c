"""The output folder: each client's files, the summary, and a journal from which a run resumes."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import re
import time
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import IO

from meanfolio.errors import InputError
from meanfolio.files import refuse_read_only, write_atomically
from meanfolio.frontends.batch.job import FAILED, OK, PLAN, REPORT, Result
from meanfolio.frontends.spreadsheet import as_csv

SUMMARY = "summary.csv"
JOURNAL = ".journal.jsonl"
_LONGEST_STEM = 50  # characters; at four bytes each, within any file system's 255
_DEVICES = re.compile(r"con|prn|aux|nul|(?:com|lpt)\d")  # no file may have these names on Windows
_SUMMARY_SHARE = 0.02  # of the run's time, that rewriting the summary may take
_OWN_COLUMNS = ("name", "status", "message", "file", "report", "chance", "mean", "std", "spending")


@dataclass(frozen=True)
class Entry:
    """One line of the journal. `repeat` tells apart clients of the same name.

    `inputs` is a digest of all that the result came from, and `files` has a checksum for each
    ending after the `stem`.
    """

    name: str
    repeat: int
    stem: str
    inputs: str
    status: str
    message: str
    figures: dict[str, float]
    holdings: dict[str, float]
    files: dict[str, int]


class Folder:
    """Clients are known by their place in `names`. A file that no batch wrote is never replaced."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self.path = path
        seen: Counter[str] = Counter()
        self._clients: list[tuple[str, int]] = []
        for name in names:
            seen[name] += 1
            self._clients.append((name, seen[name]))
        refuse_read_only(path / SUMMARY)
        with self._writing():
            path.mkdir(parents=True, exist_ok=True)
            present = {name.casefold().rpartition(".")[0] for name in os.listdir(path)}
            if (path / SUMMARY).exists() and not (path / JOURNAL).exists():
                raise InputError(f"{path / SUMMARY} is not from a batch. Choose another folder.")
            self._journal = (path / JOURNAL).open("a+b")
            _lock(self._journal, path)
            self._earlier = {(entry.name, entry.repeat): entry for entry in self._read()}
        self._taken = present | {entry.stem for entry in self._earlier.values()}
        self.entries: dict[int, Entry] = {}
        self._summary_due = 0.0

    def has(self, client: int, inputs: str) -> bool:
        """Whether an earlier run settled it from the same inputs, and its files are still whole."""
        entry = self._earlier.get(self._clients[client])
        if entry is None or entry.inputs != inputs or entry.status == FAILED:
            return False
        if all(self._is_whole(entry, ending) for ending in entry.files):
            self.entries[client] = entry
        return client in self.entries

    def add(self, client: int, inputs: str, result: Result) -> None:
        name, repeat = self._clients[client]
        old = self._earlier.get((name, repeat))
        checksums = {end: zlib.crc32(_encoded(text)) for end, text in result.texts.items()}
        entry = Entry(
            name, repeat, old.stem if old else self._new_stem(name), inputs,
            result.status, result.message, result.figures, result.holdings, checksums,
        )  # fmt: skip
        self._record(client, entry)  # first, so that a file is never there without its line
        try:
            for ending, text in result.texts.items():
                write_atomically(self.path / (entry.stem + ending), text)
        except InputError as error:
            self._record(client, replace(entry, status=FAILED, message=str(error), files={}))
        if old and result.status == OK and REPORT not in checksums and self._is_whole(old, REPORT):
            with self._writing():
                (self.path / (old.stem + REPORT)).unlink()  # it tells of the plan just replaced
        if (began := time.monotonic()) > self._summary_due:
            self.write_summary()
            self._summary_due = began + (time.monotonic() - began) / _SUMMARY_SHARE

    def write_summary(self) -> None:
        """The clients that are settled, in the order of the list."""
        entries = [self.entries[client] for client in sorted(self.entries)]
        rows = [_row(entry) for entry in entries]
        always = ("name", "status", "message", "file", "chance", "mean", "std")
        used = dict.fromkeys([*always, *(title for row in rows for title in row)])
        titles = dict.fromkeys([*(title for title in _OWN_COLUMNS if title in used), *used])
        text = as_csv({title: [row.get(title) for row in rows] for title in titles})
        # Without the mark, a spreadsheet takes the file for its own code page, and mangles names.
        write_atomically(self.path / SUMMARY, text if text.isascii() else "\ufeff" + text)

    def close(self) -> None:
        with self._journal:
            self.write_summary()

    def _read(self) -> Iterator[Entry]:
        """A line that a crash cut short, or that was meddled with, only means solving again."""
        self._journal.seek(0)
        line = b"\n"
        for line in self._journal:
            with contextlib.suppress(ValueError, TypeError, AttributeError, RecursionError):
                entry = Entry(**json.loads(line))
                if re.fullmatch(r"[\w-]+", entry.stem) and entry.files.keys() <= {PLAN, REPORT}:
                    yield entry
        if not line.endswith(b"\n"):
            self._journal.write(b"\n")

    def _record(self, client: int, entry: Entry) -> None:
        self.entries[client] = entry
        with self._writing():
            self._journal.write(json.dumps(asdict(entry)).encode() + b"\n")
            self._journal.flush()

    def _is_whole(self, entry: Entry, ending: str) -> bool:
        try:
            content = (self.path / (entry.stem + ending)).read_bytes()
        except OSError:
            return False
        return zlib.crc32(content) == entry.files.get(ending)

    def _new_stem(self, name: str) -> str:
        """Letters and digits only, in one case, so that it is one file here on any system."""
        parts = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())
        stem = "-".join(parts)[:_LONGEST_STEM] or "client"
        numbered = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
        free = next(s for s in numbered if s not in self._taken and not _DEVICES.fullmatch(s))
        self._taken.add(free)
        return free

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot write in {self.path}: {error.strerror}. Give -o a folder that is writable."
            ) from None


def _lock(journal: IO[bytes], path: Path) -> None:
    """Two runs at once could give two clients the same file. The lock ends with its holder."""
    with contextlib.suppress(ImportError, OSError):  # not every system or disk has locks
        import fcntl

        try:
            fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            journal.close()
            raise InputError(f"Another batch is writing in {path}. Wait for it to end.") from None


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", errors="replace")


def _row(entry: Entry) -> dict[str, object]:
    files = {
        title: entry.stem + end
        for title, end in [("file", PLAN), ("report", REPORT)]
        if end in entry.files
    }
    held = {f"{a} (held)" if a in _OWN_COLUMNS else a: money for a, money in entry.holdings.items()}
    said = {"name": entry.name, "status": entry.status, "message": entry.message}
    return {**said, **files, **entry.figures, **held}
