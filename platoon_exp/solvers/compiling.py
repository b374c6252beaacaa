"""How this package's loops are compiled. Importing it loads Numba, which takes a third of a second."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.extending import is_jitted
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """For functions that allocate nothing: counting references to arrays would take most of their time."""
    function.__qualname__ += f"_{_stamp(function.__module__)}"
    return njit(cache=True, error_model="numpy", _nrt=False, **options)(function)  # type: ignore[call-overload]


@cache
def _stamp(module_name: str) -> int:
    """A checksum of all that a module's compiled functions can depend on.

    Numba compiles the constants and functions that a module imports into its code, but its cache notices
    a change in the module's own file only. A function with another stamp in its name misses the cache.
    """
    namespace = vars(sys.modules[module_name])
    parts = [Path(path).read_text("utf-8") for path in (__file__, namespace["__file__"])]
    for name, value in namespace.items():
        if is_jitted(value):
            parts.append(value.py_func.__qualname__)
        elif isinstance(value, int | float | tuple | np.generic | np.dtype):
            parts.append(f"{name}={value!r}")
    return zlib.crc32("\n".join(parts).encode())
