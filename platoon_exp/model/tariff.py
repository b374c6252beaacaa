"""One hub's prices: which segments share which roads, and what a platoon earns there."""

from collections.abc import Callable, Sequence
from itertools import groupby

from platoon_exp.model.network import Road
from platoon_exp.model.prices import (
    ProportionalReward,
    Reward,
    WaitingCost,
    finite,
    is_known_convex,
)
from platoon_exp.model.segments import Segment

_MAX_CACHED = 2_000


class Stretch:
    """Roads that the same trucks drive together, with the reward for each number of trucks."""

    def __init__(self, roads: Sequence[Road], reward: Reward, weight: float) -> None:
        self.roads, self._reward, self._weight = roads, reward, weight
        self._usd = [0.0, 0.0]
        self._proportional = type(reward) is ProportionalReward
        self.pair_usd = self._price(2)
        self._even_up_to = 2 if self.pair_usd >= 0 else 1
        self._usd.append(self.pair_usd)

    def _price(self, size: int) -> float:
        reward = self._reward
        return self._weight * sum(finite(reward.usd(road, size), reward) for road in self.roads)

    def usd(self, size: int) -> float:
        """What `size` trucks earn here in all."""
        if self._proportional:
            return self.pair_usd * (size - 1) if size else 0.0
        while len(self._usd) <= size:
            n = len(self._usd)
            self._usd.append(self._price(n))
            even = abs(self._usd[n] - self.pair_usd * (n - 1)) <= 1e-12 * self.pair_usd * n
            if even and self._even_up_to == n - 1:
                self._even_up_to = n
        return self._usd[size]

    def is_even(self, size: int) -> bool:
        """Whether each follower adds `pair_usd` >= 0, in platoons of up to `size`."""
        if self._proportional:
            return True
        self.usd(size)
        return size <= self._even_up_to


class Tariff:
    """Prices platoons at one hub, and remembers what it has worked out."""

    def __init__(self, reward: Reward, waiting: WaitingCost) -> None:
        self.reward, self.waiting = reward, waiting
        self.waiting_is_convex = is_known_convex(waiting)
        self.wait_usd = self.cost_of(waiting)
        self.tangled = False
        """Whether two segments were seen that start on different roads and share a later one."""
        self._first_road: dict[Segment, str] = {}
        self._reached_by: dict[object, str] = {}
        self._stretches: dict[tuple[Segment, int, int, float], Stretch] = {}
        self._shared: dict[tuple[tuple[Segment, ...], float], list[tuple[int, Stretch]]] = {}

    def cost_of(self, waiting: WaitingCost) -> Callable[[float], float]:
        """The function of this hub's waiting cost, or of the same at another price."""
        return waiting.usd if self.waiting_is_convex else lambda s: finite(waiting.usd(s), waiting)

    def first_road(self, segment: Segment) -> str:
        """Names the road on which `segment` leaves the hub, and updates `tangled`."""
        first = self._first_road.get(segment)
        if first is None:
            first = self._first_road[segment] = segment.towards
            for entry in segment.entries:
                if self._reached_by.setdefault(entry, first) != first:
                    self.tangled = True
        return first

    def first_roads(self, segments: Sequence[Segment]) -> list[str]:
        try:
            return list(map(self._first_road.__getitem__, segments))
        except KeyError:
            return list(map(self.first_road, segments))

    def stretch(self, segment: Segment, start: int, end: int, weight: float = 1.0) -> Stretch:
        """The roads `start` to `end` of `segment`, their reward multiplied by `weight`."""
        key = (segment, start, end, weight)
        found = self._stretches.get(key)
        if found is None:
            found = self._stretches[key] = Stretch(segment.roads[start:end], self.reward, weight)
        return found

    def shared(
        self, segments: tuple[Segment, ...], weight: float = 1.0
    ) -> list[tuple[int, Stretch]]:
        """Cut `segments` where they part or meet. Each stretch comes with a bit mask of its users."""
        found = self._shared.get((segments, weight))
        if found is not None:
            return found
        users: dict[object, int] = {}
        for k, segment in enumerate(segments):
            for entry in segment.entries:
                users[entry] = users.get(entry, 0) | 1 << k
        found = []
        for k, segment in enumerate(segments):
            start = 0
            for mask, run in groupby(users[entry] for entry in segment.entries):
                end = start + len(list(run))
                if mask & -mask == 1 << k:
                    found.append((mask, self.stretch(segment, start, end, weight)))
                start = end
        if len(self._shared) >= _MAX_CACHED:
            self._shared.clear()
        self._shared[segments, weight] = found
        return found
