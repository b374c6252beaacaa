"""One hub. It takes announcements and returns departures, and sees nothing else."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from numbers import Integral
from time import perf_counter
from typing import Any

from platoon_exp.model.batch import Announcement, Batch, Platoon
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.scenario import BatchLimits, Coordination
from platoon_exp.model.schedule import Instance
from platoon_exp.model.tariff import Tariff
from platoon_exp.simulation.hubs.selection import select
from platoon_exp.solvers.base import Solver
from platoon_exp.strategies.paper import Strategy


class Hub:
    """Holds the announced trucks that have no departure time yet."""

    def __init__(
        self,
        name: str,
        strategy: Strategy,
        solver: Solver,
        tariff: Tariff,
        limits: BatchLimits,
        rules: Coordination,
    ) -> None:
        self.name = name
        self._strategy, self._solver, self._tariff = strategy, solver, tariff
        self._limits, self._max_size = limits, rules.max_platoon_size
        self._trigger_ms = round(rules.trigger_min * MS_PER_MIN)
        self._replans = getattr(strategy, "replans", False)
        self._pending: list[Announcement] = []
        self._memory: dict[str, Any] = {}
        self._who = f"The strategy {type(strategy).__name__}, at hub {name!r},"

    def announce(self, truck: Announcement) -> bool:
        """Take note of a truck that is heading here, and say if it is now the first."""
        self._tariff.first_road(truck.segment)
        insort(self._pending, truck)
        return self._pending[0] is truck

    def withdraw(self, truck: Announcement) -> None:
        """Forget an announcement that has not been committed."""
        del self._pending[bisect_left(self._pending, truck)]

    def next_trigger_ms(self) -> int | None:
        """When the first uncommitted truck is due, which may be in the past."""
        return self._pending[0].arrival_ms - self._trigger_ms if self._pending else None

    def coordinate(self, now_ms: int) -> tuple[list[list[int]], Instance]:
        """Run one instance. The first truck is always committed, if it is due.

        Each list holds trucks that are to leave together, or one that is to leave alone.
        """
        began = perf_counter()
        solver = self._solver
        problems, fallbacks = solver.problems, solver.fallbacks
        size, feasible = select(self._candidates(), self._limits, self._tariff, self._max_size)
        trucks = list(islice(self._candidates(), size))
        batch = Batch(trucks, self._tariff, self._max_size, now_ms + self._trigger_ms, self._memory)
        platoons = self._checked(batch, self._strategy.decide(batch, solver))
        compute_s = perf_counter() - began

        departures = [[trucks[i].truck for i in platoon] for platoon in platoons]
        placed, kept = set(chain.from_iterable(platoons)), []
        for i, truck in enumerate(trucks):
            if i in placed:
                continue
            is_spent = truck.latest_ms == truck.arrival_ms and not self._replans
            if truck.arrival_ms <= batch.due_by_ms or is_spent:
                departures.append([truck.truck])
            else:
                kept.append(truck)
        end = bisect_left(self._pending, trucks[-1]) + 1
        if end > size:
            kept = sorted({*self._pending[:end]}.difference(trucks).union(kept))
        self._pending[:end] = kept

        status = "optimal" if solver.problems > problems else "custom"
        if solver.fallbacks > fallbacks:
            status = "fallback"
        profit = sum(map(batch.profit, platoons), 0.0)
        return departures, Instance(self.name, now_ms, size, feasible, profit, status, compute_s)

    def _candidates(self) -> Iterable[Announcement]:
        """A strategy that plans again spends the batch's limits on the first truck's road alone."""
        if not self._replans or self._tariff.tangled:
            return self._pending
        first_road = self._tariff.first_road
        road = first_road(self._pending[0].segment)
        return (truck for truck in self._pending if first_road(truck.segment) == road)

    def _checked(self, batch: Batch, answer: Iterable[Sequence[int]]) -> list[Platoon]:
        """The platoons of two or more in a strategy's answer, in a fixed order."""
        who = self._who
        try:
            groups = [tuple(sorted(group)) for group in iter(answer)]
        except TypeError:
            raise InputError(f"{who} returned {answer!r}, not a list of platoons.") from None
        if not groups:
            return []
        named, size = list(chain.from_iterable(groups)), len(batch)
        is_plain = set(map(type, named)) <= {int}
        if not (is_plain or all(isinstance(i, Integral) for i in named)) or (
            named and not 0 <= min(named) <= max(named) < size
        ):
            raise InputError(f"{who} must name trucks by position, 0 to {size - 1}: {groups}.")
        if len(set(named)) < len(named):
            raise InputError(f"{who} put a truck in two platoons: {groups}.")
        platoons = sorted([g if is_plain else tuple(map(int, g)) for g in groups if len(g) > 1])
        for platoon in platoons:
            if not batch.is_feasible(platoon):
                raise InputError(f"{who} returned the platoon {platoon}, which is not feasible.")
        return platoons
