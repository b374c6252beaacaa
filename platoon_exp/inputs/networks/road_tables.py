"""Networks in plain tables: roads, and optionally nodes."""

from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.networks.access import is_road, not_for_trucks, open_by_tags
from platoon_exp.inputs.networks.draft import Draft, Link
from platoon_exp.inputs.networks.end_points import read_end_points
from platoon_exp.inputs.networks.kinds import NODES, ROADS, ROADS_WITHOUT_LENGTHS
from platoon_exp.inputs.networks.lengths import length_column, length_in
from platoon_exp.inputs.networks.nodes import (
    flagged_hubs,
    read_positions,
    warn_if_empty,
    warn_of_roadless,
)
from platoon_exp.inputs.places import Places, warn_of_twins
from platoon_exp.inputs.reading_log import counted
from platoon_exp.inputs.tables.columns import Column, Rank, Renames, column_key
from platoon_exp.inputs.tables.names import (
    FROM,
    HIGHWAY,
    IS_HUB,
    KM_PER_UNIT,
    LENGTH,
    NODE,
    ONEWAY,
    REWARD_FACTOR,
    TO,
    TWO_WAY,
)
from platoon_exp.inputs.tables.source import Source, table_beside
from platoon_exp.inputs.tables.table import Row, Table, is_flag, lacking
from platoon_exp.inputs.tables.unused import is_number, mostly
from platoon_exp.model.network import MAX_ROAD_KM

# Words that a column of directions may hold, and whether each means one-way.
_WAYS = {
    "oneway": "yes",
    "1way": "yes",
    "forward": "yes",
    "twoway": "no",
    "2way": "no",
    "both": "no",
}


def read_road_tables(source: Source, renames: Renames) -> Draft:
    """Without a table of nodes, every node is a hub."""
    faults = Faults()
    roads = _roads_table(source, renames, faults)
    draft, ends = Draft(roads.name), (roads.need(FROM), roads.need(TO))
    names = [name for column in ends for name in roads.cells(column) if name]
    nodes, nodes_source = _nodes_sheet(source, roads, set(names)), None
    if nodes is None and (nodes_source := table_beside(source.path.parent, "nodes")):
        nodes = nodes_source.table(NODES, renames, faults)
    if nodes:
        warn_if_empty(nodes)
        column = nodes.need(NODE, score=lambda cells: Places(set(cells)).share(names))
        is_unlikely = column.rank == Rank.VAGUE and nodes.rows
        if is_unlikely and not Places(set(nodes.cells(column))).share(names):
            raise nodes.refusal(lacking([NODE], nodes.header.cells, renames))
        named = list(nodes.unique(column, "node"))
        draft.nodes, draft.hubs = [name for _, name in named], flagged_hubs(nodes, named)
        read_positions(nodes, named, draft)
    _read_roads(roads, ends, draft, Places(set(draft.nodes or names)))
    faults.raise_any()
    source.finish(roads, *([nodes] if nodes and not nodes_source else []))
    if nodes and nodes_source:
        nodes_source.finish(nodes)
    warn_of_twins(roads.name, draft.all_nodes(), "nodes")
    return draft


def _roads_table(source: Source, renames: Renames, faults: Faults) -> Table:
    """The table with ends and lengths, or else one with ends alone."""
    if roads := source.with_columns(ROADS, renames, faults):
        return roads
    if matrix := source.find(ROADS, _matrix_header, renames, Faults()):
        raise matrix.refusal(
            "this is a matrix of distances, with the places down and across. Roads need a row each, "
            "with the columns from, to and length_km. List only the roads between neighbouring "
            "places: trucks can platoon only on a road that their routes share."
        )
    roads = source.with_columns(ROADS_WITHOUT_LENGTHS, renames, faults)
    # A and B can head the two ends, but `A,B,80` is a road.
    if roads and not any(map(is_number, roads.header.cells)):
        return roads
    if roads:
        source.release(roads)
    return source.table(ROADS, renames, faults)


def _matrix_header(rows: list[Row]) -> tuple[int, int] | None:
    """The row whose names stand again down the first column, beside numbers."""
    for place, header in enumerate(rows):
        body = [cells for row in rows[place + 1 :] if (cells := list(filter(None, row.cells)))]
        labels = [cells[0] for cells in body]
        shared = len(set(labels).intersection(header.cells))
        values = [cell for cells in body for cell in cells[1:]]
        if shared > max(1, len(labels) / 2) and mostly(is_number, values):
            return 0, place
    return None


def _nodes_sheet(source: Source, roads: Table, names: set[str]) -> Table | None:
    """A sheet with a column `node`, or one that lists every node under another header."""
    likely, unread = [], []
    for title in source.unused_sheets():
        table = source.with_columns(NODES, roads.renames, Faults(), title)
        columns = table.candidates(NODE) if table else []
        is_named = column_key(title) in ("nodes", "node")
        if table:
            source.release(table)
            is_whole = any(
                Places(set(cells := table.cells(column))).share(names) == 1
                and len(set(cells)) == len(cells)
                and all(cells)
                for column in columns
            )
            is_hub_list = column_key(title) in ("hubs", "hub") and not table.candidates(IS_HUB)
            if columns[0].rank <= Rank.OWN or (is_whole and not is_hub_list):
                likely.append((not is_named, max(columns[0].rank, Rank.OWN), title))
                continue
        seen = {cell for row in source.top(title) for cell in row.cells}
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
    return source.with_columns(NODES, roads.renames, roads.faults, likely[0][2]) if likely else None


def _lists_nodes(source: Source, title: str, names: set[str]) -> bool:
    """Whether most rows hold one node. Those of trips and OD tables hold more, or repeat them."""
    held = [names.intersection(row.cells) for row in source.top(title)]
    single = [min(nodes) for nodes in held if len(nodes) == 1]
    return 2 * len(set(single)) >= len(held) and all(len(nodes) < 2 for nodes in held)


def _read_roads(table: Table, ends: tuple[Column, Column], draft: Draft, places: Places) -> None:
    read_end_points(table, ends, places, draft)
    lengths, factors = length_column(table, LENGTH, draft), table.use(REWARD_FACTOR)
    if lengths:
        draft.unit, draft.length_column = lengths.unit, lengths.name
    longest = MAX_ROAD_KM / KM_PER_UNIT[draft.unit or "ft"]
    highway = next(iter(table.candidates(HIGHWAY)), None)
    is_open = open_by_tags(table)
    directions = _stated_directions(table) or _implied_directions(table, ends, highway, places)
    for row, (is_two_way, is_reversed) in zip(table.rows, directions, strict=True):
        source, target = (
            table.place_in(row, end, places, "The table of nodes must list every node.")
            for end in (ends[::-1] if is_reversed else ends)
        )
        length = length_in(table, row, lengths, (source, target), draft, high=longest)
        factor = table.number(row, factors, high=1e6, default=1.0)
        if not (source and target) or length is None or factor is None:
            continue
        if is_open(row):
            link = Link(source, target, length, factor)
            draft.add(link, two_way=is_two_way, measured=bool(table.text(row, lengths)))
        else:
            draft.left_out[not_for_trucks(table)] += 1
    table.note(*places.notes())
    warn_of_roadless(table, ends, places)


def _implied_directions(
    table: Table, ends: tuple[Column, Column], highway: Column | None, places: Places
) -> list[tuple[bool, bool]]:
    """As `_stated_directions`, without a column: a row serves the way back too, unless another does."""
    pairs = [tuple(places.find(table.text(row, end)) for end in ends) for row in table.rows]
    highways = [table.text(row, highway) for row in table.rows]
    # A footway beside a road says nothing of the road's way back.
    listed = {pair for pair, kind in zip(pairs, highways, strict=True) if is_road(kind)}
    once = [pair for pair in dict.fromkeys(pairs) if pair in listed and pair[::-1] not in listed]
    if twice := sum(pair[::-1] in listed and pair[0] != pair[1] for pair in listed) // 2:
        table.note(f"Each direction has its own row for {counted(twice, 'road')}.")
    if twice > len(once) > 0 and not table.faults:
        table.warn(
            f"most roads have a row for each direction, but not {counted(len(once), 'road')}, such "
            f"as {once[0][0]!r} to {once[0][1]!r}. Those are taken to run both ways. Add a column "
            "oneway to say which do not."
        )
    return [(pair[::-1] not in listed, False) for pair in pairs]


def _stated_directions(table: Table) -> list[tuple[bool, bool]] | None:
    """For each row: whether the road runs both ways, and whether it runs from its end to its start.

    None if no column says so.
    """

    def fits(text: str) -> bool:
        return column_key(text) in _WAYS or is_flag(text)

    # Under `direction`, 0 and 1 could mean anything.
    is_vague = all(column.rank == Rank.VAGUE for column in table.candidates(ONEWAY))
    oneway = table.use(ONEWAY, (lambda text: column_key(text) in _WAYS) if is_vague else fits)
    if oneway is None:
        both = table.use(TWO_WAY, is_flag)
        if both is None or not any(table.cells(both)):
            return None
        blank = table.blank_flag(both, True)
        return [(table.flag(row, both, blank), False) for row in table.rows]
    if not any(table.cells(oneway)):
        return None
    directions = []
    for row in table.rows:
        text = table.text(row, oneway)
        row.cells[oneway.place] = "yes" if text == "-1" else _WAYS.get(column_key(text), text)
        directions.append((not table.flag(row, oneway, False), text == "-1"))
    return directions
