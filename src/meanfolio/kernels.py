"""Loops that numba compiles on first use, so that importing meanfolio does not import numba."""

from __future__ import annotations

import contextlib
import json
import threading
import types
import zlib
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# Loading numba takes longer than interpreting a short loop. A process that keeps calling a kernel
# is solving many problems, so past this many steps in all it switches to the compiled one.
INTERPRETED_STEPS = 1_000

_HELPER_OPTIONS = {"error_model": "numpy"}  # dividing by zero gives inf or NaN, as in NumPy
_OPTIONS = {"nogil": True, **_HELPER_OPTIONS}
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
                # With nothing compiled yet this only empties the cache, for the next process.
                self._jit(cache=True).recompile()
            self._build(cache=False)
            return self._dispatcher(*args, **kwargs)

    def _build(self, cache: bool) -> None:
        from numba.extending import register_jitable

        with _lock:
            while _unregistered_helpers:
                register_jitable(**_HELPER_OPTIONS)(_unregistered_helpers.pop())
            try:
                self._dispatcher, self._cached = self._jit(cache), cache
            except RuntimeError:  # no cache folder is writable
                self._dispatcher = self._jit(cache=False)

    def _jit(self, cache: bool) -> Any:
        import numba

        # numba files compiled code under the function's name, whatever the options it was compiled
        # with. So a copy of the function is compiled, whose name includes them.
        own: Any = self.python
        copy = types.FunctionType(
            own.__code__, own.__globals__, own.__name__, own.__defaults__, own.__closure__
        )
        options = json.dumps([self._options, _HELPER_OPTIONS], sort_keys=True, default=sorted)
        copy.__qualname__ = f"{own.__qualname__}_{zlib.crc32(options.encode()):08x}"
        return numba.njit(cache=cache, **self._options)(copy)
