"""An exact plan in milliseconds, and the moves that improve it."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from platoon_exp.planning.stops import Stop, Stops

_TIME = attrgetter("time_ms")


@dataclass(slots=True, eq=False)
class Group:
    """Trucks that leave a hub together, or one that leaves alone."""

    time_ms: int
    lane: tuple[str, str]
    stops: list[Stop] = field(default_factory=list)
    drivers: Counter[int] = field(default_factory=Counter)
    """How many of them drive each stretch."""


Trip = list[Group]


class Timetable:
    """Puts every stop in a group. While it is being improved, a group may leave later than it must."""

    def __init__(self, stops: Stops, platoons: Iterable[Sequence[Stop]]) -> None:
        """`platoons` must be feasible together. Each leaves as soon as its members are there."""
        self._stops = stops
        self.group_of: dict[Stop, Group] = {}
        self._lanes: dict[tuple[str, str], list[Group]] = defaultdict(list)
        waited = _least_waits(stops, platoons := list(platoons))
        together = {stop for platoon in platoons for stop in platoon}
        for platoon in (*platoons, *([stop] for stop in stops.all if stop not in together)):
            group = Group(platoon[0].earliest_ms + waited[platoon[0]], platoon[0].lane)
            for stop in platoon:
                self._join(stop, group)

    def platoons(self) -> list[list[Stop]]:
        """The groups of two or more, in order of time."""
        groups = (group for lane in self._lanes.values() for group in lane if len(group.stops) > 1)
        return [list(group.stops) for group in sorted(groups, key=_TIME)]

    def tightened(self) -> "Timetable":
        """The same platoons, without any needless wait."""
        return Timetable(self._stops, self.platoons())

    def profit(self) -> float:
        stretches = self._stops.stretches
        groups = (group for lane in self._lanes.values() for group in lane)
        reward = sum(stretches[k].usd(n) for group in groups for k, n in group.drivers.items())
        return reward - sum(
            self._waiting(trip, [self.group_of[s] for s in trip]) for trip in self._stops.of_truck
        )

    def _join(self, stop: Stop, group: Group) -> None:
        if not group.stops:
            insort(self._lanes[group.lane], group, key=_TIME)
        group.stops.append(stop)
        for k in stop.stretches:
            group.drivers[k] += 1
        self.group_of[stop] = group

    def _gain(self, stop: Stop, group: Group) -> float:
        """What the stop would add to the reward of a group that it is not in."""
        usd, stretches, drivers = 0.0, self._stops.stretches, group.drivers
        for k in stop.stretches:
            if n := drivers.get(k):
                usd += stretches[k].usd(n + 1) - stretches[k].usd(n)
        return usd

    def _waiting(self, trip: list[Stop], groups: Trip) -> float:
        usd, before = 0.0, 0
        for stop, group in zip(trip, groups, strict=True):
            usd += self._stops.wait_usd(group.time_ms - stop.earliest_ms - before)
            before = group.time_ms - stop.earliest_ms
        return usd

    def remove(self, truck: int) -> tuple[Trip, float]:
        """Take a truck out. Returns its groups, and the profit that it added."""
        trip = self._stops.of_truck[truck]
        groups, usd = [self.group_of[stop] for stop in trip], 0.0
        for stop, group in zip(trip, groups, strict=True):
            group.stops.remove(stop)
            for k in stop.stretches:
                group.drivers[k] -= 1
            usd += self._gain(stop, group)
            if not group.stops:
                lane = self._lanes[group.lane]
                del lane[lane.index(group, bisect_left(lane, group.time_ms, key=_TIME))]
        return groups, usd - self._waiting(trip, groups)

    def place(self, truck: int, groups: Trip) -> None:
        for stop, group in zip(self._stops.of_truck[truck], groups, strict=True):
            self._join(stop, group)

    def best_trip(self, truck: int) -> tuple[Trip, float]:
        """For a truck that has been taken out: the best groups to join, and the profit that adds."""
        stops = self._stops
        trip = stops.of_truck[truck]
        # For each total wait so far: the most that it can earn, and the groups, None where alone.
        ways: dict[int, tuple[float, tuple[Group | None, ...]]] = {0: (0.0, ())}
        for stop in trip:
            lane, earliest = self._lanes[stop.lane], stop.earliest_ms
            onward = {wait: (usd, (*groups, None)) for wait, (usd, groups) in ways.items()}
            first = bisect_left(lane, earliest, key=_TIME)
            for group in lane[first : bisect_right(lane, earliest + stop.budget_ms, key=_TIME)]:
                if len(group.stops) >= stops.max_size or any(
                    s.lane != stop.lane for s in group.stops
                ):
                    continue
                wait, gain = group.time_ms - earliest, self._gain(stop, group)
                for before, (usd, groups) in ways.items():
                    if before <= wait:
                        usd += gain - stops.wait_usd(wait - before)
                        if wait not in onward or usd > onward[wait][0]:
                            onward[wait] = (usd, (*groups, group))
            ways, best = {}, -1e18
            for wait in sorted(onward):  # Waiting longer must pay for itself.
                if onward[wait][0] > best:
                    ways[wait], best = onward[wait], onward[wait][0]
        usd, chosen = ways[max(ways)]
        filled, wait = [], 0
        for stop, joined in zip(trip, chosen, strict=True):
            filled.append(joined or Group(stop.earliest_ms + wait, stop.lane))
            wait = filled[-1].time_ms - stop.earliest_ms
        return filled, usd

    def neighbours(self, group: Group) -> list[Group]:
        """The group, and the next one on its road."""
        lane = self._lanes[group.lane]
        place = lane.index(group, bisect_left(lane, group.time_ms, key=_TIME))
        return lane[place : place + 2]


def _least_waits(stops: Stops, platoons: list[Sequence[Stop]]) -> dict[Stop, int]:
    """Each truck's total wait at each stop, if every platoon leaves with its last member."""
    waited = dict.fromkeys(stops.all, 0)
    settled = False
    while not settled:  # Platoons in order of time settle in one round.
        settled = True
        for platoon in platoons:
            time_ms = max(stop.earliest_ms + waited[stop] for stop in platoon)
            for stop in platoon:
                if (wait := time_ms - stop.earliest_ms) > waited[stop]:
                    settled = False
                    for later in stops.of_truck[stop.truck]:
                        if later.leg >= stop.leg and waited[later] < wait:
                            waited[later] = wait
    return waited
