"""The map: each road shaded by its share of followers."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.figures.style import WIDTH_IN, Chart, first_run, fix_layout, short
from platoon_exp.report.geometry.layout import Layout
from platoon_exp.report.geometry.schematic import Positions

# Where a name may stand, in points from its hub. A name at a far offset gets a line to its hub.
_NEAR = ((4, 0), (-4, 0), (0, 7), (0, -8), (4, 5), (4, -5), (-4, 5), (-4, -5))
_FAR = ((16, 0), (-16, 0), (14, -11), (-14, 11), (14, 11), (-14, -11), (26, 0), (-26, 0))


def road_map(groups: list[Group], layout: Layout) -> Chart:
    """One panel for each of one or two groups on the same roads, from their first seeds."""
    positions, roads, aspect = layout.positions, layout.roads, layout.aspect
    x_label, y_label = layout.axis_labels
    xs, ys = np.array(list(positions.values())).T
    tallness = aspect * (np.ptp(ys) + 1e-9) / (np.ptp(xs) + 1e-9)
    columns = len(groups) if tallness > 1.2 else 1
    rows = len(groups) // columns
    height = (
        rows * min(max((WIDTH_IN - 1) / columns * tallness, 1.6), 6.2 if rows == 1 else 3.8) + 1.2
    )
    figure = Figure(
        (WIDTH_IN, height), layout=ConstrainedLayoutEngine(rect=(0, 0, 1, 1 - 0.3 / height))
    )
    FigureCanvasAgg(figure)  # Without a canvas, measuring each hub's name makes a new renderer.
    axes = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    norm = Normalize(0, max(10, *(10 * math.ceil(table["share"].max() / 10) for table in roads)))
    is_one_scenario = groups[0].case == groups[-1].case
    for panel, group, table, hubs in zip(axes, groups, roads, layout.hubs, strict=True):
        panel.add_collection(
            PolyCollection(
                layout.outline, facecolors="#f0f0f0", edgecolors="#cccccc", linewidths=0.5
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
        panel.set_title(short(group.name if is_one_scenario else group.label, 70 // columns, 3))
        panel.locator_params(nbins=4)
        panel.set(xlabel=x_label, ylabel=y_label)
        panel.label_outer()
        if not x_label:
            panel.set_axis_off()
    _set_limits(axes, xs, ys, aspect)
    figure.colorbar(
        lines,
        ax=axes,
        location="bottom",
        shrink=0.6,
        aspect=30,
        label="Followers (% of the trucks on the road)",
    )
    fix_layout(figure)
    for panel, table, hubs in zip(axes, roads, layout.hubs, strict=True):
        traffic = (
            pd.concat([table.groupby(end)["trucks"].sum() for end in "ab"]).groupby(level=0).sum()
        )
        named = traffic.reindex(hubs).nlargest(40 if len(hubs) <= 40 else 15).index
        _name_hubs(panel, {hub: positions[hub] for hub in named})
    source = first_run(groups[0], groups[0].case if is_one_scenario else "")
    caption = (
        "The roads that were driven, both directions together. A wider line has more trucks, and "
        f"circles are hubs.{f' From {source}.' if source else ''}{layout.note}"
    )
    return Chart("map", "Where trucks follow", caption, figure)


def _set_limits(axes: list[Axes], xs: np.ndarray, ys: np.ndarray, aspect: float) -> None:
    """Leave a margin for names, and give a network on one line some height."""
    span = max(np.ptp(xs), aspect * np.ptp(ys)) or 1.0
    for panel in axes:
        panel.set_xlim(xs.min() - 0.12 * span, xs.max() + 0.12 * span)
        panel.set_ylim(ys.min() - 0.11 * span / aspect, ys.max() + 0.11 * span / aspect)
        panel.set_aspect(aspect)


def _name_hubs(panel: Axes, hubs: Positions) -> None:
    """Name each hub for which there is a place that covers no other name or hub.

    The hub with the fewest free places goes first.
    """
    panel.apply_aspect()
    frame, pixels_per_point = panel.get_window_extent(), panel.figure.dpi / 72
    dots = dict(
        zip(hubs, panel.transData.transform(list(hubs.values())) if hubs else [], strict=True)
    )
    taken = [Bbox([dot - 2, dot + 2]) for dot in dots.values()]
    places: dict[str, list[tuple[tuple[int, int], Bbox]]] = {}
    for hub, dot in dots.items():
        probe = panel.text(0, 0, short(hub, 18), fontsize=6.5)
        width, height = probe.get_window_extent().size
        probe.remove()
        places[hub] = []
        for offset in (*_NEAR, *_FAR):
            x, y = (
                dot
                + pixels_per_point * np.array(offset)
                - (width * (1 - np.sign(offset[0])) / 2, height / 2)
            )
            box = Bbox.from_bounds(x, y, width, height)
            if (
                frame.contains(*box.min)
                and frame.contains(*box.max)
                and not box.count_overlaps(taken)
            ):
                places[hub].append((offset, box))
    while places := {hub: free for hub, free in places.items() if free}:
        hub = min(places, key=lambda hub: len(places[hub]))
        offset, box = places.pop(hub)[0]
        panel.annotate(
            short(hub, 18),
            hubs[hub],
            offset,
            textcoords="offset points",
            va="center",
            ha={-1: "right", 0: "center", 1: "left"}[np.sign(offset[0])],
            fontsize=6.5,
            bbox={"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.4},
            arrowprops={"arrowstyle": "-", "lw": 0.4, "shrinkA": 0} if offset in _FAR else None,
        )
        places = {
            other: [(shift, room) for shift, room in free if not room.overlaps(box)]
            for other, free in places.items()
        }
