"""Where a run's nodes lie, in words for a table."""

import numpy as np
import pandas as pd

from platoon_exp.report.geometry.names import is_named, shown_name
from platoon_exp.results.saved import SavedRun


class Places:
    """The nodes on the roads that a run's trucks drove."""

    def __init__(self, run: SavedRun) -> None:
        table = run.table("places").set_index("node")
        self.is_degrees = bool(table["lon"].notna().any())
        points: pd.DataFrame = table[["lon", "lat"] if self.is_degrees else ["x", "y"]].dropna()
        self.positions = {node: (x, y) for node, x, y in points.itertuples()}
        self._towns = run.base_map().towns
        named = {shown_name(node): at for node, at in self.positions.items() if is_named(node)}
        self._landmarks = self._towns or named
        self._landmark_points = np.reshape(list(self._landmarks.values()), (-1, 2))

    def near(self, node: str) -> str | None:
        """The nearest of the map's towns. Without towns, a nameless node gets the nearest named one."""
        if (
            not self._landmarks
            or node not in self.positions
            or (is_named(node) and not self._towns)
        ):
            return None
        east, north = (self._landmark_points - self.positions[node]).T
        if self.is_degrees:
            east = east * np.cos(np.radians(self.positions[node][1]))
        return list(self._landmarks)[np.hypot(east, north).argmin()]

    def name(self, node: str) -> str:
        """The node's name, or a place nearby if it has only a number or coordinates."""
        landmark = None if is_named(node) else self.near(node)
        return f"near {landmark}" if landmark else shown_name(node)
