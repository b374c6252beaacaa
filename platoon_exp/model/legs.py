"""Routes cut into legs: for one truck as a tuple, and for all trucks as columns."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platoon_exp.model.drivers import Drivers, DriverStop
from platoon_exp.model.network import Road
from platoon_exp.model.segments import Pause, Segment
from platoon_exp.model.slowing import Slowing

Integers = NDArray[np.int64]


class Leg(NamedTuple):
    """One segment of one route, with the driver's break or rest at the hub before it."""

    segment: Segment
    offset_ms: int
    """From the trip's start until the truck is ready to set out on the segment, if it never waits."""
    rest_ms: int = 0
    """The length of the driver's break or rest, or 0 if there is none."""
    rest_kind: str = ""
    """`break` or `rest`."""
    is_standing: bool = False
    """Whether the truck stands at the leg's start anyway: at its origin, or for its break or rest."""
    is_midway: bool = False
    """Whether the leg is a stretch that starts neither at a hub nor at the origin."""
    spare_driving_ms: int | None = None
    """For a stretch under drivers' hours: how much longer the driver could drive before the next stop."""

    def most_lost_ms(self, budget_ms: int, used_ms: int) -> int:
        """How much time a truck can lose here by slowing, after it has waited or lost `used_ms`.

        Slowing is driving. So that it breaks no limit on the driver's hours, all that the truck has lost
        or waited must fit into the driving time that the driver has to spare.
        """
        if self.spare_driving_ms is not None:
            budget_ms = min(budget_ms, self.spare_driving_ms)
        return max(min(self.segment.most_lost_ms, budget_ms - used_ms), 0)


class RouteCutter:
    """Cuts routes into legs. Equal segments are one object, so they can be compared by identity."""

    def __init__(
        self,
        roads: Mapping[tuple[str, str], Road],
        speed_kmh: float,
        drivers: Drivers | None,
        slowing: Slowing | None,
    ) -> None:
        self._roads, self._speed_kmh = roads, speed_kmh
        self._drivers, self._slowing = drivers, slowing
        self._stretches_by_road: dict[tuple[str, str], list[Segment]] = {}
        self.segments: dict[tuple[tuple[str, ...], tuple[Pause, ...]], Segment] = {}

    def legs(
        self, route: tuple[str, ...], hubs: Collection[str], can_slow: bool = True
    ) -> tuple[Leg, ...]:
        """The route cut at its hubs, and for a truck that can slow at the start of every stretch too."""
        legs = self._between_hubs(route, hubs)
        if self._slowing and can_slow:
            legs = [part for leg in legs for part in self._in_stretches(leg, self._slowing)]
            if self._drivers:
                legs = _with_spare_driving(legs, self._drivers)
        return tuple(legs)

    def _between_hubs(self, route: tuple[str, ...], hubs: Collection[str]) -> list[Leg]:
        last = len(route) - 1
        cuts = [0, *(k for k in range(1, last) if route[k] in hubs), last]
        parts = [route[start : end + 1] for start, end in pairwise(cuts)]
        stops: Sequence[tuple[str, int, tuple[Pause, ...]]] = [("", 0, ())] * len(parts)
        if self._drivers:
            stops = list(self._drivers.stops([self._segment(part, ()).times_ms for part in parts]))
        legs, arrival_ms = list[Leg](), 0
        for nodes, (kind, rest_ms, pauses) in zip(parts, stops, strict=True):
            segment = self._segment(nodes, pauses)
            is_standing = not legs or rest_ms > 0
            legs.append(Leg(segment, arrival_ms + rest_ms, rest_ms, kind, is_standing))
            arrival_ms += rest_ms + segment.duration_ms
        return legs

    def _segment(self, nodes: tuple[str, ...], pauses: tuple[Pause, ...]) -> Segment:
        segment = self.segments.get((nodes, pauses))
        if segment is None:
            roads = [self._roads[pair] for pair in pairwise(nodes)]
            segment = self.segments[nodes, pauses] = Segment(roads, self._speed_kmh, pauses)
        return segment

    def _in_stretches(self, leg: Leg, slowing: Slowing) -> Iterator[Leg]:
        first, *others = self._stretches(leg.segment, slowing)
        yield leg._replace(segment=first)
        offset_ms = leg.offset_ms + first.duration_ms
        for segment in others:
            yield Leg(segment, offset_ms, is_midway=True)
            offset_ms += segment.duration_ms

    def _stretches(self, segment: Segment, slowing: Slowing) -> Iterator[Segment]:
        """A segment for each stretch. A break or rest on a road goes to the stretch in which it lies."""
        for number, road in enumerate(segment.roads):
            if (ends := (road.source, road.target)) not in self._stretches_by_road:
                self._stretches_by_road[ends] = [
                    Segment([stretch], self._speed_kmh)
                    for stretch in slowing.stretches(road, self._speed_kmh)
                ]
            after_ms = 0
            for part in self._stretches_by_road[ends]:
                pauses = tuple(
                    pause._replace(road=0, after_ms=pause.after_ms - after_ms)
                    for pause in segment.pauses
                    if pause.road == number and 0 <= pause.after_ms - after_ms < part.duration_ms
                )
                yield Segment(part.roads, self._speed_kmh, pauses) if pauses else part
                after_ms += part.duration_ms


def _with_spare_driving(legs: list[Leg], drivers: Drivers) -> list[Leg]:
    """The legs, each with how far its spell of driving falls short of the limits."""
    starts_ms, stops, driven_ms = [], [], 0
    for leg in legs:
        starts_ms.append(driven_ms)
        if leg.rest_ms:
            stops.append(DriverStop(driven_ms, leg.rest_kind))
        stops += [DriverStop(driven_ms + p.after_ms, p.kind) for p in leg.segment.pauses]
        driven_ms += leg.segment.times_ms[0]
    spares_ms = drivers.spare_driving_ms(stops, driven_ms, starts_ms)
    return [leg._replace(spare_driving_ms=ms) for leg, ms in zip(legs, spares_ms, strict=True)]


@dataclass(frozen=True)
class LegTable:
    """Every leg of every truck, one row each: by truck, and then in the order of its route."""

    first_row: Integers
    """For each truck the row of its first leg, and at the end the number of rows."""
    truck: NDArray[Any]
    segment: NDArray[Any]
    """An index into `segments`. It and `truck` have 32 bits, to save memory."""
    rest_ms: Integers
    is_standing: NDArray[np.bool_]
    is_midway: NDArray[np.bool_]
    segments: list[Segment]

    @classmethod
    def of(
        cls, legs_by_truck: Sequence[tuple[Leg, ...]], first: Sequence[Segment] = ()
    ) -> "LegTable":
        """The table of these legs. Its `segments` start with those in `first`."""
        # Trucks with the same route share one tuple of legs, so each route is tabulated once.
        routes = {id(legs): legs for legs in legs_by_truck}
        numbers = {segment: number for number, segment in enumerate(first)}
        route_starts, distinct = {}, list[Leg]()
        for key, legs in routes.items():
            route_starts[key] = len(distinct)
            distinct += legs
        segment = [numbers.setdefault(leg.segment, len(numbers)) for leg in distinct]
        starts = np.array([route_starts[id(legs)] for legs in legs_by_truck])
        counts = np.array([len(legs) for legs in legs_by_truck])
        rows = ranges(starts, starts + counts)
        return cls(
            first_row=offsets(counts),
            truck=np.repeat(np.arange(len(counts), dtype=np.int32), counts),
            segment=np.array(segment, np.int32)[rows],
            rest_ms=np.array([leg.rest_ms for leg in distinct])[rows],
            is_standing=np.array([leg.is_standing for leg in distinct])[rows],
            is_midway=np.array([leg.is_midway for leg in distinct])[rows],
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
