"""Which nodes drawn trips can start and end at."""

import math
from collections.abc import Iterable, Mapping, Set

import networkx as nx

from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.model.text import natural_key


def mutually_reachable(graph: nx.DiGraph, places: Set[str], terminals: Set[str]) -> set[str]:
    """The `places` that can all reach each other through the graph's largest connected part.

    A route may start or end at one of the `terminals`, but never passes through it.
    """
    if not terminals:
        return _largest_part(graph) & set(places)

    def reached(start: str, onward: Mapping[str, Iterable[str]]) -> set[str]:
        seen, stack = {start}, [start]
        while stack:
            new = [node for node in onward[stack.pop()] if node not in seen]
            seen.update(new)
            stack += (node for node in new if node not in terminals)
        return seen

    through = nx.DiGraph(pair for pair in graph.edges if terminals.isdisjoint(pair))
    core = min(_largest_part(through or graph))
    kept = reached(core, graph.succ) & reached(core, graph.pred) & set(places)
    # A place may have direct roads to and from all the others, and so not need the largest part.
    for place in sorted(places - kept, key=natural_key):
        if (
            place in graph
            and kept
            and all(kept <= reached(place, onward) for onward in (graph.succ, graph.pred))
        ):
            kept.add(place)
    return kept


def _largest_part(graph: nx.DiGraph) -> set[str]:
    return max(nx.strongly_connected_components(graph), key=len)


def loading_nodes(
    members: Mapping[str, list[str]],
    centroids: Set[str],
    connected: Set[str],
    positions: Mapping[str, Point],
) -> dict[str, tuple[str, ...]]:
    """The nodes at which each zone's trips start and end, the most central first.

    They are its centroid, or else its nodes that are `connected`, or else all its nodes. Many files
    mark no centroids, but give each the number of its zone. If 90% of the zones have such a node,
    those nodes count as centroids.
    """
    numbered = {zone for zone, nodes in members.items() if zone in nodes}
    if len(numbered) >= 0.9 * len(members):
        centroids = centroids | numbered
    nodes_by_zone = {}
    for zone, nodes in members.items():
        chosen = (
            [node for node in nodes if node in centroids]
            or [node for node in nodes if node in connected]
            or nodes
        )
        chosen = sorted(chosen, key=natural_key)
        if all(node in positions for node in chosen):
            middle = [
                sum(positions[node][axis] for node in chosen) / len(chosen) for axis in (0, 1)
            ]
            chosen = sorted(chosen, key=lambda node: math.dist(positions[node], middle))
        nodes_by_zone[zone] = tuple(chosen)
    return nodes_by_zone
