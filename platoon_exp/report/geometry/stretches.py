"""A trip under slowing, in which a truck's company and pace may change at the start of any stretch."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.text import split_route
from platoon_exp.report.geometry.passages import (
    Departure,
    Passage,
    RoadPart,
    Row,
    departures_by_place,
    drive,
)


class TripRows(NamedTuple):
    """One trip's rows in the run's tables. Each row of `members` has its platoon's `size` too."""

    truck: Row
    visits: list[Row]
    stops: list[Row]
    slowings: list[Row]
    members: list[Row]


class Stretches:
    """The roads as the run cut them. A place on a route is the number of stretches before it."""

    def __init__(self, roads: Mapping[Pair, Road], speed_kmh: float, slowing: Slowing) -> None:
        self._roads = {e: RoadPart(road, road.drive_ms(speed_kmh)) for e, road in roads.items()}
        self._counts = {e: len(slowing.stretches(road, speed_kmh)) for e, road in roads.items()}

    def passages(self, trip: TripRows, only: Collection[Pair] | None) -> Iterator[Passage]:
        """The trip's passages in order, on all roads or `only` on some."""
        route = split_route(trip.truck.route)
        roads = list(pairwise(route))
        node_places = list(accumulate((self._counts[ends] for ends in roads), initial=0))
        members = {row.stretch: row for row in trip.members}
        slowed = {row.stretch for row in trip.slowings}
        for (place, departure), (end, later) in pairwise(_known_times(trip, route, node_places)):
            numbers = range(
                bisect_right(node_places, place) - 1, bisect_right(node_places, end - 1)
            )
            if only is not None and not any(roads[k] in only for k in numbers):
                continue
            parts = [
                self._part(roads[k], place - node_places[k], end - node_places[k]) for k in numbers
            ]
            for passage in drive(parts, departure, later.arrival_s, trip.stops):
                passage.is_slowing = place in slowed
                if member := members.get(place):
                    passage.platoon, passage.size = member.platoon, member.size
                if only is None or passage.road in only:
                    yield passage

    def _part(self, ends: Pair, first: int, end: int) -> RoadPart:
        """What the road has of the stretches from `first` up to `end`, counted from its start."""
        (road, usual_ms, _, _), count = self._roads[ends], self._counts[ends]
        return RoadPart(road, usual_ms, max(first, 0) / count, min(end, count) / count)


def _known_times(
    trip: TripRows, route: tuple[str, ...], node_places: list[int]
) -> list[tuple[int, Departure]]:
    """Each place for which the tables give the truck's times, in the order of the route."""
    passing_s = {node_places[-1]: trip.truck.end_s}
    for row in trip.slowings:
        passing_s |= {row.stretch: row.start_s, row.stretch + 1: row.end_s}
    for row in trip.members:
        passing_s |= {row.stretch: row.start_s, row.stretch + row.n_stretches: row.end_s}
    times = {place: Departure(time_s, time_s, time_s) for place, time_s in passing_s.items()}
    for node, (departure, _) in departures_by_place(trip.truck.start_s, route, trip.visits).items():
        times[node_places[node]] = departure
    return sorted(times.items())
