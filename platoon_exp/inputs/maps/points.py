"""Named points from a table with coordinates, or from a GIS file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.maps.crs import DEGREES, GivenCrs
from platoon_exp.inputs.maps.formats import map_format
from platoon_exp.inputs.maps.gis_file import Wanted, read_layer
from platoon_exp.inputs.maps.road_map import NamedPoint
from platoon_exp.inputs.networks.facts import NODE_FACTS, SPACES, Fact, FactReader
from platoon_exp.inputs.networks.nodes import flagged_hubs
from platoon_exp.inputs.tables.columns import Column, Rank, Renames, words
from platoon_exp.inputs.tables.roles import IS_HUB, LAT, LON, NODE, ZONE_NAME, X, Y
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.table_file import TableFile
from platoon_exp.inputs.tables.unused_columns import Concern, is_number, mostly
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted

_Located = list[tuple[Row, float, float]]
_LAYER_NAMES = {"hubs": "hub|stop|(?<!fo)rest|park|servic", "zones": "zone|centroid"}
_LIKE_SPACES = Concern(
    "a number of spaces",
    "space|spots|capacity|places|stalls|bays|numberof",
    SPACES.role,
    matters=is_number,
)


def _table_kinds(content: str) -> tuple[TableKind, TableKind]:
    """A table of points by latitude and longitude, and one by x and y."""
    are_hubs = content == "hubs"
    optional = (NODE, IS_HUB, *(fact.role for fact in NODE_FACTS)) if are_hubs else (ZONE_NAME,)
    concerns = (_LIKE_SPACES,) if are_hubs else ()
    return (
        TableKind(content, (LAT, LON), (X, Y, *optional), concerns),
        TableKind(content, (X, Y), (LAT, LON, *optional), concerns),
    )


def read_points(
    path: Path,
    content: str,
    renames: Renames,
    *,
    crs: GivenCrs | None = None,
) -> list[NamedPoint]:
    """Read a table with lat and lon or with x and y, or a GIS file of points or polygons.

    Parameters
    ----------
    path : Path
    content : str
        What the points are: "hubs" or "zones". A sheet or layer of that name is preferred.
        Hubs also get their facts, and a column `is_hub` leaves some out.
    renames : Renames
        The user's names for the columns. That of the points' names is `node`, or for zones `zone`.
    crs : GivenCrs, optional
        The coordinate system of a file that states none.

    Returns
    -------
    list of NamedPoint
        In the file's order. Names may repeat. A polygon gives its centre, and a row without
        coordinates is left out with a warning.
    """
    faults, crs, (by_degrees, by_xy) = Faults(), crs or GivenCrs(), _table_kinds(content)
    source = None
    if (file_format := map_format(path)) and not file_format.is_osm:
        wanted = Wanted(content, "Point|Polygon", _LAYER_NAMES[content])
        layer = read_layer(path, file_format, wanted)
        table = layer.table(by_degrees._replace(required=()), renames, faults)
        is_place = np.isin(shapely.get_dimensions(layer.geometries), (0, 2))
        is_place &= ~shapely.is_empty(layer.geometries)
        if not is_place.any():
            raise InputError(
                f"{path} holds {layer.describe_content()}, but {content} must be points or areas."
            )
        centres = shapely.get_coordinates(shapely.centroid(layer.geometries[is_place]))
        rows = [table.rows[k] for k in np.flatnonzero(is_place)]
        located = _located(rows, layer.in_degrees(centres, crs).tolist())
    else:
        source = TableFile(path)
        table = source.table(by_degrees, renames, faults, by_xy)
        located = _table_positions(table, path, crs)
    n_missing = len(table.rows) - len(located)
    if content == "zones":  # Other tables refer to a zone's name, so its column is never guessed.
        points = _points(table, located, table.need(ZONE_NAME), ())
    else:
        numbered = [(row, str(k)) for k, (row, _, _) in enumerate(located)]
        if (flagged := flagged_hubs(table, numbered)) is not None:
            located = [entry for k, entry in enumerate(located) if str(k) in flagged]
        points = _points(table, located, _name_column(table), NODE_FACTS)
    faults.raise_any()
    if not points:
        raise InputError(f"{table.name} has no {content} with coordinates.")
    if source:
        source.finish(table)
    else:
        table.finish()
    if n_missing:
        table.warn(f"left out {counted(n_missing, 'row')} without coordinates.")
    return points


def _located(rows: Sequence[Row], positions: Sequence[Sequence[float]]) -> _Located:
    return [(row, lon, lat) for row, (lon, lat) in zip(rows, positions, strict=True)]


def _table_positions(table: Table, path: Path, crs: GivenCrs) -> _Located:
    are_degrees = LAT in table.kind.required
    x, y = map(table.need, (LON, LAT) if are_degrees else (X, Y))
    x_range, y_range = ((-180, 360), (-90, 90)) if are_degrees else ((-np.inf, np.inf),) * 2
    rows, positions = [], []
    for row in table.rows:
        if table.text(row, x) or table.text(row, y):
            east, north = table.number(row, x, *x_range), table.number(row, y, *y_range)
            if east is not None and north is not None:
                rows.append(row)
                positions.append([east, north])
    if positions and not are_degrees:
        positions = crs.to_degrees(np.array(positions), None, path, DEGREES).tolist()
    return _located(rows, positions)


def _points(
    table: Table, located: _Located, column: Column | None, facts: Sequence[Fact]
) -> list[NamedPoint]:
    fact_reader = FactReader(table, facts)
    return [
        NamedPoint(
            table.text(row, column) or f"Point {row.line or row.label.split()[-1]}",
            lon,
            lat,
            fact_reader.read(row),
        )
        for row, lon, lat in located
    ]


def _name_column(table: Table) -> Column | None:
    """The column that the user gives, or else the likeliest."""
    if table.renames.name_for(NODE):
        return table.need(NODE)
    if table.renames.lacks(NODE):
        return None
    usual = {column.index: column.rank for column in table.candidates(NODE)}
    taken = set(table.reading.columns.values())

    def merit(column: Column) -> tuple[float, ...]:
        cells = table.cells(column)
        is_text = any(cells) and not mostly(is_number, cells)
        return (
            usual.get(column.index) == Rank.STANDARD,
            is_text and "name" in words(column.name),
            is_text and 2 * len(set(cells)) > len(cells),
            column.index in usual,
        )

    free = [
        Column(index, header, None, Rank.VAGUE)
        for index, header in enumerate(table.header.cells)
        if header not in taken and not table.renames.is_ignored(header)
    ]
    best = max(free, key=merit, default=None)
    return table.take(NODE, best) if best and any(merit(best)) else None
