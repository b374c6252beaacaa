"""Quickest routes, with ties broken the same way on every machine."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import SPEED_RANGE_KMH, Network, Road

Pair = tuple[str, str]
Place = TypeVar("Place", bound=Hashable)
Weights = NDArray[np.float64]

USUAL_SPEED_KMH = 80
"""The default of a scenario's `speed_kmh`."""

# A road weighs its `equivalent_km` in millimetres times this, plus one. Sums of such whole numbers are
# exact in a float for routes of up to 2 million km, and the "plus one" prefers fewer roads.
_STEPS = 4096


def equivalent_km(road: Road, speed_kmh: float) -> float:
    """How far a truck gets at `speed_kmh` in the time that this road takes.

    That is the road's length unless it is a slower road, so without road speeds the quickest route is
    exactly the shortest.
    """
    return road.length_km * (speed_kmh / road.usual_speed_kmh(speed_kmh))


class Router:
    """Finds routes from the origins that are asked for, one origin at a time.

    Of equally quick routes it takes the one with the fewest roads, and then, going back from the
    destination, the node whose name sorts first. So any part of a route is itself such a route.
    """

    def __init__(self, network: Network, speed_kmh: float = USUAL_SPEED_KMH) -> None:
        check_number("speed_kmh", speed_kmh, *SPEED_RANGE_KMH)
        self._names = sorted(network.graph)
        self._start = {name: i for i, name in enumerate(self._names)}
        # A terminal gets a second vertex that has its inbound roads and no way out.
        terminals = sorted(network.terminals)
        self._end = self._start | {name: len(self._names) + i for i, name in enumerate(terminals)}
        self._names += terminals
        roads = network.roads.values()
        sources = np.array([self._start[road.source] for road in roads], dtype=np.int32)
        targets = np.array([self._end[road.target] for road in roads], dtype=np.int32)
        km = np.array([equivalent_km(road, speed_kmh) for road in roads])
        weights = _weights(km) + 1
        self._matrix = csr_array((weights, (sources, targets)), shape=(len(self._names),) * 2)
        self._roads = sources, targets, weights

    def routes(self, pairs: Iterable[Pair]) -> dict[Pair, tuple[str, ...]]:
        """The route for each (origin, destination). A pair without one is left out."""
        routes = {}
        for origin, destinations in _by_origin(pairs):
            start = self._start[origin]
            previous = self._previous(dijkstra(self._matrix, indices=start)).data
            for destination in destinations:
                if len(route := self._route(previous, self._end[destination])) > 1:
                    routes[origin, destination] = route
        return routes

    def reachable(self, pairs: Iterable[Pair]) -> set[Pair]:
        """The pairs that have a route."""
        connected: set[Pair] = set()
        for origin, destinations in _by_origin(pairs):
            _, before = breadth_first_order(self._matrix, self._start[origin])
            connected.update((origin, end) for end in destinations if before[self._end[end]] >= 0)
        return connected

    def best_ends(
        self, pairs: Iterable[tuple[Place, Place]], choices: Callable[[Place], Mapping[str, float]]
    ) -> dict[tuple[Place, Place], Pair]:
        """The first and last node of the best route between places that can each use several nodes.

        `choices` gives a place's nodes, each with the km that using it adds to the route. The two
        nodes may be the same. A pair without a route is left out.
        """
        best = {}
        for previous, lasts in self._searches(pairs, choices):
            # Each round doubles how far back along its route a vertex points, until the route's start.
            first = np.where(previous < 0, np.arange(len(previous)), previous)
            while ((further := first[first]) != first).any():
                first = further
            for pair, last in lasts.items():
                best[pair] = self._names[first[last]], self._names[last]
        return best

    def best_routes(
        self, pairs: Iterable[tuple[Place, Place]], choices: Callable[[Place], Mapping[str, float]]
    ) -> dict[tuple[Place, Place], tuple[str, ...]]:
        """The whole routes of `best_ends`. They are those that `routes` gives for their two ends."""
        return {
            pair: self._route(previous.data, last)
            for previous, lasts in self._searches(pairs, choices)
            for pair, last in lasts.items()
        }

    def _route(self, previous: memoryview, last: int) -> tuple[str, ...]:
        path = [last]
        while (node := previous[path[-1]]) >= 0:
            path.append(node)
        return tuple(self._names[i] for i in reversed(path))

    def _searches(
        self, pairs: Iterable[tuple[Place, Place]], choices: Callable[[Place], Mapping[str, float]]
    ) -> Iterator[tuple[NDArray[np.int32], dict[tuple[Place, Place], int]]]:
        """For each origin: the vertex before each on its best route, and each pair's last vertex."""

        @cache
        def vertices(place: Place, is_origin: bool) -> tuple[NDArray[np.int32], Weights]:
            nodes, added_km = zip(*sorted(choices(place).items()), strict=True)
            vertex_of = self._start if is_origin else self._end
            indices = np.array([vertex_of[node] for node in nodes], dtype=np.int32)
            return indices, _weights(np.array(added_km)) + 1

        for origin, destinations in _by_origin(pairs):
            starts, handicaps = vertices(origin, True)
            distance = self._distance_from(starts, handicaps)
            previous = self._previous(distance)
            previous[starts[distance[starts] == handicaps]] = -1
            lasts = {}
            for destination in destinations:
                ends, added = vertices(destination, False)
                last = ends[(distance[ends] + added).argmin()]
                if distance[last] < np.inf:
                    lasts[origin, destination] = int(last)
            yield previous, lasts

    def _distance_from(self, starts: NDArray[np.int32], handicaps: Weights) -> Weights:
        """The distances from an extra vertex, which has a road to each of the `starts`."""
        matrix, extra = self._matrix, len(self._names)
        row_ends = np.append(matrix.indptr, np.int32(matrix.nnz + len(starts)))
        extended = csr_array(
            (np.append(matrix.data, handicaps), np.append(matrix.indices, starts), row_ends),
            shape=(extra + 1,) * 2,
        )
        return dijkstra(extended, indices=extra)[:extra]

    def _previous(self, distance: Weights) -> NDArray[np.int32]:
        """The vertex before each on its quickest route, or -1."""
        sources, targets, weights = self._roads
        reached = distance[targets]
        # A road is *tight* if it ends a quickest route. Of several into one node, the first source wins.
        tight = np.flatnonzero((distance[sources] + weights == reached) & np.isfinite(reached))
        none = len(distance)
        previous = np.full(none, none, dtype=np.int32)
        np.minimum.at(previous, targets[tight], sources[tight])
        previous[previous == none] = -1
        return previous


def _weights(km: NDArray[np.float64]) -> Weights:
    return np.rint(km * 1e6) * _STEPS


def _by_origin(pairs: Iterable[tuple[Place, Place]]) -> Iterator[tuple[Place, set[Place]]]:
    wanted = defaultdict(set)
    for origin, destination in pairs:
        wanted[origin].add(destination)
    return iter(wanted.items())
