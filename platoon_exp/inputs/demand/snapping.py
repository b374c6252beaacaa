"""Trips given by coordinates: the nodes at which they start and end.

Each end goes to the nearest node. Where that has a one-way road, it may be on the wrong carriageway,
so the nodes around it compete for the best route.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from statistics import median
from typing import NamedTuple

import numpy as np

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.networks.coordinates import Point, great_circle_km
from platoon_exp.inputs.networks.zones import mutually_reachable
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.text import counted

Spot = str | Point
"""One end of a trip: a node, or a longitude and latitude."""
Spots = tuple[Spot, Spot]

DEFAULT_MAX_SNAP_KM = 50
_AROUND_KM = 1.0
# Each km from the nearest node counts as this many of the route. With 1 or less, a trip would skip the
# first km of a road that leads the right way, since no road is shorter than its straight line.
_HANDICAP = 2.0
_EARTH_RADIUS_KM = 6371
# Snapping changes a trip much if it adds or removes more than this share of it, and more than these km.
_MUCH_SHARE = 0.25
_MUCH_KM = 5


class _NodeIndex:
    """Finds nodes by their positions."""

    def __init__(self, positions: dict[str, Point], nodes: Iterable[str]) -> None:
        from scipy.spatial import KDTree

        self._nodes = sorted(node for node in nodes if node in positions)
        self._positions = positions
        self._tree = KDTree(
            np.array([_on_sphere(positions[node]) for node in self._nodes]).reshape(-1, 3)
        )
        self._nearest: dict[Point, tuple[str, float]] = {}

    def nearest(self, point: Point) -> tuple[str, float]:
        """The node, and its distance in km."""
        if not self._nodes:
            return "", np.inf
        if point not in self._nearest:
            node = self._nodes[self._tree.query(_on_sphere(point))[1]]
            self._nearest[point] = node, great_circle_km(point, self._positions[node])
        return self._nearest[point]

    def around(self, node: str) -> dict[str, float]:
        """The nodes within `_AROUND_KM` of `node`, with their distances in km."""
        centre = self._positions[node]
        indices = self._tree.query_ball_point(_on_sphere(centre), _AROUND_KM / _EARTH_RADIUS_KM)
        others = (self._nodes[index] for index in indices)
        return {other: great_circle_km(centre, self._positions[other]) for other in others}


def _on_sphere(point: Point) -> tuple[float, float, float]:
    lon, lat = map(math.radians, point)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


class _Anchor(NamedTuple):
    """The node that one end of a trip is tied to."""

    node: str
    is_loose: bool
    """Whether a node around it may serve instead."""


class Snapper:
    """Moves the ends of trips to nodes. `end` is 0 for the origin, and 1 for the destination.

    `where` names the file that gives the coordinates.
    """

    def __init__(self, where: str, network: Network, max_km: float) -> None:
        self._where, self._network, self.max_km = where, network, max_km
        self._choices_by_anchor: dict[_Anchor, dict[str, float]] = {}

    @cached_property
    def _positions(self) -> dict[str, Point]:
        """Each node's longitude and latitude."""
        network = self._network
        if not network.positions or not (network.geographic or network.crs):
            raise InputError(
                f"{self._where}: it gives places by latitude and longitude, and the network's "
                "nodes have neither. Give the nodes the columns lat and lon. For a GMNS or "
                "GraphML network, you can state its coordinate system (crs) instead."
            )
        if network.geographic:
            return network.positions
        import pyproj

        unproject = pyproj.Proj(network.crs)
        return {node: unproject(*point, inverse=True) for node, point in network.positions.items()}

    @cached_property
    def _usable(self) -> list[_NodeIndex]:
        """For origins, the nodes that a road leaves. For destinations, those that a road enters."""
        roads = self._network.roads
        return [_NodeIndex(self._positions, {pair[end] for pair in roads}) for end in (0, 1)]

    @cached_property
    def _all(self) -> _NodeIndex:
        return _NodeIndex(self._positions, {node for pair in self._network.roads for node in pair})

    @cached_property
    def _connected(self) -> _NodeIndex:
        network = self._network
        return _NodeIndex(
            self._positions,
            mutually_reachable(network.graph, set(network.graph), network.terminals),
        )

    def distance_km(self, point: Point, end: int) -> float:
        return self._usable[end].nearest(point)[1]

    def is_off_map(self, spot: Spot, end: int) -> bool:
        if isinstance(spot, str):
            return False
        return self.distance_km(spot, end) > self.max_km or abs(spot[1]) > 90

    def why_off_map(self, point: Point, end: int) -> str:
        """Continues a sentence such as `the coordinates lie`, and says what to do."""
        cure = "Check that the network covers that place, or raise demand.max_snap_km."
        if not self.is_off_map((point[1], point[0]), end):
            cure = "Latitude and longitude seem to be swapped."
        return (
            f"{self.distance_km(point, end):,.0f} km from the nearest node, but demand.max_snap_km "
            f"allows only {self.max_km:g}. {cure}"
        )

    def nodes_near(self, point: Point, end: int) -> list[str]:
        """The nodes that can stand for `point`, the nearest first."""
        anchor = self._anchor(point, end, in_main_part=False)
        return list(dict.fromkeys([anchor.node, *self._choices(anchor)]))

    def node_pairs(self, trips: Iterable[Spots], router: Router) -> dict[Spots, Pair]:
        """The nodes between which each trip is driven. They may be one node, or have no route.

        If the nearest nodes give no route, those of the network's largest connected part are tried.
        """
        return self._snapped(trips, router.best_ends)[0]

    def routes(
        self, trips: Iterable[Spots], router: Router
    ) -> tuple[dict[Spots, Pair], dict[Pair, tuple[str, ...]]]:
        """The `node_pairs`, and the routes of those that have one. Each origin is searched once."""
        pairs, routes = self._snapped(trips, router.best_routes)
        unsearched = (pair for pair in pairs.values() if pair not in routes and pair[0] != pair[1])
        return pairs, routes | router.routes(unsearched)

    def _snapped(
        self,
        trips: Iterable[Spots],
        search: Callable[..., Mapping[tuple[_Anchor, _Anchor], tuple[str, ...]]],
    ) -> tuple[dict[Spots, Pair], dict[Pair, tuple[str, ...]]]:
        """Each trip's two nodes, and what `search` gave for them. Trips between two nodes need none."""
        pairs: dict[Spots, Pair] = {}
        results: dict[Pair, tuple[str, ...]] = {}
        waiting = []
        for origin, destination in set(trips):
            if isinstance(origin, str) and isinstance(destination, str):
                pairs[origin, destination] = origin, destination
            else:
                waiting.append((origin, destination))
        for in_main_part in (False, True):
            anchors = {
                trip: (
                    self._anchor(trip[0], 0, in_main_part),
                    self._anchor(trip[1], 1, in_main_part),
                )
                for trip in waiting
            }
            best = search(anchors.values(), self._choices)
            results |= {(nodes[0], nodes[-1]): nodes for nodes in best.values()}
            for trip, (first, last) in anchors.items():
                nodes = best.get((first, last), (first.node, last.node))
                pairs[trip] = nodes[0], nodes[-1]
            waiting = [trip for trip in waiting if anchors[trip] not in best]
        return pairs, results

    def _anchor(self, spot: Spot, end: int, in_main_part: bool) -> _Anchor:
        if isinstance(spot, str):
            return _Anchor(spot, is_loose=False)
        is_moved = in_main_part and self._connected.nearest(spot)[1] <= self.max_km
        node, _ = (self._connected if is_moved else self._usable[end]).nearest(spot)
        return _Anchor(node, is_loose=node in self._on_one_way_roads)

    @cached_property
    def _on_one_way_roads(self) -> set[str]:
        roads = self._network.roads
        return {node for pair in roads if pair[::-1] not in roads for node in pair}

    def _choices(self, anchor: _Anchor) -> dict[str, float]:
        """The nodes that can serve, each with the km that it adds to a route's length."""
        if anchor not in self._choices_by_anchor:
            around = self._all.around(anchor.node) if anchor.is_loose else {anchor.node: 0}
            self._choices_by_anchor[anchor] = {node: _HANDICAP * km for node, km in around.items()}
        return self._choices_by_anchor[anchor]

    def notes(self, moves: Sequence[tuple[str, Point, str]]) -> list[str]:
        """A sentence on how far places were moved. Each move has a label, a point and its node."""
        if not moves:
            return []
        distances = [great_circle_km(point, self._positions[node]) for _, point, node in moves]
        label = moves[distances.index(furthest := max(distances))][0]
        return [
            f"{counted(len(moves), 'place')} given by coordinates snapped to a nearby node: "
            f"{median(distances):.1f} km away at the median, and {furthest:.1f} km at most "
            f"({label})."
        ]

    def warn_of_changed_lengths(self, trips: Iterable[tuple[str, Spots, Spots, float]]) -> None:
        """Warn of the trips that snapping makes much longer or shorter, as when a depot is far from a node.

        Each has a label, its given ends, its nodes, and the number of trips that it stands for.
        """
        changed, total = [], 0.0
        for label, spots, nodes, weight in trips:
            total += weight
            if spots != nodes:
                given_km, km = self._straight_km(spots), self._straight_km(nodes)
                if abs(km - given_km) > max(_MUCH_KM, _MUCH_SHARE * given_km):
                    changed.append((abs(km - given_km), label, given_km, km, weight))
        if changed:
            _, label, given_km, km, _ = max(changed)
            share = sum(weight for *_, weight in changed) / total
            reading_log.warn(
                self._where,
                f"snapping to nodes changes the straight distance of {100 * share:.3g}% of the trips "
                f"by over {_MUCH_SHARE:.0%} and {_MUCH_KM} km. The largest change is from "
                f"{given_km:.1f} to {km:.1f} km ({label}). A trip cannot start or end between two "
                "nodes. To get nodes for places beside a long road, list them with the other hubs "
                "in a file of points, and give that as network.hubs.",
            )

    def _straight_km(self, ends: Spots) -> float:
        """NaN if one end is a node without a position."""
        points = [self._positions.get(end) if isinstance(end, str) else end for end in ends]
        return great_circle_km(points[0], points[1]) if points[0] and points[1] else math.nan
