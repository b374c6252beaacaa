"""From a scenario to its tables, without Hydra or MLflow."""

import logging
from dataclasses import replace
from numbers import Real

from platoon_exp.model.cautions import cautions, long_days
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress
from platoon_exp.model.text import counted
from platoon_exp.results.advice import ADVICE, advice
from platoon_exp.results.base_map import base_map_of
from platoon_exp.results.checker import check
from platoon_exp.results.identity import now
from platoon_exp.results.parking import parking_warnings
from platoon_exp.results.python_origin import record_in_python
from platoon_exp.results.same_starts import SAME_STARTS, same_starts_warning
from platoon_exp.results.summary import summarise
from platoon_exp.results.tables import Result, table_of_rows
from platoon_exp.results.tabulating import tabulate
from platoon_exp.simulation.adapter import AnyStrategy, adapted
from platoon_exp.simulation.memory import refuse_if_too_large, within_memory
from platoon_exp.simulation.running import Run, as_run_by, taking_turns
from platoon_exp.simulation.unused_settings import unused_settings
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.milp.reduced import CbcSolver
from platoon_exp.strategies.paper import Pareto

log = logging.getLogger(__name__)


def run(
    scenario: Scenario,
    strategy: AnyStrategy | None = None,
    solver: Solver | None = None,
    *,
    progress: Progress | None = None,
) -> Result:
    """Run one strategy on one scenario, and check the result.

    Parameters
    ----------
    scenario : Scenario
    strategy : hub strategy, coordinator or planner, optional
        Such as `Single()`, `Live()` or an object of your own. The default is `Pareto()`.
    solver : Solver, optional
        Solves the hubs' integer programs. The default is `CbcSolver()`, and `FastSolver()` gives the
        same answers sooner.
    progress : callable, optional
        Called now and then with the work done and the work in all.

    Returns
    -------
    Result
        The run's tables as DataFrames, and its headline figures in `summary`.

    Raises
    ------
    InputError
        If a setting is wrong, or the strategy breaks a rule of the model.
    """
    strategy = Pareto() if strategy is None else strategy
    with taking_turns(strategy):
        return Simulation(scenario, strategy, solver, progress=progress).result()


class Simulation:
    """A run that you advance step by step. The steps change no result.

    Between two steps, your own coordinator can look at its trips and give orders.

    Parameters
    ----------
    scenario, strategy, solver, progress
        As in `run`. A planner makes its whole plan at once, so for it a step only moves the clock.
    """

    def __init__(
        self,
        scenario: Scenario,
        strategy: AnyStrategy | None = None,
        solver: Solver | None = None,
        *,
        progress: Progress | None = None,
    ) -> None:
        strategy = Pareto() if strategy is None else strategy
        solver = CbcSolver() if solver is None else solver
        check_parts(strategy, solver)
        self._scenario = scenario
        self._record = record_in_python(scenario, strategy, solver).as_json()
        self._run = _started(scenario, strategy, solver, progress)
        self._result: Result | None = None

    @property
    def now_ms(self) -> int:
        """The simulation's clock. It stops once the run is finished."""
        return self._run.now_ms

    @property
    def is_finished(self) -> bool:
        """Whether every truck has left its last stop, so that nothing is left to decide."""
        return self._run.is_finished

    def advance(self, until_ms: float) -> None:
        """Simulate all that happens up to and including the time `until_ms`."""
        if (
            isinstance(until_ms, bool)
            or not isinstance(until_ms, Real)
            or not until_ms >= self.now_ms
        ):
            raise InputError(
                f"until_ms must be a time from now_ms on, which is {self.now_ms}, not {until_ms!r}."
            )
        self._run.advance(until_ms)

    def result(self) -> Result:
        """Advance to the end, and return the checked result as `run` does."""
        if self._result is None:
            result = _finished(self._run, self._scenario)
            self._result = replace(result, record=self._record | {"finished": now()})
        return self._result


def checked_result(
    scenario: Scenario, strategy: AnyStrategy, solver: Solver, progress: Progress | None
) -> Result:
    """Simulate, tabulate and check. The caller adds the record of the settings."""
    return _finished(_started(scenario, strategy, solver, progress), scenario)


def _started(
    scenario: Scenario, strategy: AnyStrategy, solver: Solver, progress: Progress | None
) -> Run:
    declared = adapted(strategy)
    refuse_if_too_large(as_run_by(scenario, declared))
    for warning in (*unused_settings(scenario, declared), *cautions(scenario)):
        log.warning("%s", warning)
    return Run(as_run_by(scenario, declared), strategy, solver, progress)


def _finished(run: Run, given: Scenario) -> Result:
    with within_memory(run.scenario):
        return _checked(run, allows_slowing=given.slowing is not None)


def _tabulated(run: Run, allows_slowing: bool) -> Result:
    """The result before its check. The schedule is freed on returning, since the checker needs the memory."""
    scenario = run.scenario
    schedule, measured = run.outcome()
    for warning in long_days(scenario, schedule):
        log.warning("%s", warning)
    tables = tabulate(scenario, schedule)
    if allows_slowing:
        tables.setdefault("slowings", table_of_rows("slowings", []))
    for warning in parking_warnings(tables["places"]):
        log.warning("%s", warning)
    summary = summarise(scenario, tables, measured, run.declared)
    if text := same_starts_warning(scenario, schedule):
        summary[SAME_STARTS] = text
    driven = set(zip(tables["road_use"]["from"], tables["road_use"]["to"], strict=True))
    return Result(**tables, summary=summary, base_map=base_map_of(scenario.network, driven))


def _checked(run: Run, allows_slowing: bool) -> Result:
    scenario, declared, result = run.scenario, run.declared, _tabulated(run, allows_slowing)
    summary = result.summary
    if faults := check(scenario, result):
        raise RuntimeError(
            "The result failed the schedule checker. If you wrote your own reward or waiting "
            "cost, check that it depends on its arguments alone. Otherwise this is a bug in "
            f"platoon_exp. {' '.join(faults[:5])}"
        )
    if fallbacks := summary["fallbacks"]:
        log.warning(
            "This run is degraded: the solver failed in %s (an instance is one decision of a hub), "
            "where a simpler decision (a fallback) was used instead. The profit may be too low. A "
            "higher solver.time_limit_s may help.",
            counted(fallbacks, "instance"),
        )
    if reason := summary.get("no_platoon_reason"):
        log.warning("No platoon formed: %s.", reason)
    if reason := summary.get("no_bound_reason"):
        log.warning("There is no upper bound: %s.", reason)
    if text := summary.get(SAME_STARTS):
        log.warning("%s", text)
    equipped = scenario.equipped
    if declared.mixes_fleets and equipped and (text := advice(equipped, declared, summary)):
        summary[ADVICE] = text
        log.warning("%s", text)
    return result


def check_parts(strategy: object, solver: object) -> None:
    """Raise InputError unless these are a strategy and a solver."""
    adapted(strategy)
    if not isinstance(solver, Solver):
        raise InputError(f"solver must be an object such as CbcSolver(), not {solver!r}.")
