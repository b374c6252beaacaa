"""A job's run, with the studies that its config asks for, and the file from which they resume."""

import json
import logging
from collections import UserDict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from platoon_exp.api import checked_result
from platoon_exp.experiment.config.setup import Setup
from platoon_exp.model.schedule import Progress
from platoon_exp.results.identity import digest
from platoon_exp.results.saved import RUNS
from platoon_exp.results.settings import group_of, with_sources
from platoon_exp.results.tables import Result
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.dynamic.fast import FastSolver
from platoon_exp.studies.partners import with_partners
from platoon_exp.studies.placement import Placement, choose, with_hub_table
from platoon_exp.studies.trials import Trials

log = logging.getLogger(__name__)

_STUDIES = ".studies"
Bar = Callable[[str], AbstractContextManager[Progress | None]]
"""Opens a progress bar with the given title."""


def result_of(setup: Setup, record: dict[str, Any], sweep_folder: Path, bar: Bar) -> Result:
    """Choose the hubs if the config says so, run the scenario, and add the studies' tables."""
    config, scenario, placement = record["config"], setup.scenario, None
    if setup.placing:
        with _open_journal(sweep_folder, _choice_key(record), config["resume"]) as journal:
            placement = _placement(setup, config, journal, bar)
        scenario = placement.applied(scenario)
    with bar(record["name"]) as progress:
        result = checked_result(scenario, setup.strategy, setup.solver, progress)
    if not (placement or config["partners"]):
        return result
    with (
        _open_journal(sweep_folder, record["key"], config["resume"]) as journal,
        bar("Study") as progress,
    ):
        trials = Trials(setup.strategy, _study_solver(setup, config), progress, journal)
        if placement and setup.placing:
            result = with_hub_table(result, placement, setup.scenario, trials)
            log.info("%s", setup.placing.basis)
            result = replace(
                result, summary=result.summary | {"placement_basis": setup.placing.basis}
            )
        return with_partners(result, scenario, trials) if config["partners"] else result


def _placement(setup: Setup, config: dict[str, Any], journal: "_Journal", bar: Bar) -> Placement:
    placing = setup.placing
    assert placing
    if "choice" not in journal:
        with bar("Choosing hubs") as progress:
            trials = Trials(placing.strategy, _study_solver(setup, config), progress, journal)
            placement = choose(
                placing.scenarios(), placing.count, placing.method, placing.fixed, trials
            )
        journal["choice"] = asdict(placement)
    return Placement(**journal["choice"])


def _study_solver(setup: Setup, config: dict[str, Any]) -> Solver:
    """The solver for a study's many runs: `fast` in place of any built-in one, as they all agree."""
    if not type(setup.solver).__module__.startswith("platoon_exp."):
        return setup.solver
    return FastSolver(
        **{k: v for k, v in config["solver"].items() if k in ("time_limit_s", "executable")}
    )


def _choice_key(record: dict[str, Any]) -> str:
    """A digest of all that the choice of hubs depends on. Runs that share it choose only once."""
    irrelevant = ("seed", "strategy", "solver", "partners")
    settings = {
        key: value for key, value in with_sources(record).items() if group_of(key) not in irrelevant
    }
    return digest([settings, record["versions"]["code_sha256"]])


class _Journal(UserDict[str, Any]):
    """A study's results so far. Each new entry is appended to a file at once, as one line of JSON.

    It starts with the entries of that file and of the `earlier` ones. A line that was cut short by
    a killed process is skipped.
    """

    def __init__(self, path: Path, earlier: list[Path]) -> None:
        super().__init__()
        self._path = path
        for source in filter(Path.is_file, (*earlier, path)):
            for line in source.read_text("utf-8", "replace").splitlines():
                with suppress(ValueError, TypeError):
                    self.data.update([json.loads(line)])

    def __setitem__(self, key: str, value: Any) -> None:
        self.data[key] = value
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps([key, value])}")


@contextmanager
def _open_journal(folder: Path, key: str, resume: bool) -> Iterator[_Journal]:
    """Open a study's journal under a lock, so that other jobs wait for its results and reuse them."""
    path = folder / _STUDIES / f"{key[:32]}.jsonl"
    path.parent.mkdir(exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        yield _Journal(path, list(Path(RUNS).glob(f"*/{_STUDIES}/{path.name}")) if resume else [])
