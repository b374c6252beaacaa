"""What the readers say about each file. It is logged, and a run keeps it in run.json."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

log = logging.getLogger(__name__)


@dataclass
class Reading:
    """What was taken from one table, and what was not."""

    file: str
    content: str
    """What a row is, in the plural."""
    rows: int
    columns: dict[str, str] = field(default_factory=dict)
    """The file's name for each column that was used, by our name for it."""
    unused_columns: list[str] = field(default_factory=list)
    unused_sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        used = ", ".join(
            role if name == role else f"{name!r} as {role}" for role, name in self.columns.items()
        )
        parts = [
            f"read {counted(self.rows, 'row')} of {self.content}{f', with {used}' if used else ''}."
        ]
        for what, names in (("columns", self.unused_columns), ("sheets", self.unused_sheets)):
            if names:
                parts.append(f"Unused {what}: {', '.join(map(repr, names))}.")
        return f"{self.file}: {' '.join(parts + self.notes)}"


@dataclass
class Account:
    """All that was read within one `recording`."""

    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file, by path."""
    readings: list[Reading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[Account | None] = ContextVar("account", default=None)
_built_in: ContextVar[bool] = ContextVar("built_in", default=False)


@contextmanager
def recording() -> Iterator[Account]:
    """Collect the account of the files that are read in this block."""
    token = _current.set(found := Account())
    try:
        yield found
    finally:
        _current.reset(token)


@contextmanager
def built_in() -> Iterator[None]:
    """The files read in this block come with the package, so a user need not hear of them."""
    token = _built_in.set(True)
    try:
        yield
    finally:
        _built_in.reset(token)


def opened(path: Path, data: bytes) -> None:
    if current := _current.get():
        current.hashes[str(path)] = hashlib.sha256(data).hexdigest()


def report(reading: Reading) -> None:
    if not _built_in.get():
        log.info("%s", reading)
        if current := _current.get():
            current.readings.append(reading)


def warn(where: Path | str, text: str) -> None:
    """Say that the result may not be the one that the user means."""
    log.warning("%s: %s", where, text)
    if current := _current.get():
        current.warnings.append(f"{where}: {text}")


def counted(count: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
