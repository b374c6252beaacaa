"""The segments into which hubs cut a route."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from platoon_exp.model.network import Road


class Pause(NamedTuple):
    """A driver's break or rest on the road with this place in a segment, after so much of its usual time."""

    road: int
    after_ms: int
    ms: int
    kind: str


class Segment:
    """The roads from one hub, or an origin, to the next hub or the destination."""

    def __init__(
        self, roads: Sequence[Road], speed_kmh: float, pauses: tuple[Pause, ...] = ()
    ) -> None:
        self.roads, self.pauses = tuple(roads), pauses
        self.shared_roads = self.roads[: pauses[0].road] if pauses else self.roads
        """Those that it can drive in a platoon: all before the first on which the driver stops."""
        self.times_ms = tuple(road.drive_ms(speed_kmh) for road in roads)
        self.source = roads[0].source
        self.towards, self.target = roads[0].target, roads[-1].target
        self.duration_ms = sum(self.times_ms) + sum(pause.ms for pause in pauses)
        self.length_km = sum(road.length_km for road in roads)

    @cached_property
    def entries(self) -> tuple[tuple[str, str, int], ...]:
        """Each road with the time at which it is entered, counted from the departure.

        Two trucks that leave together share a road exactly if they have an entry in common.
        """
        offsets = accumulate(self.times_ms, initial=0)
        return tuple(
            (r.source, r.target, at) for r, at in zip(self.shared_roads, offsets, strict=False)
        )
