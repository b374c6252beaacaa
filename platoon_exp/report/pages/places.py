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
        self.towns = run.base_map().towns
        self._town_points = np.reshape(list(self.towns.values()), (-1, 2))

    def nearest_town(self, node: str) -> str | None:
        """Of the towns that the run's map keeps, which are the larger ones."""
        if not self.towns or node not in self.positions:
            return None
        east, north = (self._town_points - self.positions[node]).T
        if self.is_degrees:
            east = east * np.cos(np.radians(self.positions[node][1]))
        return list(self.towns)[np.hypot(east, north).argmin()]

    def name(self, node: str) -> str:
        """The node's name, or the nearest town if it has only a number or coordinates."""
        town = None if is_named(node) else self.nearest_town(node)
        return f"near {town}" if town else shown_name(node)
