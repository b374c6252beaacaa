"""Where each truck is when, road by road, for the time-distance diagram and the replay.

A run's tables give the times at hubs and at drivers' stops, and under slowing wherever a truck slows, joins
a platoon or leaves one. Those in between are interpolated.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair
from platoon_exp.model.segments import Entry, road_entries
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
from platoon_exp.report.geometry.stretches import Stretches, TripRows
from platoon_exp.results.saved import SavedRun

# The sizes of two caches. The limits bound the memory that a day of traffic takes.
_PLATOONS_KEPT, _ROUTES_KEPT = 2000, 5000


class _Segment(NamedTuple):
    """The roads from one departure to the next hub or the destination."""

    parts: list[RoadPart]
    entries: list[Entry]
    """One for each road. Members of a platoon share a road if they have the same entry for it."""


class _Leg(NamedTuple):
    """One truck on one segment."""

    departure: Departure
    platoon: int | None
    segment: _Segment
    end_s: float
    stops: list[Row]
    """The driver's stops on the roads, in order."""

    def shared_entries(self) -> Iterator[Entry]:
        """Those of the roads on which it can be in a platoon. When its driver stops, the others drive on."""
        for part, entry in zip(*self.segment, strict=True):
            if self.stops and (self.stops[0].node, self.stops[0].towards) == entry[0]:
                return
            if part.road.platooning:
                yield entry

    def passages(self, truck: str, together: dict[Entry, tuple[str, ...]]) -> Iterator[Passage]:
        """`together` has the members of the leg's platoon that share each entry."""
        passages = drive(self.segment.parts, self.departure, self.end_s, self.stops)
        for passage, entry in zip(passages, self.segment.entries, strict=True):
            members = together.get(entry, ())
            if len(members) > 1 and truck in members:
                passage.platoon, passage.size = (self.platoon, members), len(members)
            yield passage


def among(names: pd.Series, wanted: Iterable[str]) -> pd.Series:
    """`names.isin(wanted)`, which is faster on Python objects than on pandas' type for text."""
    return names.astype(object).isin(wanted)


class Movements:
    """The movements of a run's trucks, worked out only for those that are asked for.

    Attributes
    ----------
    trucks : DataFrame
        Each trip's truck, vehicle, fleet, route, start_s and end_s.
    road_use, visits : DataFrame
        The run's tables. A visit without a platoon has -1 for it.
    slowings, members : DataFrame
        The run's tables, with each platoon's size in `members`. They exist only if `can_slow`.
    can_slow : bool
        Whether slowing was allowed, and the strategy is one that slows.
    roads : dict
        Each driven `Road`, by its ends.
    usual_ms : dict
        Each driven road's usual driving time, by its ends.
    """

    def __init__(self, run: SavedRun) -> None:
        self.trucks = run.table("trucks", "truck", "vehicle", "fleet", "route", "start_s", "end_s")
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
        self._segments: dict[tuple[str, ...], _Segment] = {}
        self.can_slow = run.has("members")
        if self.can_slow:
            self.slowings, members = run.table("slowings"), run.table("members")
            self.members = members.assign(
                size=members.groupby("platoon")["truck"].transform("size")
            )
            slowing = Slowing(stretch_km=run.settings["slowing.stretch_km"])
            self._stretches = Stretches(self.roads, speed_kmh, slowing)

    def passages(
        self, names: Collection[str], only: Collection[Pair] | None = None
    ) -> Iterator[tuple[str, list[Passage]]]:
        """Each named truck with its passages in order, on all roads or `only` on some.

        A platoon's size counts all its members, whether they are named or not.
        """
        return (self._on_stretches if self.can_slow else self._between_hubs)(names, only)

    def _on_stretches(
        self, names: Collection[str], only: Collection[Pair] | None
    ) -> Iterator[tuple[str, list[Passage]]]:
        trucks, visits, stops, slowings, members = (
            _by_truck(table, set(names))
            for table in (self.trucks, self.visits, self._stops, self.slowings, self.members)
        )
        for name in names:
            trip = TripRows(
                trucks[name][0], visits[name], stops[name], slowings[name], members[name]
            )
            yield name, list(self._stretches.passages(trip, only))

    def _between_hubs(
        self, names: Collection[str], only: Collection[Pair] | None
    ) -> Iterator[tuple[str, list[Passage]]]:
        visits = self.visits[self.visits["platoon"] >= 0]
        joined = visits["platoon"][among(visits["truck"], names)]
        legs = self._legs({*names, *visits["truck"][visits["platoon"].isin(joined)].tolist()})
        members: dict[int | None, list[tuple[str, _Leg]]] = defaultdict(list)
        for name, trip in legs.items():
            for leg in trip:
                if leg.platoon is not None:
                    members[leg.platoon].append((name, leg))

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
                if only is None or any(ends in only for ends, _ in leg.segment.entries):
                    passages += leg.passages(name, together(leg.platoon))
            yield name, [p for p in passages if only is None or p.road in only]

    def _legs(self, names: set[str]) -> dict[str, list[_Leg]]:
        visits, road_stops = _by_truck(self.visits, names), _by_truck(self._stops, names)
        route_of, legs = lru_cache(maxsize=_ROUTES_KEPT)(split_route), {}
        for truck in self.trucks[among(self.trucks["truck"], names)].itertuples():
            route, trip = route_of(truck.route), []
            departures = departures_by_place(truck.start_s, route, visits[truck.truck])
            ends = [(place, later.arrival_s) for place, (later, _) in departures.items() if place]
            ends.append((len(route) - 1, truck.end_s))
            for place, (end, end_s) in zip(departures, ends, strict=True):
                departure, platoon = departures[place]
                stops = [
                    stop
                    for stop in road_stops[truck.truck]
                    if departure.departure_s <= stop.start_s < end_s
                ]
                segment = self._segment(route[place : end + 1])
                trip.append(_Leg(departure, platoon, segment, end_s, stops))
            legs[truck.truck] = trip
        return legs

    def _segment(self, nodes: tuple[str, ...]) -> _Segment:
        if nodes not in self._segments:
            ends = list(pairwise(nodes))
            # Under random travel the tables lack each road's actual time, so the usual one stands in.
            usual_ms = [self.usual_ms[road] for road in ends]
            parts = [RoadPart(self.roads[road], self.usual_ms[road]) for road in ends]
            self._segments[nodes] = _Segment(parts, road_entries(ends, usual_ms))
        return self._segments[nodes]


def _by_truck(table: pd.DataFrame | None, names: set[str]) -> defaultdict[str, list[Row]]:
    rows = defaultdict[str, list[Row]](list)
    if table is not None:
        for row in table[among(table["truck"], names)].itertuples():
            rows[row.truck].append(row)
    return rows
