"""Loops that numba compiles on first use, so that importing meanfolio does not import numba."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# Loading numba takes longer than interpreting a short loop. A process that keeps calling a kernel
# is solving many problems, so past this many steps in all it switches to the compiled one.
INTERPRETED_STEPS = 1_000

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_lock = threading.Lock()
_unregistered_helpers: list[Callable[..., Any]] = []


def helper(function: Function) -> Function:
    """Let kernels call this function. Keep it in their file: the cache misses edits elsewhere."""
    _unregistered_helpers.append(function)
    return function


class Kernel(Generic[Arguments, Result]):
    """A function that runs compiled, without the GIL. `python` is the same function uncompiled."""

    def __init__(self, function: Callable[Arguments, Result], **options: Any) -> None:
        self.python = function
        self._options = _OPTIONS | options
        self._dispatcher: Any = None
        self._cached = False
        self._steps_so_far = 0.0

    def for_steps(self, steps: float) -> Callable[Arguments, Result]:
        """The quicker way to run a loop of this length: interpreted or compiled."""
        self._steps_so_far += steps
        return self.python if self._steps_so_far <= INTERPRETED_STEPS else self

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if self._dispatcher is None:
            self._build(cache=True)
        try:
            return self._dispatcher(*args, **kwargs)
        except Exception:
            # A damaged or full cache fails in many ways, all before the kernel starts. A fault
            # of the kernel itself comes up again below.
            if not self._cached:
                raise
            with contextlib.suppress(OSError):
                self._dispatcher._cache.flush()  # so that the next process writes a sound one
            self._build(cache=False)
            return self._dispatcher(*args, **kwargs)

    def _build(self, cache: bool) -> None:
        import numba
        from numba.extending import register_jitable

        with _lock:
            while _unregistered_helpers:
                register_jitable(error_model="numpy")(_unregistered_helpers.pop())
            try:
                self._dispatcher = numba.njit(cache=cache, **self._options)(self.python)
                self._cached = cache
            except RuntimeError:  # no cache folder is writable
                self._dispatcher = numba.njit(**self._options)(self.python)
