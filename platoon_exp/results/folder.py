"""A run's folder. Each file appears whole or not at all, and summary.json appears last."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import guard, unguard
from platoon_exp.results.record import labelled
from platoon_exp.results.summary import FORMAT_VERSION
from platoon_exp.results.tables import COLUMNS, EXTRA_COLUMNS, REAL, TEXT, Result

SUMMARY = "summary.json"
RECORD = "run.json"
_ROWS_AT_ONCE = 100_000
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
    with (
        atomic(path) as partial,
        partial.open("w", encoding=encoding, errors="backslashreplace", newline="") as file,
    ):
        delimiter = table.attrs.get("delimiter", ",")
        file.write(delimiter.join(_text(str(name), delimiter) for name in table.columns) + "\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = table.iloc[first : first + _ROWS_AT_ONCE]
            columns = (_cells(own, delimiter) for _, own in rows.items())
            file.write("\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n")


def _text(cell: object, delimiter: str) -> str:
    text = guard(cell) if isinstance(cell, str) else str(cell)
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _cells(column: pd.Series, delimiter: str) -> list[str]:
    """As `to_csv` has them, in a fraction of its time: each value is put into words once."""
    if column.dtype == object:  # Its values may be equal and read differently, as 1 and True do.
        return [_text(v, delimiter) for v in column.to_numpy(na_value="", copy=True)]
    if column.dtype == REAL:  # By their bits, so that -0.0 stays apart from 0.0.
        codes, bits = pd.factorize(column.to_numpy().view("int64"))
        numbers = bits.view(REAL)
        texts, codes[np.isnan(numbers)[codes]] = list(map(repr, numbers.tolist())), -1
    else:
        codes, values = pd.factorize(column.array)
        texts = list(map(str, values.tolist()))
        if not pd.api.types.is_numeric_dtype(column):
            texts = [_text(text, delimiter) for text in texts]
    return np.array([*texts, ""], object)[codes].tolist()  # An empty cell has the code -1.


def save_result(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    name: str | None = None,
    seed: int | None = None,
) -> None:
    """Write the tables, and then summary.json, which marks the run as finished.

    Reports average the results that have one `name` and the same settings, and differ in their `seed`.
    """
    record = result.record and labelled(result.record, name, seed)
    target = Path(folder)
    target.mkdir(parents=True, exist_ok=True)
    if (target / SUMMARY).exists():
        raise InputError(f"{target} already holds a finished run. Choose another folder.")
    if record:
        write_json(target / RECORD, record)
    for name in COLUMNS | EXTRA_COLUMNS:
        if (table := getattr(result, name)) is not None:
            # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
            write_csv(target / f"{name}.csv", table, "utf-8-sig" if name == "dispatch" else "utf-8")
    write_json(target / SUMMARY, result.summary)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a finished run's folder."""
    summary = load_summary(Path(folder))
    names = [*COLUMNS, *(name for name in EXTRA_COLUMNS if Path(folder, f"{name}.csv").exists())]
    record = read_json(path) if (path := Path(folder, RECORD)).exists() else None
    tables = {name: load_table(Path(folder), name) for name in names}
    return Result(**tables, summary=summary, record=record)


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


def load_table(folder: Path, name: str, *only: str) -> pd.DataFrame:
    """One table, or `only` some columns that every release wrote. Names such as NA and 007 stay text."""
    path, columns = folder / f"{name}.csv", (COLUMNS | EXTRA_COLUMNS)[name]
    columns = {column: columns[column] for column in only or columns}
    types = {column: kind for column, kind in columns.items() if column != "feasible_platoons"}
    try:
        with path.open(encoding="utf-8-sig") as file:
            delimiter = ";" if ";" in file.readline() else ","
        table = pd.read_csv(
            path,
            sep=delimiter,
            usecols=only or None,
            dtype=types,
            keep_default_na=False,
            na_values=[""],
        )
        table.attrs = {"delimiter": delimiter} if name == "dispatch" else {}
        for column, source in _ADDED.get(name, {}).items():
            if column in columns and column not in table:
                table[column] = table[source] if source else float("nan")
        for column in (column for column, kind in types.items() if kind == TEXT):
            if table[column].str.startswith("'").any():
                table[column] = table[column].map(unguard, na_action="ignore")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
    return table.astype(columns) if table.empty else table
