"""The start of a command, before any job runs: its sweep is checked, and its folder is claimed."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from platoon_exp.experiment.config.composing import compose_once
from platoon_exp.experiment.jobs import slurm
from platoon_exp.experiment.jobs.archive import SWEEP_RECORD, set_aside
from platoon_exp.experiment.jobs.launch import Command, Launch, current_command
from platoon_exp.experiment.jobs.sweep_checks import check_sweep, uses_basic_sweeper
from platoon_exp.experiment.tracking.background import BackgroundLogger
from platoon_exp.model.errors import InputError
from platoon_exp.results import redaction
from platoon_exp.results.saved import shown_path

_LOCK = ".in_use"
_GRID_SWEEPER = "hydra_plugins.platoon_exp_sweeper.GridSweeper"
_OPTUNA_LOGGER = "hydra_plugins.hydra_optuna_sweeper._impl"
_ONLY_IN_SWEEPS = ("hydra.sweep", "hydra.launcher", "hydra/launcher", "hydra/sweeper")
_INPUT_FILES = ("demand.path", "network.path", "network.hubs")


class Refusal(BaseException):
    """Carries an error past Hydra, which turns a callback's exceptions into warnings."""


class LaunchCallback(Callback):
    """Prepares the current command once Hydra has composed its config.

    The end is left to `conclude`, because Hydra skips its closing callbacks after a failure.
    """

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._start(config, is_sweep=False)

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._start(config, is_sweep=True)

    def _start(self, config: DictConfig, is_sweep: bool) -> None:
        if (command := current_command()) is None:  # Another program uses our config files.
            return
        try:
            _adopt_mlflow_variables(config)
            _mask_tracking_uri(config)
            launch = _prepare_sweep(config, command) if is_sweep else _prepare_run(config)
            command.cleanup.enter_context(_locked(launch.folder))
            _make_room(launch, config)
        except (InputError, OSError, OmegaConfBaseException, HydraException, YAMLError) as error:
            raise Refusal(error) from None
        command.launch = launch
        if launch.background:
            command.cleanup.callback(launch.background.finish)
        command.cleanup.callback(redaction.scrub_yaml, launch.folder / SWEEP_RECORD)


def _prepare_run(config: DictConfig) -> Launch:
    for override in config.hydra.overrides.hydra:
        if override.lstrip("+").startswith(_ONLY_IN_SWEEPS):
            _warn(
                f"{override} has no effect without -m. For the folder of a single run, set "
                "hydra.run.dir."
            )
    return Launch(Path(os.path.abspath(str(config.hydra.run.dir))), is_sweep=False)


def _prepare_sweep(config: DictConfig, command: Command) -> Launch:
    compose_once()
    n_planned = check_sweep(config)
    folder = Path(os.path.abspath(str(config.hydra.sweep.dir)))
    launch = Launch(
        folder,
        is_sweep=True,
        on_cluster=slurm.uses_slurm(config.hydra.launcher),
        background=BackgroundLogger(folder),
        n_planned=n_planned,
    )
    if uses_basic_sweeper(config):
        with read_write(sweeper := config.hydra.sweeper):
            sweeper["_target_"] = _GRID_SWEEPER
            if launch.on_cluster and sweeper.max_batch_size is None:
                sweeper.max_batch_size = slurm.largest_array()
    else:
        command.cleanup.enter_context(_no_best_among_failures(launch, command.sweep))
    return launch


@contextmanager
def _no_best_among_failures(launch: Launch, sweep: str) -> Iterator[None]:
    """Drop Optuna's lines on the best trial if every trial failed.

    The name of its logger is not documented. If that changes, the lines are merely shown.
    """

    def is_shown(record: logging.LogRecord) -> bool:
        if not str(record.msg).startswith("Best "):
            return True
        return any(job["state"] == "finished" for _, job in launch.jobs(sweep))

    logger = logging.getLogger(_OPTUNA_LOGGER)
    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Create the folder, and keep other commands out of it."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        with suppress(NotImplementedError):  # Some shared disks have no locks.
            lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"Another command is writing to {folder}. Use another folder.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def _make_room(launch: Launch, config: DictConfig) -> None:
    values = [
        OmegaConf.select(config, key, throw_on_resolution_failure=False) for key in _INPUT_FILES
    ]
    paths = [Path(os.path.abspath(value)) for value in values if isinstance(value, str)]
    inputs = [path for path in paths if path.is_file()]
    if moved_to := set_aside(launch.folder, launch.is_sweep, inputs):
        _warn(
            f"The files of an earlier command in this folder were moved to {shown_path(moved_to)}."
        )


def _adopt_mlflow_variables(config: DictConfig) -> None:
    """Hydra sets hydra.job.env_set during the jobs only, but this process logs after them too."""
    for name, value in config.hydra.job.env_set.items():
        if name.startswith("MLFLOW_"):
            os.environ[name] = str(value)


def _mask_tracking_uri(config: DictConfig) -> None:
    """Hydra is about to save the config, and an address from a YAML file may hold a password."""
    uri = OmegaConf.select(config, "tracking.uri", throw_on_resolution_failure=False)
    if isinstance(uri, str) and (masked := redaction.hide(uri)) != uri:
        config.tracking.uri = masked


def _warn(text: str) -> None:
    """Print a warning, since Hydra has not set up logging yet."""
    print(f"WARNING: {text}", file=sys.stderr)
