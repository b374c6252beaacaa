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

from platoon_exp.inputs.maps.geometry import Plane, distances_along, linestrings
from platoon_exp.model.cartography import Line

GAP_M = 3
"""The widest gap that is closed. The two carriageways of a road lie further apart."""
_ON_LINE_M = 0.05
"""An end that meets other ends already must be this near to a line, since it may be on a bridge over it."""

Vertices = NDArray[np.intp]


def join_lines(lines: Sequence[Line]) -> tuple[Line, list[Vertices], int]:
    """The position of each vertex, the vertices of each line, and how many ends were joined.

    Lines that meet share a vertex. Ends that were on a point of another line already are not counted.
    """
    positions, indices = np.unique(np.concatenate(lines).round(8), axis=0, return_inverse=True)
    flat = Plane(positions)(positions)
    starts = np.cumsum(list(map(len, lines)))[:-1]
    ways = np.split(indices.ravel(), starts)
    moved_to = _merge_ends(ways, flat)
    ways = np.split(moved_to[indices.ravel()], starts)
    n_merged = int((moved_to != np.arange(len(flat))).sum())
    return positions, ways, n_merged + _join_ends_to_middles(ways, flat)


def _merge_ends(ways: Sequence[Vertices], flat: Line) -> Vertices:
    """The vertex that each vertex becomes. Of ends that lie close together, all become the first.

    One of each pair must be loose. Otherwise a road that is drawn in very short lines would collapse.
    """
    ends = np.unique([(way[0], way[-1]) for way in ways])
    close = KDTree(flat[ends]).query_pairs(GAP_M, output_type="ndarray")
    is_loose = np.bincount(np.concatenate(ways))[ends] == 1
    close = close[is_loose[close].any(axis=1)]
    graph = coo_array((np.ones(len(close)), tuple(close.T)), shape=(len(ends), len(ends)))
    _, groups = connected_components(graph, directed=False)
    moved_to = np.arange(len(flat))
    moved_to[ends] = ends[np.unique(groups, return_index=True)[1]][groups]
    return moved_to


def _join_ends_to_middles(ways: list[Vertices], flat: Line) -> int:
    """Insert each end into the lines that it ends on, and return how many ends that were."""
    everything = np.concatenate(ways)
    ends = np.unique([(way[0], way[-1]) for way in ways])
    is_loose = np.bincount(everything)[ends] == 1
    lines, points = linestrings(flat[everything], list(map(len, ways))), shapely.points(flat[ends])
    reach_m = np.where(is_loose, GAP_M, _ON_LINE_M)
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
