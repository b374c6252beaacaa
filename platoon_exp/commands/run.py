"""The command `python -m platoon_exp`."""

import gc
import math
import os
import re
import sys
from pathlib import Path

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from platoon_exp.commands.errors import guarded, make_output_safe
from platoon_exp.experiment.config.arguments import check_config_dir, prepared
from platoon_exp.experiment.config.hints import (
    option_needed,
    own_option_hint,
    similar_key,
    unknown_option,
)
from platoon_exp.experiment.config.name_settings import refuse_changed_names
from platoon_exp.experiment.config.setup import Config, resolve
from platoon_exp.experiment.jobs import signals, slurm
from platoon_exp.experiment.jobs.archive import SWEEP_RECORD
from platoon_exp.experiment.jobs.callback import Refusal
from platoon_exp.experiment.jobs.conclusion import conclude
from platoon_exp.experiment.jobs.job import Job, JobState
from platoon_exp.experiment.jobs.launch import Command, current_command, running_command
from platoon_exp.model.errors import InputError
from platoon_exp.results import redaction
from platoon_exp.results.settings import CONF


def main() -> int:
    """Run the command line, and return the exit code."""
    # A run keeps many objects alive and makes few reference cycles. At Python's default threshold, the
    # garbage collector's passes over them take from 7% of a simulation's time on Sweden's day of
    # traffic to over 20% in larger runs.
    gc.set_threshold(500_000)
    return guarded(_run)


def _run() -> int:
    if "${" in os.getcwd():
        raise InputError(
            "The path of the current folder contains ${, which Hydra reads as a variable. Run "
            "the command from another folder."
        )
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, to be worded here.
    signals.interrupt_on_signals()
    with running_command() as command:
        code, interrupted = 0, False
        try:
            check_config_dir(sys.argv[1:], CONF)
            sys.argv[1:] = prepared(sys.argv[1:])
            _launch_jobs(command)
        except KeyboardInterrupt as interrupt:
            signals.ignore_signals()
            code, interrupted = signals.exit_code(interrupt), True
        except Refusal as refusal:
            print(f"Error: {_explain(refusal.args[0])}", file=sys.stderr)
            return 2
        except (InputError, HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
            print(f"Error: {_explain(error)}", file=sys.stderr)
            return 2
        except Exception as error:  # The launcher failed, or lost a worker. Report on the rest.
            print(f"Error: {type(error).__name__}: {error}", file=sys.stderr)
            code = 1
        launch = command.launch
        if launch is None:  # Hydra only printed something, or was stopped before any job.
            return code
        if code:
            if launch.background:
                launch.background.finish()  # Its worker is a child too, and must not be killed.
            signals.end_children()
            if not launch.folder.is_dir():
                return code
        if interrupted and launch.on_cluster:
            slurm.cancel(launch.folder)
        _delete_pickles_with_secrets(launch.folder)
        outcome = conclude(command.sweep, launch, interrupted)
        return code or outcome


def _launch_jobs(command: Command) -> None:
    sweep, launcher_pid = command.sweep, os.getpid()

    def task(composed: DictConfig) -> float:  # Launchers pickle it, with those two values.
        return _run_job(composed, sweep, launcher_pid)

    try:
        hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")(task)()
    except Exception:
        if command.launch and command.launch.on_cluster:
            slurm.wait(command.launch.folder)
        raise


def _run_job(composed: DictConfig, sweep: str, launcher_pid: int) -> float:
    """Run one job, here or in a launcher's worker. Returns its profit, for sweepers that optimise."""
    context = HydraConfig.get()
    is_sweep = context.mode == RunMode.MULTIRUN
    on_cluster = is_sweep and slurm.uses_slurm(context.launcher)
    command = current_command()
    background = command.launch.background if command and command.launch else None
    if command is None:  # This is a worker process.
        make_output_safe()
        if "submitit" in str(context.launcher.get("_target_")):
            signals.yield_to_submitit()
        else:
            signals.interrupt_on_signals()
        signals.die_with(launcher_pid)

    def checked_config() -> Config:
        if context.job.chdir:
            raise InputError(
                "hydra.job.chdir must stay false, because relative paths are read from the folder "
                "in which you run the command."
            )
        if is_sweep and any(o.startswith("hydra.run.dir=") for o in context.overrides.hydra):
            raise InputError(
                "hydra.run.dir is for a single run. For a sweep, set hydra.sweep.dir instead."
            )
        resolved = resolve(composed, context.runtime.choices)
        sources = context.runtime.config_sources
        refuse_changed_names(resolved, (Path(s.path) for s in sources if s.schema == "file"))
        return resolved

    folder = Path(context.runtime.output_dir)
    sweep_folder = Path(os.path.abspath(context.sweep.dir)) if is_sweep else folder
    number = OmegaConf.select(context.job, "num", default=0)  # type: ignore[arg-type]
    overrides = redaction.without_secrets(OmegaConf.to_container(context.overrides.task))
    # Hydra has just saved the config, which may have a secret from a user's YAML file. Masking the
    # config makes its secrets known to `redaction`, which can then find them in those files.
    redaction.without_secrets(OmegaConf.to_container(composed))
    saved_by_hydra = (folder / str(context.output_subdir)).glob("*.yaml")
    for path in (*saved_by_hydra, sweep_folder / SWEEP_RECORD):
        redaction.scrub_yaml(path)
    job = Job(folder, JobState(sweep, int(number), overrides), sweep_folder, on_cluster, background)
    try:
        profit = job.run(checked_config)
    except signals.Preempted as preempted:
        raise (preempted.__cause__ or preempted) from None
    return -math.inf if profit is None else profit


def _delete_pickles_with_secrets(sweep_folder: Path) -> None:
    """Submitit saves each job as a pickle, which holds every config file that was read."""
    for path in sweep_folder.glob(".submitit/*/*.pkl"):
        text = path.read_text("latin-1")
        if redaction.scrub(text) != text:
            path.unlink()


def _explain(error: Exception) -> str:
    """An error of Hydra or OmegaConf, in words that say what to type instead."""
    text = str(error).partition("Config search path:")[0].strip()
    if isinstance(error, OverrideParseException):
        key, _, value = error.override.partition("=")
        if value.endswith(","):
            return (
                f"{error.override!r} ends with a comma. List the values without spaces: {key}=A,B"
            )
        return (
            f"{error.override!r} cannot be read. Write key=value. If the value has special "
            f"characters, quote it like this: \"{key}='{value}'\""
        )
    if isinstance(error, MissingConfigException) and error.options:
        if listed := re.search(r"Available options in '(.*)'", text):
            typed = str(error.missing_cfg_file).removeprefix(f"{listed[1]}/")
            hint = own_option_hint(listed[1], typed)
            return unknown_option(listed[1], typed, error.options) + hint
    if text.startswith("Could not override '"):
        return _unknown_key(text.split("'")[1])
    if repeated := re.match(r"Multiple values for (\S+)\.", text):
        for argument in sys.argv[1:]:
            if argument.startswith(f"+{repeated[1]}="):
                return f"{argument} cannot be used. Write it without the +, as {argument[1:]}."
    if text.startswith("Ambiguous value for argument"):
        return f"{text.splitlines()[0]}. To run each of several values, add -m to the command."
    if text.startswith("Incompatible key type 'NoneType'"):
        return f"A config file has null or ~ as a key. If it is a name, put it in quotes.\n{text}"
    return text or str(error.__cause__)


def _unknown_key(key: str) -> str:
    needed = option_needed(key)
    where = " of the chosen options" if "." in key else ""
    text = f"{key} is not a setting{where}{'' if needed else similar_key(key)}."
    if key.count(".") > 1:
        text += f" To add an entry to {key.rpartition('.')[0]}, write +{key}=VALUE."
    text += needed or " To list the settings, add --cfg job to the command, and leave this key out."
    if "." in key and any(argument.startswith("experiment=") for argument in sys.argv[1:]):
        text += f" If the experiment sweeps over an option that has this key, write ++{key}=VALUE."
    return text
