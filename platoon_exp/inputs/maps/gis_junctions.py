"""Where the lines of a GIS file meet. Unlike OpenStreetMap's ways they have only coordinates to go by.

Lines meet where they share a point, where their ends all but touch, and where one ends on another. Lines
that just cross do not meet: one of them is a bridge.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from platoon_exp.inputs.maps.geometry import ON_LINE_M, Plane, distances_along, linestrings
from platoon_exp.model.cartography import Line

_NEAR_MISS_M = 10
"""A loose end that is too far from a line by no more than this may have been meant to meet it."""

Vertices = NDArray[np.intp]


def join_lines(lines: Sequence[Line], join_m: float) -> tuple[Line, list[Vertices], int]:
    """The position of each vertex, the vertices of each line, and how many ends were joined.

    Lines that meet share a vertex. Ends that were on a point of another line already are not counted.
    """
    positions, indices = np.unique(np.concatenate(lines).round(8), axis=0, return_inverse=True)
    flat = Plane(positions)(positions)
    starts = np.cumsum(list(map(len, lines)))[:-1]
    ways = np.split(indices.ravel(), starts)
    moved_to = _merge_ends(ways, flat, join_m)
    ways = np.split(moved_to[indices.ravel()], starts)
    n_merged = int((moved_to != np.arange(len(flat))).sum())
    return positions, ways, n_merged + _join_ends_to_middles(ways, flat, join_m)


def near_misses(positions: Line, ways: Sequence[Vertices], join_m: float) -> dict[int, float]:
    """The ends that `join_lines` has left loose though another line is near, each with its gap in m."""
    flat, reach_m = Plane(positions)(positions), join_m + _NEAR_MISS_M
    everything = np.concatenate(ways)
    lines = linestrings(flat[everything], list(map(len, ways)))
    ends = np.array([(way[0], way[-1]) for way in ways])
    # The end of a very short line is near the line that it branches off, and misses nothing.
    is_loose = (np.bincount(everything)[ends] == 1) & (shapely.length(lines) > reach_m)[:, None]
    loose, own_lines = ends[is_loose], is_loose.nonzero()[0]
    points = shapely.points(flat[loose])
    gaps_m: dict[int, float] = {}
    for k, way in shapely.STRtree(lines).query(points, "dwithin", distance=reach_m).T.tolist():
        if way != own_lines[k]:
            gaps_m[loose[k]] = min(lines[way].distance(points[k]), gaps_m.get(loose[k], reach_m))
    return gaps_m


def _merge_ends(ways: Sequence[Vertices], flat: Line, join_m: float) -> Vertices:
    """The vertex that each vertex becomes. Of ends that lie close together, all become the first.

    One of each pair must be loose. Otherwise a road that is drawn in very short lines would collapse.
    """
    ends = np.unique([(way[0], way[-1]) for way in ways])
    close = KDTree(flat[ends]).query_pairs(join_m, output_type="ndarray")
    is_loose = np.bincount(np.concatenate(ways))[ends] == 1
    close = close[is_loose[close].any(axis=1)]
    graph = coo_array((np.ones(len(close)), tuple(close.T)), shape=(len(ends), len(ends)))
    _, groups = connected_components(graph, directed=False)
    moved_to = np.arange(len(flat))
    moved_to[ends] = ends[np.unique(groups, return_index=True)[1]][groups]
    return moved_to


def _join_ends_to_middles(ways: list[Vertices], flat: Line, join_m: float) -> int:
    """Insert each end into the lines that it ends on, and return how many ends that were."""
    everything = np.concatenate(ways)
    ends = np.unique([(way[0], way[-1]) for way in ways])
    is_loose = np.bincount(everything)[ends] == 1
    lines, points = linestrings(flat[everything], list(map(len, ways))), shapely.points(flat[ends])
    # An end that meets other ends already must be right on a line, since it may be on a bridge over it.
    reach_m = np.where(is_loose, max(join_m, ON_LINE_M), ON_LINE_M)
    pairs = shapely.STRtree(lines).query(points, predicate="dwithin", distance=reach_m)
    inserted = defaultdict(list)
    for k, way in pairs.T.tolist():
        if ends[k] not in ways[way]:
            inserted[way].append((lines[way].project(points[k]), ends[k]))
    for way, additions in inserted.items():
        along_m, vertices = zip(*sorted(additions), strict=True)
        places = np.searchsorted(distances_along(flat[ways[way]]), along_m)
        ways[way] = np.insert(ways[way], places.clip(1, len(ways[way]) - 1), vertices)
    return len({vertex for additions in inserted.values() for _, vertex in additions})
