"""Logging runs to MLflow. The run folders are the record, and the store is a view of them."""

import os
import socket
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from platoon_exp.experiment.tracking.store import Tracking, experiment_id, open_client, store_uri
from platoon_exp.model.text import safe_key
from platoon_exp.results.folder import EXTRA_FILES, SUMMARY, TABLE_FILES
from platoon_exp.results.record import IN_PYTHON
from platoon_exp.results.redaction import scrub
from platoon_exp.results.saved import COMPARISON, CONFIG, RECORD, REPORT, SavedRun
from platoon_exp.results.settings import flat_settings, is_number, shown

_MAX_SERIES_POINTS = 5000
_MAX_RUNS_WITH_REPORT = 24
_MAX_FLEETS = 200
"""The metrics of thousands of fleets would stall MLflow's pages. summary.json has them all."""
_MAX_TAG_LENGTH = 5000
_MAX_PARAM_LENGTH = 6000
_FLEET_METRICS = (
    "profit_usd",
    "fuel_saving_pct",
    "waited_mean_s",
    "slowed_mean_s",
    "n_trucks",
    "alone_usd",
    "shapley_usd",
    "transfer_usd",
    "profit_usd_per_truck_year",
    "payback_years",
)

TrackerCall = Callable[["Tracker"], object]
"""A method of Tracker with its arguments, as `partial(Tracker.log, run=run)`, which can be pickled."""


class _Point(NamedTuple):
    key: str
    value: float
    step: int = 0


def _epoch_ms(iso_time: str) -> int:
    return round(datetime.fromisoformat(iso_time).timestamp() * 1000)


class Tracker:
    """One experiment in one store. A run is known there by the `uid` in its run.json."""

    def __init__(self, tracking: Tracking) -> None:
        self.uri = store_uri(tracking.uri)
        self.experiment_id = experiment_id(self.uri, tracking.experiment)
        self._client = open_client(self.uri)

    def _search(self, condition: str) -> Iterator[Any]:
        token = None
        while True:
            page = self._client.search_runs([self.experiment_id], condition, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def _find(self, uid: str) -> Any:
        return next(self._search(f"tags.uid = '{safe_key(uid)}'"), None)

    def start(self, record: Mapping[str, Any]) -> str:
        """Open a run as RUNNING, with its settings, and return MLflow's id for it."""
        from mlflow.entities import Param

        tags = {name: record[name] for name in ("uid", "key", "sweep")}
        tags |= {f"version.{name}": version for name, version in record["versions"].items()}
        tags |= {f"sha256.{group}": digest for group, digest in record["sources"].items()}
        tags |= {"host": socket.gethostname(), "pid": str(os.getpid())}
        tags["mlflow.source.name"] = "platoon_exp"
        if git := record["git"]["platoon_exp"] or record["git"]["working_directory"]:
            tags["mlflow.source.git.commit"] = git["commit"]
        run = self._client.create_run(
            self.experiment_id, _epoch_ms(record["started"]), tags, record["name"]
        )
        self._client.log_batch(run.info.run_id, params=[Param(*p) for p in _params(record)])
        return run.info.run_id

    def log(self, run: SavedRun) -> bool:
        """Log a finished run, or complete one that is half logged. False if it is there already."""
        from mlflow.entities import Metric, Param, RunTag

        stored = self._find(run.record["uid"])
        if stored and stored.info.status == "FINISHED":
            return False
        run_id = stored.info.run_id if stored else self.start(run.record)
        # With a fixed time stamp, logging again after an interruption adds nothing twice.
        ended_ms = _epoch_ms(run.record["finished"])
        renamed = [fleet for fleet in _largest_fleets(run) if safe_key(fleet) != fleet]
        tags = {f"fleet/{safe_key(fleet)}": fleet[:_MAX_TAG_LENGTH] for fleet in renamed}
        tags["degraded"] = shown(run.is_degraded)
        if run.is_degraded:
            tags["mlflow.runName"] = f"DEGRADED: {run.record['name']}"
        points = [*_metrics(run), *_compute_series(run)]
        self._client.log_batch(
            run_id,
            metrics=[Metric(point.key, point.value, ended_ms, point.step) for point in points],
            params=[Param(*param) for param in _params(run.record)],
            tags=[RunTag(name, value) for name, value in tags.items()],
        )
        for name in (*TABLE_FILES, *EXTRA_FILES, SUMMARY):
            if name not in EXTRA_FILES or (run.folder / name).exists():
                self._client.log_artifact(run_id, str(run.folder / name))
        for name in (RECORD,) if run.settings.get("demand") == IN_PYTHON else (CONFIG, RECORD):
            # In a run saved by release 1.0.0, these files may hold a password.
            self._client.log_text(run_id, scrub((run.folder / name).read_text("utf-8")), name)
        self._client.set_terminated(run_id, "FINISHED", ended_ms)
        return True

    def end(self, uid: str, status: str) -> None:
        """Mark a run that did not finish as FAILED or KILLED."""
        stored = self._find(uid)
        if stored and stored.info.status == "RUNNING":
            self._client.set_terminated(stored.info.run_id, status)

    def end_abandoned(self, key: str) -> None:
        """Mark as KILLED the RUNNING runs with this key whose process on this machine is gone."""
        for run in list(self._search(f"tags.`key` = '{key}' AND attributes.status = 'RUNNING'")):
            tags = run.data.tags
            if tags.get("host") == socket.gethostname() and not _is_alive(int(tags["pid"])):
                self._client.set_terminated(run.info.run_id, "KILLED")

    def attach_report(self, runs: Sequence[SavedRun], folder: Path) -> None:
        """Add the report in `folder` to the artifacts of its runs, or of the last few of many."""
        for run in runs[-_MAX_RUNS_WITH_REPORT:]:
            if stored := self._find(run.record["uid"]):
                for name in (REPORT, COMPARISON):
                    self._client.log_artifact(stored.info.run_id, str(folder / name))


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _params(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    settings = flat_settings(record["config"])
    # MLflow's compare view starts by plotting the params that come first in the alphabet.
    return [
        (".".join(map(safe_key, key.split("."))), shown(value)[:_MAX_PARAM_LENGTH])
        for key, value in ({"_strategy": settings["strategy"]} | settings).items()
    ]


def _largest_fleets(run: SavedRun) -> dict[str, dict[str, Any]]:
    """The figures of the fleets with the most trips."""
    fleets = run.summary["fleets"].items()
    return dict(sorted(fleets, key=lambda item: -item[1]["n_trucks"])[:_MAX_FLEETS])


def _metrics(run: SavedRun) -> Iterator[_Point]:
    # MLflow's compare view starts by plotting the metric that was logged first.
    for name, value in ({"profit_total_usd": 0} | run.summary).items():
        if is_number(value):
            yield _Point(name, value)
    for fleet, figures in _largest_fleets(run).items():
        for name in _FLEET_METRICS:
            if figures.get(name) is not None:
                yield _Point(f"fleet/{safe_key(fleet)}/{name}", figures[name])
    if run.has("hubs"):
        for n_hubs, usd in dict(run.table("hubs")[["n_hubs", "profit_usd"]].to_numpy()).items():
            yield _Point("profit_by_hubs_usd", float(usd), int(n_hubs))


def _compute_series(run: SavedRun) -> list[_Point]:
    """Each instance's compute time. Of very many, only the slowest in each stretch is kept."""
    seconds = run.table("instances", "compute_s")["compute_s"]
    stretch_length = len(seconds) // _MAX_SERIES_POINTS + 1
    slowest = seconds.groupby(seconds.index // stretch_length).idxmax()
    return [_Point("instance_compute_s", value, step) for step, value in seconds[slowest].items()]
