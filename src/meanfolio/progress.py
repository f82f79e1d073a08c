"""How long work shows signs of life, and how it is stopped.

Work calls `tick` now and then. A front end that wants to hear of it, or to stop it, wraps the work
in `listening`. A listener belongs to its thread, so tick from the thread that was given the work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listeners: ContextVar[tuple[Callable[[str], None], ...]] = ContextVar("listeners", default=())


class Cancelled(BaseException):
    """Raised by a listener to stop the work. Like Ctrl-C, it passes through `except Exception`."""


def tick(doing: str) -> None:
    """Say what is being done, such as "Meeting the floor". Raises whatever a listener raises."""
    for listener in _listeners.get():
        listener(doing)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Call `listener` at each tick within the block, after any that were listening already."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)
