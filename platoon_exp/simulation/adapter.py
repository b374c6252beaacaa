"""Lets a plain class be a strategy: its methods tell which kind it is, and it needs no base class."""

import inspect
from collections.abc import Iterable, Sequence
from typing import Protocol, runtime_checkable

from platoon_exp.model.batch import Batch
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Departure, Progress, Slowdown
from platoon_exp.simulation.contract import (
    BaseCoordinator,
    BaseHubStrategy,
    BasePlanner,
    BaseStrategy,
)
from platoon_exp.simulation.control import Control
from platoon_exp.solvers.base import Solver

_EVENTS = [name for name in vars(BaseCoordinator) if name.startswith("on_")]


@runtime_checkable
class Strategy(Protocol):
    """The type of any hub strategy, for annotations. `BaseHubStrategy` describes the contract."""

    def decide(self, batch: Batch, solver: Solver) -> Iterable[Sequence[int]]: ...


@runtime_checkable
class Coordinator(Protocol):
    """The type of any coordinator, for annotations. `BaseCoordinator` describes the contract."""

    def start(self, control: Control) -> None: ...


@runtime_checkable
class Planner(Protocol):
    """The type of any planner, for annotations. `BasePlanner` describes the contract.

    `plan` gets the run's `solver` and `progress` only if it has arguments of those names.
    """

    def plan(self, scenario: Scenario) -> Iterable[Departure | Slowdown]: ...


AnyStrategy = Strategy | Coordinator | Planner | BasePlanner


def adapted(strategy: object) -> BaseHubStrategy | BaseCoordinator | BasePlanner:
    """The strategy under the declared contract of its kind. Raises InputError if it is of no kind."""
    name = type(strategy).__name__
    if isinstance(strategy, type):
        raise InputError(f"strategy must be an object, not a class. Write {strategy.__name__}().")
    if isinstance(strategy, Strategy):
        return strategy if isinstance(strategy, BaseHubStrategy) else _PlainHubStrategy(strategy)
    if isinstance(strategy, Coordinator):
        if isinstance(strategy, Planner):
            raise InputError(
                f"The strategy {name} has both of the methods start and plan. Keep start for a "
                "coordinator, or plan for a planner."
            )
        _refuse_mistaken_events(strategy)
        return strategy if isinstance(strategy, BaseCoordinator) else _PlainCoordinator(strategy)
    if isinstance(strategy, Planner):
        planner = _PlainPlanner(strategy)
        is_declared = isinstance(strategy, BasePlanner) and planner.takes_all_arguments
        return strategy if is_declared else planner  # type: ignore[return-value]
    raise InputError(
        "strategy must be an object with the method decide(batch, solver), start(control) or "
        f"plan(scenario), not {strategy!r}."
    )


def _refuse_mistaken_events(coordinator: object) -> None:
    """A misspelt event would never be called, and one that yields would never run."""
    who = f"The coordinator {type(coordinator).__name__}"
    for name in (name for name in dir(coordinator) if name.startswith("on_")):
        method = getattr(coordinator, name)
        if name not in _EVENTS and callable(method):
            raise InputError(
                f"{who} has the method {name}, which would never be called. The methods for "
                f"events are {', '.join(_EVENTS)}."
            )
        if inspect.isgeneratorfunction(method):
            raise InputError(
                f"{who} uses yield in {name}, so that method would never run. Give orders by "
                "calling the control, as in control.leave_together(trips)."
            )


class _Plain(BaseStrategy):
    def __init__(self, strategy: object) -> None:
        self._name = type(strategy).__name__
        self.slows = getattr(strategy, "slows", False) is True

    def class_name(self) -> str:
        return self._name


class _PlainHubStrategy(_Plain, BaseHubStrategy):
    def __init__(self, strategy: Strategy) -> None:
        super().__init__(strategy)
        self._strategy = strategy
        self.further_segments = getattr(strategy, "further_segments", self.further_segments)
        self.replans = getattr(strategy, "replans", self.replans)

    def decide(self, batch: Batch, solver: Solver) -> Iterable[Sequence[int]]:
        return self._strategy.decide(batch, solver)


class _PlainCoordinator(_Plain, BaseCoordinator):
    def __init__(self, coordinator: Coordinator) -> None:
        super().__init__(coordinator)
        self._coordinator = coordinator
        for name in _EVENTS:
            if hasattr(coordinator, name):
                setattr(self, name, getattr(coordinator, name))

    def start(self, control: Control) -> None:
        self._coordinator.start(control)


class _PlainPlanner(_Plain, BasePlanner):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self._planner = planner
        self._wanted = {"solver", "progress"} & inspect.signature(planner.plan).parameters.keys()
        self.takes_all_arguments = len(self._wanted) == 2

    def plan(
        self, scenario: Scenario, solver: Solver, progress: Progress | None = None
    ) -> Iterable[Departure | Slowdown]:
        offered = {"solver": solver, "progress": progress}
        return self._planner.plan(scenario, **{name: offered[name] for name in self._wanted})
