"""A log of what was read from each file, and of the warnings. A run keeps it in run.json."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from platoon_exp.model.text import counted

log = logging.getLogger(__name__)


@dataclass
class Reading:
    """What was taken from one table, and what was not."""

    unit: ClassVar[str] = "row"
    """What `rows` counts."""
    file: str
    content: str
    """What the rows are, such as `roads`."""
    rows: int
    columns: dict[str, str] = field(default_factory=dict)
    """The file's name for each column that was used, by our name for it."""
    unused_columns: list[str] = field(default_factory=list)
    unused_sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        parts = [f"read {counted(self.rows, self.unit)} of {self.content}."]
        if self.columns:
            used = (
                repr(name) if name == role else f"{name!r} (as {role})"
                for role, name in self.columns.items()
            )
            parts.append(f"Used columns: {', '.join(used)}.")
        for what, names in (("columns", self.unused_columns), ("sheets", self.unused_sheets)):
            if names:
                parts.append(f"Unused {what}: {', '.join(map(repr, names))}.")
        return f"{self.file}: {' '.join(parts + self.notes)}"


@dataclass
class ReadingLog:
    """Everything that was read within one `recording` block."""

    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file, by path."""
    readings: list[Reading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[ReadingLog | None] = ContextVar("reading_log", default=None)
_built_in: ContextVar[bool] = ContextVar("built_in", default=False)
_is_first_look: ContextVar[bool] = ContextVar("is_first_look", default=False)


@contextmanager
def recording() -> Iterator[ReadingLog]:
    """Keep a log of the files that are read in this block."""
    token = _current.set(current := ReadingLog())
    try:
        yield current
    finally:
        _current.reset(token)


@contextmanager
def built_in() -> Iterator[None]:
    """Do not report the tables read in this block, which come with the package."""
    token = _built_in.set(True)
    try:
        yield
    finally:
        _built_in.reset(token)


@contextmanager
def unreported() -> Iterator[None]:
    """Drop the warnings of this block, which takes a first look at a file that will be read again."""
    token = _is_first_look.set(True)
    try:
        yield
    finally:
        _is_first_look.reset(token)


def record_hash(path: Path, data: bytes) -> None:
    if current := _current.get():
        current.hashes[str(path)] = hashlib.sha256(data).hexdigest()


def record_sha256(path: Path, sha256: str) -> None:
    """As `record_hash`, for a file that is not held in memory."""
    if current := _current.get():
        current.hashes[str(path)] = sha256


def report(reading: Reading) -> None:
    """Log what was read from one table."""
    if not _built_in.get():
        log.info("%s", reading)
        if current := _current.get():
            current.readings.append(reading)


def warn(where: Path | str, text: str) -> None:
    """Warn that the file `where` may not have been read as the user meant it."""
    if _is_first_look.get():
        return
    log.warning("%s: %s", where, text)
    if current := _current.get():
        current.warnings.append(f"{where}: {text}")


def repeat(earlier: ReadingLog) -> None:
    """Log again what was read earlier, for a result that is used once more."""
    for reading in earlier.readings:
        log.info("%s", reading)
    for warning in earlier.warnings:
        log.warning("%s", warning)
