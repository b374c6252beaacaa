"""The setting network.hubs: a list of nodes, a file of nodes or of points, or all."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import PathLike, clean, existing
from platoon_exp.inputs.maps.formats import map_format
from platoon_exp.inputs.networks import table_kinds
from platoon_exp.inputs.networks.coordinates import Point, great_circle_km
from platoon_exp.inputs.networks.facts import FactValues
from platoon_exp.inputs.networks.nodes import flagged_hubs, read_node_facts
from platoon_exp.inputs.places import Places
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.inputs.tables.roles import LAT, LON, NODE, X, Y
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.table_file import TableFile
from platoon_exp.model.errors import InputError

Hubs = Iterable[object] | PathLike | None
SAME_PLACE_KM = 10
"""A point that has a node's name is that node, unless it lies further from it than this."""


def file_of_points(hubs: Hubs, nodes: Mapping[str, Point | None], renames: Renames) -> Path | None:
    """The file that `hubs` names, if it gives places by their coordinates and not the network's nodes.

    `nodes` has each node's longitude and latitude, if that is known. A table with both names and
    coordinates is one of nodes if every row names a node, and the first does not lie far from it.
    """
    if not isinstance(hubs, str | os.PathLike) or hubs == "all":
        return None
    try:
        path = existing(hubs, "network.hubs")
    except InputError:  # It may be a node's name. If not, `named_hubs` says so.
        return None
    if not path.is_file() or map_format(path):
        return path if path.is_file() else None
    with reading_log.unreported():
        source = TableFile(path)
        for axes in ((LON, LAT), (X, Y)):
            kind = TableKind("hubs", axes, table_kinds.hubs().roles)
            if table := source.with_columns(kind, renames, Faults()):
                return None if _lists_nodes(table, nodes) else path
    return None


def _lists_nodes(table: Table, nodes: Mapping[str, Point | None]) -> bool:
    places = Places(nodes)
    shares = {column: places.share(table.cells(column)) for column in table.candidates(NODE)}
    if not any(shares.values()):
        return False
    if not any(nodes.values()) or LAT not in table.kind.required:  # Its x and y may be a sketch.
        return True
    if shares[column := max(shares, key=lambda column: shares[column])] < 1:
        return False
    # A list of truck stops may number its rows just as the network numbers its nodes.
    row = next(row for row in table.rows if table.text(row, column))
    position = nodes[places.find(table.text(row, column)) or ""]
    try:
        lon, lat = (table.parse(row, table.candidates(role)[0]) for role in (LON, LAT))
    except ValueError:
        return True
    return position is None or great_circle_km(position, (lon, lat)) <= SAME_PLACE_KM


def named_hubs(
    hubs: Hubs, nodes: set[str], renames: Renames, node_facts: dict[str, FactValues] | None = None
) -> set[str] | None:
    """The nodes that the setting `hubs` names, or None if it is not set.

    If it is a table with facts about its nodes, they are added to `node_facts`.
    """
    if hubs is None:
        return None
    if isinstance(hubs, str) and hubs == "all":
        return nodes
    places, faults = Places(nodes), Faults()
    if isinstance(hubs, str | int) and clean(hubs) in places and not Path(str(hubs)).is_file():
        hubs = [hubs]
    where: Path | str = "network.hubs"
    if isinstance(hubs, str) or not isinstance(hubs, Iterable):
        where = existing(hubs, "network.hubs (a file, or a list such as [A,B])")
        if not (named := _in_file(TableFile(where), places, renames, faults, node_facts)):
            faults.raise_any()
            raise InputError(f"network.hubs: {where} names no hub.")
    else:
        named = [(0, clean(name)) for name in hubs]
    for line, name in named:
        if name not in places:
            faults.unknown(where, line, name, nodes)
    faults.raise_any()
    return {places.find(name) or name for _, name in named}


def _in_file(
    source: TableFile,
    places: Places,
    renames: Renames,
    faults: Faults,
    node_facts: dict[str, FactValues] | None,
) -> list[tuple[int, str]]:
    """The line and name of each hub, in a table with a column of nodes or in a plain list."""
    kind = table_kinds.hubs()

    def find_header(rows: list[Row]) -> tuple[int, int] | None:
        for index, row in enumerate(rows):
            if any(cell in places.names for cell in row.cells):  # A node's name is no header.
                break
            if columns := renames.candidates(NODE, row.cells, kind.roles):
                return columns[0].rank, index
        return None

    sheet = next(
        (title for title in source.sheets or () if title.strip().casefold() == kind.content), None
    )
    table = source.find(kind, find_header, renames, faults, sheet)
    if table is None:
        return source.lines(kind.content)
    column = table.need(NODE, score=places.share)
    named = [(row, name) for row in table.rows if (name := table.required_text(row, column))]
    flagged = flagged_hubs(table, named)
    if node_facts is not None:
        rows = [(row, places.find(name) or name) for row, name in named]
        read_node_facts(table, rows, node_facts)
    source.finish(table)
    return [(row.line, name) for row, name in named if flagged is None or name in flagged]
