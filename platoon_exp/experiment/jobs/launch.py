"""The start of a command, before any job runs: its folder is claimed, and its sweep is checked."""

import logging
import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from filelock import BaseFileLock, FileLock, Timeout
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, open_dict, read_write
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from platoon_exp.experiment.config.composing import compose_once
from platoon_exp.experiment.config.grid import grid_of
from platoon_exp.experiment.jobs import slurm
from platoon_exp.experiment.jobs.archive import set_aside
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.results import redaction
from platoon_exp.results.folder import read_json
from platoon_exp.results.saved import EARLIER, JOB, shown_path

SWEEP_VARIABLE = "PLATOON_EXP_SWEEP"
_LOCK = ".in_use"
_GRID_SWEEPER = "hydra_plugins.platoon_exp_sweeper.GridSweeper"
_ONLY_IN_SWEEPS = ("hydra.sweep", "hydra.launcher", "hydra/launcher", "hydra/sweeper")


def new_sweep_id() -> str:
    """Names this command's folder. Workers get it through the environment."""
    sweep = os.environ[SWEEP_VARIABLE] = (
        f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(3)}"
    )
    return sweep


@dataclass(frozen=True)
class Launch:
    folder: Path
    is_sweep: bool
    on_cluster: bool = False

    def jobs(self, sweep: str) -> Iterator[tuple[Path, dict[str, Any]]]:
        """The folder and the job.json of each job that the command `sweep` has started."""
        for path in self.folder.rglob(JOB) if self.is_sweep else self.folder.glob(JOB):
            if EARLIER not in path.relative_to(self.folder).parts:
                with suppress(InputError):
                    if (content := read_json(path)).get("sweep") == sweep:
                        yield path.parent, content


class Refusal(BaseException):
    """Carries an error past Hydra, which turns a callback's exceptions into warnings."""


class Watcher(Callback):
    """Learns where Hydra puts the jobs. Hydra skips its closing callbacks after a failure."""

    launch: ClassVar[Launch | None] = None
    _lock: ClassVar[BaseFileLock | None] = None

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._start(config, is_sweep=False)

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._start(config, is_sweep=True)

    def _start(self, config: DictConfig, is_sweep: bool) -> None:
        try:
            _hide_address(config)
            on_cluster = is_sweep and slurm.uses_slurm(config.hydra.launcher)
            if is_sweep:
                compose_once()
                _check_sweep(config)
                _adapt_sweeper(config, on_cluster)
            for override in () if is_sweep else config.hydra.overrides.hydra:
                if override.lstrip("+").startswith(_ONLY_IN_SWEEPS):
                    _warn(f"{override} has no effect without -m. One run goes to hydra.run.dir.")
            folder = config.hydra.sweep.dir if is_sweep else config.hydra.run.dir
            launch = Launch(Path(os.path.abspath(str(folder))), is_sweep, on_cluster)
            self._claim(launch, config)
        except (InputError, OSError, OmegaConfBaseException, HydraException, YAMLError) as error:
            raise Refusal(error) from None
        Watcher.launch = launch

    def _claim(self, launch: Launch, config: DictConfig) -> None:
        folder = launch.folder
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with suppress(NotImplementedError):  # Some shared disks have no locks.
                (lock := FileLock(folder / _LOCK)).acquire(timeout=0)
                Watcher._lock = lock
        except Timeout:
            raise InputError(
                f"Another command is writing to {folder}. Use another folder."
            ) from None
        keys = ("demand.path", "network.path", "network.hubs")
        values = [OmegaConf.select(config, key, throw_on_resolution_failure=False) for key in keys]
        inputs = [Path(os.path.abspath(value)) for value in values if isinstance(value, str)]
        if target := set_aside(
            folder, launch.is_sweep, [path for path in inputs if path.is_file()]
        ):
            _warn(f"What an earlier command left here was moved to {shown_path(target)}.")

    @classmethod
    def release(cls) -> None:
        if cls._lock:
            with suppress(OSError):
                os.unlink(cls._lock.lock_file)
            cls._lock.release()


def _warn(text: str) -> None:
    """The log of a job is not open yet."""
    print(f"WARNING: {text}", file=sys.stderr)


def _hide_address(config: DictConfig) -> None:
    """For an address from a config file or a variable. Hydra is about to save this config.

    What the jobs' environment says of MLflow must hold in this process too, which logs last.
    """
    for name, value in config.hydra.job.env_set.items():
        if name.startswith("MLFLOW_"):
            os.environ[name] = str(value)
    uri = OmegaConf.select(config, "tracking.uri", throw_on_resolution_failure=False)
    if isinstance(uri, str) and (mask := redaction.hide(uri)) != uri:
        config.tracking.uri = mask


def _is_basic(config: DictConfig) -> bool:
    return str(config.hydra.sweeper.get("_target_")).endswith("BasicSweeper")


def _adapt_sweeper(config: DictConfig, on_cluster: bool) -> None:
    if _is_basic(config):
        with read_write(sweeper := config.hydra.sweeper):
            sweeper["_target_"] = _GRID_SWEEPER
            if on_cluster and sweeper.max_batch_size is None:
                sweeper.max_batch_size = slurm.largest_array()

    def has_a_best(record: logging.LogRecord) -> bool:
        launch = Watcher.launch
        jobs = launch.jobs(os.environ[SWEEP_VARIABLE]) if launch else ()
        return not str(record.msg).startswith("Best ") or any(
            job["state"] == "finished" for _, job in jobs
        )

    logging.getLogger("hydra_plugins.hydra_optuna_sweeper._impl").addFilter(has_a_best)


def _check_sweep(config: DictConfig) -> None:
    """Refuse a sweep in which jobs would share a folder, or a sweep of their own would be lost.

    Say which options get a key that not all of them have.
    """
    raw: Any = OmegaConf.to_container(config.hydra.sweep)
    is_numbered = any(key in str(raw["subdir"]) for key in ("job.num", "job.id"))
    fixed_place = "${" not in str(raw["dir"]) or SWEEP_VARIABLE in raw["dir"]
    if any(part.startswith(".") or part == EARLIER for part in str(raw["subdir"]).split("/")):
        raise InputError(f"hydra.sweep.subdir may not start with a dot, or be {EARLIER}.")
    if not _is_basic(config):
        if not is_numbered:
            raise InputError("hydra.sweep.subdir must hold ${hydra.job.num} under this sweeper.")
        return
    if (size := config.hydra.sweeper.max_batch_size) is not None:
        check_whole("hydra.sweeper.max_batch_size", size, 1)
    loader = GlobalHydra.instance().config_loader()
    jobs, notes = grid_of(config, loader)
    for note in notes:
        print(note, file=sys.stderr)
    experiments = {word for job in jobs for word in job if re.match(r"\+*experiment=", word)}
    of_experiments = len(experiments) > 1
    if is_numbered and fixed_place and not of_experiments:
        return
    folder, places = os.path.abspath(config.hydra.sweep.dir), dict[str, str]()
    for number, job in enumerate(jobs):
        composed, name = loader.load_sweep_config(config, job), " ".join(job)
        with open_dict(composed):
            composed.hydra.job.num = composed.hydra.job.id = number
        if composed.hydra.sweeper != config.hydra.sweeper:
            raise InputError(
                f"{name} has a sweep of its own, which Hydra ignores within another. Run one "
                "experiment in each command, and join them with: python -m platoon_exp.report A B"
            )
        sweep = composed.hydra.sweep
        place = os.path.abspath(os.path.join(str(sweep.dir), str(sweep.subdir)))
        if os.path.abspath(sweep.dir) != folder or not Path(place).is_relative_to(folder):
            raise InputError(
                f"The job {name} would go to {place}, outside the sweep's folder. Put what varies "
                "in hydra.sweep.subdir, not in hydra.sweep.dir."
            )
        if (other := places.setdefault(place, name)) is not name:
            raise InputError(
                f"The jobs ({other}) and ({name}) would share the folder {shown_path(Path(place))}. "
                "Put every key that varies, or ${hydra.job.num}, in hydra.sweep.subdir."
            )
