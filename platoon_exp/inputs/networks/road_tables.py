"""Networks in plain tables: roads, and optionally nodes."""

from typing import NamedTuple

from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.networks import facts, table_kinds
from platoon_exp.inputs.networks.access import is_road, not_for_trucks, open_by_tags
from platoon_exp.inputs.networks.cartography_file import CARTOGRAPHY, read_cartography
from platoon_exp.inputs.networks.draft import Draft, Link, named_after
from platoon_exp.inputs.networks.end_points import read_end_points
from platoon_exp.inputs.networks.facts import FactReader
from platoon_exp.inputs.networks.lengths import length_column, length_in
from platoon_exp.inputs.networks.nodes import (
    flagged_hubs,
    read_node_facts,
    read_positions,
    read_trip_rules,
    warn_if_empty,
    warn_of_roadless,
)
from platoon_exp.inputs.networks.shapes import read_shapes
from platoon_exp.inputs.places import Places, warn_of_twins
from platoon_exp.inputs.tables.column_choice import missing_columns_message
from platoon_exp.inputs.tables.columns import Column, Rank, Renames, column_key
from platoon_exp.inputs.tables.flags import is_flag
from platoon_exp.inputs.tables.roles import (
    FROM,
    HIGHWAY,
    IS_ADDED,
    IS_HUB,
    KM_PER_UNIT,
    LENGTH,
    NODE,
    ONEWAY,
    TO,
    TWO_WAY,
)
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.table_file import TableFile, table_beside
from platoon_exp.inputs.tables.unused_columns import is_number, mostly
from platoon_exp.model.network import MAX_ROAD_KM
from platoon_exp.model.text import counted

# Words that a column of directions may hold, and whether each means one-way.
_ONEWAY_WORDS = {
    "oneway": "yes",
    "1way": "yes",
    "forward": "yes",
    "twoway": "no",
    "2way": "no",
    "both": "no",
}


class _Direction(NamedTuple):
    is_two_way: bool
    is_reversed: bool = False
    """Whether the road runs from its `to` to its `from`, which oneway=-1 says."""


def read_road_tables(source: TableFile, renames: Renames) -> Draft:
    """Read a table of roads, and the table of nodes in another sheet or file if there is one."""
    faults = Faults()
    roads = _roads_table(source, renames, faults)
    draft = Draft(roads.name, cartography=named_after(source.path))
    has_cartography = (cartography_path := source.path.with_name(CARTOGRAPHY)).is_file()
    crs = read_cartography(cartography_path, draft) if has_cartography else ""
    ends = roads.need(FROM), roads.need(TO)
    names = [name for column in ends for name in roads.cells(column) if name]
    nodes, nodes_source = _nodes_sheet(source, roads, set(names)), None
    if nodes is None and (nodes_source := table_beside(source.path.parent, "nodes")):
        nodes = nodes_source.table(table_kinds.nodes(), renames, faults)
    if nodes:
        warn_if_empty(nodes)
        column = nodes.need(NODE, score=lambda cells: Places(set(cells)).share(names))
        is_unlikely = column.rank == Rank.VAGUE and nodes.rows
        if is_unlikely and not Places(set(nodes.cells(column))).share(names):
            raise nodes.refusal(missing_columns_message([NODE], nodes.header.cells, renames))
        named = list(nodes.unique(column, "node"))
        draft.listed_nodes, draft.hubs = [name for _, name in named], flagged_hubs(nodes, named)
        read_positions(nodes, named, draft, crs)
        read_trip_rules(nodes, named, draft)
        read_node_facts(nodes, named, draft.node_facts)
    _read_roads(roads, ends, draft, Places(set(draft.listed_nodes or names)))
    faults.raise_any()
    if has_cartography:  # The tables come from an import, which has settled the unit of length.
        draft.coordinates.are_certain = False
    source.finish(roads, *([nodes] if nodes and not nodes_source else []))
    if nodes and nodes_source:
        nodes_source.finish(nodes)
    warn_of_twins(roads.name, draft.all_nodes(), "nodes")
    return draft


def _roads_table(source: TableFile, renames: Renames, faults: Faults) -> Table:
    """The table with ends and lengths, or else one with ends alone."""
    if roads := source.with_columns(table_kinds.roads(), renames, faults):
        # In the matrix `km,A,B`, the header reads as a length and two ends, but the lengths are places.
        if set(roads.cells(roads.candidates(LENGTH)[0])).isdisjoint(
            filter(None, roads.header.cells)
        ):
            return roads
        source.release(roads)
    if matrix := source.find(table_kinds.roads(), _matrix_header, renames, Faults()):
        raise matrix.refusal(
            "this is a matrix of distances, with the places down and across. Roads need a row each, "
            "with the columns from, to and length_km. List only the roads between neighbouring "
            "places: trucks can platoon only on a road that their routes share."
        )
    roads = source.with_columns(table_kinds.roads_without_lengths(), renames, faults)
    # A and B are usual headers for the two ends, but the row `A,B,80` is a road and no header.
    if roads and not any(map(is_number, roads.header.cells)):
        return roads
    if roads:
        source.release(roads)
    return source.table(table_kinds.roads(), renames, faults)


def _matrix_header(rows: list[Row]) -> tuple[int, int] | None:
    """Find the header of a matrix of distances, whose names stand again down the first column."""
    for index, header in enumerate(rows):
        body = [cells for row in rows[index + 1 :] if (cells := list(filter(None, row.cells)))]
        labels = [cells[0] for cells in body]
        shared = len(set(labels).intersection(header.cells))
        values = [cell for cells in body for cell in cells[1:]]
        if shared > max(1, len(labels) / 2) and mostly(is_number, values):
            return 0, index
    return None


def _nodes_sheet(source: TableFile, roads: Table, names: set[str]) -> Table | None:
    """The workbook's table of nodes, if any. Other sheets that look like one get a warning.

    It has a column `node`, or a column under another header that lists every node once.
    """
    likely, unread = [], []
    for title in source.unused_sheets():
        table = source.with_columns(table_kinds.nodes(), roads.renames, Faults(), title)
        columns = table.candidates(NODE) if table else []
        is_named = column_key(title) in ("nodes", "node")
        if table:
            source.release(table)
            lists_every_node = any(
                Places(set(cells := table.cells(column))).share(names) == 1
                and len(set(cells)) == len(cells)
                and all(cells)
                for column in columns
            )
            is_hub_list = column_key(title) in ("hubs", "hub") and not table.candidates(IS_HUB)
            if columns[0].rank <= Rank.STANDARD or (lists_every_node and not is_hub_list):
                likely.append((not is_named, max(columns[0].rank, Rank.STANDARD), title))
                continue
        seen = {cell for row in source.first_rows(title) for cell in row.cells}
        is_about_hubs = any("hub" in text.casefold() for text in (title, *seen - names))
        if is_named or (is_about_hubs and seen & names) or _lists_nodes(source, title, names):
            unread.append(title)
    likely.sort()
    for title in [*unread, *(entry[2] for entry in likely[1:])]:
        roads.warn(
            f"the sheet {title!r} is not read, and looks like nodes or hubs. A table of nodes "
            f"lists every node once, in a column `node` or the one that {roads.renames.key} "
            "names. A list of hubs goes in network.hubs."
        )
    return (
        source.with_columns(table_kinds.nodes(), roads.renames, roads.faults, likely[0][2])
        if likely
        else None
    )


def _lists_nodes(source: TableFile, title: str, names: set[str]) -> bool:
    """Whether most rows of a sheet name one node each. Those of trips and flows name two."""
    held = [names.intersection(row.cells) for row in source.first_rows(title)]
    single = [min(nodes) for nodes in held if len(nodes) == 1]
    return 2 * len(set(single)) >= len(held) and all(len(nodes) < 2 for nodes in held)


def _read_roads(table: Table, ends: tuple[Column, Column], draft: Draft, places: Places) -> None:
    read_end_points(table, ends, places, draft)
    lengths = length_column(table, LENGTH, draft)
    fact_reader = FactReader(table, facts.ROAD_FACTS)
    if lengths:
        draft.unit, draft.length_column = lengths.unit, lengths.name
    longest = MAX_ROAD_KM / KM_PER_UNIT[draft.unit or "ft"]
    highway = next(iter(table.candidates(HIGHWAY)), None)
    is_open = open_by_tags(table)
    directions = _directions(table, ends, highway, places)
    added, shapes = table.use(IS_ADDED, is_flag), read_shapes(table)
    for row, (is_two_way, is_reversed), shape in zip(table.rows, directions, shapes, strict=True):
        source, target = (
            table.node_in(row, end, places, "The table of nodes must list every node.")
            for end in (ends[::-1] if is_reversed else ends)
        )
        length = length_in(table, row, lengths, (source, target), draft, high=longest)
        road_facts = fact_reader.read(row)
        if not (source and target) or length is None:
            continue
        if is_open(row):
            link = Link(source, target, length, road_facts, shape, table.flag(row, added, False))
            draft.add(link, two_way=is_two_way, measured=bool(table.text(row, lengths)))
        else:
            draft.left_out[not_for_trucks(table)] += 1
    table.note(*places.notes())
    warn_of_roadless(table, ends, places)


def _directions(
    table: Table, ends: tuple[Column, Column], highway: Column | None, places: Places
) -> list[_Direction]:
    """Each row's direction. One that states none is two-way, unless another row lists the way back."""
    stated = _stated_directions(table)
    pairs = [
        tuple(
            places.find(table.text(row, end))
            for end in (ends[::-1] if direction and direction.is_reversed else ends)
        )
        for row, direction in zip(table.rows, stated, strict=True)
    ]
    highways = [table.text(row, highway) for row in table.rows]
    # A footway beside a road says nothing of the road's way back.
    listed = {pair for pair, kind in zip(pairs, highways, strict=True) if is_road(kind)}
    once = [pair for pair in dict.fromkeys(pairs) if pair in listed and pair[::-1] not in listed]
    if twice := sum(pair[::-1] in listed and pair[0] != pair[1] for pair in listed) // 2:
        table.note(
            f"{counted(twice, 'pair')} of rows gave the two directions of a road separately."
        )
    if twice > len(once) > 0 and not any(stated) and not table.faults:
        table.warn(
            f"most roads have a row for each direction, but not {counted(len(once), 'road')}, such "
            f"as {once[0][0]!r} to {once[0][1]!r}. A road with only one row is read as running "
            "both ways. Add a column oneway to mark the one-way roads."
        )
    return [
        direction or _Direction(is_two_way=pair[::-1] not in listed)
        for direction, pair in zip(stated, pairs, strict=True)
    ]


def _stated_directions(table: Table) -> list[_Direction | None]:
    """Each row's direction by the column oneway or two_way, or None where that does not give it."""

    def fits(text: str) -> bool:
        return column_key(text) in _ONEWAY_WORDS or is_flag(text)

    # Under `direction`, 0 and 1 could mean anything.
    is_vague = all(column.rank == Rank.VAGUE for column in table.candidates(ONEWAY))
    oneway = table.use(
        ONEWAY, (lambda text: column_key(text) in _ONEWAY_WORDS) if is_vague else fits
    )
    if oneway is None:
        both = table.use(TWO_WAY, is_flag)
        if both is None or not any(table.cells(both)):
            return [None] * len(table.rows)
        blank = None if table.blank_flag(both, True) else _Direction(is_two_way=False)
        return [
            _Direction(table.flag(row, both, True)) if table.text(row, both) else blank
            for row in table.rows
        ]
    directions = []
    for row in table.rows:
        text = table.text(row, oneway)
        row.cells[oneway.index] = (
            "yes" if text == "-1" else _ONEWAY_WORDS.get(column_key(text), text)
        )
        direction = _Direction(not table.flag(row, oneway, False), is_reversed=text == "-1")
        directions.append(direction if text else None)
    return directions
