"""The roads out of a hub, cut into sections that the same trucks drive together.

The solvers ask for the same rewards again and again, so these classes cache the model's answers.
"""

from collections.abc import Sequence

from platoon_exp.model.network import Road
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.segments import Entry, Segment, shared_roads

_MOST_CACHED_CUTS = 2_000


class Section:
    """Roads that the same trucks drive together. Their reward counts `weight` times."""

    def __init__(self, roads: Sequence[Road], rules: PlatoonRules, weight: float) -> None:
        self.roads, self._rules, self._weight = roads, rules, weight
        self._is_always_even = rules.even_from == 1
        self.pair_usd = weight * rules.reward_usd(roads, 2)
        """What two trucks earn here in all."""
        self._usd_by_size = [0.0, 0.0, self.pair_usd]
        self._even_up_to = 2 if self.pair_usd >= 0 else 1

    def usd(self, size: int) -> float:
        """What `size` trucks earn here in all."""
        if self._is_always_even:
            return self.pair_usd * (size - 1) if size else 0.0
        while (n := len(self._usd_by_size)) <= size:
            usd = self._weight * self._rules.reward_usd(self.roads, n)
            self._usd_by_size.append(usd)
            is_even = abs(usd - self.pair_usd * (n - 1)) <= 1e-12 * self.pair_usd * n
            if is_even and self._even_up_to == n - 1:
                self._even_up_to = n
        return self._usd_by_size[size]

    def is_even(self, size: int) -> bool:
        """Whether each follower adds `pair_usd`, and that is no loss, in platoons of up to `size`."""
        if self._is_always_even:
            return True
        self.usd(size)
        return size <= self._even_up_to


class HubRoads:
    """What one hub has learnt of the segments on which trucks leave it."""

    def __init__(self, rules: PlatoonRules) -> None:
        self.rules = rules
        self.tangled = False
        """Whether two segments start on different roads and yet share a later one.

        That takes routes from a file. On shortest routes, trucks that share any road share the first."""
        self._known: set[Segment] = set()
        self._first_road_before: dict[Entry, str] = {}
        self._whole: dict[Segment, Section] = {}
        self._sections: dict[tuple[tuple[int, ...], float], Section] = {}
        self._cuts: dict[tuple[tuple[Segment, ...], float], list[tuple[int, Section]]] = {}

    def learn(self, segment: Segment) -> None:
        """Take note of a segment that starts here, and update `tangled`."""
        if segment not in self._known:
            self._known.add(segment)
            for entry in segment.entries:
                if self._first_road_before.setdefault(entry, segment.towards) != segment.towards:
                    self.tangled = True

    def whole(self, segment: Segment) -> Section:
        """All the roads of a segment that can be shared."""
        if segment not in self._whole:
            self._whole[segment] = Section(tuple(segment.entries.values()), self.rules, 1.0)
        return self._whole[segment]

    def cut(self, segments: tuple[Segment, ...], weight: float = 1.0) -> list[tuple[int, Section]]:
        """Cut `segments` where they part or meet. Each section comes with a bit mask of its users."""
        sections = self._cuts.get((segments, weight))
        if sections is None:
            if len(self._cuts) >= _MOST_CACHED_CUTS:
                self._cuts.clear()
            pieces = shared_roads([segment.entries for segment in segments])
            sections = [(users, self._section(roads, weight)) for users, roads in pieces]
            self._cuts[segments, weight] = sections
        return sections

    def _section(self, roads: tuple[Road, ...], weight: float) -> Section:
        key = tuple(map(id, roads)), weight  # A network has one object for each road.
        if key not in self._sections:
            self._sections[key] = Section(roads, self.rules, weight)
        return self._sections[key]
