"""Putting hubs into a network: each cuts the road that it lies beside, or is the node that it lies at."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from platoon_exp.inputs.maps.geometry import cut
from platoon_exp.inputs.maps.names import UniqueNames
from platoon_exp.inputs.maps.road_map import NamedPoint
from platoon_exp.inputs.maps.roadside import Ends, Roadside, Spot
from platoon_exp.model.cartography import Line
from platoon_exp.model.network import Network, Node, Road

Site = tuple[NamedPoint, Spot]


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

        Such a node takes the site's name if `rename_nodes`. Several sites there add up their spaces.
        """
        cuts, at_nodes = defaultdict(list), defaultdict(list)
        for point, spot in sites:
            gap_m, node = min(
                zip((spot.along_m, spot.road_m - spot.along_m), spot.road, strict=True)
            )
            if gap_m > at_node_m:
                cuts[spot.road].append((spot.along_m, self._unique.claim(point.name), point))
                continue
            if rename_nodes and node not in at_nodes and point.name != node:
                self._new_names[node] = self._unique.claim(point.name)
            at_nodes[node].append(point)
        for node, points in at_nodes.items():
            facts = {name: value for point in points for name, value in point.facts.items()}
            if "spaces" in facts:
                facts["spaces"] = sum(point.facts.get("spaces", 0) for point in points)
            self._nodes[node] = replace(self._nodes[node], **facts)
            self._hubs.add(node)
        for ends, on_road in cuts.items():
            self._cut(ends, sorted(on_road, key=lambda entry: entry[:2]))

    def _cut(self, ends: Ends, cuts: Sequence[tuple[float, str, NamedPoint]]) -> None:
        """Cut a road at each (metres along it, name, point), and with it the way back."""
        along = self._roadside.along_m(ends)
        places = [along_m for along_m, _, _ in cuts]
        lines = cut(self._roadside.line(ends), along, places)
        shares = [
            float((end - start) / along[-1]) for start, end in pairwise([0, *places, along[-1]])
        ]
        names = [ends[0], *(name for _, name, _ in cuts), ends[1]]
        for (_, name, point), line in zip(cuts, lines, strict=False):
            self._nodes[name] = Node(tuple(line[-1].tolist()), **point.facts)
            self._hubs.add(name)
        self._replace_road(names, shares, lines)
        if self._roadside.is_two_way(ends):
            self._replace_road(names[::-1], shares[::-1], [line[::-1] for line in lines[::-1]])

    def _replace_road(
        self, names: Sequence[str], shares: Sequence[float], lines: list[Line]
    ) -> None:
        road = self._roads.pop((names[0], names[-1]))
        self._shapes.pop((names[0], names[-1]), None)
        for (source, target), share, line in zip(pairwise(names), shares, lines, strict=True):
            length_km = road.length_km * share
            self._roads[source, target] = replace(
                road, source=source, target=target, length_km=length_km
            )
            if len(line) > 2:
                self._shapes[source, target] = line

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
