"""Where each truck is when, road by road, for the time-distance diagram and the replay.

A run's tables give the times at hubs and at drivers' stops. Those in between are interpolated.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair
from platoon_exp.model.segments import Entry, road_entries
from platoon_exp.model.text import split_route
from platoon_exp.results.saved import SavedRun

# The sizes of two caches. The limits bound the memory that a day of traffic takes.
_PLATOONS_KEPT, _ROUTES_KEPT = 2000, 5000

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
    usual_s: float
    """The road's usual driving time."""
    platoon: Hashable | None
    """Equal for trucks that drive together, for as long as the same ones do. None if it is alone."""
    size: int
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
    usual_ms: list[int]
    entries: list[Entry]
    """One for each road. Members of a platoon share a road if they have the same entry for it."""


class _Leg(NamedTuple):
    """One truck on one stretch."""

    departure: _Departure
    stretch: _Stretch
    end_s: float
    stops: list[_Row]
    """The driver's stops on the roads, in order."""

    def shared_entries(self) -> Iterator[Entry]:
        """Those of the roads on which it can be in a platoon. When its driver stops, the others drive on."""
        for road, entry in zip(self.stretch.roads, self.stretch.entries, strict=True):
            if self.stops and (self.stops[0].node, self.stops[0].towards) == entry[0]:
                return
            if road.platooning:
                yield entry


def among(names: pd.Series, wanted: Iterable[str]) -> pd.Series:
    """`names.isin(wanted)`, which is faster on Python objects than on pandas' type for text."""
    return names.astype(object).isin(wanted)


class Movements:
    """The movements of a run's trucks, worked out only for those that are asked for.

    Attributes
    ----------
    trucks : DataFrame
        Each trip's truck, fleet, route, start_s and end_s.
    road_use, visits : DataFrame
        The run's tables. A visit without a platoon has -1 for it.
    roads : dict
        Each driven `Road`, by its ends.
    usual_ms : dict
        Each driven road's usual driving time, by its ends.
    """

    def __init__(self, run: SavedRun) -> None:
        self.trucks = run.table("trucks", "truck", "fleet", "route", "start_s", "end_s")
        self.road_use = run.table("road_use")
        columns = ["from", "to", "length_km", "truck_speed_kmh", "platooning"]
        self.roads = {
            (a, b): Road(a, b, km, 1, None if math.isnan(kmh) else kmh, bool(platooning))
            for a, b, km, kmh, platooning in self.road_use[columns].itertuples(index=False)
        }
        speed_kmh = run.settings["speed_kmh"]
        self.usual_ms = {ends: road.drive_ms(speed_kmh) for ends, road in self.roads.items()}
        self.visits = run.table("visits").fillna({"platoon": -1})
        # A break at a hub has no `towards`, and is part of the visit.
        self._stops = run.table("breaks").dropna(subset="towards") if run.has("breaks") else None
        self._stretches: dict[tuple[str, ...], _Stretch] = {}

    def passages(
        self, names: Collection[str], only: Collection[Pair] | None = None
    ) -> Iterator[tuple[str, list[Passage]]]:
        """Each named truck with its passages in order, on all roads or `only` on some.

        A platoon's size counts all its members, whether they are named or not.
        """
        visits = self.visits[self.visits["platoon"] >= 0]
        joined = visits["platoon"][among(visits["truck"], names)]
        legs = self._legs({*names, *visits["truck"][visits["platoon"].isin(joined)].tolist()})
        members: dict[int | None, list[tuple[str, _Leg]]] = defaultdict(list)
        for name, trip in legs.items():
            for leg in trip:
                if leg.departure.platoon is not None:
                    members[leg.departure.platoon].append((name, leg))

        @lru_cache(maxsize=_PLATOONS_KEPT)
        def together(platoon: int | None) -> dict[Entry, tuple[str, ...]]:
            by_entry: dict[Entry, tuple[str, ...]] = {}
            for name, leg in members.get(platoon, []):
                for entry in leg.shared_entries():
                    by_entry[entry] = (*by_entry.get(entry, ()), name)
            return by_entry

        for name in names:
            passages: list[Passage] = []
            for leg in legs[name]:
                if only is None or any(ends in only for ends, _ in leg.stretch.entries):
                    passages += _drive(name, leg, together(leg.departure.platoon))
            yield name, [p for p in passages if only is None or p.road in only]

    def _legs(self, names: set[str]) -> dict[str, list[_Leg]]:
        visits = _by_truck(self.visits, names)
        road_stops = {} if self._stops is None else _by_truck(self._stops, names)
        route_of, legs = lru_cache(maxsize=_ROUTES_KEPT)(split_route), {}
        for truck in self.trucks[among(self.trucks["truck"], names)].itertuples():
            route, trip = route_of(truck.route), []
            departures = _departures(truck.start_s, route, visits.get(truck.truck, []))
            ends = [(later.place, later.arrival_s) for later in departures[1:]]
            ends.append((len(route) - 1, truck.end_s))
            for departure, (end, end_s) in zip(departures, ends, strict=True):
                stops = [
                    stop
                    for stop in road_stops.get(truck.truck, [])
                    if departure.departure_s <= stop.start_s < end_s
                ]
                stretch = self._stretch(route[departure.place : end + 1])
                trip.append(_Leg(departure, stretch, end_s, stops))
            legs[truck.truck] = trip
        return legs

    def _stretch(self, nodes: tuple[str, ...]) -> _Stretch:
        if nodes not in self._stretches:
            ends = list(pairwise(nodes))
            # Under random travel the tables lack each road's actual time, so the usual one stands in.
            usual_ms = [self.usual_ms[road] for road in ends]
            roads = [self.roads[road] for road in ends]
            self._stretches[nodes] = _Stretch(roads, usual_ms, road_entries(ends, usual_ms))
        return self._stretches[nodes]


def _by_truck(table: pd.DataFrame, names: set[str]) -> dict[str, list[_Row]]:
    rows = defaultdict(list)
    for row in table[among(table["truck"], names)].itertuples():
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


def _drive(truck: str, leg: _Leg, together: dict[Entry, tuple[str, ...]]) -> Iterator[Passage]:
    """The passages of one leg. `together` has the members of its platoon that share each entry.

    The leg's driving time is divided among its roads in proportion to their usual times. That is exact
    unless travel is random.
    """
    departure, stretch, end_s, stops = leg
    now_s, arrival_s, ready_s = departure.departure_s, departure.arrival_s, departure.ready_s
    driving_s = end_s - now_s - sum(stop.end_s - stop.start_s for stop in stops)
    s_per_usual_ms = driving_s / (sum(stretch.usual_ms) or 1)
    for road, usual_ms, entry in zip(*stretch, strict=True):
        ends, points = entry[0], [(now_s, 0.0)]
        now_s += usual_ms * s_per_usual_ms
        while stops and (stops[0].node, stops[0].towards) == ends:
            stop, *stops = stops
            fraction = stop.km / (road.length_km or 1)
            points += [(stop.start_s, fraction), (stop.end_s, fraction)]
            now_s += stop.end_s - stop.start_s
        now_s = max(now_s, points[-1][0])
        points.append((now_s, 1.0))
        members = together.get(entry, ())
        size = len(members) if truck in members else 1
        platoon = (departure.platoon, members) if size > 1 else None
        usual_s = usual_ms / 1000
        yield Passage(ends, road.length_km, arrival_s, ready_s, points, usual_s, platoon, size)
        arrival_s = ready_s = now_s
