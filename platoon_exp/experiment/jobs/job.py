"""One job of a sweep: it checks its config, runs, saves and logs, and writes down how it ended."""

import json
import logging
import os
import shlex
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from tqdm import tqdm

from platoon_exp.experiment.config.setup import Config, Setup, build, tracking_of
from platoon_exp.experiment.jobs.archive import RUN_FILES, bring_back, move
from platoon_exp.experiment.jobs.provenance import describe
from platoon_exp.experiment.jobs.signals import Preempted
from platoon_exp.experiment.jobs.studies import result_of
from platoon_exp.experiment.tracking.background import Courier, await_orphans
from platoon_exp.experiment.tracking.store import Tracking, mended, sqlite_path, store_uri
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.model.errors import InputError
from platoon_exp.model.schedule import Progress
from platoon_exp.results.folder import (
    TABLE_FILES,
    read_json,
    save_result,
    write_json,
    write_text,
)
from platoon_exp.results.identity import now
from platoon_exp.results.redaction import MASK, scrub
from platoon_exp.results.saved import (
    CONFIG,
    EARLIER,
    JOB,
    RECORD,
    RUNS,
    SavedRun,
    run_folders,
    shown_path,
)

log = logging.getLogger(__name__)


@dataclass
class JobState:
    """The content of job.json, from which the launching process learns what happened."""

    sweep: str
    number: int
    overrides: list[str]
    state: str = "running"
    """Then finished, failed or killed."""
    error: str | None = None
    made: list[str] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)
    """These two list run folders, relative to the job's."""
    reused_uids: list[str] = field(default_factory=list)
    report: bool = False
    tracking: dict[str, Any] | None = None
    untracked: bool = False
    """Whether a run of this job has yet to be logged."""
    open_uid: str | None = None
    """The run that is RUNNING in MLflow."""


class Job:
    """`on_cluster` keeps the job away from a SQLite store, which the launching process then fills.

    `in_turn` says that it is one of a sweep's jobs that the launching process runs itself.
    """

    def __init__(
        self,
        folder: Path,
        state: JobState,
        sweep_folder: Path,
        on_cluster: bool,
        in_turn: bool = False,
    ) -> None:
        self._in_turn = in_turn
        self.folder, self.state = folder, state
        self._sweep_folder, self._on_cluster = sweep_folder, on_cluster
        self._tracking: Tracking | None = None
        self._is_requeued = False
        with suppress(InputError):
            self._is_requeued = read_json(folder / JOB).get("sweep") == state.sweep

    def run(self, get_config: Callable[[], Config]) -> float | None:
        """The mean total profit over the job's seeds, or None if it failed."""
        try:
            self._save()
            config = get_config()
            self._tracking = tracking_of(config)
            self.state.tracking = asdict(self._tracking) if self._tracking else None
            self.state.report = config["report"]
            seeds = range(config["seed"], config["seed"] + config["n_seeds"])
            profits = [
                self._one(
                    config | {"seed": seed, "n_seeds": 1},
                    self.folder / f"seed_{seed}" if len(seeds) > 1 else self.folder,
                ).summary["profit_total_usd"]
                for seed in seeds
            ]
            self.state.state = "finished"
            self._save()
            return sum(profits) / len(profits)
        except KeyboardInterrupt:
            self._stop("killed", "It was interrupted.")
            raise
        except Preempted:
            self._stop("killed", "It was preempted, or ran out of its time on the cluster.")
            raise
        except (InputError, OmegaConfBaseException) as error:
            self._stop("failed", str(error))
        except OSError as error:
            self._stop("failed", f"{error.filename or self.folder}: {error.strerror or error}.")
        except (Exception, SystemExit) as error:  # A user's class may even call sys.exit.
            log.error("%s", traceback.format_exc())
            self._stop("failed", f"{type(error).__name__}: {error}")
        return None

    def _stop(self, state: str, error: str) -> None:
        self.state.state, self.state.error = state, scrub(error)
        if uid := self.state.open_uid:
            self._track("end", uid, state.upper())
        with suppress(OSError):
            self._save()

    def _save(self) -> None:
        write_json(self.folder / JOB, asdict(self.state))

    def _one(self, config: Config, folder: Path) -> SavedRun:
        state = self.state
        setup = build(config)
        record = describe(config, setup, state.sweep, state.number, state.overrides)
        saved = None
        if config["resume"] or self._is_requeued:
            await_orphans()
            self._track("end_abandoned", record["key"])
            roots = (self._sweep_folder, Path(RUNS).absolute()) if config["resume"] else ()
            saved = _finished(record["key"], folder, *roots)
        if saved:
            log.info("%s: already finished in %s", record["name"], shown_path(saved.folder))
            if saved.folder.is_relative_to(self._sweep_folder / EARLIER):
                saved = bring_back(saved, folder)
            state.reused.append(os.path.relpath(saved.folder, self.folder))
            state.reused_uids.append(saved.record["uid"])
        else:
            saved = self._simulate(setup, record, folder)
            state.made.append(os.path.relpath(folder, self.folder))
        self._save()
        self._track("log", saved)
        state.open_uid = None
        return saved

    def _simulate(self, setup: Setup, record: dict[str, Any], folder: Path) -> SavedRun:
        self.state.open_uid = record["uid"]
        self._save()
        self._track("start", record)
        result = result_of(setup, record, self._sweep_folder, _progress_bar)
        record["finished"] = now()
        folder.mkdir(exist_ok=True)
        _clear(folder)
        write_text(folder / CONFIG, OmegaConf.to_yaml(record["config"]))
        write_json(folder / RECORD, json.loads(json.dumps(record), parse_constant=str))
        save_result(result, folder)
        summary = result.summary
        log.info(
            "%s%s: profit $%s, fuel saving %.2f%%, simulated in %.1f s",
            record["name"],
            " (DEGRADED)" * bool(summary["fallbacks"]),
            f"{summary['profit_total_usd']:,.2f}",
            summary["fuel_saving_pct"],
            summary["simulation_s"],
        )
        return SavedRun(folder, record, summary)

    def _track(self, method: str, *arguments: object) -> None:
        """Tracking never stops a run. What it misses, the launching process tries again."""
        if self._tracking is None or self.state.untracked:
            return
        if sqlite_path(store_uri(self._tracking.uri)):
            self.state.untracked = self._on_cluster
            if self._on_cluster or (
                self._in_turn and Courier.send(self._tracking, method, *arguments)
            ):
                return
        try:
            getattr(Tracker(self._tracking), method)(*arguments)
        except Exception as error:
            self.state.untracked = True
            if method != "end":
                log.warning("%s", tracking_failure(error, self.folder, self._tracking))


def tracking_failure(error: Exception, folder: Path, tracking: Tracking) -> str:
    """Says what went wrong, and how to log the runs later."""
    command = ["python", "-m", "platoon_exp.track", shown_path(folder)]
    address, where = tracking.uri or store_uri(None), ""
    if MASK in address:
        where = ", with the whole address in MLFLOW_TRACKING_URI"
    elif tracking.uri or mended(address) != address:
        command += ["--uri", mended(address)]
    cause = scrub(str(error)).strip().partition("\n")[0][:400] or type(error).__name__
    return (
        f"Logging to MLflow failed: {cause}\n"
        f"The run's files are written all the same. To log them later{where}: {shlex.join(command)}"
    )


def _finished(key: str, own: Path, *roots: Path) -> SavedRun | None:
    """A sound, finished run with this key. Its own folder is looked at first."""
    for folder in (own, *(folder for root in roots for folder in _index(root).get(key, []))):
        with suppress(InputError):
            saved = SavedRun.open(folder)
            if saved.record.get("key") == key and all((folder / f).is_file() for f in TABLE_FILES):
                if not saved.is_degraded:
                    return saved
    return None


@cache
def _index(root: Path) -> dict[str, list[Path]]:
    index: dict[str, list[Path]] = {}
    for folder in run_folders(root, with_earlier=True):
        with suppress(InputError):
            index.setdefault(read_json(folder / RECORD).get("key", ""), []).append(folder)
    return index


def _clear(folder: Path) -> None:
    """Keep any file that has the name of an output: a user's own, or one from before a preemption."""
    if found := [folder / name for name in RUN_FILES if (folder / name).exists()]:
        names = ", ".join(path.name for path in found)
        log.warning("Moved to %s, to make room: %s.", shown_path(move(folder, found)), names)


@contextmanager
def _progress_bar(name: str) -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(desc=name[:50], total=1, leave=False, bar_format=layout, miniters=0) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress
