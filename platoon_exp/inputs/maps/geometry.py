"""Measuring and cutting lines that are given in longitude and latitude."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from platoon_exp.model.cartography import Line

ON_LINE_M = 0.05
"""A point this near to a line is on it, but for the rounding of coordinates."""
_EARTH = pyproj.Geod(ellps="WGS84")


def length_km(line: Line) -> float:
    return _EARTH.line_length(line[:, 0], line[:, 1]) / 1000


def distances_along(line: Line) -> NDArray[np.float64]:
    """How far each point of a line in a plane is from its start."""
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def cut(line: Line, along: NDArray[np.float64], places: Sequence[float]) -> list[Line]:
    """The pieces of a line between ascending `places`. `along` has the place of each of its points."""
    bounds = [along[0], *places, along[-1]]
    ends = np.column_stack([np.interp(bounds, along, line[:, axis]) for axis in (0, 1)])
    return [
        np.vstack([ends[k], line[(along > start) & (along < end)], ends[k + 1]])
        for k, (start, end) in enumerate(pairwise(bounds))
    ]


class Plane:
    """A flat map in metres around some points, on which to find what lies near what.

    Distances on it are within 1% for 1,500 km around its centre. No road's length comes from it.
    """

    def __init__(self, points: Line) -> None:
        lon, lat = np.radians(points).T
        # The mean direction, so that a map may straddle 180 degrees.
        mean_lon = np.degrees(np.arctan2(np.sin(lon).mean(), np.cos(lon).mean()))
        self._project = pyproj.Proj(
            proj="aeqd", lon_0=round(mean_lon), lat_0=round(np.degrees(lat.mean())), R=6_371_000
        )

    def __call__(self, points: Line) -> Line:
        return np.column_stack(self._project(points[:, 0], points[:, 1]))


def linestrings(points: Line, sizes: Sequence[int]) -> NDArray[np.object_]:
    """Shapely's lines, from all their points in a row and the number of points in each."""
    return np.asarray(shapely.linestrings(points, indices=np.repeat(np.arange(len(sizes)), sizes)))
