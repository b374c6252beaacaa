"""Saving and loading a run's folder. summary.json is written last, and marks the run as finished."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import unguard
from platoon_exp.results.base_map import BASE_MAP, read_base_map, write_base_map
from platoon_exp.results.record import labelled
from platoon_exp.results.summary import FORMAT_VERSION
from platoon_exp.results.tables import COLUMNS, EXTRA_COLUMNS, TEXT, Result
from platoon_exp.results.writing import write_csv, write_json

SUMMARY = "summary.json"
RECORD = "run.json"
TABLE_FILES = [f"{name}.csv" for name in COLUMNS]
EXTRA_FILES = [*(f"{name}.csv" for name in EXTRA_COLUMNS), BASE_MAP]
# Columns that the first release did not write, with the column or the number that each then equalled.
_ADDED: dict[str, dict[str, str | float | None]] = {
    "trucks": {
        "vehicle": "truck",
        "deadline_s": None,
        "usd_per_hour": None,
        "n_stops": None,
        "slowed_s": 0.0,
        "equipped": 1,
    },
    "places": {"most_parked": None, "spaces": None},
    "visits": {"ready_s": "arrival_s"},
    "road_use": {"truck_speed_kmh": None, "platooning": 1},
}
# The same for the summary. Every truck was equipped in the releases that did not write these keys.
_ADDED_FIGURES = {"n_equipped": "n_trucks", "equipped_km": "distance_km"}


def save_result(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    name: str | None = None,
    seed: int | None = None,
) -> None:
    """Save a result as a run folder, which can be loaded, reported on and logged to MLflow.

    Parameters
    ----------
    result : Result
    folder : path
        It is created if need be, and may not hold a finished run already.
    name : str, optional
        What reports call the result's scenario.
    seed : int, optional
        Marks the result as one random draw of the scenario `name`. Reports average results that have
        the same name and settings, and different seeds.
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
    if result.base_map:
        write_base_map(target / BASE_MAP, result.base_map)
    write_json(target / SUMMARY, result.summary)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Load a finished run, saved by the command or by `save_result` of this or any earlier release.

    Parameters
    ----------
    folder : path
        The run's own folder, which holds its summary.json.

    Returns
    -------
    Result
    """
    summary = load_summary(Path(folder))
    names = [*COLUMNS, *(name for name in EXTRA_COLUMNS if Path(folder, f"{name}.csv").exists())]
    record = read_json(path) if (path := Path(folder, RECORD)).exists() else None
    tables = {name: load_table(Path(folder), name) for name in names}
    return Result(**tables, summary=summary, record=record, base_map=read_base_map(Path(folder)))


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON file that this package wrote."""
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


def with_added_figures(summary: dict[str, Any]) -> dict[str, Any]:
    """The summary with the figures that early releases did not write, for all trucks and each fleet."""

    def completed(figures: dict[str, Any]) -> dict[str, Any]:
        missing = (key for key in _ADDED_FIGURES if key not in figures)
        return figures | {key: figures[_ADDED_FIGURES[key]] for key in missing}

    fleets = {fleet: completed(figures) for fleet, figures in summary["fleets"].items()}
    return completed(summary) | {"fleets": fleets}


def load_table(folder: Path, name: str, *only: str) -> pd.DataFrame:
    """One table, or `only` some of its columns. Names such as NA and 007 stay text."""
    path, columns = folder / f"{name}.csv", (COLUMNS | EXTRA_COLUMNS)[name]
    columns = {column: columns[column] for column in only or columns}
    types = {column: kind for column, kind in columns.items() if column != "feasible_platoons"}
    added = {column: source for column, source in _ADDED.get(name, {}).items() if column in columns}
    try:
        with path.open(encoding="utf-8-sig") as file:
            delimiter = ";" if ";" in file.readline() else ","
        table = pd.read_csv(
            path,
            sep=delimiter,
            usecols=(lambda column: column in only or column in added.values()) if only else None,
            dtype=types,
            keep_default_na=False,
            na_values=[""],
        )
        table.attrs = {"delimiter": delimiter} if name == "dispatch" else {}
        for column, source in added.items():
            if column not in table:
                number = float("nan") if source is None else source
                table[column] = table[source] if isinstance(source, str) else number
        if only:
            table = table[list(only)]
        for column in (column for column, kind in types.items() if kind == TEXT):
            if table[column].str.startswith("'").any():
                table[column] = table[column].map(unguard, na_action="ignore")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
    return table.astype(columns) if table.empty else table
