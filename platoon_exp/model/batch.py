"""The trucks that one instance decides on: who may drive with whom, and for what profit.

A truck is known by its position in the batch, which is in order of arrival. A platoon is a rising
tuple of positions, so it leaves when its last entry arrives. A lone truck is a platoon of one.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from platoon_exp.model.prices import WaitingCost
from platoon_exp.model.segments import Segment
from platoon_exp.model.tariff import Stretch, Tariff

Platoon = tuple[int, ...]


class Announcement(NamedTuple):
    """All that a truck tells its next hub. Announcements sort by arrival, then by truck."""

    arrival_ms: int
    truck: int
    latest_ms: int
    fleet: str
    segment: Segment
    further: tuple[Segment, ...] = ()
    """The segments after that one, as far as the strategy asks for them."""
    waiting: WaitingCost | None = None
    """Its waiting cost, if that has a price of its own."""


def mask_of(trucks: Iterable[int]) -> int:
    """A set of trucks as a bit mask."""
    mask = 0
    for truck in trucks:
        mask |= 1 << truck
    return mask


def members(mask: int) -> Platoon:
    """The trucks of a bit mask, in rising order."""
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return tuple(found)


@lru_cache(maxsize=64)
def tie_weights(size: int) -> list[float]:
    """What breaks ties: truck i is charged weight i for each place that it waits for.

    The weights fall, so that earlier trucks go first, and are irrational, so that different
    partitions differ in their sums. No partition is charged more than $0.0001.
    """
    weights = [(i + 2) ** -0.45 for i in range(size)]
    most = sum(weight * (size - 1 - i) for i, weight in enumerate(weights))
    scale = min(1e-6, 1e-4 / most) if most else 0.0
    return [scale * weight for weight in weights]


class Batch:
    """The input of one instance. `memory` is a dict that a hub keeps between its instances."""

    def __init__(
        self,
        trucks: Sequence[Announcement],
        tariff: Tariff,
        max_platoon_size: int | None = None,
        due_by_ms: int = 0,
        memory: dict[str, Any] | None = None,
    ) -> None:
        self.trucks, self.tariff, self.due_by_ms = trucks, tariff, due_by_ms
        self.memory = {} if memory is None else memory
        self.max_size = min(max_platoon_size or len(trucks), len(trucks))
        arrival, _, latest, fleet, segments, _, own = (
            zip(*trucks, strict=True) if trucks else [()] * 7
        )
        self.arrival: list[int] = list(arrival)
        self.latest: list[int] = list(latest)
        self.fleet: list[str] = list(fleet)
        self.kind: list[Hashable] = list(segments)
        """Trucks of one kind earn the same with the same partners."""
        first = tariff.first_roads(segments)
        self.tangled = tariff.tangled
        self.family = [""] * len(trucks) if self.tangled else first
        """Trucks of different families share no road. Within one, all do, unless `tangled`."""
        self._wait_usd = [tariff.wait_usd] * len(trucks)
        if any(own):
            self._wait_usd = [tariff.cost_of(cost or tariff.waiting) for cost in own]
        self.tie = tie_weights(len(trucks))
        self._stretches: dict[str, list[tuple[int, Stretch]]] = {}
        self._sharers: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self.trucks)

    def is_due(self, truck: int) -> bool:
        """Whether this is the truck's last instance at this hub."""
        return self.arrival[truck] <= self.due_by_ms

    def compatible(self, a: int, b: int) -> bool:
        """Whether two trucks share a road, and can be at the hub at the same time."""
        if self.arrival[a] > self.latest[b] or self.arrival[b] > self.latest[a]:
            return False
        return bool(self.sharers(a) >> b & 1) if self.tangled else self.family[a] == self.family[b]

    def sharers(self, truck: int) -> int:
        """The mask of the trucks that share a road with `truck`, itself included."""
        if truck not in self._sharers:
            mask = 1 << truck
            for users, _ in self.stretches(self.family[truck]):
                if users >> truck & 1:
                    mask |= users
            self._sharers[truck] = mask
        return self._sharers[truck]

    def is_feasible(self, platoon: Platoon) -> bool:
        """Whether the platoon is small enough, and its members are compatible in pairs."""
        last, latest = platoon[-1], self.latest
        if len(platoon) > self.max_size:
            return False
        for i in platoon:
            if self.arrival[last] > latest[i] or self.arrival[i] > latest[last]:
                return False
            if self.family[i] != self.family[last]:
                return False
        mask = mask_of(platoon) if self.tangled else 0
        return not mask or all(self.sharers(i) & mask == mask for i in platoon)

    def feasible_platoons(self, among: Sequence[int] | None = None) -> Iterator[Platoon]:
        """The cliques of the compatibility graph, lone trucks included."""
        trucks = range(len(self)) if among is None else among
        for place, last in enumerate(trucks):
            yield from self.ending_with(last, trucks[:place])

    def ending_with(self, last: int, earlier: Sequence[int]) -> Iterator[Platoon]:
        """The feasible platoons of `last` and any of the `earlier` trucks."""
        stack: list[tuple[Platoon, list[int]]]
        stack = [((last,), [i for i in earlier if self.compatible(i, last)])]
        while stack:
            platoon, partners = stack.pop()
            yield platoon
            if len(platoon) < self.max_size:
                for k, first in enumerate(partners):
                    rest = partners[:k]
                    if self.tangled:
                        rest = [i for i in rest if self.compatible(i, first)]
                    stack.append(((first, *platoon), rest))

    def stretches(self, family: str) -> list[tuple[int, Stretch]]:
        """The stretches that two or more trucks of a family would drive, each with their mask."""
        found = self._stretches.get(family)
        if found is None:
            trucks = [i for i, other in enumerate(self.family) if other == family]
            found = self._stretches[family] = self._cut(trucks)
        return found

    def _cut(self, trucks: list[int]) -> list[tuple[int, Stretch]]:
        return self._shared({i: self.trucks[i].segment for i in trucks}, 1.0)

    def _shared(self, segments: dict[int, Segment], weight: float) -> list[tuple[int, Stretch]]:
        users: dict[Segment, int] = {}
        for truck, segment in segments.items():
            users[segment] = users.get(segment, 0) | 1 << truck
        masks = list(users.values())
        found = []
        for kinds, stretch in self.tariff.shared(tuple(users), weight):
            mask = masks[0] if kinds == 1 else sum(masks[k] for k in members(kinds))
            if mask & (mask - 1):
                found.append((mask, stretch))
        return found

    def wait_usd(self, truck: int, last: int) -> float:
        """What it costs `truck` to wait for the arrival of `last`."""
        wait_ms = self.arrival[last] - self.arrival[truck]
        return self._wait_usd[truck](wait_ms / 1000) if wait_ms else 0.0

    def truck_profits(self, platoon: Platoon) -> list[float]:
        """Each member's share of the reward on the next segment, less its waiting cost."""
        if len(platoon) == 1:
            return [0.0]
        last, mask = platoon[-1], mask_of(platoon)
        profits = [-self.wait_usd(i, last) for i in platoon]
        for users, stretch in self.stretches(self.family[last]):
            together = users & mask
            size = together.bit_count()
            if size > 1:
                share = stretch.usd(size) / size
                if together == mask:
                    profits = [profit + share for profit in profits]
                else:
                    for k, i in enumerate(platoon):
                        if together >> i & 1:
                            profits[k] += share
        return profits

    def profit(self, platoon: Platoon) -> float:
        """The paper's r_p, in dollars."""
        last, size = platoon[-1], len(platoon)
        alike = self.family.count(self.family[last]) == self.kind.count(self.kind[last])
        if (
            alike and size > 1 and type(self) is Batch and not self.tangled
        ):  # One stretch has them all.
            segment = self.trucks[last].segment
            share = self.tariff.stretch(segment, 0, len(segment.shared_roads)).usd(size) / size
            return sum([share - self.wait_usd(i, last) for i in platoon])
        return sum(self.truck_profits(platoon))

    def fleet_profits(self, platoons: Iterable[Platoon]) -> dict[str, float]:
        """The paper's r_p^f, summed over `platoons`, for each fleet that has a truck in them."""
        profits: dict[str, float] = {}
        for platoon in platoons:
            for truck, profit in zip(platoon, self.truck_profits(platoon), strict=True):
                profits[self.fleet[truck]] = profits.get(self.fleet[truck], 0.0) + profit
        return profits

    def tie_usd(self, platoon: Platoon) -> float:
        """The tiny charge that makes every solver prefer the same of two equal partitions."""
        last = platoon[-1]
        return sum(self.tie[i] * (last - i) for i in platoon)

    def score(self, platoon: Platoon) -> float:
        """What the solvers maximise."""
        return self.profit(platoon) - self.tie_usd(platoon)
