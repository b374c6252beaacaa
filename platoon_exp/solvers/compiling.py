"""How this package's loops are compiled by Numba, and cached on disk for later runs.

Importing this module loads Numba, which takes a third of a second. Numba's own cache has two faults,
which `compiled` mends:

- It notices a change in a function's own file only, although constants and functions from other files
  are compiled in too. So each function gets a checksum of those, its *stamp*, in its name.
- It raises an error if its folder cannot be written or a file is damaged. Here the run goes on.

All private names of Numba that the package uses are in this file: see `_without_reference_counts` and
`_make_cache_optional`. If either name is gone, the code is compiled in Numba's plain way.
"""

import logging
import re
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

_stamps: dict[str, tuple[object, int]] = {}
"""For each module's name: its `__spec__`, which a reload replaces, and its stamp."""


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function at its first call, or load it from the cache. `options` go to `numba.njit`.

    The function must not allocate arrays, so its caller passes in any room that it needs. Indices are
    not checked unless NUMBA_BOUNDSCHECK=1 is set, and a division by zero gives inf or nan, as in NumPy.
    """
    options = {"error_model": "numpy", **_without_reference_counts(), **options}
    stamp = _module_stamp(function.__globals__)
    variant = _checksum([_describe(options), str(numba.config.BOUNDSCHECK)])  # type: ignore[attr-defined]
    function.__qualname__ += f"_{stamp}_{variant}"
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):  # Numba has found no folder that it can write to.
        _warn_of_no_cache()
        return numba.njit(**options)(function)
    if is_jitted(kernel) and kernel.stats.cache_path:  # Under NUMBA_DISABLE_JIT=1, it stays Python.
        folder, module = Path(kernel.stats.cache_path), Path(function.__code__.co_filename).stem
        _remove_stale_files(folder, module, stamp)
        _make_cache_optional(kernel, folder, f"{module}.{function.__qualname__}-*")
    return kernel


def inlined(function: Function) -> Function:
    """As `compiled`, for a small function in an inner loop, whose code is copied into its callers.

    A call passes each array of a named tuple separately, which can take longer than the function itself.
    """
    return compiled(function, forceinline=True)


def _without_reference_counts() -> dict[str, bool]:
    """Numba's private option `_nrt=False`, or no option if this version of Numba would reject it.

    Without it, each call between compiled functions counts a reference to every array that it passes.
    That makes `live` on 1,000 trucks take about 30% longer.
    """
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def _make_cache_optional(kernel: Any, folder: Path, pattern: str) -> None:
    """Wrap the kernel's private `_cache`, or leave Numba's own if there is none by that name.

    Numba reads and writes the cache in the middle of compiling the kernel's callers, and has no public
    way to go on after an error there.
    """
    if hasattr(kernel, "_cache"):
        kernel._cache = _OptionalCache(kernel._cache, folder, pattern)


class _OptionalCache:
    """One function's cache, whose files match `pattern`. A failed read or write is only a cache miss."""

    def __init__(self, numba_cache: Any, folder: Path, pattern: str) -> None:
        self._numba_cache, self._folder, self._pattern = numba_cache, folder, pattern

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numba_cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._numba_cache.load_overload(*arguments)
        except Exception:  # Unpickling a damaged file can raise any error.
            _remove(self._folder.glob(self._pattern))
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._numba_cache.save_overload(*arguments)
        except Exception:
            # The index is written first, and must not point to code that was never saved.
            _remove(self._folder.glob(self._pattern))
            _warn_of_no_cache()


@cache
def _warn_of_no_cache() -> None:
    log.warning(
        "Compiled code cannot be saved, so each process compiles it again, which can take a minute. "
        "To keep it, set NUMBA_CACHE_DIR to a folder that you can write to."
    )


@cache
def _remove_stale_files(folder: Path, module: str, stamp: int) -> None:
    """Delete what was cached for earlier versions of a module, which Numba would keep for ever."""
    _remove(path for path in folder.glob(f"{module}.*.nb[ic]") if f"_{stamp}_" not in path.name)


def _remove(paths: Iterable[Path]) -> None:
    with suppress(OSError):
        for path in list(paths):
            with suppress(OSError):
                path.unlink()


def _module_stamp(namespace: dict[str, Any]) -> int:
    """A checksum of a module's text, and of the value of every global name that the text mentions.

    It is taken when the module's first function is declared, so imports must stand above that.
    """
    module, spec = namespace["__name__"], namespace["__spec__"]
    if module not in _stamps or _stamps[module][0] is not spec:
        source = Path(namespace["__file__"]).read_text("utf-8")
        parts = [source]
        for name in sorted(set(re.findall(r"\w+(?:\.\w+)*", source))):
            value = _look_up(name, namespace)
            is_defined_here = is_jitted(value) and value.py_func.__globals__ is namespace
            if not is_defined_here and (description := _describe(value)):
                parts.append(f"{name}={description}")
        _stamps[module] = spec, _checksum(parts)
    return _stamps[module][1]


def _look_up(dotted_name: str, namespace: dict[str, Any]) -> Any:
    """The value of a name such as `SINGLE` or `floors.SINGLE`, or None if it has none."""
    first, *attributes = dotted_name.split(".")
    value = namespace.get(first)
    for attribute in attributes:
        if isinstance(value, ModuleType):
            value = getattr(value, attribute, None)
    return value


def _describe(value: Any) -> str:
    """All that Numba would compile in from a value, as a text that is the same in every process."""
    if is_jitted(value):
        # The callee's stamp covers the functions that it calls in turn.
        return f"{value.py_func.__qualname__} {_module_stamp(value.py_func.__globals__)}"
    if isinstance(value, np.ndarray):
        return f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, type):  # The order of a named tuple's fields is compiled in.
        return f"{value.__qualname__} {getattr(value, '_fields', '')}"
    if isinstance(value, tuple):
        return f"{_describe(type(value))} {[_describe(item) for item in value]}"
    if isinstance(value, set | frozenset):
        return str(sorted(map(_describe, value)))
    if isinstance(value, dict):
        return _describe(tuple(value.items()))
    return ""


def _checksum(texts: Iterable[str]) -> int:
    return zlib.crc32("\n".join(texts).encode())
