"""Where the nodes of some runs on one network are drawn."""

import json
import math
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from platoon_exp.inputs.networks.load import SWEDEN
from platoon_exp.results.saved import SavedRun

Positions = dict[str, tuple[float, float]]


class Layout(NamedTuple):
    positions: Positions
    labels: tuple[str, str]
    """Of the axes. They are empty unless the positions are degrees."""
    note: str
    aspect: float
    """How much longer a unit of y is than one of x."""
    roads: list[pd.DataFrame]
    hubs: list[list[str]]
    """These two are for each run."""
    outline: list[np.ndarray]


def layout_of(runs: list[SavedRun]) -> Layout:
    places = [run.table("places").set_index("node") for run in runs]
    roads = [_both_ways(run.table("road_use")) for run in runs]
    positions, labels, note = _positions(
        pd.concat(places).groupby(level=0).first(), pd.concat(roads)
    )
    middle = np.mean([y for _, y in positions.values()])
    aspect = 1 / max(math.cos(math.radians(middle)), 0.1) if labels[1] else 1.0
    hubs = [[node for node in own.index[own["is_hub"] == 1] if node in positions] for own in places]
    outline = _outline() if runs[0].settings["network"] == "sweden" else []
    return Layout(positions, labels, note, aspect, roads, hubs, outline)


def _both_ways(use: pd.DataFrame) -> pd.DataFrame:
    forward = use["from"] < use["to"]
    use = use.assign(
        a=use["from"].where(forward, use["to"]), b=use["to"].where(forward, use["from"])
    )
    table = use.groupby(["a", "b"], as_index=False).agg(
        trucks=("trucks", "sum"), followers=("followers", "sum"), length_km=("length_km", "mean")
    )
    return table.assign(share=100 * table["followers"] / table["trucks"])


def _outline() -> list[np.ndarray]:
    feature = json.loads((SWEDEN / "outline.geojson").read_text(encoding="utf-8"))["features"][0]
    return [np.array(polygon[0]) for polygon in feature["geometry"]["coordinates"]]


def _positions(places: pd.DataFrame, roads: pd.DataFrame) -> tuple[Positions, tuple[str, str], str]:
    for x, y, labels in (("lon", "lat", ("Longitude (°)", "Latitude (°)")), ("x", "y", ("", ""))):
        known = places.dropna(subset=[x, y])
        drawn = roads["a"].isin(known.index) & roads["b"].isin(known.index)
        if drawn.mean() >= 0.9:
            note = "" if drawn.all() else " Roads whose ends have no coordinates are left out."
            return (
                dict(zip(known.index, zip(known[x], known[y], strict=True), strict=True)),
                labels,
                note,
            )
    return (
        _schematic(roads),
        ("", ""),
        " The network has no coordinates, so the layout is a diagram.",
    )


def _schematic(roads: pd.DataFrame) -> Positions:
    """Positions whose distances resemble those by road."""
    graph = nx.Graph()
    typical = roads["length_km"].mean() or 1.0
    graph.add_weighted_edges_from(
        zip(roads["a"], roads["b"], roads["length_km"] + typical / 2, strict=True)
    )
    for one, other in pairwise(sorted(map(min, nx.connected_components(graph)))):
        graph.add_edge(one, other, weight=3 * typical)
    # Pivot MDS: scale the distances to a few nodes that lie far apart.
    nodes, matrix = list(graph), nx.to_scipy_sparse_array(graph)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    distances = [dijkstra(matrix, indices=0)]
    while len(distances) < min(len(nodes), 30):
        distances.append(dijkstra(matrix, indices=int(np.min(distances, axis=0).argmax())))
    squares = np.array(distances).T ** 2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    layout = dict(zip(nodes, vectors[:, :2] * np.sqrt(values[:2]), strict=True))
    if 3 < len(nodes) <= 120:
        nudge = np.random.default_rng(0).normal(0, 0.02 * math.sqrt(values[0]), (len(nodes), 2))
        layout = nx.kamada_kawai_layout(
            graph, pos={n: layout[n] + nudge[k] for k, n in enumerate(nodes)}
        )
    return {node: (float(x), float(y)) for node, (x, y) in layout.items()}
