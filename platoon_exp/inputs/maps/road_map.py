"""What a reader has taken from a map, in any format, before it becomes a network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.model.cartography import Line

OSM_CREDIT = "© OpenStreetMap contributors"
DEFAULT_JOIN_M = 3
"""The widest gap between GIS lines that is closed. The two carriageways of a road lie further apart."""


class Traits(NamedTuple):
    """What holds along the whole of a way. Two ways become one road only if these are equal."""

    is_oneway: bool
    is_slip: bool
    facts: tuple[tuple[str, Any], ...]
    """Keyword arguments for `Road`."""


class Way(NamedTuple):
    """A line of the map, in its direction of travel if it has one."""

    vertices: NDArray[np.intp]
    """Indices into the map's `positions`. Ways meet where they share one."""
    traits: Traits


@dataclass(frozen=True)
class NamedPoint:
    """A place that a map or a user's file gives by its coordinates."""

    name: str
    lon: float
    lat: float
    facts: Mapping[str, Any] = field(default_factory=dict)
    """Keyword arguments for `Node`, such as `spaces`."""


@dataclass(frozen=True)
class RoadMap:
    path: Path
    n_lines: int
    """How many lines of road the file has, with those that are left out."""
    positions: Line
    """The longitude and latitude of each vertex."""
    ways: Sequence[Way]
    left_out: Mapping[str, Sequence[Line]]
    """The lines that the reader did not take, by the reason."""
    notes: Sequence[str] = ()
    credit: str = ""
    node_ids: NDArray[np.int64] | None = None
    """The map's own number for each vertex, if it has such numbers."""
    junction_names: Mapping[int, str] = field(default_factory=dict)
    """By vertex."""
    areas: Sequence[NamedPoint] | None = None
    """The service and rest areas. None if the format has no such thing."""
    closed_carriageways: Sequence[Line] = ()
    """The roads that trucks cannot use, without the slip roads. An area beside one is no hub."""
    half_closed: Sequence[Line] = ()
    """The two-way roads that trucks may drive in one direction only."""
    towns: Mapping[str, Point] = field(default_factory=dict)
    join_m: float = 0
    """How near the end of a line must be to another line to meet it."""
