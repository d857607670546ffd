"""NetworkX, loaded on first use, so that a node that does not plan saves its memory.

SciPy loads its sub-packages lazily by itself. So modules that the nodes import say `import scipy`, and use full names
such as `scipy.spatial.KDTree`.
"""

import importlib
from types import ModuleType
from typing import Any


class _OnFirstUse(ModuleType):
    """Stands in for a module, and imports it when an attribute is first read.

    importlib's LazyLoader does not work here: rclpy's logger inspects every module in sys.modules, which loads it.
    """

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


nx: Any = _OnFirstUse("networkx")
