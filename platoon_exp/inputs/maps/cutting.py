"""Putting hubs into a network: each cuts the road that it lies beside, or is the node that it lies at."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from platoon_exp.inputs.maps.geometry import cut
from platoon_exp.inputs.maps.names import UniqueNames
from platoon_exp.inputs.maps.road_map import NamedPoint
from platoon_exp.inputs.maps.roadside import Ends, Roadside, Spot
from platoon_exp.model.network import Network, Node, Road

Site = tuple[NamedPoint, Spot]

ONE_HUB_M = 500
"""Stops that lie this close along a road are one hub. As two, they would form no platoon under the hub
strategies: the first pays only for the way to the second, and that gets no notice of the trucks."""


def _ends_along_m(spot: Spot) -> dict[str, float]:
    return dict(zip(spot.road, (0, spot.road_m), strict=True))


def _nearest(along_m_by_node: Mapping[str, float], spot: Spot, reach_m: float) -> str | None:
    """The nearest of some nodes on the spot's road, if it is within reach."""
    gaps = [(abs(along_m - spot.along_m), node) for node, along_m in along_m_by_node.items()]
    return min(gaps)[1] if gaps and min(gaps)[0] <= reach_m else None


def _end_within(spot: Spot, reach_m: float) -> str | None:
    return _nearest(_ends_along_m(spot), spot, reach_m)


class Cutter:
    """The parts of a network, while hubs are put into it. `network` gives the result."""

    def __init__(self, network: Network, roadside: Roadside) -> None:
        self._original, self._roadside = network, roadside
        self._nodes, self._roads = dict(network.nodes), dict(network.roads)
        self._shapes = dict(network.cartography.shapes)
        self._new_names: dict[str, str] = {}
        self._hubs: set[str] = set()
        self._unique = UniqueNames(network.nodes)

    def add(self, sites: Sequence[Site], at_node_m: float, rename_nodes: bool) -> None:
        """Make a hub of each site. One within `at_node_m` of its road's end is that node.

        Such a node takes the site's name if `rename_nodes`. A site within `ONE_HUB_M` of a hub on its
        road joins that hub, and their spaces add up.
        """
        points_at: dict[str, list[NamedPoint]] = defaultdict(list)
        cuts: dict[Ends, dict[str, float]] = defaultdict(dict)
        at_nodes = {_end_within(spot, at_node_m) for _, spot in sites}
        for point, spot in sites:
            if hub := _end_within(spot, at_node_m):
                if rename_nodes and hub not in self._new_names:
                    is_its_name = point.name == hub
                    self._new_names[hub] = hub if is_its_name else self._unique.claim(point.name)
            else:
                ends = {node: m for node, m in _ends_along_m(spot).items() if node in at_nodes}
                if not (hub := _nearest(ends | cuts[spot.road], spot, ONE_HUB_M)):
                    hub = self._unique.claim(point.name)
                    cuts[spot.road][hub] = spot.along_m
            points_at[hub].append(point)
        for road, on_road in cuts.items():
            if on_road:
                self._cut(road, on_road)
        for hub, points in points_at.items():
            facts = {name: value for point in points for name, value in point.facts.items()}
            if "spaces" in facts:
                facts["spaces"] = sum(point.facts.get("spaces", 0) for point in points)
            self._nodes[hub] = replace(self._nodes[hub], **facts)
            self._hubs.add(hub)

    def _cut(self, ends: Ends, along_m_by_node: Mapping[str, float]) -> None:
        """Cut a road, and with it the way back, by new nodes."""
        along = self._roadside.along_m(ends)
        places, new_nodes = zip(
            *sorted((m, node) for node, m in along_m_by_node.items()), strict=True
        )
        lines = cut(self._roadside.line(ends), along, places)
        shares = [
            float((end - start) / along[-1]) for start, end in pairwise([0, *places, along[-1]])
        ]
        for node, line in zip(new_nodes, lines, strict=False):
            self._nodes[node] = Node(tuple(line[-1].tolist()))
        directions = (1, -1) if self._roadside.is_two_way(ends) else (1,)
        whole_roads = {step: self._take_out(*ends[::step]) for step in directions}
        # Each piece is followed by its way back, so that the two share a row in a table of roads.
        pieces = pairwise([ends[0], *new_nodes, ends[1]])
        for piece, share, line in zip(pieces, shares, lines, strict=True):
            for step, road in whole_roads.items():
                source, target = piece[::step]
                self._roads[source, target] = replace(
                    road, source=source, target=target, length_km=road.length_km * share
                )
                if len(line) > 2:
                    self._shapes[source, target] = line[::step]

    def _take_out(self, source: str, target: str) -> Road:
        self._shapes.pop((source, target), None)
        return self._roads.pop((source, target))

    def network(self) -> Network:
        """The network with the added hubs, and no others. Its zones are as before."""
        original = self._original

        def named(node: str) -> str:
            return self._new_names.get(node, node)

        def pair(ends: Ends) -> Ends:
            return named(ends[0]), named(ends[1])

        def renamed(road: Road) -> Road:
            if self._new_names.keys().isdisjoint((road.source, road.target)):
                return road
            return replace(road, source=named(road.source), target=named(road.target))

        shapes = {pair(ends): line for ends, line in self._shapes.items()}
        added_roads = frozenset(map(pair, original.cartography.added_roads))
        return Network(
            map(renamed, self._roads.values()),
            map(named, self._hubs),
            nodes={named(name): node for name, node in self._nodes.items()},
            zones=original.zones or None,
            terminals=original.terminals,
            geographic=original.geographic,
            crs=original.crs,
            cut_off_zones=original.cut_off_zones,
            n_cut_off=original.n_cut_off,
            zone_nodes=original.zone_nodes,
            cartography=replace(original.cartography, shapes=shapes, added_roads=added_roads),
        )
