"""What every format says of its nodes in the same way: which are hubs, their positions and facts."""

from collections.abc import Sequence

from platoon_exp.inputs.networks import facts
from platoon_exp.inputs.networks.draft import Draft
from platoon_exp.inputs.places import Places, without_decimal_zero
from platoon_exp.inputs.tables.columns import Column, Rank
from platoon_exp.inputs.tables.flags import is_flag
from platoon_exp.inputs.tables.roles import (
    IS_HUB,
    IS_ZONE,
    LAT,
    LON,
    THROUGH_ROUTES,
    TRIP_ZONE,
    Role,
    X,
    Y,
)
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.unused_columns import is_number
from platoon_exp.model.text import counted

NodeRows = Sequence[tuple[Row, str]]
"""Each row of a table of nodes, with the name of its node."""
_HUB_WORDS = {"hub": "yes", "junction": "no"}
CUT_OFF = "cut off"
"""Under is_zone: a zone that no route joins both ways to the others."""


def read_node_facts(table: Table, nodes: NodeRows, node_facts: dict[str, facts.FactValues]) -> None:
    """Add what the table says about each node to `node_facts`, replacing any earlier value."""
    reader = facts.FactReader(table, facts.NODE_FACTS)
    for row, node in nodes:
        if values := reader.read(row):
            node_facts.setdefault(node, {}).update(values)


def flagged_hubs(table: Table, nodes: NodeRows) -> set[str] | None:
    """The nodes that the column is_hub marks as hubs, or None if the table does not say."""
    if (column := table.use(IS_HUB, fits=is_flag)) is None or not table.rows:
        return None
    if not any(table.cells(column)):
        table.warn(f"the column {column.name!r} is empty, so it is not used to choose the hubs.")
        return None
    for row in table.rows:
        row.cells[column.index] = _HUB_WORDS.get((cell := row.cells[column.index]).casefold(), cell)
    blank = table.blank_flag(column, True)
    return {node for row, node in nodes if table.flag(row, column, blank)}


def read_trip_rules(table: Table, nodes: NodeRows, draft: Draft) -> None:
    """Read where trips may start, end and pass. TNTP and GMNS say that in ways of their own."""
    if (column := table.use(IS_ZONE, is_flag)) and any(table.cells(column)):
        draft.cut_off_zones = {
            node for row, node in nodes if table.text(row, column).casefold() == CUT_OFF
        }
        blank = table.blank_flag(column, False)
        draft.zones = {
            node
            for row, node in nodes
            if node not in draft.cut_off_zones and table.flag(row, column, blank)
        }
        if len(draft.zones) < 2:
            table.warn(
                f"{column.name!r} marks fewer than two zones, so the hubs are used as zones."
            )
    if column := table.use(THROUGH_ROUTES, is_flag):
        draft.terminals = {node for row, node in nodes if not table.flag(row, column, True)}
    column = table.use(TRIP_ZONE)
    for row, node in nodes:
        if zone := table.text(row, column):
            draft.zone_members.setdefault(without_decimal_zero(zone), []).append(node)


def warn_if_empty(nodes: Table) -> None:
    if not nodes.rows:
        nodes.warn(
            "it has a header and no rows. Every node is a hub, unless network.hubs names the hubs."
        )


def warn_of_roadless(links: Table, ends: Sequence[Column], places: Places) -> None:
    """Warn of listed nodes without a road, which are often stray lines or misspelled names."""
    linked = {places.find(name) for end in ends for name in set(links.cells(end))}
    if (alone := set(places.names) - linked) and not links.faults:
        links.warn(
            f"no road starts or ends at {len(alone):,} of the listed nodes, such as {min(alone)!r}."
        )


def read_positions(table: Table, nodes: NodeRows, draft: Draft, crs: str = "") -> None:
    """Read longitude and latitude if the table has them, and otherwise x and y in the system `crs`."""
    is_graph = not table.kind.required
    coordinates = draft.coordinates
    lon, lat = table.use(LON, is_number), table.use(LAT, is_number)
    if lon and lat:
        have_sure_names = max(lon.rank, lat.rank) <= Rank.STANDARD
        if have_sure_names and not is_graph:
            _read_degrees(table, nodes, lon, lat, draft)
        else:
            _read_points(table, nodes, lon, lat, draft)
            coordinates.are_certain = have_sure_names
        if len(coordinates.positions) == len(nodes) or not table.candidates(X):
            coordinates.identify_system(table.name, "4326")
            return
        coordinates.positions.clear()
    read_xy(table, nodes, draft, crs, X, Y)
    # A graph's x and y are real coordinates, as in OSMnx. In a table they may be a sketch.
    coordinates.are_certain = bool(crs) or (
        is_graph and table.reading.columns.get(X.name) == X.name
    )


def _read_degrees(table: Table, nodes: NodeRows, lon: Column, lat: Column, draft: Draft) -> None:
    """Read columns that surely hold degrees, so that a bad value is a fault."""
    for row, node in nodes:
        if table.text(row, lon) or table.text(row, lat):
            x, y = table.number(row, lon, -180, 360), table.number(row, lat, -90, 90)
            if x is not None and y is not None:
                draft.coordinates.positions[node] = (x, y)


def read_xy(table: Table, nodes: NodeRows, draft: Draft, crs: str, *axes: Role) -> None:
    x, y = (table.use(axis, is_number) for axis in axes)
    if x and y:
        _read_points(table, nodes, x, y, draft)
    draft.coordinates.identify_system(table.name, crs)


def _read_points(table: Table, nodes: NodeRows, x: Column, y: Column, draft: Draft) -> None:
    """Read positions leniently: a node with a bad one gets a warning, and is missing from the map."""
    unread = []
    for row, node in nodes:
        try:
            draft.coordinates.positions[node] = (table.parse(row, x), table.parse(row, y))
        except ValueError:
            if table.text(row, x) or table.text(row, y):
                unread.append(node)
    if unread:
        table.warn(
            f"{x.name} and {y.name} give no position for {counted(len(unread), 'node')}, such as "
            f"{unread[0]!r}."
        )
