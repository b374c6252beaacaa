"""One hub. It takes announcements and returns departures, and sees nothing else."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, islice
from operator import index
from time import perf_counter
from typing import Any

from platoon_exp.model.batch import Announcement, Batch, Platoon
from platoon_exp.model.errors import InputError
from platoon_exp.model.parameters import BatchLimits
from platoon_exp.model.schedule import Instance
from platoon_exp.model.sections import HubRoads
from platoon_exp.simulation.contract import BaseHubStrategy
from platoon_exp.simulation.hubs.selection import select
from platoon_exp.solvers.base import Solver


class Hub:
    """Holds the announced trucks that have no departure yet. One is *due* `trigger_ms` before it arrives."""

    def __init__(
        self,
        name: str,
        strategy: BaseHubStrategy,
        solver: Solver,
        roads: HubRoads,
        limits: BatchLimits,
        trigger_ms: int,
    ) -> None:
        self.name = name
        self._strategy, self._solver, self._roads = strategy, solver, roads
        self._limits, self._trigger_ms = limits, trigger_ms
        self._uncommitted: list[Announcement] = []
        """In order of arrival."""
        self._memory: dict[str, Any] = {}

    def announce(self, truck: Announcement) -> bool:
        """Take note of a truck that is heading here. Returns whether it is the first to arrive."""
        self._roads.learn(truck.segment)
        insort(self._uncommitted, truck)
        return self._uncommitted[0] is truck

    def withdraw(self, truck: Announcement) -> None:
        """Forget an announcement that has not been committed."""
        del self._uncommitted[bisect_left(self._uncommitted, truck)]

    def next_trigger_ms(self) -> int | None:
        """When the first uncommitted truck is due, which may be in the past."""
        return self._uncommitted[0].arrival_ms - self._trigger_ms if self._uncommitted else None

    def coordinate(self, now_ms: int) -> tuple[list[list[int]], Instance]:
        """Select a batch, and let the strategy decide on it.

        Returns the departures, each as a list of truck numbers, and the record of the decision.
        """
        began, solver = perf_counter(), self._solver
        problems_before, fallbacks_before = solver.problems, solver.fallbacks
        size, n_feasible = select(self._candidates(), self._limits, self._roads)
        trucks = list(islice(self._candidates(), size))
        batch = Batch(trucks, self._roads, now_ms + self._trigger_ms, self._memory)
        platoons = self._checked(batch, self._strategy.decide(batch, solver))
        compute_s = perf_counter() - began

        status = "optimal" if solver.problems > problems_before else "custom"
        if solver.fallbacks > fallbacks_before:
            status = "fallback"
        profit_usd = sum(map(batch.profit, platoons), 0.0)
        instance = Instance(self.name, now_ms, size, n_feasible, profit_usd, status, compute_s)
        return self._commit(batch, platoons), instance

    def _candidates(self) -> Iterable[Announcement]:
        """A strategy that plans again spends the batch's limits on the first truck's road alone."""
        if not self._strategy.replans or self._roads.tangled:
            return self._uncommitted
        towards = self._uncommitted[0].segment.towards
        return (truck for truck in self._uncommitted if truck.segment.towards == towards)

    def _commit(self, batch: Batch, platoons: list[Platoon]) -> list[list[int]]:
        """The platoons leave, and so does each other truck that is due or has no budget left."""
        departures = [[batch.trucks[i].truck for i in platoon] for platoon in platoons]
        committed = set(chain.from_iterable(departures))
        replans = self._strategy.replans
        for truck in batch.trucks:
            if truck.truck not in committed:
                is_spent = truck.latest_ms == truck.arrival_ms and not replans
                if truck.arrival_ms <= batch.due_by_ms or is_spent:
                    departures.append([truck.truck])
                    committed.add(truck.truck)
        end = bisect_left(self._uncommitted, batch.trucks[-1]) + 1
        self._uncommitted[:end] = [t for t in self._uncommitted[:end] if t.truck not in committed]
        return departures

    def _checked(self, batch: Batch, answer: Iterable[Sequence[int]]) -> list[Platoon]:
        """The platoons of two or more in a strategy's answer, in a fixed order."""
        try:
            groups = [sorted(group) for group in iter(answer)]
        except TypeError:
            raise self._mistake(f"returned {answer!r}, not a list of platoons") from None
        if not groups:
            return []
        try:
            platoons = [tuple(map(index, group)) for group in groups]
            named = list(chain.from_iterable(platoons))
            are_positions = not named or 0 <= min(named) <= max(named) < len(batch)
        except TypeError:
            are_positions = False
        if not are_positions:
            raise self._mistake(
                f"returned {groups}, but must name trucks by position in the batch, from 0 to "
                f"{len(batch) - 1}"
            )
        if len(set(named)) < len(named):
            raise self._mistake(f"put a truck in two platoons: {platoons}")
        platoons = sorted([platoon for platoon in platoons if len(platoon) > 1])
        for platoon in platoons:
            if not batch.is_feasible(platoon):
                raise self._mistake(
                    f"returned the platoon {platoon}, which is not feasible: "
                    f"{_why_not_feasible(batch, platoon)}. Check each platoon with batch.is_feasible"
                )
        return platoons

    def _mistake(self, what: str) -> InputError:
        name = self._strategy.class_name()
        return InputError(f"The strategy {name}, at hub {self.name!r}, {what}.")


def _why_not_feasible(batch: Batch, platoon: Platoon) -> str:
    if len(platoon) > batch.max_size:
        return f"it has more trucks than the size limit of {batch.max_size}"
    a, b = next(pair for pair in combinations(platoon, 2) if not batch.compatible(*pair))
    if batch.arrival[b] > batch.latest[a]:
        return f"the waiting budget of truck {a} runs out before truck {b} arrives"
    return f"the next segments of trucks {a} and {b} share no road"
