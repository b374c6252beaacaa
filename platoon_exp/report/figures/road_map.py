"""The map: each road shaded by its share of followers."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.figures.map_parts import (
    MOST_VECTOR_LINES,
    annotate,
    frame,
    map_figure,
    tallness,
)
from platoon_exp.report.figures.style import WIDTH_IN, Chart, first_run, fix_layout, short
from platoon_exp.report.geometry.carriageways import Traffic, traffic_of
from platoon_exp.report.geometry.layout import Layout
from platoon_exp.report.geometry.scale import round_down

# Inferno without its yellow end, which is too pale to see on white.
_SHADES = ListedColormap(colormaps["inferno"](np.linspace(0.76, 0.08, 128)))
_NO_FOLLOWERS, _NOT_DRIVEN = "#8b97a3", "#d5d9dd"
_MOST_LARGE_HUBS = 100
_MEAN_OVER_STRETCHES = (
    "Where platoons form on the move, a road's number of followers is the rounded mean along that "
    "road."
)


def road_map(groups: list[Group], layout: Layout) -> Chart:
    """One panel for each of one or two groups on the same roads, from their first seeds."""
    points = layout.points
    shape = tallness(points, layout.scale)
    columns = len(groups) if shape > 1.7 else 1
    rows = len(groups) // columns
    panel_in = min(max((WIDTH_IN - 1) / columns * shape, 1.6), 6.2 if rows == 1 else 4.6)
    figure = map_figure(rows * panel_in + 1.4, layout.credit)
    axes = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    traffics = [traffic_of(layout, roads) for roads in layout.roads]
    top_pct, is_exceeded = _top_of_scale(traffics)
    shading = ScalarMappable(Normalize(0, top_pct), _SHADES)
    is_one_scenario = groups[0].case == groups[-1].case
    # So many circles would hide the roads, and say nothing.
    is_all_hubs = min(map(len, layout.hubs)) == len(layout.positions) > _MOST_LARGE_HUBS
    for panel, group, traffic, hubs in zip(axes, groups, traffics, layout.hubs, strict=True):
        _draw_roads(panel, layout, traffic, shading)
        if not is_all_hubs:
            dots = np.reshape([layout.positions[hub] for hub in hubs], (-1, 2)).T
            size, edge = (3.5, 0.7) if len(hubs) <= _MOST_LARGE_HUBS else (1.8, 0.35)
            panel.plot(*dots, "o", ms=size, mfc="white", mec="#222222", mew=edge)
        panel.set_title(short(group.name if is_one_scenario else group.label, 70 // columns, 3))
        frame(panel, points, layout.scale)
    figure.colorbar(
        shading,
        ax=axes,
        location="bottom",
        shrink=0.8,
        aspect=30,
        pad=0.02,
        extend="max" if is_exceeded else "neither",
        label="Followers (% of the trucks on the road)",
    )
    fix_layout(figure)
    bends = np.concatenate([line[1:-1] for line in layout.lines.values()])
    for panel, hubs in zip(axes, layout.hubs, strict=True):
        places = layout.landmarks(hubs)
        mark = places.keys().isdisjoint(hubs) or len(hubs) > _MOST_LARGE_HUBS
        annotate(panel, places, layout.scale, mark=mark, keep_clear=[bends])
    source = first_run(groups[0], groups[0].case if is_one_scenario else "")
    sentences = [
        f"Traffic{layout.name and f' on {layout.name}'}, both directions together.",
        "A follower is any truck in a platoon except the first.",
        "A wider line has more trucks, and a grey line has no followers.",
        _MEAN_OVER_STRETCHES if any(group.can_slow for group in groups) else "",
        "No truck drove the faint roads." if layout.background else "",
        "Every node that a truck passes is a hub." if is_all_hubs else "",
        "Circles are hubs." if any(layout.hubs) and not is_all_hubs else "",
        source and f"Run shown: {source}.",
    ]
    caption = " ".join(filter(None, sentences)) + layout.note
    return Chart("map", "Where trucks drive as followers", caption, figure)


def _top_of_scale(traffics: list[Traffic]) -> tuple[float, bool]:
    """A round percentage, and whether any road lies above it.

    It covers all but 2% of the followers' distance, so that a pair on an empty road does not set it.
    """
    segments, trucks, followers = map(np.concatenate, zip(*traffics, strict=True))
    shares = 100 * followers / trucks
    weights = followers * np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    if not weights.any():
        return 10, bool(shares.max() > 10)
    most = float(np.percentile(shares, 98, weights=weights, method="inverted_cdf"))
    step = round_down(most / 4)
    top = step * math.ceil(most / step)
    return top, bool(shares.max() > top)


def _draw_roads(panel: Axes, layout: Layout, traffic: Traffic, shading: ScalarMappable) -> None:
    panel.add_collection(
        PolyCollection(layout.outline, facecolors="#f4f4f4", edgecolors="#cccccc", linewidths=0.5)
    )
    background = LineCollection(layout.background, colors=_NOT_DRIVEN, linewidths=0.6, zorder=1.5)
    # The busiest roads come last, so that no slip road covers its motorway.
    order = np.lexsort((traffic.followers, traffic.trucks))
    segments, trucks, followers = (values[order] for values in traffic)
    colours = shading.to_rgba(100 * followers / trucks)
    colours[followers == 0] = to_rgba(_NO_FOLLOWERS)
    thickest = 4.5 if len(segments) < 300 else 2.6
    driven = LineCollection(
        list(segments),
        colors=colours,
        linewidths=0.8 + thickest * np.sqrt(trucks / trucks.max()),
        capstyle="round",
        snap=False,
    )
    for lines in (background, driven):
        lines.set_rasterized(len(lines.get_paths()) > MOST_VECTOR_LINES)
        panel.add_collection(lines)
