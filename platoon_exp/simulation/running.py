"""One run of a strategy of any kind, from a scenario to its schedule."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import inf
from time import perf_counter
from typing import Any
from weakref import WeakValueDictionary, finalize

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
from platoon_exp.simulation.engine import Engine
from platoon_exp.simulation.following import follow
from platoon_exp.simulation.hubs.coordinator import Hubs
from platoon_exp.simulation.memory import within_memory
from platoon_exp.simulation.unequipped import among_all_trucks
from platoon_exp.solvers.base import Solver

_IS_OVER = "This simulation has ended with an error. Start a new one."

_turns: WeakValueDictionary[int, threading.RLock] = WeakValueDictionary()
"""A lock for each strategy object that is running, by the object's id."""
_turns_lock = threading.Lock()
_latest_runs: WeakValueDictionary[int, "Run"] = WeakValueDictionary()
"""The run that last started each coordinator, by the coordinator's id."""


def as_run_by(scenario: Scenario, strategy: BaseStrategy) -> Scenario:
    """The scenario without slowing, unless the strategy uses that. A hub strategy never does."""
    if scenario.slowing and (isinstance(strategy, BaseHubStrategy) or not strategy.slows):
        return scenario.without_slowing
    return scenario


class Run:
    """A strategy on a scenario that comes from `as_run_by`. The strategy is given the equipped trucks alone.

    `n_runs` says how many such runs a study makes, since many small runs repay loading compiled code.
    """

    def __init__(
        self,
        scenario: Scenario,
        strategy: AnyStrategy,
        solver: Solver,
        progress: Progress | None = None,
        n_runs: int = 1,
    ) -> None:
        self.scenario, self.declared, self._strategy = scenario, adapted(strategy), strategy
        self._seconds, self._is_over = 0.0, False
        self._engine: Engine | None = None
        self._planned: Schedule | None = None
        """A planner's schedule. With neither this nor an engine, no truck is equipped."""
        self._proven: dict[str, float | str] = {}
        self._now_ms = self._end_ms = 0
        """The clock of a run without an engine, and the time of its last departure."""
        # The solver's processes end with the run, or when a run that was left unfinished is dropped.
        stack = ExitStack()
        self._solver = stack.enter_context(solver.for_one_run())
        self._close_solver = finalize(self, stack.close)
        if (equipped := scenario.equipped) is not None:
            with self._working():
                self._prepare(equipped, n_runs)
                self._start(equipped, progress)

    @property
    def now_ms(self) -> int:
        return self._engine.now if self._engine else self._now_ms

    @property
    def is_finished(self) -> bool:
        return self._engine.is_finished if self._engine else self._now_ms >= self._end_ms

    def advance(self, until_ms: float = inf) -> None:
        if self._engine is None:
            self._now_ms = int(min(until_ms, self._end_ms))
        elif not self.is_finished:
            with self._working():
                if _latest_runs.get(id(self._strategy)) is not self and self._is_coordinated:
                    raise InputError(
                        f"Another run has started with this {self.declared.class_name()} object, and "
                        "has replaced its state. Give each Simulation a strategy object of its own."
                    )
                began = perf_counter()
                self._engine.advance(until_ms)
                self._seconds += perf_counter() - began
        if self.is_finished:
            self._close_solver()

    def outcome(self) -> tuple[Schedule, dict[str, Any]]:
        """Advance to the end, and hand over the schedule with the summary's figures that no table shows.

        The run keeps no reference to the schedule, so this works only once.
        """
        if self._is_over:
            raise InputError(_IS_OVER)
        self.advance()
        while not self.is_finished:
            self.advance()
        schedule = self._engine.schedule() if self._engine else self._planned
        self._now_ms = self._end_ms = self.now_ms
        self._engine, self._planned, self._is_over = None, None, True
        if schedule is None or self.scenario.equipped is not self.scenario:
            schedule = among_all_trucks(self.scenario, schedule)
        fallbacks = sum(instance.status == "fallback" for instance in schedule.instances)
        figures = {
            "simulation_s": self._seconds,
            "solver_calls": self._solver.calls,
            "fallbacks": fallbacks or self._solver.fallbacks,
            "platoons_broken_pct": 100
            * schedule.broken_platoons
            / (schedule.committed_platoons or 1),
            "n_short_stops": int((schedule.wait_ms[schedule.is_stop] < SHORT_WAIT_MS).sum()),
        }
        return schedule, figures | self._proven

    @property
    def _is_coordinated(self) -> bool:
        return isinstance(self.declared, BaseCoordinator)

    @contextmanager
    def _working(self) -> Iterator[None]:
        """An error leaves the run in the middle of an event, so the run cannot go on after one."""
        if self._is_over:
            raise InputError(_IS_OVER)
        try:
            with taking_turns(self._strategy), within_memory(self.scenario):
                yield
        except BaseException:
            self._is_over = True
            self._close_solver()
            raise

    def _prepare(self, scenario: Scenario, n_runs: int) -> None:
        n_legs = len(scenario.leg_table)
        self.declared.prepare()
        if scenario.slowing:
            self.declared.prepare_slowing()
        if self.declared.uses_solver:
            self._solver.prepare(n_legs * n_runs)

    def _start(self, scenario: Scenario, progress: Progress | None) -> None:
        strategy, began = self.declared, perf_counter()
        if isinstance(strategy, BaseHubStrategy):
            hubs = Hubs(strategy, self._solver, scenario.batch, scenario.coordination.trigger_min)
            self._engine = Engine(scenario, hubs, progress)
        elif isinstance(strategy, BaseCoordinator):
            _latest_runs[id(self._strategy)] = self
            self._engine = Engine(scenario, strategy, progress)
        else:
            self._planned, self._proven = _planned(scenario, strategy, self._solver, progress)
            self._now_ms = min(0, *map(scenario.published_ms, range(len(scenario.trucks))))
            self._end_ms = int(self._planned.departure_ms.max())
        self._seconds += perf_counter() - began


def schedule_of(
    scenario: Scenario, strategy: AnyStrategy, solver: Solver, n_runs: int = 1
) -> tuple[Schedule, dict[str, Any]]:
    """The `Run.outcome` of a whole run."""
    with taking_turns(strategy):
        return Run(scenario, strategy, solver, n_runs=n_runs).outcome()


@contextmanager
def taking_turns(strategy: object) -> Iterator[None]:
    """Runs in different threads take turns with one strategy object, which may hold a run's state.

    The object is not copied, because its author may want to look at that state after the run.
    """
    with _turns_lock:
        turn = _turns.setdefault(id(strategy), threading.RLock())
    with turn:
        yield


def _planned(
    scenario: Scenario, strategy: BasePlanner, solver: Solver, progress: Progress | None
) -> tuple[Schedule, dict[str, float | str]]:
    who = f"The planner {strategy.class_name()}"
    if not scenario.travel.is_exact:
        raise InputError(
            f"{who} fixes every departure in advance, so it cannot react to the delays of "
            "travel=random. Use travel=exact, or a real-time strategy such as live."
        )
    plan = strategy.plan(scenario, solver=solver, progress=progress)
    return follow(scenario, plan, who), plan.figures if isinstance(plan, BoundedPlan) else {}
