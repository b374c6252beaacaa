"""Finding saved runs, and reading what they say about themselves."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.results.base_map import BaseMap, read_base_map
from platoon_exp.results.content import Content, hubs_digest
from platoon_exp.results.folder import RECORD as RECORD
from platoon_exp.results.folder import (
    SUMMARY,
    load_summary,
    load_table,
    read_json,
    with_added_figures,
)
from platoon_exp.results.record import IN_PYTHON, is_from_python, saved_content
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

# A sweep's name starts with the local time of its launch, in this format.
_LAUNCH_TIME = "%Y-%m-%d_%H-%M-%S"
_LAUNCH_TIME_LENGTH = len("2026-04-13_06-00-00")


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A finished run's folder. `record` is its run.json, whose keys are the fields of `RunRecord`."""

    folder: Path
    record: dict[str, Any]
    summary: dict[str, Any]

    @classmethod
    def open(cls, folder: Path) -> "SavedRun":
        summary = with_added_figures(load_summary(folder))
        record = read_json(folder / RECORD)
        return cls(folder, record | {"config": upgraded(record["config"])}, summary)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The settings under the keys of the command line, such as `reward.usd_per_100km`."""
        return flat_settings(self.record["config"])

    @cached_property
    def content(self) -> Content | None:
        """What the strategy was run on, or None if the release that saved the run did not record that."""
        content = saved_content(self.record)
        if content is None or content.hubs is not None:
            return content
        if not self.has("hubs"):
            return None
        return replace(content, hubs=hubs_digest(self.table("hubs", "hub")["hub"]))

    @property
    def is_from_python(self) -> bool:
        return is_from_python(self.record["config"])

    @property
    def launch(self) -> str:
        """Shared by the runs of one command, or of one call of `run_many`."""
        if self.record["sweep"] == IN_PYTHON:
            return self.record.get("call", self.record["uid"])
        return self.record.get("call", self.record["sweep"])

    @property
    def is_degraded(self) -> bool:
        """Whether the solver failed during the run, which may then understate its strategy."""
        return bool(self.summary["fallbacks"])

    def base_map(self) -> BaseMap:
        return read_base_map(self.folder) or BaseMap()

    def has(self, table: str) -> bool:
        return (self.folder / f"{table}.csv").exists()

    def table(self, name: str, *only: str) -> pd.DataFrame:
        return load_table(self.folder, name, *only)


def shown_path(path: Path) -> str:
    """A path for messages: relative to the working directory, if it lies below that."""
    path = path.absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def run_folders(root: Path, with_earlier: bool = False) -> Iterator[Path]:
    """The finished runs in and below `root`, and those elsewhere that its jobs reused under `resume`.

    `with_earlier` gives the runs that were moved to earlier/ in place of the reused ones.
    """
    skipped = (ARTIFACTS,) if with_earlier else (ARTIFACTS, EARLIER)
    for path, subfolders, files in os.walk(root):
        folder = Path(path)
        subfolders[:] = sorted(
            name for name in subfolders if name[0] != "." and name not in skipped
        )
        if SUMMARY in files and RECORD in files:
            yield folder
        if JOB in files and not with_earlier:
            yield from reused_folders(folder, read_json(folder / JOB))


def reused_folders(folder: Path, job: Mapping[str, Any]) -> Iterator[Path]:
    """The folders of the runs that the job in `folder` reused.

    job.json gives their paths relative to the job. Since then, the job or a run may have been moved
    to an earlier/ folder, and another run may have taken its place.
    """
    before_moving = Path(re.sub(rf"/{EARLIER}/\d+(?=/|$)", "", folder.absolute().as_posix()))
    for relative, uid in zip_longest(job.get("reused", []), job.get("reused_uids", [])):
        places = [Path(os.path.normpath(base / relative)) for base in (folder, before_moving)]
        archived = [
            archive / place.relative_to(parent)
            for place in places
            for parent in (place, *place.parents[:3])
            for archive in sorted(parent.glob(f"{EARLIER}/*/"), reverse=True)
        ]
        for candidate in (*places, *archived):
            if _holds_reused_run(candidate, uid, job["sweep"]):
                yield candidate
                break
        else:
            log.warning(
                "%s reused the finished run in %s, which is no longer there, so that run is "
                "left out.",
                folder,
                places[0],
            )


def _holds_reused_run(folder: Path, uid: str | None, reusing_sweep: str) -> bool:
    if not ((folder / SUMMARY).is_file() and (folder / RECORD).is_file()):
        return False
    record = read_json(folder / RECORD)
    if uid:
        return record["uid"] == uid
    # The first release kept no uid in job.json. A reused run cannot be newer than the job.
    return record["sweep"][:_LAUNCH_TIME_LENGTH] <= reusing_sweep[:_LAUNCH_TIME_LENGTH]


def find_runs(roots: Iterable[Path]) -> list[SavedRun]:
    """Every finished run under `roots`, once each, in the order in which they were launched."""
    by_uid: dict[str, SavedRun] = {}
    for root in roots:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder.")
        runs = [SavedRun.open(folder) for folder in run_folders(root)]
        if not runs:
            message = f"{root} holds no finished run (a folder with {SUMMARY} and {RECORD})."
            if (root / EARLIER).is_dir():
                message += f" The runs of earlier commands are in {root / EARLIER}."
            raise InputError(message)
        for run in runs:
            by_uid.setdefault(run.record["uid"], run)
    return _in_launch_order(by_uid.values())


def _in_launch_order(runs: Iterable[SavedRun]) -> list[SavedRun]:
    """Launch by launch, and within each by job.

    A sweep's name gives the second of its launch, and ends in random letters. So launches within one
    second are ordered by when their first runs started.
    """
    launches: dict[str, list[SavedRun]] = {}
    for run in sorted(runs, key=_start_time):
        launches.setdefault(run.launch, []).append(run)
    return [
        run
        for launched in sorted(launches.values(), key=lambda launched: _launch_second(launched[0]))
        for run in sorted(launched, key=lambda run: run.record["job"])
    ]


def _start_time(run: SavedRun) -> datetime:
    return datetime.fromisoformat(run.record["started"])


def _launch_second(first_run: SavedRun) -> datetime:
    """The time in the sweep's name, since a cluster may start its first job much later."""
    if not first_run.is_from_python:
        with suppress(ValueError):
            local_time = first_run.record["sweep"][:_LAUNCH_TIME_LENGTH]
            return datetime.strptime(local_time, _LAUNCH_TIME).astimezone(UTC)
    return _start_time(first_run).replace(microsecond=0)


def newest_folder() -> Path:
    """The sweep or run directly under runs/ that finished a job last."""
    end_times = {
        folder: max(path.stat().st_mtime for name in (JOB, SUMMARY) for path in folder.rglob(name))
        for folder in Path(RUNS).glob("*/")
        if folder.name != ARTIFACTS and any(run_folders(folder))
    }
    if not end_times:
        raise InputError(
            f"There is no finished run under {RUNS}/. Make a run first, or name the "
            "folder that holds your runs."
        )
    return max(end_times, key=end_times.__getitem__)
