"""The replay's roads and places, in a form that keeps the page small."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platoon_exp.model.cartography import Line
from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair
from platoon_exp.report.geometry.layout import Layout
from platoon_exp.report.geometry.names import is_named, shown_name
from platoon_exp.results.base_map import as_steps

_UNITS_ACROSS = 10_000
_MOST_LANDMARKS = 400


class Scenery:
    """Numbers the nodes and roads, which the page lists once and otherwise gives by their index."""

    def __init__(self, layout: Layout, roads: dict[Pair, Road]) -> None:
        self._layout = layout
        self.roads = {ends: road for ends, road in roads.items() if ends in layout.lines}
        self._node_index = {node: k for k, node in enumerate(layout.positions)}
        self._targets: dict[str, list[str]] = defaultdict(list)
        for source, target in self.roads:
            self._targets[source].append(target)
        upright = np.array([1, -layout.scale.aspect])
        self._units_per_x = _UNITS_ACROSS / (np.ptp(layout.points * upright, axis=0).max() or 1)
        self._corner, self._stretch = layout.points.min(axis=0), upright * self._units_per_x

    def data(self) -> dict[str, Any]:
        """What all panels share."""
        layout, scale = self._layout, self._layout.scale
        has_names = any(map(is_named, layout.positions))
        hubs = {hub for run_hubs in layout.hubs for hub in run_hubs}
        return {
            "names": [
                shown_name(node) if is_named(node) or node in hubs or not has_names else ""
                for node in layout.positions
            ],
            "points": as_steps(self._on_canvas(list(layout.positions.values()))),
            "roads": [self._road(road) for road in self.roads.values()],
            "background": [as_steps(self._on_canvas(line)) for line in layout.background],
            "outline": [as_steps(self._on_canvas(shape)) for shape in layout.outline],
            "km_per_unit": scale.km_per_x and scale.km_per_x / self._units_per_x,
            "is_scale_estimated": not scale.is_degrees,
        }

    def places(self, hubs: list[str]) -> dict[str, Any]:
        """One panel's hubs, and the names that it may show, the most important first."""
        landmarks = list(self._layout.landmarks(hubs).items())[:_MOST_LANDMARKS]
        return {
            "hubs": [self._node_index[hub] for hub in hubs],
            "landmarks": [[name, *as_steps(self._on_canvas(point))] for name, point in landmarks],
        }

    def route(self, nodes: Sequence[str]) -> list[int | str]:
        """Its origin, its number of roads, and a character for each fork: "0" takes the first road out."""
        forks = (self._targets[a].index(b) for a, b in pairwise(nodes) if len(self._targets[a]) > 1)
        turns = "".join(chr(ord("0") + turn) for turn in forks)
        return [self._node_index[nodes[0]], len(nodes) - 1, turns]

    def _road(self, road: Road) -> list[int]:
        """Its source, target and metres, and then the steps from its source to each bend."""
        source, target = road.source, road.target
        bends = self._layout.lines[source, target][1:-1]
        steps = as_steps(self._on_canvas([self._layout.positions[source], *bends]))[2:]
        metres = round(1000 * road.length_km)
        return [self._node_index[source], self._node_index[target], metres, *steps]

    def _on_canvas(self, points: ArrayLike) -> Line:
        """With y pointing down."""
        return (np.reshape(points, (-1, 2)) - self._corner) * self._stretch
