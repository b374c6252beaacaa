"""The segments into which hubs cut a route, and the rule for when two trucks share a road."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, groupby
from typing import NamedTuple, TypeVar

from platoon_exp.model.network import Road
from platoon_exp.model.slowing import Stretch

AnyRoad = TypeVar("AnyRoad")
Time = TypeVar("Time", int, float)
Entry = tuple[tuple[str, str], int]
"""A road's two ends, and how long after a departure it is entered, in milliseconds."""


def road_entries(roads: Iterable[AnyRoad], times: Iterable[Time]) -> list[tuple[AnyRoad, Time]]:
    """Each road with the time at which it is entered, if the roads take these `times` to drive.

    Trucks that leave a hub as one platoon share a road exactly if they enter it at the same time. So
    they part where their routes do, and meet again only if their detours take equally long.
    """
    return list(zip(roads, accumulate(times, initial=0), strict=False))


def shared_roads(ways: Sequence[Mapping[Entry, Road]]) -> list[tuple[int, tuple[Road, ...]]]:
    """Cut the ways out of one hub where they part or meet.

    Each piece comes with a bit mask of the ways that use it. For the ways H-J-A and H-J-B, the result
    is (0b11, H-J), (0b01, J-A) and (0b10, J-B).
    """
    users: dict[Entry, int] = dict.fromkeys(ways[0], 1)
    for number, way in enumerate(ways[1:], 1):
        bit = 1 << number
        for entry in way:
            users[entry] = users.get(entry, 0) | bit
    pieces = []
    for number, way in enumerate(ways):
        roads, start = tuple(way.values()), 0
        for mask, run in groupby(map(users.__getitem__, way)):
            end = start + len(list(run))
            is_first_user = mask & -mask == 1 << number
            if is_first_user:
                pieces.append((mask, roads[start:end]))
            start = end
    return pieces


class Pause(NamedTuple):
    """A driver's break or rest between two hubs."""

    road: int
    """The index of the road in its segment."""
    after_ms: int
    """How much of that road's usual driving time has passed when the driver stops."""
    ms: int
    kind: str


class Segment:
    """The roads from one hub, or an origin, to the next hub or the destination.

    For a strategy that slows, each stretch of a road is a segment of its own.

    Attributes
    ----------
    source, target : str
        The nodes at its ends.
    length_km : float
    roads : tuple of Road
    shared_roads : tuple of Road
        The roads that can be driven in a platoon: all before the first on which the driver stops.
    most_lost_ms : int
        The most time that a truck can lose on it by slowing. That is 0 unless it is a stretch.
    """

    def __init__(
        self, roads: Sequence[Road], speed_kmh: float, pauses: tuple[Pause, ...] = ()
    ) -> None:
        self.roads, self.pauses = tuple(roads), pauses
        self.shared_roads = self.roads[: pauses[0].road] if pauses else self.roads
        self.allows_platoons = any(road.platooning for road in self.shared_roads)
        self.source, self.target = roads[0].source, roads[-1].target
        self.towards = roads[0].target
        """The end of its first road, which tells that road from the others out of `source`."""
        self.times_ms = tuple(road.drive_ms(speed_kmh) for road in roads)
        """Each road's usual driving time."""
        self.duration_ms = sum(self.times_ms) + sum(pause.ms for pause in pauses)
        self.length_km = sum(road.length_km for road in roads)
        self.stretch = roads[0] if isinstance(roads[0], Stretch) else None
        self.most_lost_ms = self.stretch.most_lost_ms if self.stretch and not pauses else 0

    @cached_property
    def entries(self) -> dict[Entry, Road]:
        """The roads that it can share, by when they are entered at the usual driving times."""
        return self.entries_at(self.times_ms)

    def entries_at(self, times_ms: Sequence[int]) -> dict[Entry, Road]:
        """The roads that it can share, by when they are entered if the roads take these times."""
        ends = [(road.source, road.target) for road in self.shared_roads]
        return dict(zip(road_entries(ends, times_ms), self.shared_roads, strict=True))
