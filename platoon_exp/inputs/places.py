"""Finding the node that a file means by a name."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path

from platoon_exp.inputs import reading_log


def whole(name: str) -> str:
    """An id without the `.0` that it picks up in a column with gaps."""
    return re.sub(r"^(-?\d+)[.,]00?$", r"\1", name)


def _spelling(name: str) -> str:
    return whole(unicodedata.normalize("NFKC", name)).casefold().removesuffix(".")


class Places:
    """A name is a node's if it is spelled the same, or else like that node alone."""

    def __init__(self, names: Collection[str]) -> None:
        self.names = names
        self._respelled: dict[str, str] = {}

    @cached_property
    def _by_spelling(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self.names:
            key = _spelling(name)
            found[key] = None if key in found else name
        return found

    def __contains__(self, name: str) -> bool:
        return name in self.names or self._by_spelling.get(_spelling(name)) is not None

    def find(self, name: str) -> str | None:
        if name in self.names:
            return name
        if found := self._by_spelling.get(_spelling(name)):
            self._respelled.setdefault(name, found)
        return found

    def share(self, cells: Iterable[str]) -> float:
        """The part of the different names in a column that are places."""
        names = set(cells) - {""}
        return sum(name in self for name in names) / (len(names) or 1)

    def notes(self) -> list[str]:
        """A sentence on the names that `find` had to spell otherwise, if there were any."""
        if not self._respelled:
            return []
        (name, node), others = next(iter(self._respelled.items())), len(self._respelled) - 1
        return [
            f"{name!r} is taken for {node!r}{f', and likewise {others:,} more' * bool(others)}."
        ]


def warn_of_twins(where: Path | str, names: Iterable[str], what: str) -> None:
    """Names that are nearly the same stay apart, since they may be meant so."""
    first: dict[str, str] = {}
    twins = [
        (other, name)
        for name in dict.fromkeys(names)
        if (other := first.setdefault(" ".join(_spelling(name).split()), name)) != name
    ]
    if twins:
        pairs = "; ".join(f"{a!r} and {b!r}" for a, b in twins[:5]) + "; ..." * (len(twins) > 5)
        reading_log.warn(
            where,
            f"these are taken for different {what}, though they differ only in letter case or "
            f"form: {pairs}. If they are the same, spell them alike.",
        )
