"""The map of the hubs that a run has chosen."""

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.figures.map_parts import (
    MOST_VECTOR_LINES,
    annotate,
    frame,
    map_figure,
    tallness,
)
from platoon_exp.report.figures.style import WIDTH_IN, Chart, fix_layout
from platoon_exp.report.geometry.layout import layout_of

_MOST_NUMBERED = 60
_CHOSEN, _FIXED = "#0072b2", "#555555"


def chosen_hubs(group: Group) -> Chart:
    """Each hub with its number in the report's table of hubs."""
    layout, hubs = layout_of([group]), group.runs[0].table("hubs")
    height_in = min(max((WIDTH_IN - 0.8) * tallness(layout.points, layout.scale), 1.6), 6.2)
    figure = map_figure(height_in + 0.8, layout.credit)
    panel = figure.add_subplot()
    panel.add_collection(
        PolyCollection(layout.outline, facecolors="#f4f4f4", edgecolors="#cccccc", linewidths=0.5)
    )
    lines = [*layout.background, *layout.lines.values()]
    roads = LineCollection(lines, colors="#a9b2bb", linewidths=0.9)
    roads.set_rasterized(len(lines) > MOST_VECTOR_LINES)
    panel.add_collection(roads)
    is_numbered, points = len(hubs) <= _MOST_NUMBERED, []
    for number, (hub, is_fixed) in enumerate(zip(hubs["hub"], hubs["is_fixed"], strict=True), 1):
        if point := layout.positions.get(hub):
            points.append(point)
            layer = 8 - number / len(hubs)  # Where hubs overlap, the earlier one shows whole.
            colour = _FIXED if is_fixed else _CHOSEN
            panel.plot(*point, "o", ms=12 if is_numbered else 4, c=colour, mec="w", zorder=layer)
            if is_numbered:
                centred = {"ha": "center", "va": "center_baseline"}
                panel.text(*point, str(number), centred, color="w", size=7, zorder=layer)
    frame(panel, layout.points, layout.scale)
    fix_layout(figure)
    annotate(panel, layout.towns, layout.scale, mark=True, keep_clear=[np.reshape(points, (-1, 2))])
    sentences = [
        f"The hubs that were used under {group.label}.",
        "The numbers are those of the table of hubs." if is_numbered else "",
        "Grey hubs were fixed in advance." if hubs["is_fixed"].any() else "",
        "Hubs that no truck passes are left out." if len(points) < len(hubs) else "",
    ]
    caption = " ".join(filter(None, sentences)) + layout.note
    return Chart("chosen_hubs", "Where the hubs are", caption, figure)
