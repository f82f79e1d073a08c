"""Reading and writing whole files, with errors a user can act on."""

from __future__ import annotations

import os
import shutil
import uuid
from dataclasses import dataclass, field
from pathlib import Path

from meanfolio.errors import InputError

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class InMemory:
    """An upload. It passes for a path with `as_source` and `read_bytes`, and nowhere else."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name

    def __fspath__(self) -> str:
        raise TypeError("An upload has no path: a file of its name on the disk is another file.")


def as_source(path: object, what: str) -> Path | InMemory:
    """Something to read, whose `name` is the file's."""
    return path if isinstance(path, InMemory) else as_path(path, what)


def as_path(path: object, what: str) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"The {what} must be given as a path, but found {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def read_bytes(path: PathLike, what: str, max_bytes: int) -> bytes:
    """The file's content. `what` names it in errors, such as "plan file"."""
    file = as_source(path, what)
    try:
        content = file.content if isinstance(file, InMemory) else b""
        size = len(content) if isinstance(file, InMemory) else file.stat().st_size
        if isinstance(file, Path) and size <= max_bytes:
            with file.open("rb") as stream:
                content = stream.read(size or max_bytes + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(
            f"Cannot read the {what} {file}: {error.strerror or error}. Check the path."
        ) from None
    if max(size, len(content)) > max_bytes:
        raise InputError(
            f"The {what} {file} is larger than the limit of {max_bytes / 1e6:,.0f} MB. "
            "Check that it is the right file, or cut it down."
        )
    return content


def write_atomically(path: PathLike, text: str) -> Path:
    """Write UTF-8 text so that the file is either complete or as it was before."""
    file = as_path(path, "output file")
    content = text.encode("utf-8", errors="replace")
    try:
        if file.exists() and not file.is_file():  # a device or a pipe must not be replaced
            file.write_bytes(content)
        else:
            _replace(file.resolve(), content)
    except OSError as error:
        raise InputError(
            f"Cannot write {file}: {error.strerror or error}. "
            "Name a file in a folder that exists and is writable."
        ) from None
    return file


def _replace(file: Path, content: bytes) -> None:
    draft = file.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if file.exists():
            shutil.copymode(file, draft)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
