"""The General Modeling Network Specification: link.csv, and node, config and use_group beside it."""

import unicodedata
from contextlib import suppress
from itertools import islice
from pathlib import Path

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.networks import facts, table_kinds
from platoon_exp.inputs.networks.access import is_road, not_for_trucks, open_by_tags, open_by_uses
from platoon_exp.inputs.networks.draft import LOOPS, Draft, Link, named_after, unit_named
from platoon_exp.inputs.networks.end_points import read_end_points
from platoon_exp.inputs.networks.facts import FactReader
from platoon_exp.inputs.networks.lengths import length_in
from platoon_exp.inputs.networks.nodes import (
    flagged_hubs,
    read_node_facts,
    read_xy,
    warn_if_empty,
    warn_of_roadless,
)
from platoon_exp.inputs.networks.shapes import read_shapes
from platoon_exp.inputs.places import Places, without_decimal_zero
from platoon_exp.inputs.tables import roles
from platoon_exp.inputs.tables.columns import Renames, column_key
from platoon_exp.inputs.tables.flags import is_flag
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.table_file import SUFFIXES, TableFile, table_beside
from platoon_exp.inputs.tables.unused_columns import is_number
from platoon_exp.model.text import counted

_MISSING = frozenset(("NaN", "nan", "NAN", "NULL", "null", "Null", "NA", "na", "N/A", "<NA>"))
# The tables of GMNS that could change a route, and are not read, with the rules that each can hold.
_UNREAD_RULES = {
    "movement": "the turns that are allowed",
    "movement_tod": "turns by time of day",
    "link_tod": "who may use a link, by time of day",
    "lane": "who may use a lane",
    "lane_tod": "who may use a lane, by time of day",
    "segment": "who may use part of a link",
    "segment_tod": "who may use part of a link, by time of day",
    "segment_lane": "who may use part of a lane",
    "segment_lane_tod": "who may use part of a lane, by time of day",
}


def read_gmns(source: TableFile, renames: Renames) -> Draft:
    """Read GMNS links, with the other tables in their folder.

    Every node but the centroids is a hub, unless node.csv has a column is_hub. No route passes
    through a centroid.
    """
    faults, folder = Faults(), source.path.parent
    links = _table(source, table_kinds.gmns_links(), renames, faults)
    draft = Draft(links.name, connected_zones=True, cartography=named_after(source.path))
    tables = [(source, links)]
    crs, speed_unit = _read_config(folder, draft)
    if nodes_file := table_beside(folder, "node", "nodes"):
        nodes = _table(nodes_file, table_kinds.gmns_nodes(), renames, faults)
        tables.append((nodes_file, nodes))
        dotted_cells = {cell for row in links.rows for cell in row.cells if "." in cell}
        _read_nodes(nodes, dotted_cells, draft, crs)
    _read_links(links, draft, _use_groups(folder), crs)
    faults.raise_any()
    _check_speed_unit(links, speed_unit)
    for file, table in tables:
        file.finish(table)
    _warn_of_unread_rules(folder)
    return draft


def _check_speed_unit(links: Table, stated: str | None) -> None:
    """Warn if free_speed is read in another unit than the one `stated` in config.csv."""
    column = links.serving(facts.TRUCK_SPEED.role)
    if column and column_key(column.name) == "freespeed" and stated not in (None, column.unit):
        advice = links.renames.advice(f"{facts.TRUCK_SPEED.role.name}_{stated}", column.name)
        links.warn(
            f"{column.name!r} is read in {column.unit}, as network.columns says, but config.csv "
            f"gives speeds in {stated}. If config.csv is right, write {advice}."
        )


def _warn_of_unread_rules(folder: Path) -> None:
    unread = [
        f"{path.name} ({rules})"
        for path in sorted(folder.iterdir())
        if (rules := _UNREAD_RULES.get(path.stem.lower().removesuffix("s")))
        if path.suffix.lower() in SUFFIXES and _may_have_rows(path)
    ]
    if unread:
        reading_log.warn(
            folder,
            f"{', '.join(unread)} {'are' if unread[1:] else 'is'} not read. Trucks take any turn, "
            "and use each link that is open to them at any time, so a route may break such rules. "
            "To make a trip obey them, give its route in the trips file.",
        )


def _may_have_rows(path: Path) -> bool:
    """False for a file with only a header, which tools write for a table that they do not fill."""
    with suppress(OSError), path.open(encoding="latin-1") as file:
        filled = (line for line in file if line.strip('\0\n\t ,;"'))
        return len(list(islice(filled, 2))) == 2
    return True


def _table(source: TableFile, kind: TableKind, renames: Renames, faults: Faults) -> Table:
    """Find the table, and empty its cells such as NULL and NA. In a column of ids, NA is a name."""
    table = source.table(kind, renames, faults)
    id_columns = {column.index for role in kind.required for column in table.candidates(role)}
    for row in table.rows:
        if not _MISSING.isdisjoint(row.cells):
            row.cells[:] = [
                "" if cell in _MISSING and index not in id_columns else cell
                for index, cell in enumerate(row.cells)
            ]
    return table


def _read_config(folder: Path, draft: Draft) -> tuple[str, str | None]:
    """Set the draft's unit of length, and return the coordinate system and the unit of speed."""
    kind, plain = table_kinds.GMNS_CONFIG, Renames("network.columns", None, ())

    def find_header(rows: list[Row]) -> tuple[int, int] | None:
        named = (any(plain.candidates(role, row.cells, ()) for role in kind.roles) for row in rows)
        return next(((0, index) for index, is_header in enumerate(named) if is_header), None)

    source = table_beside(folder, "config")
    table = source.find(kind, find_header, plain, Faults()) if source else None
    if not (source and table and table.rows):
        return "", None
    long, short, crs, speed = (table.text(table.rows[0], table.use(role)) for role in kind.roles)
    draft.unit, draft.likely_unit = unit_named(long), unit_named(short)
    source.finish(table)
    return "" if crs in _MISSING else crs, roles.SPEED_UNITS.get(speed.casefold())


def _use_groups(folder: Path) -> dict[str, str]:
    """The uses that each group in use_group.csv stands for, joined by commas."""
    if (source := table_beside(folder, "use_group", "use_groups")) is None:
        return {}
    faults = Faults()
    table = _table(
        source, table_kinds.GMNS_USE_GROUPS, Renames("network.columns", None, ()), faults
    )
    group, uses = table.need(roles.USE_GROUP), table.need(roles.USES)
    uses_by_group: dict[str, str] = {}
    for row in table.rows:
        name = table.text(row, group).casefold()
        uses_by_group[name] = f"{uses_by_group.get(name, '')},{table.text(row, uses)}"
    faults.raise_any()
    source.finish(table)
    return uses_by_group


def _read_nodes(table: Table, dotted: set[str], draft: Draft, crs: str) -> None:
    """Read node.csv. The id 7.0 becomes 7, unless the links' `dotted` cells write it as 7.0 too."""
    warn_if_empty(table)
    ids = table.unique(table.need(roles.NODE_ID), "node")
    named = [(row, node if node in dotted else without_decimal_zero(node)) for row, node in ids]
    types, zones = table.use(roles.NODE_TYPE), table.use(roles.ZONE)
    for row, node in named:
        draft.listed_nodes.append(node)
        if column_key(unicodedata.normalize("NFKC", table.text(row, types))) == "centroid":
            draft.terminals.add(node)
        if zone := table.text(row, zones):
            draft.zone_members.setdefault(without_decimal_zero(zone), []).append(node)
    flags = table.candidates(roles.IS_HUB)
    unflagged = {node for row, node in named if not (flags and table.text(row, flags[0]))}
    hubs = flagged_hubs(table, named)
    if named:
        draft.hubs = (set(draft.listed_nodes) if hubs is None else hubs) - (
            draft.terminals & unflagged
        )
    draft.zones = set(draft.terminals) or None
    read_xy(table, named, draft, crs, roles.X_COORD, roles.Y_COORD)
    read_node_facts(table, named, draft.node_facts)


def _read_links(table: Table, draft: Draft, groups: dict[str, str], crs: str) -> None:
    ends = table.need(roles.FROM_NODE_ID), table.need(roles.TO_NODE_ID)
    places = Places(set(draft.listed_nodes) or {name for end in ends for name in table.cells(end)})
    read_end_points(table, ends, places, draft, crs)
    lengths, directed = table.use(roles.LINK_LENGTH, is_number), table.use(roles.DIRECTED, is_flag)
    uses, facility = table.use(roles.ALLOWED_USES), table.use(roles.FACILITY_TYPE)
    fact_reader = FactReader(table, facts.ROAD_FACTS)
    if lengths:
        draft.unit, draft.length_column = lengths.unit or draft.unit, lengths.name
    admitting = open_by_uses(table, table.cells(uses), groups) if uses else set()
    is_open, n_without_direction = open_by_tags(table), 0
    for row, shape in zip(table.rows, read_shapes(table), strict=True):
        allowed = table.text(row, uses).strip(" ,;")
        admits = (
            table.text(row, uses) in admitting if allowed else is_road(table.text(row, facility))
        )
        if not (admits and is_open(row)):
            draft.left_out[not_for_trucks(table)] += 1
            continue
        source, target = (table.node_in(row, end, places, "It is not in node.csv.") for end in ends)
        if not (source and target):
            continue
        n_without_direction += not table.text(row, directed)
        if source == target:
            draft.left_out[LOOPS] += 1
            continue
        length = length_in(table, row, lengths, (source, target), draft)
        road_facts = fact_reader.read(row)
        if length is not None:
            draft.add(
                Link(source, target, length, road_facts, shape),
                two_way=not table.flag(row, directed, True),
                measured=bool(table.text(row, lengths)),
            )
    table.note(*places.notes())
    warn_of_roadless(table, ends, places)
    if n_without_direction:
        table.warn(
            f"`directed` is empty for {counted(n_without_direction, 'link')}. Such links are "
            "read as one-way. Fill in `directed`: dir_flag is not used, since it does not say which "
            "way traffic runs."
        )
