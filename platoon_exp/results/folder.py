"""A run's folder. Each file appears whole or not at all, and summary.json appears last."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import guard, unguard
from platoon_exp.results.summary import FORMAT_VERSION
from platoon_exp.results.tables import COLUMNS, EXTRA_COLUMNS, TEXT, Result

SUMMARY = "summary.json"
TABLE_FILES = [f"{name}.csv" for name in COLUMNS]
EXTRA_FILES = [f"{name}.csv" for name in EXTRA_COLUMNS]
# Columns that the first release did not write, with the column that each then equalled.
_ADDED: dict[str, dict[str, str | None]] = {
    "trucks": {"vehicle": "truck", "deadline_s": None, "usd_per_hour": None},
    "visits": {"ready_s": "arrival_s"},
}


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path, which takes the place of `path` once it is written and on the disk."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        # A file name that is not UTF-8 holds lone surrogates, which JSON can only escape.
        partial.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_csv(path: Path, table: pd.DataFrame, encoding: str = "utf-8") -> None:
    """Write a table in which no cell can run as a spreadsheet formula."""
    safe = table.copy()
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]):
            changed = {
                v: guard(v) for v in table[column].unique() if isinstance(v, str) and guard(v) != v
            }
            if changed:
                safe[column] = table[column].map(lambda value, to=changed: to.get(value, value))
    safe.columns = pd.Index([guard(str(column)) for column in table.columns])
    with atomic(path) as partial:
        safe.to_csv(
            partial,
            sep=table.attrs.get("delimiter", ","),
            index=False,
            encoding=encoding,
            errors="backslashreplace",
            lineterminator="\n",
        )


def save_result(result: Result, folder: str | os.PathLike[str]) -> None:
    """Write the tables, and then summary.json, which marks the run as finished."""
    target = Path(folder)
    target.mkdir(parents=True, exist_ok=True)
    if (target / SUMMARY).exists():
        raise InputError(f"{target} already holds a finished run. Choose another folder.")
    for name in COLUMNS:
        write_csv(target / f"{name}.csv", getattr(result, name))
    for name in EXTRA_COLUMNS:
        if (table := getattr(result, name)) is not None:
            # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
            write_csv(target / f"{name}.csv", table, "utf-8-sig" if name == "dispatch" else "utf-8")
    write_json(target / SUMMARY, result.summary)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a finished run's folder."""
    summary = load_summary(Path(folder))
    names = [*COLUMNS, *(name for name in EXTRA_COLUMNS if Path(folder, f"{name}.csv").exists())]
    return Result(**{name: load_table(Path(folder), name) for name in names}, summary=summary)


def read_json(path: Path) -> dict[str, Any]:
    """One of a run's own JSON files."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a file that platoon_exp wrote.")
    return content


def load_summary(folder: Path) -> dict[str, Any]:
    if not (folder / SUMMARY).is_file():
        raise InputError(f"{folder} holds no finished run: it has no {SUMMARY}.")
    summary = read_json(folder / SUMMARY)
    if summary.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{folder / SUMMARY} has format_version {summary.get('format_version')!r}, and this "
            f"release reads {FORMAT_VERSION}. Upgrade platoon_exp."
        )
    return summary


def load_table(folder: Path, name: str) -> pd.DataFrame:
    """One table, with names such as NA and 007 kept as text."""
    path, columns = folder / f"{name}.csv", (COLUMNS | EXTRA_COLUMNS)[name]
    types = {column: kind for column, kind in columns.items() if column != "feasible_platoons"}
    try:
        with path.open(encoding="utf-8-sig") as file:
            delimiter = ";" if ";" in file.readline() else ","
        table = pd.read_csv(path, sep=delimiter, dtype=types, keep_default_na=False, na_values=[""])
        table.attrs = {"delimiter": delimiter} if name == "dispatch" else {}
        for column, source in _ADDED.get(name, {}).items():
            if column not in table:
                table[column] = table[source] if source else float("nan")
        for column in (column for column, kind in types.items() if kind == TEXT):
            if table[column].str.startswith("'").any():
                table[column] = table[column].map(unguard, na_action="ignore")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
    return table.astype(columns) if table.empty else table
