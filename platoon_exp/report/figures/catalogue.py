"""Which figures a comparison gets, and in which style."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style

from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.figures import distributions, outcomes, trends
from platoon_exp.report.figures.adoption import adoption
from platoon_exp.report.figures.chosen_hubs import chosen_hubs
from platoon_exp.report.figures.corridor import time_distance
from platoon_exp.report.figures.road_map import road_map
from platoon_exp.report.figures.style import RC, Chart, View
from platoon_exp.report.geometry.layout import Layout, layout_of
from platoon_exp.report.pages.hubs import with_chosen_hubs

DIAGNOSTICS = ("compute_vs_platoons", "compute_vs_batch", "platoons_vs_batch")
"""The figures that the report shows under "Solver diagnostics"."""

_STYLE_LOCK = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Apply the report's style. Figures must be both made and saved inside this block.

    Matplotlib has one set of rc settings for the whole process, so threads take turns here. Otherwise
    the first to leave would restore the user's settings while another is still drawing.
    """
    with _STYLE_LOCK, matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def charts(comparison: Comparison, layout: Layout | None = None) -> Iterator[Chart]:
    """Every figure that has something to show, each made only when the iteration reaches it.

    Pass the `layout` of the groups in focus if it is at hand: a large network's takes long to work out.
    """
    return filter(None, _charts_or_none(comparison, layout))


def _charts_or_none(comparison: Comparison, layout: Layout | None) -> Iterator[Chart | None]:
    view, focus = View(comparison), comparison.in_focus()
    yield adoption(view)
    yield outcomes.profit_by_step(view)
    yield outcomes.profit_by_fleet(view)
    yield outcomes.gain_by_fleet(view)
    yield outcomes.fuel_saving(view)
    yield outcomes.share_of_bound(view)
    yield trends.profit_by_hubs(view)
    yield from map(chosen_hubs, with_chosen_hubs(comparison)[:1])
    yield from trends.against_numbers(view)
    yield road_map(focus, layout or layout_of(focus))
    yield time_distance(focus[-1], view.colour[focus[-1].strategy])
    yield distributions.platoon_sizes(view)
    yield distributions.waiting(view)
    yield from distributions.instance_scatters(view)
