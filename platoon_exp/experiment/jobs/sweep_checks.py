"""Refusing a sweep that would lose results, before any of its jobs runs."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf, open_dict

from platoon_exp.experiment.config.grid import grid_of
from platoon_exp.experiment.jobs.launch import SWEEP_VARIABLE
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.results.saved import EARLIER, shown_path


def uses_basic_sweeper(config: DictConfig) -> bool:
    """Whether the sweeper is hydra/sweeper=basic, or a user's option that is built on that one."""
    basic = ConfigStore.instance().load("hydra/sweeper/basic.yaml").node
    return config.hydra.sweeper.get("_target_") == basic["_target_"]


def check_sweep(config: DictConfig) -> int:
    """Refuse a sweep whose jobs would share a folder, or have sweeps that Hydra would ignore.

    For each key that only some of the swept options have, print which options get it.
    Returns the number of jobs, or 0 if the sweeper chooses its jobs as it goes.
    """
    templates: Any = OmegaConf.to_container(config.hydra.sweep)
    subdir = str(templates["subdir"])
    is_numbered = "job.num" in subdir or "job.id" in subdir
    has_one_folder = "${" not in str(templates["dir"]) or SWEEP_VARIABLE in templates["dir"]
    if any(part.startswith(".") or part == EARLIER for part in subdir.split("/")):
        raise InputError(f"hydra.sweep.subdir may not start with a dot, or be {EARLIER}.")
    if not uses_basic_sweeper(config):
        if not is_numbered:
            raise InputError(
                "hydra.sweep.subdir must contain ${hydra.job.num} with this sweeper, so that "
                "each run gets its own folder."
            )
        return 0
    if (batch_size := config.hydra.sweeper.max_batch_size) is not None:
        check_whole("hydra.sweeper.max_batch_size", batch_size, 1)
    loader = GlobalHydra.instance().config_loader()
    jobs, notes = grid_of(config, loader)
    for note in notes:
        print(note, file=sys.stderr)
    experiments = {word for job in jobs for word in job if re.match(r"\+*experiment=", word)}
    # Composing every job is slow, and the usual sweep cannot go wrong in these ways.
    if not is_numbered or not has_one_folder or len(experiments) > 1:
        _check_each_job(config, loader, jobs)
    return len(jobs)


def _check_each_job(config: DictConfig, loader: ConfigLoader, jobs: list[list[str]]) -> None:
    sweep_folder = os.path.abspath(config.hydra.sweep.dir)
    job_by_folder: dict[Path, str] = {}
    for number, overrides in enumerate(jobs):
        composed, name = loader.load_sweep_config(config, overrides), " ".join(overrides)
        with open_dict(composed):
            composed.hydra.job.num = composed.hydra.job.id = number
        if composed.hydra.sweeper != config.hydra.sweeper:
            raise InputError(
                f"{name} has a sweep of its own, which Hydra ignores within another. Run one "
                "experiment in each command, and compare them with: python -m platoon_exp.report "
                "FOLDER1 FOLDER2"
            )
        sweep = composed.hydra.sweep
        folder = Path(os.path.abspath(os.path.join(str(sweep.dir), str(sweep.subdir))))
        if os.path.abspath(sweep.dir) != sweep_folder or not folder.is_relative_to(sweep_folder):
            raise InputError(
                f"The job {name} would go to {folder}, outside the sweep's folder. Put what varies "
                "in hydra.sweep.subdir, not in hydra.sweep.dir."
            )
        if folder in job_by_folder:
            raise InputError(
                f"The jobs ({job_by_folder[folder]}) and ({name}) would share the folder "
                f"{shown_path(folder)}. Put every key that varies, or ${{hydra.job.num}}, in "
                "hydra.sweep.subdir."
            )
        job_by_folder[folder] = name
