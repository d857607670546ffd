"""Compiles kernels with Numba, and caches them on disk."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

from crowd_tour_core.support.errors import missing_library

try:
    import numba
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(missing_library("numba"), name="numba") from error

Function = TypeVar("Function", bound=Callable[..., Any])

_module_digests: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile on first use. The kernel releases the GIL, so it can run beside an executor."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a kernel that allocates nothing. It runs faster, since its arrays are not reference counted."""
    return _compile(function, _nrt=False)


def seed_for(seed: int, time: float) -> int:
    """Return a kernel's random seed for one moment, so that no result depends on earlier calls."""
    digest = hashlib.blake2b(f"{seed} {time:.3f}".encode(), digest_size=4).digest()
    return int.from_bytes(digest, "little")


def _compile(function: Function, **options: bool) -> Function:
    # Numba recompiles a cached kernel only when its own file changes, though the cache also holds the code of every
    # kernel that it calls. Naming the cache folder after all those files keeps an upgrade from using stale code.
    configured = numba.config.CACHE_DIR
    folder = Path(configured or Path(__file__).parent / "__pycache__")
    numba.config.CACHE_DIR = str(folder / f"kernels-{_digest(cast(FunctionType, function))}")
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = configured


def _digest(function: FunctionType) -> str:
    """Hash the function's file, and the files of the kernels and tuples that its module imports."""
    if function.__module__ not in _module_digests:
        parts = {_source(function.__code__.co_filename)}
        for value in function.__globals__.values():
            if isinstance(value, ModuleType):  # inspecting a lazy module would load it
                continue
            if hasattr(value, "py_func"):
                parts.add(_module_digests[value.py_func.__module__])
            elif isinstance(value, type) and issubclass(value, tuple):
                parts.add(_source(inspect.getfile(value)))
        _module_digests[function.__module__] = hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()[:12]
    return _module_digests[function.__module__]


@cache
def _source(path: str) -> str:
    return Path(path).read_text(encoding="utf-8")
