"""One truck's drive between two times that a run's tables give, road by road."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair

Row = Any
"""A row of a run's table, as `itertuples` gives it."""


@dataclass(slots=True)
class Passage:
    """One truck on one road. Under slowing, on a part of it in which its company and pace stay the same."""

    road: Pair
    km: float
    """The length of the whole road."""
    arrival_s: float
    """When the truck reached the start of the passage."""
    ready_s: float
    """When it could have driven on, after any break there. From then until `enter_s` it waits."""
    points: list[tuple[float, float]]
    """Each is a time and the fraction of the road driven by then. A driver's stop adds two."""
    usual_s: float
    """The whole road's usual driving time."""
    platoon: Hashable | None = None
    """Equal for trucks that drive together, for as long as the same ones do. None if it is alone."""
    size: int = 1
    """How many trucks drive together."""
    is_slowing: bool = False

    @property
    def enter_s(self) -> float:
        return self.points[0][0]

    @property
    def leave_s(self) -> float:
        return self.points[-1][0]

    @property
    def ends_road(self) -> bool:
        return self.points[-1][1] == 1


class Departure(NamedTuple):
    """A truck leaves a place. Where it does not stand, the three times are equal."""

    arrival_s: float
    ready_s: float
    departure_s: float


class RoadPart(NamedTuple):
    """A road between two fractions of its length. `usual_ms` is for the whole road."""

    road: Road
    usual_ms: int
    first: float = 0.0
    last: float = 1.0


def drive(
    parts: Sequence[RoadPart], departure: Departure, end_s: float, stops: Iterable[Row]
) -> Iterator[Passage]:
    """A lone truck's passage for each part. `stops` has its driver's stops on the roads of the whole trip.

    The driving time is divided among the parts in proportion to their usual times. That is exact
    unless travel is random.
    """
    arrival_s, ready_s, now_s = departure
    ahead = [stop for stop in stops if now_s <= stop.start_s < end_s]
    driving_s = end_s - now_s - sum(stop.end_s - stop.start_s for stop in ahead)
    s_per_usual_ms = driving_s / (sum(p.usual_ms * (p.last - p.first) for p in parts) or 1)
    for road, usual_ms, first, last in parts:
        ends, points = (road.source, road.target), [(now_s, first)]
        now_s += usual_ms * (last - first) * s_per_usual_ms
        while ahead and (ahead[0].node, ahead[0].towards) == ends:
            stop, *ahead = ahead
            fraction = stop.km / (road.length_km or 1)
            points += [(stop.start_s, fraction), (stop.end_s, fraction)]
            now_s += stop.end_s - stop.start_s
        now_s = max(now_s, points[-1][0])
        points.append((now_s, last))
        yield Passage(ends, road.length_km, arrival_s, ready_s, points, usual_ms / 1000)
        arrival_s = ready_s = now_s


def departures_by_place(
    start_s: float, route: tuple[str, ...], visits: list[Row]
) -> dict[int, tuple[Departure, int | None]]:
    """The departure and its platoon at the origin and each visited hub, by the node's index in the route."""
    departures: dict[int, tuple[Departure, int | None]] = {
        0: (Departure(start_s, start_s, start_s), None)
    }
    place = 0
    for visit in visits:
        # If the truck could wait at its origin, its first visit is its start.
        if not (visit is visits[0] and visit.hub == route[0] and visit.arrival_s == start_s):
            place = route.index(visit.hub, place + 1)
        departure = Departure(visit.arrival_s, visit.ready_s, visit.departure_s)
        departures[place] = departure, visit.platoon if visit.platoon >= 0 else None
    return departures
