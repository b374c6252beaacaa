"""The map of a network as it was read, with the parts of its source that were left out."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from platoon_exp.model.cartography import Cartography, Line
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair
from platoon_exp.report.figures.catalogue import styled
from platoon_exp.report.figures.map_parts import (
    MOST_VECTOR_LINES,
    annotate,
    frame,
    map_figure,
    tallness,
)
from platoon_exp.report.figures.style import WIDTH_IN, fix_layout, short
from platoon_exp.report.geometry.names import landmarks
from platoon_exp.report.geometry.scale import Scale, scale_of_degrees, scale_of_roads
from platoon_exp.report.geometry.schematic import LEAST_DRAWN, Positions, schematic

_LEFT_OUT_COLOURS = ("#e4002b", "#f28e00", "#c51bc5", "#8c510a", "#009e73", "#b8a000")
_MOST_LARGE_HUBS = 150


def network_map(network: Network) -> Figure:
    """Draw a network, to check how it was read.

    The map has the roads in their shapes, the hubs, the roads that were added for turning round or
    on which platoons are barred, and the parts that were left out, in a colour for each reason.
    A network without positions is drawn as a diagram.

    Parameters
    ----------
    network : Network

    Returns
    -------
    matplotlib.figure.Figure
    """
    positions, cartography, note = _drawable(network)
    lines = {
        ends: cartography.shapes.get(ends, np.array([positions[end] for end in ends]))
        for ends in network.roads
        if ends[0] in positions and ends[1] in positions
    }
    left_out = [line for part in cartography.left_out for line in part.lines]
    points = np.concatenate([*lines.values(), *left_out])
    if positions is not network.positions:
        scale = Scale()
    elif network.geographic:
        scale = scale_of_degrees(points)
    else:
        scale = scale_of_roads([*lines.values()], [network.roads[e].length_km for e in lines])
    hubs = sorted(
        network.hubs & positions.keys(), key=lambda h: (-(network.nodes[h].spaces or 0), h)
    )

    with styled():
        height_in = min(max((WIDTH_IN - 0.8) * tallness(points, scale), 1.6), 7.5)
        figure = map_figure(height_in + 1.6 + 0.2 * len(cartography.left_out), cartography.credit)
        panel = figure.add_subplot()
        key = [
            *_draw_roads(panel, network, lines),
            *_draw_hubs(panel, [positions[hub] for hub in hubs], len(network.nodes)),
            *_draw_left_out(panel, network.cartography, is_drawn=bool(left_out)),
        ]
        title = [short(network.cartography.name, 70), note]
        panel.set_title("\n".join(filter(None, title)))
        frame(panel, points, scale)
        figure.legend(handles=key, loc="outside upper left", fontsize=8)
        fix_layout(figure)
        places = landmarks(cartography.towns, hubs, network.nodes, positions)
        mark = places.keys().isdisjoint(hubs) or len(hubs) > _MOST_LARGE_HUBS
        annotate(panel, places, scale, mark=mark, keep_clear=left_out)
    return figure


def _drawable(network: Network) -> tuple[Positions, Cartography, str]:
    """The positions to draw at, the cartography that fits them, and what a reader must know of them."""
    positions, cartography = network.positions, network.cartography
    n_missing = sum(a not in positions or b not in positions for a, b in network.roads)
    if n_missing <= (1 - LEAST_DRAWN) * len(network.roads):
        note = f"Not drawn: {n_missing:,} of the roads, whose ends have no coordinates"
        return positions, cartography, note if n_missing else ""
    rows = [(*ends, road.length_km) for ends, road in network.roads.items()]
    diagram = schematic(pd.DataFrame(rows, columns=["a", "b", "length_km"]))
    note = "A diagram, since the network lacks coordinates"
    return diagram, Cartography(credit=cartography.credit), note


def _draw_lines(panel: Axes, lines: Sequence[Line], label: str, **style: Any) -> Line2D:
    """Draw lines with round ends, so that the shortest shows as a dot. Returns their legend entry."""
    collection = LineCollection(lines, capstyle="round", snap=False, **style)
    collection.set_rasterized(len(lines) > MOST_VECTOR_LINES)
    panel.add_collection(collection)
    return Line2D([], [], color=style["color"], lw=max(style["lw"], 1.5), label=label)


def _draw_roads(panel: Axes, network: Network, lines: dict[Pair, Line]) -> list[Line2D]:
    added = [ends for ends in network.roads if ends in network.cartography.added_roads]
    mapped = [ends for ends in network.roads if ends not in network.cartography.added_roads]
    barred = [ends for ends in mapped if not network.roads[ends].platooning]
    width = 1.2 if len(lines) < 500 else 0.7
    key = []
    for roads, name, colour, line_width, layer in (
        (mapped, "Roads, with each direction counted separately", "#4d5966", width, 2),
        (barred, "Of those, barred to platoons", "#0033cc", width + 0.9, 2.2),
        (added, "Roads added so that trucks can turn round", "#56b4e9", 2.0, 1.8),
    ):
        if roads:
            label = f"{name}: {_km(sum(network.roads[ends].length_km for ends in roads))}"
            drawn = [lines[ends] for ends in roads if ends in lines]
            key.append(_draw_lines(panel, drawn, label, color=colour, lw=line_width, zorder=layer))
    return key


def _draw_hubs(panel: Axes, points: list[tuple[float, float]], n_nodes: int) -> list[Line2D]:
    are_many = len(points) > _MOST_LARGE_HUBS
    if not points or (are_many and len(points) == n_nodes):
        label = f"Each of the {n_nodes:,} nodes is a hub" if points else "No hubs"
        return [Line2D([], [], linestyle="", label=label)]
    return panel.plot(
        *np.array(points).T,
        "o",
        ms=2.4 if are_many else 3.5,
        mfc="white",
        mec="#111111",
        mew=0.6,
        zorder=3,
        label=f"Hubs: {len(points):,}",
    )


def _draw_left_out(panel: Axes, cartography: Cartography, *, is_drawn: bool) -> list[Line2D]:
    """The longest part comes first, so that it hides no other."""
    parts = sorted(cartography.left_out, key=lambda part: -part.length_km)
    return [
        _draw_lines(
            panel,
            part.lines if is_drawn else [],
            short(f"Left out because {part.reason}: {_km(part.length_km)}", 95, 2),
            color=colour,
            lw=2.4,
            zorder=4,
        )
        for part, colour in zip(parts, cycle(_LEFT_OUT_COLOURS))
    ]


def _km(km: float) -> str:
    return f"{km:,.0f} km" if km >= 10 else f"{km:.2g} km"
