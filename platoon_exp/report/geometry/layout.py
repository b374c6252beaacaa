"""Where a run's nodes and roads are drawn."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd

from platoon_exp.inputs.networks.load import SWEDEN
from platoon_exp.model.cartography import Line
from platoon_exp.model.routing import Pair
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.geometry.names import landmarks, network_credit, network_name
from platoon_exp.report.geometry.scale import Scale, scale_of_degrees, scale_of_roads
from platoon_exp.report.geometry.schematic import LEAST_DRAWN, Positions, schematic
from platoon_exp.results.base_map import BaseMap


class Layout(NamedTuple):
    """What the map and the replay draw under the trucks."""

    name: str
    credit: str
    note: str
    """A sentence for the caption, if roads are left out or the positions are made up."""
    positions: Positions
    lines: dict[Pair, Line]
    """The course of each driven road whose ends have positions."""
    background: list[Line]
    """Roads that nobody drove."""
    outline: list[Line]
    """The country's polygons, for the built-in network."""
    towns: Positions
    scale: Scale
    roads: list[pd.DataFrame]
    """For each run, the traffic between each two nodes `a` and `b`, in both directions together."""
    hubs: list[list[str]]
    """For each run, the hubs that have a position, the busiest first."""

    @property
    def points(self) -> Line:
        """Every point of the driven roads."""
        return np.concatenate(list(self.lines.values()))

    def landmarks(self, hubs: list[str]) -> Positions:
        """The places to name on the map of a run with these hubs, the most important first."""
        return landmarks(self.towns, hubs, self.positions, self.positions)


def layout_of(groups: list[Group]) -> Layout:
    """One layout for the first runs of groups on the same roads, so that their panels can be compared."""
    runs = [group.runs[0] for group in groups]
    places = [run.table("places").set_index("node") for run in runs]
    road_uses = [run.table("road_use") for run in runs]
    roads = list(map(_both_ways, road_uses))
    all_places, all_roads = pd.concat(places).groupby(level=0).first(), pd.concat(roads)
    in_degrees = _positions(all_places[["lon", "lat"]], all_roads)
    located = in_degrees or _positions(all_places[["x", "y"]], all_roads)
    positions = located or schematic(all_roads)
    stored = [run.base_map() for run in runs]
    base_map = stored[-1] if located else BaseMap()
    shapes = {road: line for each in stored if located for road, line in each.shapes.items()}

    driven = pd.concat(road_uses)
    km = dict(zip(zip(driven["from"], driven["to"], strict=True), driven["length_km"], strict=True))
    lines = {
        (a, b): shapes[a, b] if (a, b) in shapes else np.array([positions[a], positions[b]])
        for a, b in km
        if a in positions and b in positions
    }
    note = "" if len(lines) == len(km) else " Roads whose ends have no coordinates are left out."
    if in_degrees:
        scale = scale_of_degrees(np.concatenate(list(lines.values())))
    elif located:
        scale = scale_of_roads(list(lines.values()), [km[road] for road in lines])
    else:
        scale, note = Scale(), " The network has no coordinates, so the map is a schematic diagram."
    return Layout(
        name=network_name(runs[-1]),
        credit=network_credit(runs[-1]),
        note=note,
        positions=positions,
        lines=lines,
        background=base_map.background,
        outline=_outline() if in_degrees and runs[0].settings["network"] == "sweden" else [],
        towns=base_map.towns,
        scale=scale,
        roads=roads,
        hubs=[
            [hub for hub in _hubs_by_traffic(*tables) if hub in positions]
            for tables in zip(places, roads, strict=True)
        ],
    )


def _hubs_by_traffic(places: pd.DataFrame, roads: pd.DataFrame) -> list[str]:
    traffic = pd.concat([roads.set_index(end)["trucks"] for end in "ab"]).groupby(level=0).sum()
    hubs = places.index[places["is_hub"] == 1]
    return list(traffic.reindex(hubs).sort_values(ascending=False, kind="stable").index)


def _both_ways(road_use: pd.DataFrame) -> pd.DataFrame:
    """Join the two directions of each road."""
    source, target = road_use["from"], road_use["to"]
    is_forward = source < target
    ends = road_use.assign(a=source.where(is_forward, target), b=target.where(is_forward, source))
    return ends.groupby(["a", "b"], as_index=False).agg(
        trucks=("trucks", "sum"), followers=("followers", "sum"), length_km=("length_km", "mean")
    )


def _outline() -> list[Line]:
    feature = json.loads((SWEDEN / "outline.geojson").read_text(encoding="utf-8"))["features"][0]
    return [np.array(polygon[0]) for polygon in feature["geometry"]["coordinates"]]


def _positions(coordinates: pd.DataFrame, roads: pd.DataFrame) -> Positions:
    """The nodes that have both coordinates, or none if too few roads could then be drawn."""
    positions = {node: (x, y) for node, x, y in coordinates.dropna().itertuples()}
    is_drawn = roads["a"].isin(list(positions)) & roads["b"].isin(list(positions))
    return positions if is_drawn.mean() >= LEAST_DRAWN else {}
