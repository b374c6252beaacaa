"""The errors that a user can mend, and the checks that raise them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """A mistake in the settings or in an input file, which the user can mend.

    It is a `ValueError`. Its message names the setting, or the file and line, and says what is
    wrong. If a file has several faults, one error lists them together.

    Examples
    --------
    >>> try:
    ...     equal_shares(0)
    ... except InputError as error:
    ...     print(error)
    fleets.count must be a whole number from 1 to 100,000, not 0.
    """


def check_number(
    key: str, value: object, low: float = 0, high: float = 1e9, *, above: bool = False
) -> None:
    """Refuse anything but a number from `low` to `high`. `above` excludes `low` itself."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and number <= high and (number > low if above else number >= low):
            return
    lower_limit = f"above {low:g} and at most" if above else f"from {low:g} to"
    raise InputError(f"{key} must be a number {lower_limit} {high:,.0f}, not {value!r}.")


def check_whole(key: str, value: object, low: int = 0, high: int | None = None) -> None:
    """Refuse anything but a whole number in [low, high]."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        if low <= int(value) and (high is None or int(value) <= high):
            return
    span = f"of at least {low}" if high is None else f"from {low:,} to {high:,}"
    if isinstance(value, float) and value.is_integer():
        span += ", without a decimal point"
    raise InputError(f"{key} must be a whole number {span}, not {value!r}.")


def check_flag(key: str, value: object) -> None:
    """Refuse anything but true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}.")


def similar(name: str, known: Iterable[str]) -> str:
    """A hint such as ` (did you mean 'seed'?)` for a mistyped setting or file, or "" if none is close.

    It guesses freely, since a wrong guess at a setting does no harm. For places, use `nearest`.
    """
    by_lower_case = {other.casefold(): other for other in known}
    matches = difflib.get_close_matches(name.casefold(), by_lower_case, n=1, cutoff=0.5)
    return f" (did you mean {by_lower_case[matches[0]]!r}?)" if matches else ""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint such as ` (did you mean 'Lund'?)` if `name` is a likely typo for one place alone, else "".

    Accents, spaces and leading zeros do not count. Beyond that, a name of 4 characters may have one
    that is added, dropped, changed or swapped, and a name of 9 may have two. A different number is
    never a typo, since `Exit 12` and `Exit 13` are two places.
    """
    from rapidfuzz.distance import OSA  # Imported here, since only a failing run needs it.

    typed = _simplified(name)
    numbers = re.findall(r"\d+", typed)
    max_edits = sum(len(typed) >= length for length in (4, 9))
    names_by_edits: dict[int, list[str]] = {}
    for other in known:
        candidate = _simplified(other)
        edits = OSA.distance(typed, candidate, score_cutoff=max_edits)
        if edits <= max_edits and re.findall(r"\d+", candidate) == numbers:
            names_by_edits.setdefault(edits, []).append(other)
    closest = names_by_edits[min(names_by_edits)] if names_by_edits else []
    return f" (did you mean {closest[0]!r}?)" if len(closest) == 1 else ""


def _simplified(name: str) -> str:
    """Only the letters and digits, in lower case, without accents or leading zeros."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name).casefold())))
    return re.sub(r"(?<!\d)0+(?=\d)", "", letters)
