"""Making a map's roads reach each other: roads to turn round on, and leaving out what stays apart."""

from collections import Counter
from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from platoon_exp.inputs.maps.chains import Chain
from platoon_exp.inputs.maps.geometry import Plane, length_km
from platoon_exp.inputs.maps.road_map import Traits
from platoon_exp.model.cartography import Line

TURNING_REACH_M = 600
TURNING = Traits(True, True, (("truck_speed_kmh", 30.0), ("platooning", False)))
"""A turning road stands for the local roads and crossings of an interchange, so it is slow."""


def turning_roads(chains: Sequence[Chain], positions: Line) -> list[Chain]:
    """A straight road from each dead end to each start nearby that no road leads to.

    Those are the ends of slip roads, whose local road is not in the network, and the ends of carriageways
    at the edge of the map. A two-way slip road that ends is both an end and a start.
    """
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
    return [
        Chain(end, start, line := positions[np.array([end, start])], length_km(line), TURNING)
        for end, indices in zip(ends, nearby, strict=True)
        for start in (starts[k] for k in indices)
        if start != end and (end, start) not in directions
    ]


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
