"""Where a network's nodes are drawn."""

import json
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from platoon_exp.inputs.networks.load import SWEDEN
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.geometry.schematic import LEAST_DRAWN, Positions, schematic


class NodePositions(NamedTuple):
    positions: Positions
    axis_labels: tuple[str, str] = ("", "")
    """Empty unless the positions are degrees."""
    note: str = ""
    """A sentence for the caption, if roads are left out or the positions are made up."""


class Layout(NamedTuple):
    """What the map and the replay draw under the trucks. `NodePositions` explains the first three."""

    positions: Positions
    axis_labels: tuple[str, str]
    note: str
    aspect: float
    """How much longer a unit of y is than one of x."""
    roads: list[pd.DataFrame]
    """For each run, the traffic between each two nodes `a` and `b`, in both directions together."""
    hubs: list[list[str]]
    """For each run, the hubs that have a position."""
    outline: list[np.ndarray]
    """The country's polygons, for the built-in network."""


def layout_of(groups: list[Group]) -> Layout:
    """One layout for the first runs of groups on the same roads, so that their panels can be compared."""
    runs = [group.runs[0] for group in groups]
    places = [run.table("places").set_index("node") for run in runs]
    roads = [_both_ways(run.table("road_use")) for run in runs]
    positions, axis_labels, note = _positions(
        pd.concat(places).groupby(level=0).first(), pd.concat(roads)
    )
    aspect = 1.0
    if any(axis_labels):  # A degree of longitude shrinks towards the poles.
        latitude = np.mean([y for _, y in positions.values()])
        aspect = 1 / max(math.cos(math.radians(latitude)), 0.1)
    return Layout(
        positions=positions,
        axis_labels=axis_labels,
        note=note,
        aspect=aspect,
        roads=roads,
        hubs=[
            [node for node in table.index[table["is_hub"] == 1] if node in positions]
            for table in places
        ],
        outline=_outline() if runs[0].settings["network"] == "sweden" else [],
    )


def _both_ways(road_use: pd.DataFrame) -> pd.DataFrame:
    """Join the two directions of each road. `share` is the percentage of its trucks that follow."""
    source, target = road_use["from"], road_use["to"]
    is_forward = source < target
    ends = road_use.assign(a=source.where(is_forward, target), b=target.where(is_forward, source))
    table = ends.groupby(["a", "b"], as_index=False).agg(
        trucks=("trucks", "sum"), followers=("followers", "sum"), length_km=("length_km", "mean")
    )
    return table.assign(share=100 * table["followers"] / table["trucks"])


def _outline() -> list[np.ndarray]:
    feature = json.loads((SWEDEN / "outline.geojson").read_text(encoding="utf-8"))["features"][0]
    return [np.array(polygon[0]) for polygon in feature["geometry"]["coordinates"]]


def _positions(places: pd.DataFrame, roads: pd.DataFrame) -> NodePositions:
    """Degrees if the network has them, else its x and y, else a diagram."""
    for x, y, labels in (("lon", "lat", ("Longitude (°)", "Latitude (°)")), ("x", "y", ("", ""))):
        located = places.dropna(subset=[x, y])
        is_drawn = roads["a"].isin(located.index) & roads["b"].isin(located.index)
        if is_drawn.mean() >= LEAST_DRAWN:
            points = zip(located[x], located[y], strict=True)
            note = "" if is_drawn.all() else " Roads whose ends have no coordinates are left out."
            return NodePositions(dict(zip(located.index, points, strict=True)), labels, note)
    return NodePositions(
        schematic(roads), note=" The network has no coordinates, so the layout is a diagram."
    )
