"""What a map of a network shows besides its nodes. None of it changes a run's result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Line = NDArray[np.float64]
"""Points in order, one row of (x, y) each, in the same coordinates as the network's positions."""


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The roads of a map that are not in the network, for one reason."""

    reason: str
    """Ends the sentence "They were left out because", as in "they are closed to trucks"."""
    length_km: float
    lines: Sequence[Line] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class Cartography:
    """The name, source and drawing of a network."""

    name: str = ""
    """What pages call the network, such as its file's name."""
    credit: str = ""
    """The line that the source's licence asks for, such as "© OpenStreetMap contributors"."""
    shapes: Mapping[tuple[str, str], Line] = field(default_factory=dict, repr=False)
    """The course of each road that is not a straight line, from its source to its target."""
    towns: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    """Named places by which a reader can find their way, the largest first. They are not nodes."""
    added_roads: frozenset[tuple[str, str]] = field(default=frozenset(), repr=False)
    """Roads that the map does not have. They were added so that trucks can turn round."""
    left_out: Sequence[LeftOut] = ()
