"""The traffic along a map's roads, with the two carriageways of a motorway counted as one road."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from platoon_exp.report.geometry.layout import Layout
from platoon_exp.results.base_map import ROAD_TOLERANCE

_WIDEST_MEDIAN_KM = 0.1
_PIECES_ACROSS = 200
"""A piece is at most the map's width over this, since the road opposite changes along a long one."""
_CANDIDATES = 8

Segments = NDArray[np.float64]
"""Straight lines, indexed by the line, its start or end, and x or y."""


class Traffic(NamedTuple):
    """Straight pieces of road, with their trucks and followers in both directions together."""

    segments: Segments
    trucks: NDArray[np.float64]
    followers: NDArray[np.float64]


def traffic_of(layout: Layout, roads: pd.DataFrame) -> Traffic:
    """`roads` is one of the layout's tables, in which a road between two nodes has both its directions.

    A carriageway has nodes of its own. So each piece of a one-way road also gets the traffic of the
    busiest one-way road that runs beside it in the opposite direction.
    """
    lines, counts, is_one_way = [], [], []
    for a, b, *count in roads[["a", "b", "trucks", "followers"]].itertuples(index=False):
        if directions := [ends for ends in ((a, b), (b, a)) if ends in layout.lines]:
            lines.append(layout.lines[directions[0]])
            counts.append(count)
            is_one_way.append(len(directions) == 1)
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    road = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])
    totals, one_way = np.array(counts, float)[road], np.array(is_one_way)[road]
    has_shapes = len(segments) > len(lines)
    if has_shapes and one_way.any() and layout.scale.km_per_x:
        to_km = layout.scale.km_per_x * np.array([1, layout.scale.aspect])
        span_km = np.ptp(layout.points * to_km, axis=0).max()
        in_km, source = _cut(segments * to_km, span_km / _PIECES_ACROSS)
        segments, totals, one_way = in_km / to_km, totals[source], one_way[source]
        # Simplifying may have moved each of the two carriageways.
        reach_km = _WIDEST_MEDIAN_KM + 2 * ROAD_TOLERANCE * span_km * layout.scale.aspect
        totals[one_way] += _opposite(in_km[one_way], totals[one_way], reach_km)
    return Traffic(segments, totals[:, 0], totals[:, 1])


def _cut(segments: Segments, longest: float) -> tuple[Segments, NDArray[np.intp]]:
    """Equal pieces of each segment, and for each piece the index of its segment."""
    steps = segments[:, 1] - segments[:, 0]
    n_pieces = np.maximum(np.ceil(np.hypot(*steps.T) / longest), 1).astype(int)
    source = np.repeat(np.arange(len(segments)), n_pieces)
    rank = np.arange(len(source)) - (np.cumsum(n_pieces) - n_pieces)[source]
    step = (steps / n_pieces[:, None])[source]
    starts = segments[source, 0] + rank[:, None] * step
    return np.stack([starts, starts + step], axis=1), source


def _opposite(
    segments: Segments, totals: NDArray[np.float64], reach_km: float
) -> NDArray[np.float64]:
    """For each segment, the `totals` of the busiest one that runs the other way within reach, or zeros."""

    def places_and_headings(pieces: Segments) -> NDArray[np.float64]:
        # Headings are scaled so that a turn of about 30 degrees counts as much as the reach.
        steps = pieces[:, 1] - pieces[:, 0]
        headings = steps / np.maximum(np.hypot(*steps.T), 1e-12)[:, None]
        return np.hstack([pieces.mean(axis=1), 2 * reach_km * headings])

    samples, source = _cut(segments, reach_km)
    _, nearest = KDTree(places_and_headings(samples)).query(
        places_and_headings(segments[:, ::-1]), _CANDIDATES, distance_upper_bound=1.2 * reach_km
    )
    # The tree gives the number of samples where it finds none.
    candidates = np.vstack([totals[source], (0, 0)])[nearest]
    return candidates[np.arange(len(segments)), candidates[:, :, 0].argmax(axis=1)]
