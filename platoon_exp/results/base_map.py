"""What a run keeps of its network for its maps, besides the tables `places` and `road_use`."""

import gzip
import json
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from platoon_exp.model.cartography import Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair
from platoon_exp.results.writing import atomic

BASE_MAP = "map.json.gz"

# How far a line may stray from the road, as a share of the width of the area that was driven.
# The replay's closest view is about 4,000 pixels across that area.
ROAD_TOLERANCE = 1 / 8000
_BACKGROUND_TOLERANCE = 1 / 2500
_MOST_TOWNS = 300


@dataclass(frozen=True, eq=False)
class BaseMap:
    """The name, credit and towns of a network, and its roads in simplified shapes."""

    name: str = ""
    credit: str = ""
    towns: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    """The largest first."""
    shapes: dict[Pair, Line] = field(default_factory=dict, repr=False)
    """The course of each driven road that is not a straight line."""
    background: list[Line] = field(default_factory=list, repr=False)
    """The roads that nobody drove, in and around the driven area."""
    unit: float = 1.0
    """The file gives each point of a line in whole multiples of this."""


def base_map_of(network: Network, driven: Collection[Pair]) -> BaseMap:
    """The base map of a run that drove these roads."""
    cartography, positions = network.cartography, network.positions
    shaped = sorted(road for road in driven if road in cartography.shapes)
    shapes = [cartography.shapes[road] for road in shaped]
    ends = [positions[node] for road in driven for node in road if node in positions]
    points = np.concatenate([np.reshape(ends, (-1, 2)), *shapes])
    if not len(points) or not (span := float(np.ptp(points, axis=0).max())):
        return BaseMap(cartography.name, cartography.credit)
    left, bottom = (points.min(axis=0) - span / 2).tolist()
    right, top = (points.max(axis=0) + span / 2).tolist()

    def is_near(point: tuple[float, float]) -> bool:
        return left <= point[0] <= right and bottom <= point[1] <= top

    undriven = [
        (a, b)
        for a, b in network.roads
        if (a, b) not in driven and (b, a) not in driven and (a, b) not in cartography.added_roads
        if a < b or (b, a) not in network.roads
        if a in positions and b in positions and (is_near(positions[a]) or is_near(positions[b]))
    ]
    background = [
        cartography.shapes.get((a, b), np.array([positions[a], positions[b]])) for a, b in undriven
    ]
    if cartography.shapes:
        shapes = _simplified(shapes, span * ROAD_TOLERANCE)
        background = _simplified(background, span * _BACKGROUND_TOLERANCE, join=True)
    towns = [town for town in cartography.towns.items() if is_near(town[1])]
    return BaseMap(
        cartography.name,
        cartography.credit,
        towns={name: (float(x), float(y)) for name, (x, y) in towns[:_MOST_TOWNS]},
        shapes={road: line for road, line in zip(shaped, shapes, strict=True) if len(line) > 2},
        background=background,
        unit=span * ROAD_TOLERANCE / 2,
    )


def _simplified(lines: Sequence[Line], tolerance: float, *, join: bool = False) -> list[Line]:
    """With `join`, lines that continue each other become one."""
    import shapely

    if not lines:
        return []
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    geometries = shapely.linestrings(np.concatenate(lines), indices=owners)
    if join:
        geometries = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(geometries)))
    geometries = shapely.simplify(geometries, tolerance, preserve_topology=False)
    points = shapely.get_coordinates(geometries)
    bounds = np.cumsum([0, *shapely.get_num_coordinates(geometries)])
    return [points[first:end] for first, end in pairwise(bounds)]


def as_steps(line: Line) -> list[int]:
    """A line's first x and y and then each change in them, rounded. Such numbers have few digits."""
    whole = np.rint(line).astype(np.int64)
    whole[1:] -= whole[:-1].copy()
    return whole.ravel().tolist()


def write_base_map(path: Path, base_map: BaseMap) -> None:
    unit = base_map.unit
    content = {
        "name": base_map.name,
        "credit": base_map.credit,
        "towns": base_map.towns,
        "unit": unit,
        "shapes": [[*road, as_steps(line / unit)] for road, line in base_map.shapes.items()],
        "background": [as_steps(line / unit) for line in base_map.background],
    }
    with atomic(path) as partial:
        text = json.dumps(content, separators=(",", ":"))
        partial.write_bytes(gzip.compress(text.encode(), compresslevel=6, mtime=0))


def read_base_map(folder: Path) -> BaseMap | None:
    """None for the folder of a release that kept no base map."""
    if not (path := folder / BASE_MAP).exists():
        return None
    try:
        content = json.loads(gzip.decompress(path.read_bytes()))
        unit = content["unit"]

        def line(steps: list[int]) -> Line:
            return np.reshape(steps, (-1, 2)).cumsum(axis=0) * unit

        return BaseMap(
            content["name"],
            content["credit"],
            towns={name: (x, y) for name, (x, y) in content["towns"].items()},
            shapes={(source, target): line(steps) for source, target, steps in content["shapes"]},
            background=list(map(line, content["background"])),
            unit=unit,
        )
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
