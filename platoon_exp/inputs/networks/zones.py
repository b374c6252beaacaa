"""Where drawn trips start and end."""

import math
from collections.abc import Iterable, Mapping, Set

import networkx as nx

from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.model.text import natural_key


def mutually_reachable(graph: nx.DiGraph, places: Set[str], terminals: Set[str]) -> set[str]:
    """Those of `places` that reach each other by way of the graph's largest part.

    A route may start or end at one of the `terminals`, and never passes it.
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
    for place in sorted(places - kept, key=natural_key):  # It may have ways of its own to them all.
        if (
            place in graph
            and kept
            and all(kept <= reached(place, w) for w in (graph.succ, graph.pred))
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
    """For each zone its centroid, or else all its nodes that are `connected`, the middle first.

    Many files mark no centroid, and give it the number of its zone.
    """
    numbered = {zone for zone, nodes in members.items() if zone in nodes}
    if len(numbered) >= 0.9 * len(members):
        centroids = centroids | numbered
    found = {}
    for zone, nodes in members.items():
        own = (
            [node for node in nodes if node in centroids]
            or [node for node in nodes if node in connected]
            or nodes
        )
        own = sorted(own, key=natural_key)
        if all(node in positions for node in own):
            middle = [sum(positions[node][k] for node in own) / len(own) for k in (0, 1)]
            own = sorted(own, key=lambda node: math.dist(positions[node], middle))
        found[zone] = tuple(own)
    return found
