"""The errors that a user can mend, and the checks that raise them."""

import difflib
import math
import re
import unicodedata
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


def similar(name: str, known: Iterable[str]) -> str:
    """A hint for a setting or a file, where a wrong guess does no harm. Empty if none is close."""
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    return f" (nearest: {folded[close[0]]!r})" if close else ""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint for a place, given only if `name` is a likely slip for exactly one of `known`.

    A slip is a lost accent, space or leading zero, and one wrong letter (two in a long name).
    Another number is never one, since it names another place.
    """
    plain = _plain(name)
    allowed, digits = (len(plain) >= 4) + (len(plain) >= 9), re.findall(r"\d+", plain)
    found: dict[int, list[str]] = {}
    for other in known:
        rival = _plain(other)
        if abs(len(rival) - len(plain)) <= allowed and re.findall(r"\d+", rival) == digits:
            if (edits := _edits(plain, rival, allowed)) <= allowed:
                found.setdefault(edits, []).append(other)
    best = found[min(found)] if found else []
    return f" (nearest: {best[0]!r})" if len(best) == 1 else ""


def _plain(name: str) -> str:
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name).casefold())))
    return re.sub(r"(?<!\d)0+(?=\d)", "", letters)


def _edits(a: str, b: str, most: int) -> int:
    """How many letters must be added, dropped, changed or swapped, or more than `most`."""
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    if not a or not b or not most:
        return max(len(a), len(b))
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[1::-1]:
        rests.append((a[2:], b[2:]))
    return 1 + min(_edits(x, y, most - 1) for x, y in rests)
