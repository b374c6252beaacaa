"""Which figures a comparison gets, and in which style."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style

from platoon_exp.report.comparison import Comparison
from platoon_exp.report.figures import distributions, outcomes, trends
from platoon_exp.report.figures.corridor import time_distance
from platoon_exp.report.figures.road_map import road_map
from platoon_exp.report.figures.style import RC, Chart, View

DIAGNOSTICS = ("compute_vs_platoons", "compute_vs_batch", "platoons_vs_batch")


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", ".*use of fork")
        yield


def charts(comparison: Comparison) -> Iterator[Chart]:
    """Every figure that has something to show, each made when it is asked for."""
    view, focus = View(comparison), comparison.in_focus()
    for make in (
        outcomes.profit_by_fleet, outcomes.gain_by_fleet, outcomes.fuel_saving,
        outcomes.share_of_bound, trends.profit_by_hubs,
    ):  # fmt: skip
        yield from filter(None, [make(view)])
    yield from trends.against_numbers(view)
    yield road_map(focus)
    yield time_distance(focus[-1], view.colour[focus[-1].strategy])
    yield from filter(None, [distributions.platoon_sizes(view), distributions.waiting(view)])
    yield from distributions.instance_scatters(view)
