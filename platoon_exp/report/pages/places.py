"""Where a run's nodes lie, in words for a table."""

import math

import numpy as np
import pandas as pd

from platoon_exp.inputs.networks.coordinates import great_circle_km
from platoon_exp.report.geometry.names import is_named, shown_name
from platoon_exp.results.saved import SavedRun

_NEAR_KM = 15
_NEAR_SHARE = 0.05
"""Coordinates x and y have no known unit, so there "near" means within this share of the map's size."""
_DIRECTIONS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)


class Places:
    """The nodes on the roads that a run's trucks drove."""

    def __init__(self, run: SavedRun) -> None:
        table = run.table("places").set_index("node")
        self.is_degrees = bool(table["lon"].notna().any())
        points: pd.DataFrame = table[["lon", "lat"] if self.is_degrees else ["x", "y"]].dropna()
        self.positions = {node: (x, y) for node, x, y in points.itertuples()}
        self._map_size = (points.max() - points.min()).max()
        self._towns = run.base_map().towns
        named = {shown_name(node): at for node, at in self.positions.items() if is_named(node)}
        self._landmarks = self._towns or named
        self._landmark_points = np.reshape(list(self._landmarks.values()), (-1, 2))

    def nearest_landmark(self, node: str) -> str | None:
        """The nearest of the map's towns. Without towns, a nameless node gets the nearest named one."""
        if (
            not self._landmarks
            or node not in self.positions
            or (is_named(node) and not self._towns)
        ):
            return None
        return list(self._landmarks)[np.hypot(*self._offsets(node, self._landmark_points)).argmin()]

    def name(self, node: str) -> str:
        """The node's name, or if it has only a number: "near Lund", or "40 km north of Lund"."""
        landmark = None if is_named(node) else self.nearest_landmark(node)
        if landmark is None:
            return shown_name(node)
        east, north = self._offsets(node, np.array(self._landmarks[landmark]))
        if not self.is_degrees:
            is_near = math.hypot(east, north) <= _NEAR_SHARE * self._map_size
            return f"near {landmark}" if is_near else shown_name(node)
        km = great_circle_km(self.positions[node], self._landmarks[landmark])
        if km <= _NEAR_KM:
            return f"near {landmark}"
        direction = _DIRECTIONS[round(math.degrees(math.atan2(north, east)) / 45) % 8]
        return f"{round(km, -1):,.0f} km {direction} of {landmark}"

    def _offsets(self, node: str, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the node lies east and north of the points, on one scale for both directions."""
        east, north = (self.positions[node] - points).T
        if self.is_degrees:
            east = east * np.cos(np.radians(self.positions[node][1]))
        return east, north
