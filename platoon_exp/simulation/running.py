"""One run of a strategy of any kind, from a scenario to its schedule."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any
from weakref import WeakValueDictionary

from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import SHORT_WAIT_MS, Progress, Schedule
from platoon_exp.simulation.adapter import AnyStrategy, adapted
from platoon_exp.simulation.contract import (
    BaseCoordinator,
    BaseHubStrategy,
    BasePlanner,
    BaseStrategy,
    BoundedPlan,
)
from platoon_exp.simulation.engine import simulate
from platoon_exp.simulation.following import follow
from platoon_exp.simulation.hubs.coordinator import Hubs
from platoon_exp.simulation.unequipped import among_all_trucks
from platoon_exp.solvers.base import Solver

_turns: WeakValueDictionary[int, threading.RLock] = WeakValueDictionary()
"""A lock for each strategy object that is running, by the object's id."""
_turns_lock = threading.Lock()


def as_run_by(scenario: Scenario, strategy: BaseStrategy) -> Scenario:
    """The scenario without slowing, unless the strategy uses that. A hub strategy never does."""
    if scenario.slowing and (isinstance(strategy, BaseHubStrategy) or not strategy.slows):
        return scenario.without_slowing
    return scenario


def schedule_of(
    scenario: Scenario,
    strategy: AnyStrategy,
    solver: Solver,
    progress: Progress | None = None,
    n_runs: int = 1,
) -> tuple[Schedule, dict[str, Any]]:
    """Run a strategy. Returns its schedule, and the summary's figures that the tables do not show.

    `scenario` comes from `as_run_by`. `n_runs` says how many such runs a study makes, since many
    small runs repay loading compiled code. The strategy is given the equipped trucks alone.
    """
    if (equipped := scenario.equipped) is None:
        schedule = among_all_trucks(scenario, None)
        return schedule, _figures(schedule, seconds=0.0, solver_calls=0, solver_fallbacks=0)
    if equipped is not scenario:
        schedule, figures = schedule_of(equipped, strategy, solver, progress, n_runs)
        return among_all_trucks(scenario, schedule), figures
    declared = adapted(strategy)
    n_legs = len(scenario.leg_table)
    with _exclusively(strategy), solver.for_one_run() as run_solver:
        declared.prepare()
        if scenario.slowing:
            declared.prepare_slowing()
        if declared.uses_solver:
            run_solver.prepare(n_legs * n_runs)
        began = perf_counter()
        schedule, proven = _schedule(scenario, declared, run_solver, progress)
        seconds = perf_counter() - began
    return schedule, _figures(schedule, seconds, run_solver.calls, run_solver.fallbacks) | proven


def _figures(
    schedule: Schedule, seconds: float, solver_calls: int, solver_fallbacks: int
) -> dict[str, Any]:
    fallbacks = sum(instance.status == "fallback" for instance in schedule.instances)
    return {
        "simulation_s": seconds,
        "solver_calls": solver_calls,
        "fallbacks": fallbacks or solver_fallbacks,
        "platoons_broken_pct": 100 * schedule.broken_platoons / (schedule.committed_platoons or 1),
        "n_short_stops": int((schedule.wait_ms[schedule.is_stop] < SHORT_WAIT_MS).sum()),
    }


@contextmanager
def _exclusively(strategy: object) -> Iterator[None]:
    """Runs in different threads take turns with one strategy object, which may hold a run's state.

    The object is not copied, because its author may want to look at that state after the run.
    """
    with _turns_lock:
        turn = _turns.setdefault(id(strategy), threading.RLock())
    with turn:
        yield


def _schedule(
    scenario: Scenario,
    strategy: BaseHubStrategy | BaseCoordinator | BasePlanner,
    solver: Solver,
    progress: Progress | None,
) -> tuple[Schedule, dict[str, float | str]]:
    if isinstance(strategy, BaseHubStrategy):
        hubs = Hubs(strategy, solver, scenario.batch, scenario.coordination.trigger_min)
        return simulate(scenario, hubs, progress), {}
    if isinstance(strategy, BaseCoordinator):
        return simulate(scenario, strategy, progress), {}
    who = f"The planner {strategy.class_name()}"
    if not scenario.travel.is_exact:
        raise InputError(
            f"{who} fixes every departure in advance, so it cannot react to the delays of "
            "travel=random. Use travel=exact, or a real-time strategy such as live."
        )
    plan = strategy.plan(scenario, solver=solver, progress=progress)
    return follow(scenario, plan, who), plan.figures if isinstance(plan, BoundedPlan) else {}
