"""Finding saved runs, and reading what they say about themselves."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.results.folder import SUMMARY, load_summary, load_table, read_json

RUNS = "runs"
RECORD = "run.json"
CONFIG = "config.yaml"
JOB = "job.json"
ARTIFACTS = "mlartifacts"
EARLIER = "earlier"
REPORT = "report.html"
COMPARISON = "comparison.csv"
FIGURES = "figures"

# These say how a run is carried out or shown, and never change its tables.
NOT_SETTINGS = ("tracking", "report", "resume", "n_seeds")


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A finished run's folder. `record` is its run.json."""

    folder: Path
    record: dict[str, Any]
    summary: dict[str, Any]

    @classmethod
    def open(cls, folder: Path) -> "SavedRun":
        summary = load_summary(folder)
        return cls(folder, read_json(folder / RECORD), summary)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return flat_settings(self.record["config"])

    def table(self, name: str) -> pd.DataFrame:
        return load_table(self.folder, name)


def flat_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """A resolved config under the keys of the command line, such as strategy and reward.usd_per_100km."""
    flat: dict[str, Any] = {}

    def add(key: str, value: object) -> None:
        if isinstance(value, Mapping):
            for name, inner in value.items():
                add(f"{key}.{name}", inner)
        elif not (key.endswith("._target_") and str(value).startswith("platoon_exp.")):
            flat[key] = value

    for key, value in config.items():
        if key not in (*NOT_SETTINGS, "choices"):
            if key in config["choices"]:
                flat[key] = config["choices"][key]
            add(key, value)
    return flat


def run_folders(root: Path) -> Iterator[Path]:
    """The finished runs in and below `root`, and those that a resumed sweep there stood on."""
    for here, folders, files in os.walk(root):
        folder = Path(here)
        folders[:] = sorted(f for f in folders if f[0] != "." and f not in (ARTIFACTS, EARLIER))
        if SUMMARY in files and RECORD in files:
            yield folder
        if JOB in files:
            for reused in read_json(folder / JOB).get("reused", []):
                if (folder / reused / SUMMARY).is_file():
                    yield Path(os.path.normpath(folder / reused))


def find_runs(roots: Iterable[Path]) -> list[SavedRun]:
    """Every finished run under `roots`, once each, in the order in which they were launched."""
    runs: dict[str, SavedRun] = {}
    for root in roots:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder.")
        found = [SavedRun.open(folder) for folder in run_folders(root)]
        if not found:
            raise InputError(
                f"{root} holds no finished run (a folder with {SUMMARY} and {RECORD})."
            )
        for run in found:
            runs.setdefault(run.record["uid"], run)
    return sorted(runs.values(), key=lambda run: (run.record["sweep"], run.record["job"]))


def newest_folder() -> Path:
    """The sweep or run directly under runs/ that finished a job last."""
    ends = {
        folder: max(path.stat().st_mtime for name in (JOB, SUMMARY) for path in folder.rglob(name))
        for folder in Path(RUNS).glob("*/")
        if folder.name != ARTIFACTS and any(run_folders(folder))
    }
    if not ends:
        raise InputError(f"There is no finished run under {RUNS}/. Run one, or name a folder.")
    return max(ends, key=ends.__getitem__)
