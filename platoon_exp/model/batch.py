"""The trucks that a hub decides on at one time: who may drive with whom, and for what profit.

A truck is known by its position in the batch, which is in order of arrival. A platoon is a rising
tuple of positions, so it leaves when its last entry arrives. A lone truck is a platoon of one.
A set of trucks is often a bit mask, in which bit i stands for position i.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

from platoon_exp.model.sections import HubRoads, Section
from platoon_exp.model.segments import Segment
from platoon_exp.model.waiting import WaitPrice

Platoon = tuple[int, ...]


class Announcement(NamedTuple):
    """The message that a truck sends to its next hub. Announcements sort by arrival, then by truck."""

    arrival_ms: int
    truck: int
    latest_ms: int
    fleet: str
    segment: Segment
    further: tuple[Segment, ...]
    """The segments after that one, as far as the strategy asks for them."""
    price: WaitPrice
    """What the truck pays for waiting at this hub."""


def mask_of(trucks: Iterable[int]) -> int:
    """A set of trucks as a bit mask."""
    mask = 0
    for truck in trucks:
        mask |= 1 << truck
    return mask


def members(mask: int) -> Platoon:
    """The trucks of a bit mask, in rising order."""
    trucks = []
    while mask:
        lowest = mask & -mask
        trucks.append(lowest.bit_length() - 1)
        mask ^= lowest
    return tuple(trucks)


@lru_cache(maxsize=64)
def tie_weights(size: int) -> list[float]:
    """Tiny charges that break ties: truck i pays weight i for each position that it waits for.

    The weights fall, so that earlier trucks go first, and are irrational, so that different
    partitions differ in their sums. No partition is charged more than $0.0001.
    """
    weights = [(i + 2) ** -0.45 for i in range(size)]
    most = sum(weight * (size - 1 - i) for i, weight in enumerate(weights))
    scale = min(1e-6, 1e-4 / most) if most else 0.0
    return [scale * weight for weight in weights]


class Batch:
    """The trucks on their way to one hub, as a hub strategy's `decide` gets them.

    A truck is its position in the batch, which is in order of arrival. A platoon is a rising tuple of
    positions, and leaves when its last member arrives.

    Attributes
    ----------
    trucks : sequence of announcements
        Each has `arrival_ms`, `latest_ms`, `fleet`, `segment` and `further`.
    memory : dict
        Kept by this hub for the whole run. A strategy's state belongs here.
    """

    has_real_prices: ClassVar[bool] = True
    """False in a subclass that values platoons otherwise, to which the quickest solvers do not apply."""

    def __init__(
        self,
        trucks: Sequence[Announcement],
        roads: HubRoads,
        due_by_ms: int = 0,
        memory: dict[str, Any] | None = None,
    ) -> None:
        self.trucks, self.roads, self.due_by_ms = trucks, roads, due_by_ms
        self.memory = {} if memory is None else memory
        self.max_size = min(roads.rules.max_size or len(trucks), len(trucks))
        self.tangled = roads.tangled
        self.arrival = [truck.arrival_ms for truck in trucks]
        self.latest = [truck.latest_ms for truck in trucks]
        self.fleet = [truck.fleet for truck in trucks]
        self.kind: list[Hashable] = [truck.segment for truck in trucks]
        """Trucks of one kind earn the same reward with the same partners."""
        self.family = [""] * len(trucks) if self.tangled else [t.segment.towards for t in trucks]
        """Trucks of different families share no road. Within a family all do, unless `tangled`."""
        self._usd_for_seconds = [truck.price.usd_for_seconds for truck in trucks]
        self.tie = tie_weights(len(trucks))
        self._sections: dict[str, list[tuple[int, Section]]] = {}
        self._sharers: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self.trucks)

    @cached_property
    def waiting_is_convex(self) -> bool:
        """Whether, for every truck, each further second costs at least as much as the one before."""
        return all(truck.price.is_convex for truck in self.trucks)

    def is_due(self, truck: int) -> bool:
        """Whether this is the truck's last chance to get a platoon at this hub."""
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
            for users, _ in self.sections(self.family[truck]):
                if users >> truck & 1:
                    mask |= users
            self._sharers[truck] = mask
        return self._sharers[truck]

    def is_feasible(self, platoon: Platoon) -> bool:
        """Whether the platoon is small enough, and each two of its members are compatible."""
        last, latest = platoon[-1], self.latest
        if len(platoon) > self.max_size:
            return False
        for i in platoon:
            if self.arrival[last] > latest[i] or self.arrival[i] > latest[last]:
                return False
            if self.family[i] != self.family[last]:
                return False
        if not self.tangled:
            return True
        mask = mask_of(platoon)
        return all(self.sharers(i) & mask == mask for i in platoon)

    def feasible_platoons(self, among: Sequence[int] | None = None) -> Iterator[Platoon]:
        """Every feasible platoon of the batch, or of the trucks `among` it. Lone trucks are included."""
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

    def sections(self, family: str) -> list[tuple[int, Section]]:
        """The sections that two or more trucks of a family would drive, each with their mask."""
        sections = self._sections.get(family)
        if sections is None:
            trucks = [i for i, other in enumerate(self.family) if other == family]
            sections = self._sections[family] = self._rewarded_sections(trucks)
        return sections

    def _rewarded_sections(self, trucks: list[int]) -> list[tuple[int, Section]]:
        return self._shared_sections({i: self.trucks[i].segment for i in trucks}, weight=1.0)

    def _shared_sections(
        self, segment_of: dict[int, Segment], weight: float
    ) -> list[tuple[int, Section]]:
        trucks_on: dict[Segment, int] = {}
        for truck, segment in segment_of.items():
            trucks_on[segment] = trucks_on.get(segment, 0) | 1 << truck
        masks = list(trucks_on.values())
        sections = []
        for segments, section in self.roads.cut(tuple(trucks_on), weight):
            users = masks[0] if segments == 1 else sum(masks[k] for k in members(segments))
            if users.bit_count() > 1:
                sections.append((users, section))
        return sections

    def wait_usd(self, truck: int, last: int) -> float:
        """What it costs `truck` to wait for the arrival of `last`."""
        wait_ms = self.arrival[last] - self.arrival[truck]
        return self._usd_for_seconds[truck](wait_ms / 1000) if wait_ms else 0.0

    def truck_profits(self, platoon: Platoon) -> list[float]:
        """Each member's share of the reward on the next segment, less its waiting cost."""
        if len(platoon) == 1:
            return [0.0]
        last, mask = platoon[-1], mask_of(platoon)
        profits = [-self.wait_usd(i, last) for i in platoon]
        for users, section in self.sections(self.family[last]):
            together = users & mask
            size = together.bit_count()
            if size > 1:
                share = section.usd(size) / size
                if together == mask:
                    profits = [profit + share for profit in profits]
                else:
                    for k, i in enumerate(platoon):
                        if together >> i & 1:
                            profits[k] += share
        return profits

    def profit(self, platoon: Platoon) -> float:
        """What the platoon earns on the next segment, less its waiting costs: the paper's r_p."""
        last, size = platoon[-1], len(platoon)
        one_segment = self.family.count(self.family[last]) == self.kind.count(self.kind[last])
        if one_segment and size > 1 and self.has_real_prices:
            # The usual case. No truck of the family parts from the others, so no sections are needed.
            share = self.roads.whole(self.trucks[last].segment).usd(size) / size
            return sum([share - self.wait_usd(i, last) for i in platoon])
        return sum(self.truck_profits(platoon))

    def fleet_profits(self, platoons: Iterable[Platoon]) -> dict[str, float]:
        """What each fleet with a truck in `platoons` earns by them: the sum of the paper's r_p^f."""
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
