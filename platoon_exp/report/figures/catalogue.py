"""Which figures a comparison gets, and in which style."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import matplotlib.style

from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.figures import distributions, outcomes, trends
from platoon_exp.report.figures.corridor import time_distance
from platoon_exp.report.figures.road_map import road_map
from platoon_exp.report.figures.style import RC, Chart, View

DIAGNOSTICS = ("compute_vs_platoons", "compute_vs_batch", "platoons_vs_batch")


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


Maker = Callable[[], Iterable[Chart | None]]


def makers(comparison: Comparison) -> list[Maker]:
    """Each makes one kind of figure. It gives None for one that has nothing to show."""
    view, focus = View(comparison), comparison.in_focus()
    return [
        lambda: [outcomes.profit_by_fleet(view)],
        lambda: [outcomes.gain_by_fleet(view)],
        lambda: [outcomes.fuel_saving(view)],
        lambda: [outcomes.share_of_bound(view), trends.profit_by_hubs(view)],
        lambda: trends.against_numbers(view),
        lambda: [road_map(focus)],
        lambda: [time_distance(focus[-1], view.colour[focus[-1].strategy])],
        lambda: [distributions.platoon_sizes(view), distributions.waiting(view)],
        lambda: distributions.instance_scatters(view),
    ]


def charts(comparison: Comparison) -> Iterator[Chart]:
    """Every figure that has something to show, each made when it is asked for."""
    for make in makers(comparison):
        yield from filter(None, make())
