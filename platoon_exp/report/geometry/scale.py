"""How a map's coordinates relate to distances on the ground."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platoon_exp.model.cartography import Line

_KM_PER_DEGREE = 111.2
_MOST_ROADS_MEASURED = 2000
_WIDEST_SPREAD = 1.3
"""Roads give a scale only if the upper quartile of their km per unit is within this factor of the lower."""


class Scale(NamedTuple):
    aspect: float = 1.0
    """How much longer a unit of y is than one of x."""
    km_per_x: float | None = None
    """The length of a unit of x. None if the map is not to scale."""
    is_degrees: bool = False
    """If not, `km_per_x` is an estimate from the roads' lengths."""


def scale_of_degrees(points: Line) -> Scale:
    """A degree of longitude shrinks towards the poles, so this is true at the middle latitude."""
    latitude = (points[:, 1].min() + points[:, 1].max()) / 2
    shrinkage = max(math.cos(math.radians(latitude)), 0.1)
    return Scale(1 / shrinkage, _KM_PER_DEGREE * shrinkage, is_degrees=True)


def scale_of_roads(lines: Sequence[Line], lengths_km: Sequence[float]) -> Scale:
    """For coordinates in an unknown unit: the scale on which the roads agree, if they do."""
    step = len(lines) // _MOST_ROADS_MEASURED + 1
    drawn = np.array([np.hypot(*np.diff(line, axis=0).T).sum() for line in lines[::step]])
    km = np.array(lengths_km[::step])
    has_length = (drawn > 0) & (km > 0)
    if not has_length.any():
        return Scale()
    low, median, high = np.percentile(km[has_length] / drawn[has_length], [25, 50, 75])
    return Scale(km_per_x=float(median) if high <= _WIDEST_SPREAD * low else None)


def round_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((k * power for k in (2, 5) if k * power <= value), default=power)
