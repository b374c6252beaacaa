"""Many runs at once, and their comparison, for notebooks and scripts."""

import copy
import logging
import os
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pandas as pd

from platoon_exp.api import check_parts, checked_result
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.text import counted
from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.comparison.runs import run_table, varied_keys
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.results.content import trucks_digest
from platoon_exp.results.description import fixed_digests, object_digest
from platoon_exp.results.folder import save_result
from platoon_exp.results.identity import now
from platoon_exp.results.python_origin import arguments_of, record_in_python
from platoon_exp.results.record import labelled
from platoon_exp.results.saved import RUNS, SavedRun, find_runs
from platoon_exp.simulation.adapter import AnyStrategy
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.dynamic.fast import FastSolver

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

Folder = str | os.PathLike[str]
Runs: TypeAlias = pd.DataFrame | Folder | Iterable[Folder]
Source = Scenario | Callable[[int], Scenario]


class _Draw(NamedTuple):
    """A scenario on one seed. `family` is shared by the draws of one function of the seed."""

    scenario: Scenario
    seed: int | None = None
    family: str = ""


def run_many(
    scenarios: Source | Mapping[str, Source],
    strategies: Iterable[AnyStrategy] | Mapping[str, AnyStrategy],
    seeds: Iterable[int] | None = None,
    solver: Solver | None = None,
    *,
    folder: Folder | None = None,
) -> pd.DataFrame:
    """Run every strategy on every scenario and seed, and save each run.

    Parameters
    ----------
    scenarios : Scenario, function or dict
        A scenario, or a function that makes one from a seed. Give several as a dict, by their names.
    strategies : list or dict
        Objects such as ``Pareto()``, or a dict of them by the names that tables and figures should
        show. Each run gets a fresh copy of its strategy.
    seeds : iterable of int, optional
        The seeds that each function is called with, such as ``range(5)``. The default is seed 0.
    solver : Solver, optional
        The default is ``FastSolver()``.
    folder : str or path, optional
        A new or empty folder, which gets a numbered folder for each run. The default is a new one
        under ``runs/``.

    Returns
    -------
    pandas.DataFrame
        One row for each run, as from `load_runs`.
    """
    sources: Mapping[Any, Source] = (
        scenarios if isinstance(scenarios, Mapping) else {None: scenarios}
    )
    titled = _titled(strategies)
    if seeds is not None and not (
        isinstance(seeds, Iterable) and any(map(callable, sources.values()))
    ):
        raise InputError(
            "seeds must be a list, such as range(5), and can be used only if a scenario is given as "
            "a function that takes the seed and returns a Scenario."
        )
    seeds = list(dict.fromkeys([0] if seeds is None else seeds))
    solver = solver or FastSolver()
    if not (sources and titled and seeds):
        raise InputError("run_many needs at least one scenario, one strategy and one seed.")
    for _, strategy in titled:
        check_parts(strategy, solver)
    for seed in seeds:
        check_whole("Each seed", seed)
    root = Path(folder or Path(RUNS, f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"))
    if root.exists() and any(root.iterdir()):
        raise InputError(f"{root} is not empty. Choose another folder.")

    call, job_numbers = uuid.uuid4().hex, count()
    with fixed_digests():
        for name, source in sources.items():
            # All records come first, since a run may change a global that a user's class reads.
            planned = [
                (draw.scenario, strategy, _record(name, draw, title, strategy, solver))
                for draw in _draws(source, seeds)
                for title, strategy in titled
            ]
            for scenario, strategy, record in planned:
                job = next(job_numbers)
                record |= {"sweep": root.name, "call": call, "job": job, "started": now()}
                result = checked_result(scenario, _fresh(strategy), solver, None)
                save_result(replace(result, record=record | {"finished": now()}), root / str(job))
    return load_runs(root)


def _record(
    name: str | None, draw: _Draw, title: str, strategy: AnyStrategy, solver: Solver
) -> dict[str, Any]:
    record = record_in_python(draw.scenario, strategy, solver).as_json()
    if title:
        record["config"]["strategy"]["label"] = title
    return labelled(record, name, draw.seed, draw.family)


def _draws(source: Source, seeds: Sequence[int]) -> list[_Draw]:
    """The scenarios of the seeds, each once: those with the same trips, delays and equipment are one."""
    if not callable(source):
        return [_Draw(_checked(source))]
    distinct: dict[tuple[str, str, bytes], tuple[Scenario, int]] = {}
    for seed in seeds:
        scenario = _checked(source(seed))
        has_delays = getattr(scenario.travel, "spread_pct", not scenario.travel.is_exact)
        delays = object_digest(scenario.travel) if has_delays else ""
        draw = trucks_digest(scenario.trucks), delays, bytes(scenario.is_equipped)
        distinct.setdefault(draw, (scenario, seed))
    if len(distinct) < len(seeds):
        log.warning(
            "Seeds that give the same trips and delays are run only once. In your scenario "
            "function, pass the seed to the random parts, such as uniform_trucks and RandomTravel."
        )
        if len(distinct) == 1:
            return [_Draw(scenario)]
    # The trucks of seed 0 identify the function, so that a later call can add seeds to this one's.
    family = trucks_digest(_checked(source(0)).trucks)
    return [_Draw(scenario, seed, family) for scenario, seed in distinct.values()]


def _checked(scenario: object) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"run_many needs a Scenario, or a function of the seed that returns one, not a "
            f"{type(scenario).__name__}."
        )
    return scenario


def _titled(
    strategies: Iterable[AnyStrategy] | Mapping[str, AnyStrategy],
) -> list[tuple[str, AnyStrategy]]:
    """Each strategy with its title: the user's, or a number if another has its class and arguments."""
    if not isinstance(strategies, Iterable):
        raise InputError(f"strategies must be a list or a dict, not {strategies!r}.")
    if isinstance(strategies, Mapping):
        given = list(strategies.items())
    else:
        given = [("", strategy) for strategy in strategies]
    signatures = [(type(strategy), arguments_of(strategy)) for _, strategy in given]
    titled = []
    for k, (title, strategy) in enumerate(given):
        if not title and signatures.count(signatures[k]) > 1:
            title = f"{type(strategy).__name__} #{k + 1}"
        titled.append((str(title) if title else "", strategy))
    return titled


def _fresh(strategy: AnyStrategy) -> AnyStrategy:
    """A copy, so that nothing carries over between runs. A strategy that cannot be copied is shared."""
    try:
        return copy.deepcopy(strategy)
    except (TypeError, copy.Error):
        return strategy


def load_runs(*folders: Folder) -> pd.DataFrame:
    """List the saved runs, of the command or from Python.

    Parameters
    ----------
    *folders : str or path
        The runs in and below these folders are read. The default is ``runs``.

    Returns
    -------
    pandas.DataFrame
        One row for each run: ``scenario``, ``strategy``, ``seed`` (empty if nothing is random), the
        settings that vary, ``degraded`` (whether the solver failed), the numbers of its summary, and
        its ``folder``. Of runs that repeat each other, only the newest sound one is listed.
    """
    runs = find_runs(map(Path, folders or (RUNS,)))
    table = run_table(runs)
    if len(table) < len(runs):
        log.warning(
            "Left out %s with the same settings and trips as another run.",
            counted(len(runs) - len(table), "run"),
        )
    for key in reversed(varied_keys(list(table["settings"]))):
        if key not in table:
            table.insert(3, key, [settings.get(key) for settings in table["settings"]])
    table["folder"] = [str(saved.folder.absolute()) for saved in table["run"]]
    return table.drop(columns=["fleets", "settings", "run"])


def compare(runs: Runs, baseline: str | None = None) -> pd.DataFrame:
    """Compute each strategy's gain over a baseline on the same trucks, in all and by fleet.

    Parameters
    ----------
    runs : DataFrame, folder or list of folders
        A table from `run_many` or `load_runs`, some of its rows, or the folders that hold the runs.
    baseline : str, optional
        A strategy, as the column ``strategy`` names it. The default is ``single``.

    Returns
    -------
    pandas.DataFrame
        One row for each ``scenario``, ``strategy`` and ``fleet`` (empty for all fleets together).
        ``gain_usd`` and ``gain_pct`` are means over the ``n_seeds`` seeds that both strategies were
        run on. Their columns ``_low`` and ``_high`` give the 95% interval, and are empty for one seed.
        ``degraded`` says whether the solver failed in one of those runs.

    Raises
    ------
    InputError
        If no run can be paired with a run of the baseline.
    """
    comparison, rows = _comparison(runs), []
    baseline_name = baseline or "single"
    for group in comparison.groups:
        pairs = group.baselines if baseline is None else comparison.pairs_with(group, baseline)
        if not pairs and baseline_name not in (group.strategy, group.settings["strategy"]):
            log.warning(
                "No gain is given for %s: no run of the baseline, %s, has the same trucks and settings.",
                group.label,
                baseline_name,
            )
        paired = Group(group.case, group.strategy, group.rows, pairs)
        for fleet in (None, *group.fleets):
            if usd := paired.gain_usd(fleet):
                rows.append(
                    {
                        "scenario": group.case,
                        "strategy": group.strategy,
                        "fleet": fleet,
                        "n_seeds": usd.n,
                        **_interval("gain_usd", usd),
                        **_interval("gain_pct", paired.gain_pct(fleet)),
                        "degraded": any(row["degraded"] for pair in pairs for row in pair),
                    }
                )
    if not rows:
        names = ", ".join(dict.fromkeys(group.strategy for group in comparison.groups))
        raise InputError(
            "There is nothing to compare: no run has the same trucks and settings as a run of the "
            f"baseline, {baseline_name}. Set baseline to one of: {names}."
        )
    return pd.DataFrame(rows)


def _interval(column: str, estimate: Estimate | None) -> dict[str, float]:
    mean = estimate.mean if estimate else float("nan")
    margin = estimate.margin if estimate and estimate.margin is not None else float("nan")
    return {column: mean, f"{column}_low": mean - margin, f"{column}_high": mean + margin}


def figure(runs: Runs, name: str) -> "Figure":
    """Draw one of the report's figures.

    Parameters
    ----------
    runs : DataFrame, folder or list of folders
        As for `compare`.
    name : str
        Such as ``"gain_by_fleet"``, ``"map"`` or ``"against_n_trucks"``. If the runs have no such
        figure, the error lists those that they have.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from platoon_exp.report.figures.catalogue import charts, styled

    names = []
    with styled():
        for chart in charts(_comparison(runs)):
            if chart.name == name.replace(".", "_"):
                return chart.figure
            names.append(chart.name)
    raise InputError(f"These runs have no figure {name!r}. They have: {', '.join(names)}.")


def write_report(runs: Runs, folder: Folder, fleets: Sequence[str] = ()) -> Path:
    """Write the report of some runs, with its figures, comparison.csv and the replay.

    Parameters
    ----------
    runs : DataFrame, folder or list of folders
        As for `compare`.
    folder : str or path
        Where the files go. It is made if it does not exist.
    fleets : list of str
        Fleets that get a page of their own, beside the 50 with the most trips.

    Returns
    -------
    pathlib.Path
        The path of ``report.html``.
    """
    from platoon_exp.report.pages import writer

    names = [fleets] if isinstance(fleets, str) else fleets
    return writer.write_report(_comparison(runs), Path(folder), names)


def _comparison(runs: Runs) -> Comparison:
    if not isinstance(runs, pd.DataFrame):
        saved = find_runs(map(Path, [runs] if isinstance(runs, str | os.PathLike) else runs))
    elif "folder" in runs:
        saved = [SavedRun.open(Path(folder)) for folder in runs["folder"]]
    else:
        raise InputError("The table of runs needs the column folder, as load_runs gives it.")
    if not saved:
        raise InputError("There are no runs to compare.")
    return Comparison(saved)
