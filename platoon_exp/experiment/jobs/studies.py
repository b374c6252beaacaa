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


def result_of(setup: Setup, record: dict[str, Any], sweep_folder: Path, bar: Bar) -> Result:
    config, scenario, placement = record["config"], setup.scenario, None
    if setup.placing:
        with _journal(sweep_folder, _choice_key(record), config["resume"]) as known:
            placement = _placement(setup, config, known, bar)
        scenario = placement.applied(scenario)
    with bar(record["name"]) as progress:
        result = checked_result(scenario, setup.strategy, setup.solver, progress)
    if not (placement or config["partners"]):
        return result
    with _journal(sweep_folder, record["key"], config["resume"]) as known, bar("Study") as progress:
        trials = Trials(setup.strategy, _quickest(setup, config), progress, known)
        if placement and setup.placing:
            result = with_hub_table(result, placement, setup.scenario, trials)
            log.info("%s", setup.placing.basis)
            result = replace(
                result, summary=result.summary | {"placement_basis": setup.placing.basis}
            )
        return with_partners(result, scenario, trials) if config["partners"] else result


def _placement(setup: Setup, config: dict[str, Any], known: "_Journal", bar: Bar) -> Placement:
    placing = setup.placing
    assert placing
    if "choice" not in known:
        with bar("Choosing hubs") as progress:
            trials = Trials(placing.strategy, _quickest(setup, config), progress, known)
            found = choose(
                placing.scenarios(), placing.count, placing.method, placing.fixed, trials
            )
        known["choice"] = asdict(found)
    return Placement(**known["choice"])


def _quickest(setup: Setup, config: dict[str, Any]) -> Solver:
    """The built-in solvers give the same answers."""
    if not type(setup.solver).__module__.startswith("platoon_exp."):
        return setup.solver
    return FastSolver(
        **{k: v for k, v in config["solver"].items() if k in ("time_limit_s", "executable")}
    )


def _choice_key(record: dict[str, Any]) -> str:
    """Equal for the runs that get the same hubs."""
    free = ("seed", "strategy", "solver", "partners")
    own = {key: value for key, value in with_sources(record).items() if group_of(key) not in free}
    return digest([own, record["versions"]["code_sha256"]])


class _Journal(UserDict[str, Any]):
    """Each new entry is added to a file at once, on a line of its own. A line that was cut is passed over."""

    def __init__(self, path: Path, others: list[Path]) -> None:
        super().__init__()
        self._path = path
        for source in filter(Path.is_file, (*others, path)):
            for line in source.read_text("utf-8", "replace").splitlines():
                with suppress(ValueError, TypeError):
                    self.data.update([json.loads(line)])

    def __setitem__(self, key: str, value: Any) -> None:
        self.data[key] = value
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps([key, value])}")


@contextmanager
def _journal(folder: Path, key: str, resume: bool) -> Iterator[_Journal]:
    """One job at a time has it, so the others wait for its answer."""
    path = folder / _STUDIES / f"{key[:32]}.jsonl"
    path.parent.mkdir(exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        yield _Journal(path, list(Path(RUNS).glob(f"*/{_STUDIES}/{path.name}")) if resume else [])
