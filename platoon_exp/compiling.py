"""How this package's loops are compiled. Importing it loads Numba, which takes a third of a second."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's cache notices a change in a function's own file only, so any change to the package renames them all.
_STAMP = zlib.crc32(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("search/*.py"))))
)


def compiled(function: Function, **options: Any) -> Function:
    """For functions that allocate nothing: counting references to arrays would take most of their time."""
    function.__qualname__ += f"_{_STAMP}"
    return njit(cache=True, error_model="numpy", _nrt=False, **options)(function)  # type: ignore[call-overload]
