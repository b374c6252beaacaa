"""From a scenario to its tables, without Hydra or MLflow."""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from platoon_exp.coordination.strategies import Pareto, Strategy
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.planning.planner import Global
from platoon_exp.results.checker import check
from platoon_exp.results.summary import summarise
from platoon_exp.results.tables import Result, tabulate
from platoon_exp.simulation.engine import Progress, simulate
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.reduced import CbcSolver

log = logging.getLogger(__name__)


def run(
    scenario: Scenario,
    strategy: Strategy | Global | None = None,
    solver: Solver | None = None,
    *,
    progress: Progress | None = None,
) -> Result:
    """Run `strategy` (default: Pareto) with `solver` (default: CbcSolver), and check the result.

    `progress` is called now and then with the work done and the work in all.
    """
    strategy = Pareto() if strategy is None else strategy
    solver = CbcSolver() if solver is None else solver
    check_parts(strategy, solver)
    if scenario.coordination.origin_notice_min is not None:
        if all(map(scenario.first_stop, range(len(scenario.trucks)))):
            log.warning("coordination.origin_notice_min has no effect: no trip starts at a hub.")
    _ = scenario.segments  # Cutting the routes is preparation, and is not timed.
    calls, began = solver.calls, perf_counter()
    with _old_objects_frozen():
        if isinstance(strategy, Global):
            schedule, bound = strategy.plan(scenario, solver, progress)
        else:
            schedule, bound = simulate(scenario, strategy, solver, progress), {}
    measured = {
        "simulation_s": perf_counter() - began,
        "solver_calls": solver.calls - calls,
        "fallbacks": schedule.fallbacks,
        "platoons_broken_pct": 100 * schedule.broken_platoons / (schedule.committed_platoons or 1),
        **bound,
    }
    tables = tabulate(scenario, schedule)
    result = Result(**tables, summary=summarise(scenario, tables, measured))
    if faults := check(scenario, result):
        raise RuntimeError(
            "The result failed the schedule checker. A reward or waiting cost must depend on its "
            f"arguments alone; otherwise this is a bug. {' '.join(faults[:5])}"
        )
    if schedule.fallbacks:
        log.warning(
            "This run is degraded: the solver failed in %d instances, which got a simpler decision "
            "(fallbacks). Its results may understate the strategy.",
            schedule.fallbacks,
        )
    if reason := result.summary.get("no_platoon_reason"):
        log.warning("No platoon formed: %s.", reason)
    if reason := result.summary.get("no_bound_reason"):
        log.warning("There is no upper bound: %s.", reason)
    return result


def check_parts(strategy: object, solver: object) -> None:
    """Refuse a strategy or a solver that is not one."""
    if isinstance(strategy, type) or not isinstance(strategy, Strategy | Global):
        raise InputError(
            f"strategy must be an object with the method decide(batch, solver), not {strategy!r}."
        )
    if not isinstance(solver, Solver):
        raise InputError(f"solver must be an object such as CbcSolver(), not {solver!r}.")


@contextmanager
def _old_objects_frozen() -> Iterator[None]:
    """Keep the garbage collector off loaded libraries: one pass over them outlasts any instance."""
    if gc.get_freeze_count():  # The caller has its own use for freezing.
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
