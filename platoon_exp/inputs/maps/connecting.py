"""Making a map's roads reach each other: roads to turn round on, and leaving out what stays apart."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree

from platoon_exp.inputs.maps.chains import Chain
from platoon_exp.inputs.maps.geometry import ON_LINE_M, Plane, length_km, linestrings
from platoon_exp.inputs.maps.osm_tags import OTHER_CLASS
from platoon_exp.inputs.maps.road_map import RoadMap, Traits

TURNING_REACH_M = 600
TURNING = Traits(True, True, (("truck_speed_kmh", 30.0), ("platooning", False)))
"""A turning road stands for the local roads and crossings of an interchange, so it is slow."""


def turning_roads(chains: Sequence[Chain], road_map: RoadMap) -> list[Chain]:
    """A straight road from each dead end to each start nearby that no road leads to.

    Those are the ends of slip roads, whose local road is not in the network, and the ends of carriageways
    at the edge of the map. A two-way slip road that ends is both an end and a start.
    """
    positions = road_map.positions
    directions = {pair for chain in chains for pair in chain.directions}
    left, entered = ({pair[end] for pair in directions} for end in (0, 1))
    n_chains = Counter(vertex for chain in chains for vertex in (chain.source, chain.target))
    both = {
        vertex
        for chain in chains
        if chain.traits.is_slip and not chain.traits.is_oneway
        for vertex in (chain.source, chain.target)
        if n_chains[vertex] == 1
    }
    ends, starts = sorted(entered - left | both), sorted(left - entered | both)
    if not ends or not starts:
        return []
    plane = Plane(positions[ends])
    nearby = KDTree(plane(positions[starts])).query_ball_point(
        plane(positions[ends]), TURNING_REACH_M, return_sorted=True
    )
    roads = [
        Chain(end, start, line := positions[np.array([end, start])], length_km(line), TURNING)
        for end, indices in zip(ends, nearby, strict=True)
        for start in (starts[k] for k in indices)
        if start != end and (end, start) not in directions
    ]
    return _clear_of_closed_roads(roads, road_map)


def _clear_of_closed_roads(roads: list[Chain], road_map: RoadMap) -> list[Chain]:
    """The turning roads that stand in for no road or direction left out, other than for its class.

    One does so if it starts or ends on such a road, and such a road comes nearer to its other end.
    """
    lines = [line for why, some in road_map.left_out.items() if why != OTHER_CLASS for line in some]
    lines += road_map.half_closed
    if not lines or not roads:
        return roads
    plane = Plane(ends := np.concatenate([road.line for road in roads]))
    closed = shapely.STRtree(linestrings(plane(np.concatenate(lines)), list(map(len, lines))))
    points = shapely.points(plane(ends))
    away_m = shapely.distance(points, closed.geometries[closed.nearest(points)])
    near_m, far_m = np.sort(away_m.reshape(-1, 2)).T
    length_m, reach_m = shapely.distance(points[::2], points[1::2]), max(road_map.join_m, ON_LINE_M)
    return list(compress(roads, (near_m > reach_m) | (far_m > length_m - reach_m)))


def main_part(chains: Sequence[Chain]) -> tuple[set[int], bool]:
    """The vertices to keep, and whether they all reach each other.

    They are those of the longest part in which they do. But if that is under half of the longest part
    that hangs together at all, as in a map of one carriageway, the whole of the latter is kept.
    """
    graph = nx.DiGraph(pair for chain in chains for pair in chain.directions)

    def longest(parts: Iterable[set[int]]) -> tuple[set[int], float]:
        parts = sorted(parts, key=min)
        part_of = {vertex: k for k, part in enumerate(parts) for vertex in part}
        km = np.zeros(len(parts))
        for chain in chains:
            if part_of[chain.source] == part_of[chain.target] and chain.traits is not TURNING:
                km[part_of[chain.source]] += chain.length_km
        return parts[km.argmax()], km.max()

    mutual, mutual_km = longest(nx.strongly_connected_components(graph))
    touching, touching_km = longest(nx.weakly_connected_components(graph))
    return (mutual, True) if 2 * mutual_km >= touching_km else (touching, False)
