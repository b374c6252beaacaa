"""Many runs at once, and their comparison, for notebooks and scripts."""

import copy
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from platoon_exp.api import check_parts, run
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.model.scenario import Scenario
from platoon_exp.report.comparison.groups import Comparison, Group, same_draws
from platoon_exp.report.comparison.runs import run_table, varied_keys
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.results.folder import save_result
from platoon_exp.results.record import arguments_of, demand_digest, labelled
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


def run_many(
    scenarios: Source | Mapping[str, Source],
    strategies: Iterable[AnyStrategy] | Mapping[str, AnyStrategy],
    seeds: Iterable[int] | None = None,
    solver: Solver | None = None,
    *,
    folder: Folder | None = None,
) -> pd.DataFrame:
    """Run and save every combination, and return `load_runs` of them.

    A scenario that is to have seeds is a function of the seed. The default solver is FastSolver.
    """
    named: Mapping[Any, Source] = scenarios if isinstance(scenarios, Mapping) else {None: scenarios}
    if not isinstance(strategies, Iterable):
        raise InputError(f"strategies must be a list or a dict, not {strategies!r}.")
    own = (
        list(strategies.items())
        if isinstance(strategies, Mapping)
        else [("", s) for s in strategies]
    )
    if seeds is not None and not (
        isinstance(seeds, Iterable) and any(map(callable, named.values()))
    ):
        raise InputError(
            "seeds must be a list, such as range(5), and a scenario a function of the seed."
        )
    numbers, solver = list(dict.fromkeys([0] if seeds is None else seeds)), solver or FastSolver()
    if not (named and own and numbers):
        raise InputError("run_many needs a scenario, a strategy and a seed at least.")
    for _, strategy in own:
        check_parts(strategy, solver)
    for number in numbers:
        check_whole("Each seed", number)
    root = Path(folder or Path(RUNS, f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"))
    if root.exists() and any(root.iterdir()):
        raise InputError(f"{root} is not empty. Choose another folder.")
    made = count()
    for name, source in named.items():
        for seed, scenario, family in _draws(source, numbers):
            for title, strategy in _told_apart(own):
                result = run(scenario, _fresh(strategy), solver)
                record = labelled(result.record or {}, name, seed, family)
                record |= {"sweep": root.name, "job": next(made)}
                if title:
                    record["config"]["strategy"]["label"] = str(title)
                save_result(replace(result, record=record), root / str(record["job"]))
    return load_runs(root)


def _draws(source: Source, seeds: list[int]) -> list[tuple[int | None, Scenario, str]]:
    """Each different scenario once, with its seed. Seed 0's trips tell this function from others."""

    def made(seed: int) -> Scenario:
        if not isinstance(found := source(seed) if callable(source) else source, Scenario):
            raise InputError(f"A Scenario is needed, not a {type(found).__name__}.")
        return found

    draws: dict[str, tuple[int, Scenario]] = {}
    for seed in seeds if callable(source) else [0]:
        scenario = made(seed)
        delays = repr(scenario.travel) if getattr(scenario.travel, "spread_pct", 0) else ""
        draws.setdefault(demand_digest(scenario) + delays, (seed, scenario))
    if callable(source) and len(draws) < len(seeds):
        log.warning(
            "Seeds that give the same trips and delays count once. Pass the seed on to what is random."
        )
    if not callable(source) or len(draws) == 1 < len(seeds):
        return [(None, scenario, "")]
    family = demand_digest(made(0))
    return [(seed, own, family) for seed, own in draws.values()]


def _told_apart(strategies: list[tuple[str, AnyStrategy]]) -> list[tuple[str, AnyStrategy]]:
    """Those that would have the same settings get a number."""
    looks = [(type(own), arguments_of(own)) for _, own in strategies]
    return [
        (title or f"{type(own).__name__} #{k + 1}" * (looks.count(looks[k]) > 1), own)
        for k, (title, own) in enumerate(strategies)
    ]


def _fresh(strategy: AnyStrategy) -> AnyStrategy:
    """So that nothing carries over from one run to the next, if it can be copied."""
    try:
        return copy.deepcopy(strategy)
    except (TypeError, copy.Error):
        return strategy


def load_runs(*folders: Folder) -> pd.DataFrame:
    """One row for each run in or below the folders, with its varied settings and its summary's numbers."""
    found = find_runs(map(Path, folders or (RUNS,)))
    table = run_table(found)
    if len(table) < len(found):
        log.warning("%d runs repeat another's settings, and are left out.", len(found) - len(table))
    for key in reversed(varied_keys(list(table["settings"]))):
        if key not in table:
            table.insert(3, key, [settings.get(key) for settings in table["settings"]])
    table["folder"] = [str(saved.folder.absolute()) for saved in table["run"]]
    return table.drop(columns=["fleets", "settings", "run"])


def compare(runs: Runs, baseline: str | None = None) -> pd.DataFrame:
    """Each strategy against the `baseline` (default: single) on the same trucks, in all and by fleet."""
    comparison, rows = _comparison(runs), []
    for group in comparison.groups:
        pairs = group.baselines
        if baseline is not None:
            others = (
                g for g in comparison.cases[group.case] if g.strategy == baseline and g is not group
            )
            pairs = same_draws(group.rows, (row for other in others for row in other.rows))
        if not pairs and (baseline or "single") not in (group.strategy, group.settings["strategy"]):
            log.warning("%s has no run of %s to be set against.", group.label, baseline or "single")
        paired = Group(group.case, group.strategy, group.rows, pairs)
        for fleet in (None, *group.fleets):
            if usd := paired.gain_usd(fleet):
                rows.append(
                    {
                        "scenario": group.case,
                        "strategy": group.strategy,
                        "fleet": fleet,
                        "n_seeds": usd.n,
                    }
                    | _interval("gain_usd", usd)
                    | _interval("gain_pct", paired.gain_pct(fleet))
                    | {"degraded": any(row["degraded"] for pair in pairs for row in pair)}
                )
    if not rows:
        names = ", ".join(dict.fromkeys(group.strategy for group in comparison.groups))
        raise InputError(
            f"No other run has the trucks and settings of a run of {baseline or 'single'}. "
            f"baseline may be one of: {names}."
        )
    return pd.DataFrame(rows)


def _interval(name: str, found: Estimate | None) -> dict[str, float]:
    mean = found.mean if found else float("nan")
    margin = found.margin if found and found.margin is not None else float("nan")
    return {name: mean, f"{name}_low": mean - margin, f"{name}_high": mean + margin}


def figure(runs: Runs, name: str) -> "Figure":
    """One of the report's figures."""
    from platoon_exp.report.figures.catalogue import charts, styled

    names = []
    with styled():
        for chart in charts(_comparison(runs)):
            if chart.name == name.replace(".", "_"):
                return chart.figure
            names.append(chart.name)
    raise InputError(f"These runs have no figure {name!r}. They have: {', '.join(names)}.")


def write_report(runs: Runs, folder: Folder) -> Path:
    """Write the report and the replay into `folder`, and return the path of report.html."""
    from platoon_exp.report.pages import writer

    return writer.write_report(_comparison(runs), Path(folder))


def _comparison(runs: Runs) -> Comparison:
    if not isinstance(runs, pd.DataFrame):
        found = find_runs(map(Path, [runs] if isinstance(runs, str | os.PathLike) else runs))
    elif "folder" in runs:
        found = [SavedRun.open(Path(folder)) for folder in runs["folder"]]
    else:
        raise InputError("The table of runs needs the column folder, as load_runs gives it.")
    if not found:
        raise InputError("There are no runs to compare.")
    return Comparison(found)
