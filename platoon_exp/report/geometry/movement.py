"""Where each truck is when, road by road, for the time-distance diagram and the replay.

A run's tables give the times at hubs and at drivers' stops. Those in between are interpolated.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import pandas as pd

from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair
from platoon_exp.model.segments import road_entries
from platoon_exp.model.text import split_route
from platoon_exp.results.saved import SavedRun

TRIP_COLUMNS = ("truck", "route", "start_s", "end_s")
"""The columns of the table of trucks that `passages_of` reads."""

_Row = Any
"""A row of a run's table, as `itertuples` gives it."""


@dataclass(slots=True)
class Passage:
    """One truck on one road."""

    road: Pair
    km: float
    arrival_s: float
    """When the truck reached the start of the road."""
    ready_s: float
    """When it could have driven on, after any break there. From then until `enter_s` it waits."""
    points: list[tuple[float, float]]
    """Each is a time and the fraction of the road driven by then. A driver's stop adds two."""
    platoon: Hashable | None
    """Equal for the trucks that drive this road together. None if the truck is in no platoon."""
    size: int = 1
    """How many trucks drive this road together."""

    @property
    def enter_s(self) -> float:
        return self.points[0][0]

    @property
    def leave_s(self) -> float:
        return self.points[-1][0]


class _Departure(NamedTuple):
    """A truck leaves its origin or a hub."""

    place: int
    """The node's index in the route."""
    arrival_s: float
    ready_s: float
    departure_s: float
    platoon: int | None


class _Stretch(NamedTuple):
    """The roads from one departure to the next hub or the destination."""

    roads: list[Road]
    entries: Sequence[Hashable]
    """One for each road. Members of a platoon share a road if they have the same entry for it."""


def among(names: pd.Series, wanted: Iterable[str]) -> pd.Series:
    """`names.isin(wanted)`, which is faster on Python objects than on pandas' type for text."""
    return names.astype(object).isin(wanted)


def road_km(road_use: pd.DataFrame) -> dict[Pair, float]:
    """The length of each road in a run's table road_use."""
    roads = zip(road_use["from"], road_use["to"], strict=True)
    return dict(zip(roads, road_use["length_km"], strict=True))


def passages_of(run: SavedRun, trucks: pd.DataFrame) -> dict[str, list[Passage]]:
    """Each truck's passages in order, for some rows of the run's table of trucks.

    A platoon's size counts only the members that are among `trucks`.
    """
    km, route_of = road_km(run.table("road_use")), cache(split_route)
    visits = _by_truck(run.table("visits").fillna({"platoon": -1}), trucks)
    road_stops = {}
    if run.has("breaks"):  # A break at a hub has no `towards`, and is part of the visit.
        road_stops = _by_truck(run.table("breaks").dropna(subset="towards"), trucks)

    @cache
    def stretch_along(nodes: tuple[str, ...]) -> _Stretch:
        roads = [Road(source, target, km[source, target]) for source, target in pairwise(nodes)]
        # Under random travel the tables lack each road's actual time, so the usual one stands in.
        usual_ms = [road.drive_ms(run.settings["speed_kmh"]) for road in roads]
        return _Stretch(roads, road_entries(pairwise(nodes), usual_ms))

    passages: dict[str, list[Passage]] = {}
    for truck in trucks.itertuples():
        route, trip = route_of(truck.route), list[Passage]()
        departures = _departures(truck.start_s, route, visits.get(truck.truck, []))
        ends = [(later.place, later.arrival_s) for later in departures[1:]]
        ends.append((len(route) - 1, truck.end_s))
        for departure, (end, end_s) in zip(departures, ends, strict=True):
            stops = [
                stop
                for stop in road_stops.get(truck.truck, [])
                if departure.departure_s <= stop.start_s < end_s
            ]
            trip += _drive(departure, stretch_along(route[departure.place : end + 1]), end_s, stops)
        passages[truck.truck] = trip

    in_platoons = [passage for passage in chain(*passages.values()) if passage.platoon is not None]
    sizes = Counter(passage.platoon for passage in in_platoons)
    for passage in in_platoons:
        passage.size = sizes[passage.platoon]
    return passages


def _by_truck(table: pd.DataFrame, trucks: pd.DataFrame) -> dict[str, list[_Row]]:
    rows = defaultdict(list)
    for row in table[among(table["truck"], trucks["truck"].tolist())].itertuples():
        rows[row.truck].append(row)
    return rows


def _departures(start_s: float, route: tuple[str, ...], visits: list[_Row]) -> list[_Departure]:
    """From the origin, and then from each hub that the truck visits."""
    departures = [_Departure(0, start_s, start_s, start_s, platoon=None)]
    place = 0
    for visit in visits:
        if visit is visits[0] and visit.hub == route[0] and visit.arrival_s == start_s:
            departures.clear()  # The truck could wait at its origin, so this visit is its start.
        else:
            place = route.index(visit.hub, place + 1)
        platoon = visit.platoon if visit.platoon >= 0 else None
        departures.append(
            _Departure(place, visit.arrival_s, visit.ready_s, visit.departure_s, platoon)
        )
    return departures


def _drive(
    departure: _Departure, stretch: _Stretch, end_s: float, stops: list[_Row]
) -> Iterator[Passage]:
    """The passages of one stretch. `stops` are the driver's stops on it, in order."""
    now_s, platoon = departure.departure_s, departure.platoon
    arrival_s, ready_s = departure.arrival_s, departure.ready_s
    driving_s = end_s - now_s - sum(stop.end_s - stop.start_s for stop in stops)
    times_s = _interpolated_times_s(stretch.roads, driving_s)
    for road, entry, time_s in zip(stretch.roads, stretch.entries, times_s, strict=True):
        pair, points = (road.source, road.target), [(now_s, 0.0)]
        now_s += time_s
        while stops and (stops[0].node, stops[0].towards) == pair:
            stop, *stops = stops
            fraction = stop.km / (road.length_km or 1)
            points += [(stop.start_s, fraction), (stop.end_s, fraction)]
            now_s += stop.end_s - stop.start_s
            platoon = None  # The others drive on.
        now_s = max(now_s, points[-1][0])
        points.append((now_s, 1.0))
        on_this_road = None if platoon is None else (platoon, entry)
        yield Passage(pair, road.length_km, arrival_s, ready_s, points, on_this_road)
        arrival_s = ready_s = now_s


def _interpolated_times_s(roads: Sequence[Road], driving_s: float) -> list[float]:
    """Divide a stretch's driving time among its roads, in proportion to their lengths.

    That is exact if the speed is the same from hub to hub.
    """
    total_km = sum(road.length_km for road in roads) or 1
    return [driving_s * road.length_km / total_km for road in roads]
