"""pandas, imported when it is first used. A command that needs none starts a fifth sooner."""

from __future__ import annotations

import importlib
import sys
from typing import TYPE_CHECKING, Any

__all__ = ["is_pandas", "pd"]


class _Pandas:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # what tools ask of any object
            raise AttributeError(name)
        found = self.__dict__[name] = getattr(importlib.import_module("pandas"), name)
        return found


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()


def is_pandas(value: Any, *kinds: str) -> bool:
    """Whether it is, say, a "Series". Nothing is one before pandas has been imported."""
    return "pandas" in sys.modules and isinstance(value, tuple(getattr(pd, k) for k in kinds))
