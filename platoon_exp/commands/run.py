"""The command `python -m platoon_exp`."""

import gc
import math
import os
import sys
from pathlib import Path

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from platoon_exp.commands.errors import exit_code, guarded, make_output_safe
from platoon_exp.experiment.config.arguments import check_config_dir, prepared
from platoon_exp.experiment.config.name_settings import refuse_changed_names
from platoon_exp.experiment.config.setup import Config, resolve
from platoon_exp.experiment.jobs import signals, slurm
from platoon_exp.experiment.jobs.archive import SWEEP_RECORD
from platoon_exp.experiment.jobs.conclusion import conclude
from platoon_exp.experiment.jobs.job import Job, JobState
from platoon_exp.experiment.jobs.launch import SWEEP_VARIABLE, Refusal, Watcher, new_sweep_id
from platoon_exp.experiment.tracking.background import Courier
from platoon_exp.model.errors import InputError
from platoon_exp.results import redaction
from platoon_exp.results.settings import CONF

_LAUNCHER_VARIABLE = "PLATOON_EXP_LAUNCHER_PID"

_HINTS = {
    "network.path": "It goes with network=file.",
    "network.length_unit": "It goes with network=file.",
    "network.columns": "It goes with network=file.",
    "demand.columns": "It goes with demand=trips or demand=od.",
    "demand.places": "It goes with demand=trips or demand=od.",
    "demand.path": "It goes with demand=trips or demand=od.",
    "placement.count": "It goes with placement=greedy or placement=busiest.",
    "travel.spread_pct": "It goes with travel=random.",
    "fleets.count": "It goes with fleets=equal or fleets=long_tail.",
}


def task(composed: DictConfig) -> float:
    """What Hydra runs for each job. It returns the total profit, for sweepers that optimise."""
    context = HydraConfig.get()
    is_sweep = context.mode == RunMode.MULTIRUN
    on_cluster = is_sweep and slurm.uses_slurm(context.launcher)
    is_worker = int(os.environ[_LAUNCHER_VARIABLE]) != os.getpid() or on_cluster
    if is_worker:
        make_output_safe()
        if "submitit" in str(context.launcher.get("_target_")):
            signals.yield_to_submitit()
        else:
            signals.interrupt_on_signals()
        signals.die_with(int(os.environ[_LAUNCHER_VARIABLE]))

    def config() -> Config:
        if context.job.chdir:
            raise InputError(
                "hydra.job.chdir must stay false: paths start at the working directory."
            )
        if is_sweep and any(o.startswith("hydra.run.dir=") for o in context.overrides.hydra):
            raise InputError("hydra.run.dir is for one run. A sweep goes to hydra.sweep.dir.")
        resolved = resolve(composed, context.runtime.choices)
        sources = context.runtime.config_sources
        refuse_changed_names(resolved, (Path(s.path) for s in sources if s.schema == "file"))
        return resolved

    folder = Path(context.runtime.output_dir)
    number = OmegaConf.select(context.job, "num", default=0)  # type: ignore[arg-type]
    overrides = redaction.without_secrets(OmegaConf.to_container(context.overrides.task))
    state = JobState(os.environ[SWEEP_VARIABLE], int(number), overrides)
    sweep_folder = Path(os.path.abspath(context.sweep.dir)) if is_sweep else folder
    # Hydra has just saved the config, which may have a secret from a user's YAML file.
    redaction.without_secrets(OmegaConf.to_container(composed))  # Its addresses are now known.
    for path in (
        *(folder / str(context.output_subdir)).glob("*.yaml"),
        sweep_folder / SWEEP_RECORD,
    ):
        redaction.scrub_yaml(path)
    try:
        profit = Job(folder, state, sweep_folder, on_cluster, is_sweep and not is_worker).run(
            config
        )
    except signals.Preempted as preempted:
        raise (preempted.__cause__ or preempted) from None
    return -math.inf if profit is None else profit


def main() -> int:
    """Run the command line, and return the exit code."""
    try:
        return guarded(_run)
    finally:
        if Watcher.launch:
            redaction.scrub_yaml(Watcher.launch.folder / SWEEP_RECORD)
        Courier.finish()
        Watcher.release()
        gc.freeze()  # Or the collector would visit every object on the way out.


def _run() -> int:
    sweep = new_sweep_id()
    gc.set_threshold(100_000)  # Hydra's many small objects would set off pass after pass.
    os.environ[_LAUNCHER_VARIABLE] = str(os.getpid())
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, to be worded here.
    signals.interrupt_on_signals()
    code, interrupted = 0, False
    if "${" in os.getcwd():
        raise InputError("Hydra reads the ${ in this folder's path as a variable. Work in another.")
    try:
        check_config_dir(sys.argv[1:], CONF)
        sys.argv[1:] = prepared(sys.argv[1:])
        _launch()
    except KeyboardInterrupt as interrupt:
        signals.ignore_signals()
        code, interrupted = exit_code(interrupt), True
    except Refusal as refusal:
        print(f"Error: {_explain(refusal.args[0])}", file=sys.stderr)
        return 2
    except (InputError, HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        print(f"Error: {_explain(error)}", file=sys.stderr)
        return 2
    except Exception as error:  # The launcher failed, or lost a worker. Report on the rest.
        print(f"Error: {type(error).__name__}: {error}", file=sys.stderr)
        code = 1
    if code:
        Courier.finish()
        signals.end_children()
    launch = Watcher.launch
    if launch is None or (code and not launch.folder.is_dir()):
        return code
    if interrupted and launch.on_cluster:
        slurm.cancel(launch.folder)
    for path in launch.folder.glob(
        ".submitit/*/*.pkl"
    ):  # They hold every config file that was read.
        if redaction.scrub(text := path.read_text("latin-1")) != text:
            path.unlink()
    outcome = conclude(sweep, launch, interrupted)
    return code or outcome


def _launch() -> None:
    try:
        hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")(task)()
    except Exception:
        if Watcher.launch and Watcher.launch.on_cluster:
            slurm.wait(Watcher.launch.folder)
        raise


def _explain(error: Exception) -> str:
    text = str(error).partition("Config search path:")[0].strip()
    if isinstance(error, OverrideParseException):
        key, _, value = error.override.partition("=")
        return (
            f"{error.override!r} cannot be read. Write key=value, with inner quotes around a "
            f"value that has special characters: \"{key}='{value}'\""
        )
    if text.startswith("Could not override '"):
        key = text.split("'")[1]
        hint = _HINTS.get(key, "python -m platoon_exp --cfg job lists those of the chosen options.")
        if "." in key:
            hint += f" For an option that only a sweep chooses, write ++{key}."
        return f"{key} is not a setting here. {hint}"
    if text.startswith("Ambiguous value for argument"):
        return f"{text.splitlines()[0]}. To run each of several values, add -m to the command."
    if text.startswith("Incompatible key type 'NoneType'"):
        return f"A config file has null or ~ as a key. If it is a name, put it in quotes.\n{text}"
    return text or str(error.__cause__)
