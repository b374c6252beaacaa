"""Routes cut into legs at the hubs: for one truck as a tuple, and for all trucks as columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platoon_exp.model.drivers import Drivers
from platoon_exp.model.network import Road
from platoon_exp.model.segments import Pause, Segment

Integers = NDArray[np.int64]


class Leg(NamedTuple):
    """One segment of one route, with the driver's stop at the hub before it."""

    segment: Segment
    offset_ms: int
    """From the trip's start until the truck is ready to set out on the segment, if it never waits."""
    rest_ms: int = 0
    """The length of the driver's stop, or 0 if there is none."""
    rest_kind: str = ""
    """`break` or `rest`."""


class RouteCutter:
    """Cuts routes into legs. Equal segments are one object, so they can be compared by identity."""

    def __init__(
        self, roads: Mapping[tuple[str, str], Road], speed_kmh: float, drivers: Drivers | None
    ) -> None:
        self._roads, self._speed_kmh, self._drivers = roads, speed_kmh, drivers
        self.segments: dict[tuple[tuple[str, ...], tuple[Pause, ...]], Segment] = {}

    def legs(self, route: tuple[str, ...], hubs: Collection[str]) -> tuple[Leg, ...]:
        last = len(route) - 1
        cuts = [0, *(k for k in range(1, last) if route[k] in hubs), last]
        parts = [route[start : end + 1] for start, end in pairwise(cuts)]
        stops: Sequence[tuple[str, int, tuple[Pause, ...]]] = [("", 0, ())] * len(parts)
        if self._drivers:
            stops = list(self._drivers.stops([self._segment(part, ()).times_ms for part in parts]))
        legs, arrival_ms = [], 0
        for nodes, (kind, rest_ms, pauses) in zip(parts, stops, strict=True):
            segment = self._segment(nodes, pauses)
            legs.append(Leg(segment, arrival_ms + rest_ms, rest_ms, kind))
            arrival_ms += rest_ms + segment.duration_ms
        return tuple(legs)

    def _segment(self, nodes: tuple[str, ...], pauses: tuple[Pause, ...]) -> Segment:
        segment = self.segments.get((nodes, pauses))
        if segment is None:
            roads = [self._roads[pair] for pair in pairwise(nodes)]
            segment = self.segments[nodes, pauses] = Segment(roads, self._speed_kmh, pauses)
        return segment


@dataclass(frozen=True)
class LegTable:
    """Every leg of every truck, one row each: by truck, and then in the order of its route."""

    first_row: Integers
    """For each truck the row of its first leg, and at the end the number of rows."""
    truck: Integers
    segment: Integers
    """An index into `segments`."""
    rest_ms: Integers
    segments: list[Segment]

    @classmethod
    def of(cls, legs_by_truck: Sequence[tuple[Leg, ...]]) -> "LegTable":
        # Trucks with the same route share one tuple of legs, so each route is tabulated once.
        routes = {id(legs): legs for legs in legs_by_truck}
        numbers: dict[Segment, int] = {}
        route_starts, segment, rest_ms = {}, list[int](), list[int]()
        for key, legs in routes.items():
            route_starts[key] = len(segment)
            segment += [numbers.setdefault(leg.segment, len(numbers)) for leg in legs]
            rest_ms += [leg.rest_ms for leg in legs]
        starts = np.array([route_starts[id(legs)] for legs in legs_by_truck])
        counts = np.array([len(legs) for legs in legs_by_truck])
        rows = ranges(starts, starts + counts)
        return cls(
            first_row=offsets(counts),
            truck=np.repeat(np.arange(len(counts)), counts),
            segment=np.array(segment)[rows],
            rest_ms=np.array(rest_ms)[rows],
            segments=list(numbers),
        )

    def __len__(self) -> int:
        return len(self.truck)


def offsets(counts: Integers) -> Integers:
    """Where each of some runs of these lengths starts, and where the last ends: [2, 3] gives [0, 2, 5]."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def ranges(starts: Integers, ends: Integers) -> Integers:
    """The numbers from each start up to its end, joined: [0, 7] and [2, 10] give [0, 1, 7, 8, 9]."""
    lengths = ends - starts
    return np.repeat(ends - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
