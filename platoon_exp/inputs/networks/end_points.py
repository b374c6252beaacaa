"""Coordinates in a table of roads: GIS exports give those of both ends in each row."""

import math
from collections.abc import Sequence
from itertools import product
from statistics import median

from platoon_exp.inputs.networks.coordinates import Coordinates, Point
from platoon_exp.inputs.networks.draft import Draft
from platoon_exp.inputs.places import Places
from platoon_exp.inputs.tables.columns import IGNORE, Column
from platoon_exp.inputs.tables.roles import LENGTH, Role
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted, first_few

_ENDS = {
    "from": "from start begin origin orig source src a u 1".split(),
    "to": "to end destination dest target dst b v 2".split(),
}


def _roles(**axes: str) -> list[Role]:
    """Both axes of the first end, then of the second: from_x, StartX, x_from, x1 and the like."""
    return [
        Role(
            f"{end}_{axis}",
            usual=tuple(
                name
                for stem in stems
                for word in spellings.split()
                for name in (f"{stem}_{word}", f"{word}_{stem}")
            ),
        )
        for end, stems in _ENDS.items()
        for axis, spellings in axes.items()
    ]


_IN_DEGREES = _roles(lon="lon lng long longitude", lat="lat latitude")
_IN_PLANE = _roles(x="x x_coord easting", y="y y_coord northing")
END_COORDINATES = (*_IN_DEGREES, *_IN_PLANE)


def read_end_points(
    table: Table, ends: Sequence[Column], places: Places, draft: Draft, crs: str = ""
) -> None:
    """Read the ends' coordinates, if the table has them, and check that each name is one place.

    They become the nodes' positions, unless a table of nodes has given some.
    """
    for roles in (_IN_DEGREES, _IN_PLANE):
        if all(map(table.candidates, roles)):
            columns = [table.need(role) for role in roles]
            break
    else:
        return
    if not (table.candidates(LENGTH) or draft.coordinates.positions):
        # The lengths rest on these cells, so each must be a number.
        for row, column in product(table.rows, columns):
            table.number(row, column, low=-math.inf)
        table.faults.raise_any()
    roads = [(row, points) for row in table.rows if (points := _points(table, row, columns))]
    if unread := len(table.rows) - len(roads):
        table.note(
            f"The coordinates of the ends are missing or unreadable in {counted(unread, 'row')}."
        )
    mentions = [
        (node, row, point)
        for row, points in roads
        for end, point in zip(ends, points, strict=True)
        if (node := places.find(table.text(row, end)))
    ]
    coordinates = Coordinates({node: point for node, _, point in reversed(mentions)})
    coordinates.identify_system(table.name, "4326" if roles is _IN_DEGREES else crs)
    coordinates.are_certain = roles is _IN_DEGREES or bool(crs)
    if mentions:
        typical = median(coordinates.distance(*points) for _, points in roads)
        _check_one_place_each(table, columns, mentions, coordinates, typical)
    if not draft.coordinates.positions:
        draft.coordinates = coordinates


def _points(table: Table, row: Row, columns: Sequence[Column]) -> tuple[Point, Point] | None:
    """The two ends of a row's road, or None if a coordinate is missing or unreadable."""
    try:
        x1, y1, x2, y2 = (table.parse(row, column) for column in columns)
    except ValueError:
        return None
    return (x1, y1), (x2, y2)


def _check_one_place_each(
    table: Table,
    columns: Sequence[Column],
    mentions: Sequence[tuple[str, Row, Point]],
    coordinates: Coordinates,
    typical_road: float,
) -> None:
    """Check that the roads of each node end at about the same point.

    The roads of a junction or a town may end a little apart. So a gap gets a warning from a tenth
    of the length of a `typical_road`, and stops the run if it is longer than such a road.
    """
    first_rows = {node: row for node, row, _ in reversed(mentions)}
    gaps = [
        (gap, node, row, point)
        for node, row, point in mentions
        if (gap := coordinates.distance(coordinates.positions[node], point)) > typical_road / 10
    ]
    if not gaps:
        return
    gap, node, row, point = max(gaps, key=lambda entry: entry[0])
    here, there = (f"({x:.10g}, {y:.10g})" for x, y in (coordinates.positions[node], point))
    others = sorted({entry[1] for entry in gaps} - {node})
    likewise = f"The same holds for {first_few(others, 10)}. " if others else ""
    names = ",".join(repr(column.name) for column in columns)
    message = (
        f"{node!r} names two places: {here} in line {first_rows[node].line} and {there} in line "
        f"{row.line}. {likewise}One name is one node, so trucks would "
        "jump from one place to the other. Give each place a name of its own. If the coordinates "
        f'are wrong, add "{table.renames.key}={{{IGNORE}:[{names}]}}".'
    )
    if gap > typical_road:
        raise InputError(f"{table.name}: {message}")
    table.warn(message)
