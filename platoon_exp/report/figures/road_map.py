"""The map: each road shaded by its share of followers."""

import json
import math
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from scipy.sparse.csgraph import dijkstra

from platoon_exp.inputs.networks.load import SWEDEN
from platoon_exp.report.comparison import Group
from platoon_exp.report.figures.style import WIDTH_IN, Chart, short

Positions = dict[str, tuple[float, float]]


def road_map(groups: list[Group]) -> Chart:
    """One panel for each of one or two groups on the same scenario, from their first seeds."""
    runs = [group.runs[0] for group in groups]
    places = (
        pd.concat([run.table("places") for run in runs]).drop_duplicates("node").set_index("node")
    )
    roads = [_both_ways(run.table("road_use")) for run in runs]
    positions, labels, note = _positions(places, pd.concat(roads))
    xs, ys = np.array(list(positions.values())).T
    aspect = 1 / max(math.cos(math.radians(ys.mean())), 0.1) if "Lat" in labels[1] else 1.0
    shape = aspect * (np.ptp(ys) + 1e-9) / (np.ptp(xs) + 1e-9)
    across = len(groups) if shape > 1.2 else 1
    rows = len(groups) // across
    height = rows * min(max((WIDTH_IN - 1) / across * shape, 1.6), 6.2 if rows == 1 else 3.8) + 1.2
    figure = Figure((WIDTH_IN, height), layout="constrained")
    axes = list(figure.subplots(rows, across, sharex=True, sharey=True, squeeze=False).flat)
    norm = Normalize(0, max(10, *(10 * math.ceil(table["share"].max() / 10) for table in roads)))
    hubs = [node for node in places.index[places["is_hub"] == 1] if node in positions]
    for panel, group, table in zip(axes, groups, roads, strict=True):
        if group.settings["network"] == "sweden":
            panel.add_collection(
                PolyCollection(
                    _outline(), facecolors="#f0f0f0", edgecolors="#cccccc", linewidths=0.5
                )
            )
        table = table[table["a"].isin(positions) & table["b"].isin(positions)].sort_values("share")
        ends = [(positions[a], positions[b]) for a, b in zip(table["a"], table["b"], strict=True)]
        thickest = 4.5 if len(ends) < 300 else 2.2
        widths = 0.8 + thickest * np.sqrt(table["trucks"] / table["trucks"].max())
        lines = LineCollection(
            ends,
            array=table["share"],
            cmap="viridis_r",
            norm=norm,
            linewidths=widths,
            capstyle="round",
        )
        lines.set_rasterized(len(ends) > 5000)
        panel.add_collection(lines)
        points = np.array([positions[hub] for hub in hubs]).reshape(-1, 2).T
        panel.plot(
            *points, "o", ms=3.5 if len(hubs) < 300 else 1.2, mfc="white", mec="#222222", mew=0.7
        )
        panel.set_title(short(group.name, 60 // across))
        panel.locator_params(nbins=4)
        panel.set(xlabel=labels[0], ylabel=labels[1])
        panel.label_outer()
        if not labels[0]:
            panel.set_axis_off()
    _frame(axes, xs, ys, aspect)
    figure.colorbar(
        lines,
        ax=axes,
        location="bottom",
        shrink=0.6,
        aspect=30,
        label="Followers (% of the trucks on the road)",
    )
    traffic = (
        pd.concat([roads[0].groupby(end)["trucks"].sum() for end in "ab"]).groupby(level=0).sum()
    )
    _name_hubs(
        figure,
        axes,
        {hub: positions[hub] for hub in sorted(hubs, key=lambda h: -traffic.get(h, 0))[:40]},
    )
    case = f"{groups[0].case}, " if groups[0].case else ""
    caption = (
        "The roads that were driven, both directions together. A wider line has more trucks, and "
        f"circles are hubs. From {case}seed {runs[0].settings['seed']}.{note}"
    )
    return Chart("map", "Where trucks follow", caption, figure)


def _frame(axes: list[Axes], xs: np.ndarray, ys: np.ndarray, aspect: float) -> None:
    """Leave a margin for names, and give a network on one line some height."""
    span = max(np.ptp(xs), aspect * np.ptp(ys)) or 1.0
    for panel in axes:
        panel.set_xlim(xs.min() - 0.12 * span, xs.max() + 0.12 * span)
        panel.set_ylim(ys.min() - 0.11 * span / aspect, ys.max() + 0.11 * span / aspect)
        panel.set_aspect(aspect)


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


def _name_hubs(figure: Figure, axes: list[Axes], hubs: Positions) -> None:
    """Name the hubs, in this order, wherever a name covers no other name or hub."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for panel in axes:
        frame = panel.get_window_extent()
        dots: Any = panel.transData.transform(list(hubs.values())) if hubs else []
        taken = [Bbox([[x - 2, y - 2], [x + 2, y + 2]]) for x, y in dots]
        for hub, position in hubs.items():
            for offset, side in (
                ((4, 0), "left"),
                ((-4, 0), "right"),
                ((0, 7), "center"),
                ((0, -8), "center"),
            ):
                text = panel.annotate(
                    short(hub, 16), position, offset, textcoords="offset points", ha=side, va="center",
                    fontsize=6.5, bbox={"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.4},
                )  # fmt: skip
                box = text.get_window_extent()
                if (
                    frame.contains(*box.min)
                    and frame.contains(*box.max)
                    and not box.count_overlaps(taken)
                ):
                    taken.append(box.padded(1))
                    break
                text.remove()
