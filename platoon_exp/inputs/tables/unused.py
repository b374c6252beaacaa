"""Whether a column that is not read looks as if it should change the result, and what to say then."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from platoon_exp.inputs.tables.columns import IGNORE, Renames, column_key, words
from platoon_exp.inputs.tables.names import BYSTANDERS, DESCRIPTIVE, Role
from platoon_exp.inputs.tables.numbers import is_missing

Looks = Callable[[str], object]
_BYSTANDERS = frozenset(map(column_key, BYSTANDERS))


class Concern(NamedTuple):
    """Something that would change the result if a column held it."""

    what: str
    named: str
    """A pattern for the start of a word in such a column's name. With `^`, for the name's start."""
    role: Role | None = None
    """What the column could serve as. `key` is its name in the setting, if that is another."""
    key: str = ""
    cure: str = ""
    """What else to do, if there is no such role."""
    surely: Looks | None = None
    """True of a value that gives the column away, whatever its name."""
    maybe: Looks | None = None
    """True of a value that it could have. An unknown name counts if all its values are such."""
    holds: Looks | None = None
    """True of a value that would matter. A column without one is harmless, whatever its name."""

    @property
    def ours(self) -> str:
        return self.key or (self.role.name if self.role else "")


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d., ]*\d([eE][+-]?\d+)?", text))


def mostly(looks: Looks, cells: Sequence[str]) -> bool:
    """Whether most of the different values in a column look so."""
    sample = [cell for cell in dict.fromkeys(cells) if cell and not is_missing(cell)][:200]
    return bool(sample) and 2 * sum(bool(looks(cell)) for cell in sample) >= len(sample)


def doubts(
    columns: Iterable[tuple[str, Sequence[str]]],
    concerns: Sequence[Concern],
    served: Container[str],
    renames: Renames,
) -> Iterator[str]:
    """One warning for each concern that unused columns raise. `served` names the roles that have one."""
    raised: dict[Concern, list[str]] = {}
    for name, cells in columns:
        if concern := _concern(name, cells, concerns, served):
            raised.setdefault(concern, []).append(name)
    for concern, (name, *others) in raised.items():
        cure = concern.cure
        if concern.role:
            advice = renames.advice(concern.ours, name)
            cure = f"Is it meant as {concern.ours}? Then add {advice}. {cure}".strip()
        likewise = f" Likewise {', '.join(map(repr, others))}." if others else ""
        yield (
            f"the column {name!r} is not read, and looks like {concern.what}. {cure}{likewise} To "
            f"set {'them' if others else 'it'} aside, add {renames.advice(IGNORE, name, *others)}."
        )


def _concern(
    name: str, cells: Sequence[str], concerns: Sequence[Concern], served: Container[str]
) -> Concern | None:
    """The one that the column's name points to, or else its values."""
    key, parts = column_key(name), words(name)
    values = [cell for cell in set(cells) if cell and not is_missing(cell)]
    if key in _BYSTANDERS or not values:
        return None

    def is_named(concern: Concern) -> bool:
        named, ours = re.compile(concern.named), column_key(concern.ours)
        # Short names resemble each other by chance, as state and start do.
        is_misspelt = len(ours) > 6 and SequenceMatcher(None, ours, key).ratio() >= 0.8
        return bool(is_misspelt or named.match(key) or any(named.match(f" {p}", 1) for p in parts))

    suspects = [c for c in concerns if is_named(c)]
    suspects += [c for c in concerns if c.surely and mostly(c.surely, cells)]
    if DESCRIPTIVE.isdisjoint(parts) and not _counts_rows(cells):
        unserved = [c for c in concerns if c.role and c.role.name not in served]
        suspects += [c for c in unserved if c.maybe and all(map(c.maybe, values))]
    return next((c for c in suspects if c.holds is None or any(map(c.holds, values))), None)


def _counts_rows(cells: Sequence[str]) -> bool:
    return len(cells) > 3 and any(
        all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1)
    )
