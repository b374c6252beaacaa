"""Whether a column that is not read looks as if it should change the result, and what to say then."""

import re
from collections.abc import Callable, Container, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from platoon_exp.inputs.tables.columns import IGNORE, Renames, column_key, words
from platoon_exp.inputs.tables.names import BYSTANDERS, DESCRIPTIVE, Role

Looks = Callable[[str], object]
_BYSTANDERS = frozenset(map(column_key, BYSTANDERS))


class Concern(NamedTuple):
    """Something that would change the result if a column held it."""

    what: str
    named: str
    """A pattern for the start of a word in such a column's name."""
    role: Role | None = None
    """What the column could serve as. `key` is its name in the setting, if that is another."""
    key: str = ""
    cure: str = ""
    """What else to do, if there is no such role."""
    surely: Looks | None = None
    """True of a value that gives the column away, whatever its name."""
    maybe: Looks | None = None
    """True of a value that it could have. This counts under a name that is not known."""


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d., ]*\d([eE][+-]?\d+)?", text))


def mostly(looks: Looks, cells: Sequence[str]) -> bool:
    """Whether most of the different values in a column look so."""
    sample = [cell for cell in dict.fromkeys(cells) if cell][:200]
    return bool(sample) and 2 * sum(bool(looks(cell)) for cell in sample) >= len(sample)


def doubt(
    name: str,
    cells: Sequence[str],
    concerns: Sequence[Concern],
    served: Container[str],
    renames: Renames,
) -> str | None:
    """The warning for an unused column, if it needs one. `served` names the roles that have one."""
    key, parts = column_key(name), words(name)
    if key in _BYSTANDERS or not any(cells):
        return None
    aside = f"To set it aside, add {renames.advice(IGNORE, name)}."

    def is_named(concern: Concern) -> bool:
        ours = column_key(concern.key or (concern.role.name if concern.role else ""))
        return any(re.match(concern.named, part) for part in (key, *parts)) or (
            SequenceMatcher(None, ours, key).ratio() >= 0.8 and bool(key)
        )

    sure = [c for c in concerns if is_named(c)]
    shown = [c for c in concerns if c.surely and mostly(c.surely, cells)]
    if sure or shown:
        concern = sure[0] if sure else shown[0]
        use = concern.cure
        if concern.role:
            ours = concern.key or concern.role.name
            use = f"Is it meant as {ours}? Then add {renames.advice(ours, name)}. {use}".strip()
        return f"the column {name!r} is not read, and looks like {concern.what}. {use} {aside}"
    open_roles = [
        concern.key or concern.role.name
        for concern in concerns
        if concern.role and concern.role.name not in served
        if concern.maybe and mostly(concern.maybe, cells)
    ]
    if open_roles and DESCRIPTIVE.isdisjoint(parts) and not _counts_rows(cells):
        return (
            f"the column {name!r} is not read, since its name is not known. If it is meant as "
            f"{' or '.join(open_roles)}, say so, as in {renames.advice(open_roles[0], name)}. {aside}"
        )
    return None


def _counts_rows(cells: Sequence[str]) -> bool:
    return len(cells) > 3 and any(
        all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1)
    )
