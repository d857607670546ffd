"""NetworkX, loaded on first use, so that a node that does not plan is spared its memory.

SciPy does the same for its sub-packages by itself. So what the nodes import says `scipy.spatial.KDTree`.
"""

import importlib
from types import ModuleType
from typing import Any


class _OnFirstUse(ModuleType):
    """importlib's LazyLoader would not do: rclpy's logger looks at every module in sys.modules, which loads it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


nx: Any = _OnFirstUse("networkx")
