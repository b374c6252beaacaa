"""A caveat's two parts: what every reader is told, and what only the study's author can act on."""

from collections.abc import Iterable
from typing import NamedTuple


class Caveat(NamedTuple):
    text: str
    """It names no config key, so that it can stand on a fleet's page."""
    hint: str = ""
    """The config keys by which to look further, for a reader who can run the study again."""

    @property
    def with_hint(self) -> str:
        return f"{self.text} {self.hint}".rstrip()


def with_hints(caveats: Iterable[Caveat]) -> list[str]:
    return [caveat.with_hint for caveat in caveats]
