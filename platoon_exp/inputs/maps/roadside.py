"""Finding the road that each point lies beside, and the place along it."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from platoon_exp.inputs.maps.geometry import Plane, distances_along, linestrings
from platoon_exp.inputs.maps.road_map import NamedPoint
from platoon_exp.model.cartography import Line
from platoon_exp.model.network import Network

Ends = tuple[str, str]


class Spot(NamedTuple):
    """The place on a road that is nearest to a point."""

    road: Ends
    along_m: float
    road_m: float
    """The length of the road's line, which `along_m` is a part of."""
    away_m: float


class Roadside:
    """The roads of a network as lines in a plane. The two directions of a two-way road are one line."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._roads = [
            ends
            for ends in sorted(network.roads)
            if all(node in network.positions for node in ends)
            and ends not in network.cartography.added_roads
            and not (ends[0] > ends[1] and self.is_two_way(ends))
        ]
        lines = [self.line(ends) for ends in self._roads]
        points = np.concatenate(lines or [np.zeros((0, 2))])
        if not network.geographic:
            points = np.column_stack(
                pyproj.Proj(network.crs)(points[:, 0], points[:, 1], inverse=True)
            )
        self._plane = Plane(points if lines else np.zeros((1, 2)))
        flat = linestrings(self._plane(points), list(map(len, lines))) if lines else ()
        self._flat = dict(zip(self._roads, flat, strict=True))

    def line(self, ends: Ends) -> Line:
        """A road's course, in the network's coordinates."""
        if (shape := self._network.cartography.shapes.get(ends)) is not None:
            return shape
        return np.array([self._network.positions[node] for node in ends], float)

    def along_m(self, ends: Ends) -> NDArray[np.float64]:
        """How far along the road each point of its `line` is."""
        return distances_along(shapely.get_coordinates(self._flat[ends]))

    def is_two_way(self, ends: Ends) -> bool:
        """Whether the way back takes the same course, and so is no carriageway of its own."""
        back = ends[1], ends[0]
        return back in self._network.roads and np.array_equal(
            self.line(ends), self.line(back)[::-1]
        )

    def spots(
        self,
        points: Sequence[NamedPoint],
        avoided: Container[Ends] = (),
        rivals: Sequence[Line] = (),
    ) -> list[Spot | None]:
        """Each point's spot on the nearest road that is not `avoided`.

        It is None if one of the `rivals` is nearer. Those are lines in degrees that are not roads.
        """
        roads = [ends for ends in self._roads if ends not in avoided]
        spots: list[Spot | None] = [None] * len(points)
        if not roads or not points:
            return spots
        lines = [self._flat[ends] for ends in roads]
        lines += [shapely.LineString(self._plane(line)) for line in rivals]
        flat = shapely.points(self._plane(np.array([(point.lon, point.lat) for point in points])))
        pairs = shapely.STRtree(lines).query_nearest(flat).T.tolist()
        # Of equally near roads, the first is set last.
        for k, index in sorted(pairs, reverse=True):
            if index < len(roads):
                line = lines[index]
                spots[k] = Spot(
                    roads[index], line.project(flat[k]), line.length, line.distance(flat[k])
                )
        return spots
