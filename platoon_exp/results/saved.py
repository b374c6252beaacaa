"""Finding saved runs, and reading what they say about themselves."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.results.folder import RECORD as RECORD
from platoon_exp.results.folder import SUMMARY, load_summary, load_table, read_json
from platoon_exp.results.settings import flat_settings, upgraded

log = logging.getLogger(__name__)

RUNS = "runs"
CONFIG = "config.yaml"
JOB = "job.json"
ARTIFACTS = "mlartifacts"
EARLIER = "earlier"
REPORT = "report.html"
COMPARISON = "comparison.csv"
FIGURES = "figures"
REPLAY = "replay.html"
FLEET_REPORTS = "fleet_reports"
PAGES = (REPORT, REPLAY, FLEET_REPORTS)


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A finished run's folder. `record` is its run.json."""

    folder: Path
    record: dict[str, Any]
    summary: dict[str, Any]

    @classmethod
    def open(cls, folder: Path) -> "SavedRun":
        summary = load_summary(folder)
        record = read_json(folder / RECORD)
        return cls(folder, record | {"config": upgraded(record["config"])}, summary)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return flat_settings(self.record["config"])

    @property
    def is_degraded(self) -> bool:
        """Whether the solver failed in it, so that it may understate its strategy."""
        return bool(self.summary["fallbacks"])

    def has(self, table: str) -> bool:
        return (self.folder / f"{table}.csv").exists()

    def table(self, name: str, *only: str) -> pd.DataFrame:
        return load_table(self.folder, name, *only)


def shown_path(path: Path) -> str:
    """Relative to the working directory, if it lies below that."""
    path = path.absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def run_folders(root: Path, with_earlier: bool = False) -> Iterator[Path]:
    """The finished runs in and below `root`, and those that a resumed sweep there stood on."""
    passed = (ARTIFACTS,) if with_earlier else (ARTIFACTS, EARLIER)
    for here, folders, files in os.walk(root):
        folder = Path(here)
        folders[:] = sorted(f for f in folders if f[0] != "." and f not in passed)
        if SUMMARY in files and RECORD in files:
            yield folder
        if JOB in files and not with_earlier:
            yield from reused_folders(folder, read_json(folder / JOB))


def reused_folders(folder: Path, job: Mapping[str, Any]) -> Iterator[Path]:
    """Where the runs now are that the job in `folder` took over. Either may have moved to earlier/."""
    homes = [folder, Path(re.sub(rf"/{EARLIER}/\d+(?=/|$)", "", folder.absolute().as_posix()))]
    for place, uid in zip_longest(job.get("reused", []), job.get("reused_uids", [])):
        places = [Path(os.path.normpath(home / place)) for home in homes]
        moved = [
            earlier / own.relative_to(above)
            for own in places
            for above in (own, *own.parents[:3])
            for earlier in sorted(above.glob(f"{EARLIER}/*/"), reverse=True)
        ]
        for found in (*places, *moved):
            if (found / SUMMARY).is_file() and (found / RECORD).is_file():
                record = read_json(found / RECORD)
                # Format 1 may lack the uid. A sweep's name starts with its time.
                if record["uid"] == uid if uid else record["sweep"][:19] <= job["sweep"][:19]:
                    yield found
                    break
        else:
            log.warning("%s stands on the run in %s, which is no longer there.", folder, places[0])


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
                + f" Those of earlier commands are in {root / EARLIER}." * (root / EARLIER).is_dir()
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
