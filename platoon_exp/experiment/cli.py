"""The command `python -m platoon_exp`."""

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

from platoon_exp.commands import guarded
from platoon_exp.experiment import signals, slurm
from platoon_exp.experiment.arguments import check_config_dir, quoted
from platoon_exp.experiment.config import Config, resolve
from platoon_exp.experiment.job import Job, JobState
from platoon_exp.experiment.sweep import SWEEP_VARIABLE, Watcher, conclude, new_sweep_id
from platoon_exp.model.errors import InputError

# A wheel holds conf/ inside the package, and a checkout beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_LAUNCHER_VARIABLE = "PLATOON_EXP_LAUNCHER_PID"

_HINTS = {
    "network.path": "It goes with network=file.",
    "network.length_unit": "It goes with network=file.",
    "network.columns": "It goes with network=file.",
    "demand.columns": "It goes with demand=trips or demand=od.",
    "demand.places": "It goes with demand=trips or demand=od.",
    "demand.path": "It goes with demand=trips or demand=od.",
    "travel.spread_pct": "It goes with travel=random.",
    "fleets.count": "It goes with fleets=equal or fleets=long_tail.",
}


def task(composed: DictConfig) -> float:
    """What Hydra runs for each job. It returns the total profit, for sweepers that optimise."""
    context = HydraConfig.get()
    is_sweep = context.mode == RunMode.MULTIRUN
    on_cluster = is_sweep and slurm.uses_slurm(context.launcher)
    if int(os.environ[_LAUNCHER_VARIABLE]) != os.getpid() or on_cluster:
        signals.interrupt_on_signals()
        signals.die_with(int(os.environ[_LAUNCHER_VARIABLE]))

    def config() -> Config:
        if context.job.chdir:
            raise InputError(
                "hydra.job.chdir must stay false: paths start at the working directory."
            )
        if is_sweep and any(o.startswith("hydra.run.dir=") for o in context.overrides.hydra):
            raise InputError("hydra.run.dir is for one run. A sweep goes to hydra.sweep.dir.")
        return resolve(composed, context.runtime.choices)

    folder = Path(context.runtime.output_dir)
    number = OmegaConf.select(context.job, "num", default=0)  # type: ignore[arg-type]
    state = JobState(os.environ[SWEEP_VARIABLE], int(number), list(context.overrides.task))
    sweep_folder = Path(context.sweep.dir).absolute() if is_sweep else folder
    profit = Job(folder, state, sweep_folder, on_cluster).run(config)
    return -math.inf if profit is None else profit


def main() -> int:
    """Run the command line, and return the exit code."""
    sweep = new_sweep_id()
    os.environ[_LAUNCHER_VARIABLE] = str(os.getpid())
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, to be worded here.
    signals.interrupt_on_signals()
    code, interrupted = 0, False
    try:
        check_config_dir(sys.argv[1:], CONF)
        # Hydra refuses overrides on both sides of -m.
        sys.argv[1:] = sorted(
            map(quoted, sys.argv[1:]), key=lambda word: word not in ("-m", "--multirun")
        )
        _launch()
    except KeyboardInterrupt as interrupt:
        signals.ignore_signals()
        code, interrupted = 128 + getattr(interrupt, "number", 2), True
    except (InputError, HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        print(f"Error: {_explain(error)}", file=sys.stderr)
        return 2
    except Exception as error:  # The launcher failed, or lost a worker. Report on the rest.
        print(f"Error: {type(error).__name__}: {error}", file=sys.stderr)
        code = 1
    if code:
        signals.end_children()
    launch = Watcher.launch
    if launch is None or (code and not launch.folder.is_dir()):
        return code
    if interrupted and launch.on_cluster:
        slurm.cancel(launch.folder)
    outcome = guarded(lambda: conclude(sweep, launch, interrupted))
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
        hint = _HINTS.get(key, "python -m platoon_exp --help lists those of the chosen options.")
        return f"{key} is not a setting here. {hint}"
    if text.startswith("Ambiguous value for argument"):
        return f"{text.splitlines()[0]}. To run each of several values, add -m to the command."
    return text or str(error.__cause__)
