"""Trips given by coordinates: each end goes to the nearest node that can be driven from, or to."""

import re
from collections.abc import Iterable
from functools import cached_property
from statistics import median

import numpy as np

from platoon_exp.inputs.networks.coordinates import Point, great_circle_km
from platoon_exp.inputs.networks.zones import mutually_reachable
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.network import Network

_DEGREES = r"([+-]?\d{1,3}(?:[.,]\d+)?)°?"
_LAT_LON = re.compile(rf"[(\[]?{_DEGREES} ?[,;/ ] *{_DEGREES}[)\]]?")


def point_in(text: str) -> Point | None:
    """The place in a cell such as `59.33, 18.07`, which gives the latitude first."""
    if parts := _LAT_LON.fullmatch(text):
        return float(parts[2].replace(",", ".")), float(parts[1].replace(",", "."))
    return None


class _Nearest:
    """Finds the nearest of some nodes to a point."""

    def __init__(self, positions: dict[str, Point], nodes: Iterable[str]) -> None:
        from scipy.spatial import KDTree

        self._nodes = sorted(node for node in nodes if node in positions)
        self._positions = positions
        self._tree = KDTree(
            np.array([_on_sphere(positions[node]) for node in self._nodes]).reshape(-1, 3)
        )

    def __call__(self, point: Point) -> tuple[str, float]:
        """The node, and its distance in km."""
        if not self._nodes:
            return "", np.inf
        node = self._nodes[self._tree.query(_on_sphere(point))[1]]
        return node, great_circle_km(point, self._positions[node])


def _on_sphere(point: Point) -> tuple[float, float, float]:
    lon, lat = np.radians(point)
    return np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)


class Snapper:
    """Moves the ends of trips to nodes. `end` is 0 for the origin, and 1 for the destination."""

    def __init__(self, table: Table, network: Network, max_km: float) -> None:
        self._table, self._network, self._max_km = table, network, max_km
        self._points: dict[tuple[int, int], Point] = {}
        self._km: dict[tuple[int, int], float] = {}

    @cached_property
    def _positions(self) -> dict[str, Point]:
        """Each node's longitude and latitude."""
        network = self._network
        if not network.positions or not (network.geographic or network.crs):
            raise self._table.refusal(
                "it gives places by latitude and longitude, and the network's nodes have neither. "
                "Give them lat and lon, or a GMNS or GraphML network its crs."
            )
        if network.geographic:
            return network.positions
        import pyproj

        unproject = pyproj.Proj(network.crs)
        return {node: unproject(*point, inverse=True) for node, point in network.positions.items()}

    @cached_property
    def _nearest(self) -> list[_Nearest]:
        """For origins, the nodes that a road leaves. For destinations, those that a road enters."""
        return [
            _Nearest(self._positions, {pair[end] for pair in self._network.roads}) for end in (0, 1)
        ]

    @cached_property
    def _connected(self) -> _Nearest:
        network = self._network
        return _Nearest(
            self._positions,
            mutually_reachable(network.graph, set(network.graph), network.terminals),
        )

    def node(self, row: Row, end: int, point: Point, columns: str) -> str | None:
        """The node nearest to `point`, or None if it is too far. A fault names the `columns`."""
        table, (x, y) = self._table, point
        node, km = self._nearest[end]((x, y))
        if km > self._max_km or abs(y) > 90:
            cure = "Check the coordinates, or raise demand.max_snap_km."
            if abs(x) <= 90 and self._nearest[end]((y, x))[1] <= self._max_km:
                cure = "Latitude and longitude seem to be swapped."
            table.fault(
                row,
                f"the coordinates in {columns} lie {km:,.0f} km from the nearest node, and "
                f"demand.max_snap_km is {self._max_km:g}. {cure}",
            )
            return None
        self._points[row.line, end], self._km[row.line, end] = (x, y), km
        return node

    def rejoined(self, row: Row, end: int, node: str) -> str:
        """A replacement for `node` in a trip that has no route.

        It is the nearest node of the network's largest connected part, if that is near enough.
        """
        if point := self._points.get((row.line, end)):
            other, km = self._connected(point)
            if km <= self._max_km:
                self._km[row.line, end] = km
                return other
        return node

    def notes(self) -> list[str]:
        if not self._km:
            return []
        (line, _), km = max(self._km.items(), key=lambda item: item[1])
        return [
            f"{len(self._km):,} places given by coordinates went to the nearest node: "
            f"{median(self._km.values()):.1f} km away at the median, and {km:.1f} km at most (line {line})."
        ]
