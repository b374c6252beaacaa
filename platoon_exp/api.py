"""From a scenario to its tables, without Hydra or MLflow."""

import gc
import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from inspect import signature
from time import perf_counter
from typing import Any

from platoon_exp.model.cautions import cautions
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress, Schedule
from platoon_exp.model.travel import RandomTravel
from platoon_exp.results.advice import ADVICE, advice
from platoon_exp.results.checker import check
from platoon_exp.results.identity import now
from platoon_exp.results.record import described
from platoon_exp.results.summary import summarise
from platoon_exp.results.tables import Result, tabulate
from platoon_exp.simulation.contract import Coordinator
from platoon_exp.simulation.engine import simulate
from platoon_exp.simulation.following import follow
from platoon_exp.simulation.hubs.coordinator import Hubs
from platoon_exp.simulation.planner import Bounded, Planner
from platoon_exp.simulation.unused_settings import idle_settings
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.milp.reduced import CbcSolver
from platoon_exp.strategies.global_plan import Global
from platoon_exp.strategies.live import Live
from platoon_exp.strategies.paper import Pareto, Single, Strategy

log = logging.getLogger(__name__)

AnyStrategy = Strategy | Coordinator | Planner


@contextmanager
def rare_collections() -> Iterator[None]:
    """A run makes millions of lasting objects and hardly any cycles, so the collector's passes are wasted."""
    before = gc.get_threshold()
    gc.set_threshold(500_000, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def run(
    scenario: Scenario,
    strategy: AnyStrategy | None = None,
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
    record = described(scenario, strategy, solver)
    result = checked_result(scenario, strategy, solver, progress)
    return replace(result, record=record | {"finished": now()})


@rare_collections()
def checked_result(
    scenario: Scenario, strategy: AnyStrategy, solver: Solver, progress: Progress | None
) -> Result:
    """Without a record, which the command makes from its config."""
    for warning in (*idle_settings(scenario, strategy), *cautions(scenario)):
        log.warning("%s", warning)
    schedule, measured = schedule_of(scenario, strategy, solver, progress)
    tables = tabulate(scenario, schedule)
    by_hubs = isinstance(strategy, Strategy)
    summary = summarise(scenario, tables, measured, by_hubs)
    result = Result(**tables, summary=summary)
    if faults := check(scenario, result):
        raise RuntimeError(
            "The result failed the schedule checker. A reward or waiting cost must depend on its "
            f"arguments alone; otherwise this is a bug. {' '.join(faults[:5])}"
        )
    if fallbacks := measured["fallbacks"]:
        log.warning(
            "This run is degraded: the solver failed in %d instances, which got a simpler decision "
            "(fallbacks). Its results may understate the strategy.",
            fallbacks,
        )
    if reason := result.summary.get("no_platoon_reason"):
        log.warning("No platoon formed: %s.", reason)
    if reason := result.summary.get("no_bound_reason"):
        log.warning("There is no upper bound: %s.", reason)
    if not isinstance(strategy, Single) and (text := advice(scenario, result.summary)):
        result.summary[ADVICE] = text
        log.warning("%s", text)
    return result


def schedule_of(
    scenario: Scenario, strategy: AnyStrategy, solver: Solver, progress: Progress | None
) -> tuple[Schedule, dict[str, Any]]:
    """With the figures that no table can show."""
    _ = scenario.segments  # Cutting the routes and loading compiled code are not timed.
    if isinstance(strategy, Global | Live):
        strategy.prepare()
    if isinstance(strategy, Strategy | Global):
        solver.prepare(sum(map(len, scenario.legs)))
    calls, failures, began = solver.calls, solver.fallbacks, perf_counter()
    with closing(solver):
        schedule, figures = _schedule(scenario, strategy, solver, progress)
    fallbacks = sum(instance.status == "fallback" for instance in schedule.instances)
    return schedule, {
        "simulation_s": perf_counter() - began,
        "solver_calls": solver.calls - calls,
        "fallbacks": fallbacks or solver.fallbacks - failures,
        "platoons_broken_pct": 100 * schedule.broken_platoons / (schedule.committed_platoons or 1),
        **figures,
    }


def _schedule(
    scenario: Scenario, strategy: AnyStrategy, solver: Solver, progress: Progress | None
) -> tuple[Schedule, dict[str, float | str]]:
    if isinstance(strategy, Strategy):
        strategy = Hubs(strategy, solver, scenario.waiting, scenario.batch, scenario.coordination)
    if isinstance(strategy, Coordinator):
        return simulate(scenario, strategy, progress), {}
    who = f"The planner {type(strategy).__name__}"
    if isinstance(scenario.travel, RandomTravel):
        raise InputError(
            f"{who} fixes every departure in advance, and cannot follow travel=random. "
            "Use travel=exact, or a real-time strategy such as live."
        )
    offered, taken = {"solver": solver, "progress": progress}, signature(strategy.plan).parameters
    plan = strategy.plan(scenario, **{name: offered[name] for name in offered if name in taken})
    return follow(scenario, plan, who), plan.figures if isinstance(plan, Bounded) else {}


def check_parts(strategy: object, solver: object) -> None:
    """Refuse a strategy or a solver that is not one."""
    if isinstance(strategy, type):
        raise InputError(f"strategy must be an object, not a class. Write {strategy.__name__}().")
    if (
        not isinstance(strategy, Strategy)
        and isinstance(strategy, Coordinator)
        and isinstance(strategy, Planner)
    ):
        raise InputError(
            f"{type(strategy).__name__} has both start and plan. Keep the one of its kind."
        )
    if not isinstance(strategy, AnyStrategy):
        raise InputError(
            "strategy must be an object with the method decide(batch, solver), start(control) or "
            f"plan(scenario), not {strategy!r}."
        )
    if not isinstance(solver, Solver):
        raise InputError(f"solver must be an object such as CbcSolver(), not {solver!r}.")
