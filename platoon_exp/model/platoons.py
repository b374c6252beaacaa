"""Which trucks may form a platoon, and what a group of trucks gains on a road."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from platoon_exp.model.network import Road
from platoon_exp.model.prices import Reward, finite, guarantee
from platoon_exp.model.slowing import Stretch
from platoon_exp.model.trip import Stop


class Gain(NamedTuple):
    """What a whole group gains. Its members share each figure equally."""

    reward_usd: float
    follower_km: float
    fuel_saved_km: float


class PlatoonRules:
    """The rules for platoons in one scenario. Every strategy, solver and table asks these."""

    def __init__(self, reward: Reward, max_size: int | None) -> None:
        self.reward, self.max_size = reward, max_size
        self._gains: dict[tuple[str, str, int], Gain] = {}
        self.even_from: int | None = guarantee(reward, "guaranteed_even_from")
        """If known: every truck that joins a group of this size or more adds the same reward.

        The fast solvers rely on this. A factor for each road in `gain` keeps it true. After a change that
        depends on the size in any other way, set `even_from` to None."""

    def gain(self, road: Road, size: int) -> Gain:
        """What `size` trucks gain in all by driving `road` together."""
        if size < 2 or not road.platooning:
            return Gain(0.0, 0.0, 0.0)
        if isinstance(road, Stretch):
            return Gain(*(figure / road.count for figure in self.cached_gain(road.road, size)))
        return Gain(
            reward_usd=finite(self.reward.usd(road, size), self.reward),
            follower_km=road.length_km * (size - 1),
            fuel_saved_km=finite(self.reward.fuel_saved_km(road, size), self.reward),
        )

    def cached_gain(self, road: Road, size: int) -> Gain:
        """The same as `gain`, worked out once for each road and size."""
        gain = self._gains.get((road.source, road.target, size))
        if gain is None:
            gain = self._gains[road.source, road.target, size] = self.gain(road, size)
        return gain

    def reward_usd(self, roads: Iterable[Road], size: int) -> float:
        """What `size` trucks earn in all by driving these roads together."""
        return sum([self.cached_gain(road, size).reward_usd for road in roads], 0.0)

    def fault(self, stops: Sequence[Stop]) -> str | None:
        """Why trucks cannot leave these stops together at any time, or None if they can."""
        if len({stop.truck for stop in stops}) < len(stops):
            return "one of them is named twice"
        if self.max_size is not None and len(stops) > self.max_size:
            return f"coordination.max_platoon_size is {self.max_size}"
        if len({(stop.hub, stop.segment.towards) for stop in stops}) == 1:
            return None
        if len(hubs := sorted({stop.hub for stop in stops})) > 1:
            return f"they are at different hubs, {hubs[0]!r} and {hubs[1]!r}"
        segments = {stop.segment for stop in stops}
        if any(a.entries.keys().isdisjoint(b.entries) for a, b in combinations(segments, 2)):
            return f"two of them share no road from {hubs[0]!r}"
        return None
