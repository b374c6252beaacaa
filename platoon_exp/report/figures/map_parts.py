"""What every map has besides its roads: a frame, a scale, the names of places and a credit."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from platoon_exp.model.cartography import Line
from platoon_exp.report.figures.style import WIDTH_IN, short
from platoon_exp.report.geometry.scale import Scale, round_down
from platoon_exp.report.geometry.schematic import Positions

MOST_VECTOR_LINES = 5000
"""More lines than this go into a PDF as a picture, which opens much sooner."""

# Where a name may stand, in points from its place. A name at a far offset gets a line to its place.
_NEAR = ((4, 0), (-4, 0), (0, 7), (0, -8), (4, 5), (4, -5), (-4, 5), (-4, -5))
_FAR = ((16, 0), (-16, 0), (14, -11), (-14, 11), (14, 11), (-14, -11), (26, 0), (-26, 0))
_NAME_PT = 6.5
_LONGEST_NAME = 28
# Of more places than _ALL_NAMED_UP_TO, a map names _MOST_NAMED that lie _NAMES_APART_PT apart.
_ALL_NAMED_UP_TO, _MOST_NAMED, _NAMES_APART_PT = 40, 20, 42


def tallness(points: Line, scale: Scale) -> float:
    """The height of the area that the points cover, over its width."""
    width, height = np.ptp(points, axis=0) + 1e-9
    return scale.aspect * height / width


def map_figure(height_in: float, credit: str) -> Figure:
    """An empty figure with the credit at its foot, so that the credit goes wherever the picture does."""
    lines = textwrap.wrap(credit, 120)
    foot_in = 0.12 * len(lines) + 0.04
    height_in += foot_in
    room = (0, foot_in / height_in, 1, 1 - (foot_in + 0.15) / height_in)
    figure = Figure((WIDTH_IN, height_in), layout=ConstrainedLayoutEngine(rect=room, compress=True))
    FigureCanvasAgg(figure)  # Without a canvas, measuring each name makes a new renderer.
    if lines:
        text = "\n".join(lines)
        figure.text(
            0.99, 0.04 / height_in, text, ha="right", va="bottom", fontsize=6.5, color="#555555"
        )
    return figure


def frame(panel: Axes, points: Line, scale: Scale) -> None:
    """Show the points with a margin for names and the scale. A network on one line gets some height."""
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    span = max(right - left, scale.aspect * (top - bottom)) or 1.0
    panel.set_xlim(left - 0.1 * span, right + 0.1 * span)
    panel.set_ylim(bottom - 0.1 * span / scale.aspect, top + 0.1 * span / scale.aspect)
    panel.set_aspect(scale.aspect)
    if scale.is_degrees:
        panel.locator_params(nbins=4)
        panel.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        panel.label_outer()
    else:
        panel.set_axis_off()


def annotate(
    panel: Axes,
    places: Positions,
    scale: Scale,
    *,
    mark: bool,
    keep_clear: Sequence[Line] = (),
) -> None:
    """Add the scale and the names, which stay off the lines in `keep_clear` where they can.

    With `mark`, each named place gets a dot. The figure's layout must be fixed, since names are measured.
    """
    panel.apply_aspect()
    taken = _draw_scale(panel, scale)
    avoided = panel.transData.transform(np.concatenate([np.empty((0, 2)), *keep_clear]))
    named = _name_places(panel, _spread_out(panel, places), taken, avoided)
    if mark and named:
        points = np.array([places[name] for name in named]).T
        panel.plot(*points, "s", ms=3, mfc="#222222", mec="white", mew=0.5, zorder=5)


def _draw_scale(panel: Axes, scale: Scale) -> list[Bbox]:
    """A bar in the lower left corner. Returns the room that it takes."""
    if scale.km_per_x is None:
        return []
    width_km = np.ptp(panel.get_xlim()) * scale.km_per_x
    km = round_down(width_km / 4)
    ends, y = (0.03, 0.03 + km / width_km), 4 * panel.figure.dpi / 72 / panel.bbox.height
    (bar,) = panel.plot(
        ends, (y, y), color="#222222", lw=1.6, solid_capstyle="butt", transform=panel.transAxes
    )
    text = f"{km:,g} km" if scale.is_degrees else f"about {km:,g} km"
    label = panel.text(ends[0], 1.6 * y, text, fontsize=7, va="bottom", transform=panel.transAxes)
    return [Bbox.union([bar.get_window_extent(), label.get_window_extent()])]


def _spread_out(panel: Axes, places: Positions) -> Positions:
    """The places in view. If those are many, the first that lie well apart."""
    dots = panel.transData.transform(np.reshape(list(places.values()), (-1, 2)))
    in_view = {
        name: dot for name, dot in zip(places, dots, strict=True) if panel.bbox.contains(*dot)
    }
    if len(in_view) <= _ALL_NAMED_UP_TO:
        return {name: places[name] for name in in_view}
    least_px, chosen = _NAMES_APART_PT * panel.figure.dpi / 72, list[str]()
    for name, dot in in_view.items():
        if all(np.hypot(*(dot - in_view[other])) >= least_px for other in chosen):
            chosen.append(name)
            if len(chosen) == _MOST_NAMED:
                break
    return {name: places[name] for name in chosen}


def _name_places(panel: Axes, places: Positions, taken: Sequence[Bbox], avoided: Line) -> list[str]:
    """Name each place where that covers no other name or place, and return those that were named.

    The place with the fewest free spots goes first. A spot without `avoided` pixels is preferred.
    """
    pixels_per_point = panel.figure.dpi / 72
    dots = {name: panel.transData.transform(point) for name, point in places.items()}
    taken = [*taken, *(Bbox([dot - 2, dot + 2]) for dot in dots.values())]
    spots: dict[str, list[tuple[tuple[int, int], Bbox]]] = {}
    for name, dot in dots.items():
        probe = panel.text(0, 0, short(name, _LONGEST_NAME), fontsize=_NAME_PT)
        width, height = probe.get_window_extent().size
        probe.remove()
        spots[name] = []
        for offset in (*_NEAR, *_FAR):
            to_corner = (width * (1 - np.sign(offset[0])) / 2, height / 2)
            x, y = dot + pixels_per_point * np.array(offset) - to_corner
            box = Bbox.from_bounds(x, y, width, height)
            is_inside = panel.bbox.contains(*box.min) and panel.bbox.contains(*box.max)
            if is_inside and not box.count_overlaps(taken):
                spots[name].append((offset, box))
        spots[name].sort(key=lambda spot: spot[1].padded(2).count_contains(avoided) > 0)
    named = []
    while spots := {name: free for name, free in spots.items() if free}:
        name = min(spots, key=lambda name: len(spots[name]))
        offset, box = spots.pop(name)[0]
        panel.annotate(
            short(name, _LONGEST_NAME),
            places[name],
            offset,
            textcoords="offset points",
            va="center",
            ha={-1: "right", 0: "center", 1: "left"}[np.sign(offset[0])],
            fontsize=_NAME_PT,
            zorder=6,
            bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.4},
            arrowprops={"arrowstyle": "-", "lw": 0.4, "shrinkA": 0} if offset in _FAR else None,
        )
        named.append(name)
        spots = {
            other: [(shift, room) for shift, room in free if not room.overlaps(box.padded(1))]
            for other, free in spots.items()
        }
    return named
