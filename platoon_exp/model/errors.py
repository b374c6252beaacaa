"""The errors that a user can mend, and the checks that raise them."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """A mistake in the settings or the input data. The message names the cause."""


def check_number(
    key: str, value: object, low: float = 0, high: float = 1e9, *, above: bool = False
) -> None:
    """Refuse anything but a number in [low, high], or in (low, high] with `above`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and number <= high and (number > low if above else number >= low):
            return
    start = f"above {low:g} and up" if above else f"from {low:g}"
    raise InputError(f"{key} must be a number {start} to {high:,.0f}, not {value!r}.")


def check_whole(key: str, value: object, low: int = 0, high: int | None = None) -> None:
    """Refuse anything but a whole number in [low, high]."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        if low <= int(value) and (high is None or int(value) <= high):
            return
    span = f"of at least {low}" if high is None else f"from {low} to {high:,}"
    raise InputError(f"{key} must be a whole number {span}, not {value!r}.")


def check_flag(key: str, value: object) -> None:
    """Refuse anything but true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}.")


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint that names the entry of `known` most like `name`, or nothing if none is close."""
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    return f" (nearest: {folded[close[0]]!r})" if close else ""
