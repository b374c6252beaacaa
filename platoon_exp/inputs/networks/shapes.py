"""The course of each road on a map, from a column `geometry` of lines in WKT (well-known text)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.tables.roles import GEOMETRY
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.cartography import Line
from platoon_exp.model.text import counted

Shapes = dict[tuple[str, str], Line]


def to_wkt(line: Line) -> str:
    """A line as text that reads back as exactly the same numbers."""
    return f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in line.tolist())})"


def from_wkt(texts: Sequence[str]) -> list[Line | None]:
    """The line in each text, or None where it holds none. A line of several parts is joined up."""
    import shapely

    geometries = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
    kinds = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    lines = (
        shapely.get_coordinates(geometry) if is_line else np.empty((0, 2))
        for geometry, is_line in zip(
            geometries, np.isin(shapely.get_type_id(geometries), kinds), strict=True
        )
    )
    return [line if len(line) > 1 and np.isfinite(line).all() else None for line in lines]


def read_shapes(table: Table) -> list[Line | None]:
    """Each row's shape, if it has one. Shapes only serve maps, so a bad one is no fault."""
    for column in table.candidates(GEOMETRY):
        if any("LINESTRING" in cell[:40].upper() for cell in table.cells(column)):
            break
    else:
        return [None] * len(table.rows)
    cells = table.cells(table.take(GEOMETRY, column))
    shapes = from_wkt(cells)
    unread = [
        row
        for row, cell, shape in zip(table.rows, cells, shapes, strict=True)
        if cell and shape is None
    ]
    if unread:
        table.warn(
            f"{column.name!r} holds no complete LINESTRING in "
            f"{counted(len(unread), 'row')}, such as "
            f"{unread[0].label or f'line {unread[0].line}'}. Maps draw those roads straight. A "
            "spreadsheet may have cut a long cell short."
        )
    return shapes


def fitted_shapes(where: str, shapes: Shapes, positions: Mapping[str, Point]) -> Shapes:
    """The shapes that end near the nodes of their roads, each turned to start at its source."""
    if not (shapes and positions):
        return {}
    extent = float(np.ptp(np.array(list(positions.values())), axis=0).max())
    fitted, astray = {}, []
    for ends, line in shapes.items():
        if not all(node in positions for node in ends):
            continue
        source, target = (positions[node] for node in ends)
        forward = math.dist(line[0], source) + math.dist(line[-1], target)
        backward = math.dist(line[-1], source) + math.dist(line[0], target)
        if min(forward, backward) <= max(math.dist(source, target), extent / 20):
            fitted[ends] = line[::-1] if backward < forward else line
        else:
            astray.append(ends)
    if astray:
        reading_log.warn(
            where,
            f"maps draw {counted(len(astray), 'road')} straight, such as "
            f"{astray[0][0]!r} to {astray[0][1]!r}, because the geometry ends far from the nodes. "
            "Give both in the same coordinates, with x or the longitude first.",
        )
    return fitted
