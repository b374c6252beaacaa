"""What a command knows of itself while it runs: its id, its folder, and what it must close at the end."""

import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from platoon_exp.experiment.tracking.background import BackgroundLogger
from platoon_exp.model.errors import InputError
from platoon_exp.results.folder import read_json
from platoon_exp.results.saved import EARLIER, JOB

SWEEP_VARIABLE = "PLATOON_EXP_SWEEP"


def new_sweep_id() -> str:
    """The time and a random suffix, which identify one command and name its default folder.

    The id is put in the environment too, where conf/config.yaml reads it, in every worker alike.
    """
    sweep = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(3)}"
    os.environ[SWEEP_VARIABLE] = sweep
    return sweep


@dataclass(frozen=True)
class Launch:
    """Where and how a command's jobs run. Only a sweep has a `background` logger."""

    folder: Path
    is_sweep: bool
    on_cluster: bool = False
    background: BackgroundLogger | None = None
    n_planned: int = 0
    """How many jobs the sweep has, started or not. It is 0 if the sweeper does not say."""

    def jobs(self, sweep: str) -> Iterator[tuple[Path, dict[str, Any]]]:
        """The folder and the job.json of each job that the command with the id `sweep` has started."""
        for path in self.folder.rglob(JOB) if self.is_sweep else self.folder.glob(JOB):
            if EARLIER not in path.relative_to(self.folder).parts:
                with suppress(InputError):
                    if (content := read_json(path)).get("sweep") == sweep:
                        yield path.parent, content


@dataclass
class Command:
    """One `python -m platoon_exp`, as the process that launches the jobs sees it."""

    sweep: str
    cleanup: ExitStack
    """Closed when the command ends, however it ends."""
    launch: Launch | None = None
    """None until Hydra has composed the config, and the folder is claimed."""


# Hydra builds its callbacks from the config, and pickles the task for its workers. So neither can
# be handed the Command, and both look it up here.
_current: ContextVar[Command | None] = ContextVar("command", default=None)


@contextmanager
def running_command() -> Iterator[Command]:
    """A new command, which `current_command` returns until the block ends."""
    with ExitStack() as cleanup:
        command = Command(new_sweep_id(), cleanup)
        cleanup.callback(_current.reset, _current.set(command))
        yield command


def current_command() -> Command | None:
    """The command that this process runs. None in a launcher's worker process."""
    return _current.get()
