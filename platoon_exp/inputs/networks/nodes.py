"""What every format says of its nodes in the same way: which are hubs, and where they lie."""

from collections.abc import Sequence

from platoon_exp.inputs.networks.draft import Draft
from platoon_exp.inputs.places import Places
from platoon_exp.inputs.tables.columns import Column, Rank
from platoon_exp.inputs.tables.names import IS_HUB, LAT, LON, Role, X, Y
from platoon_exp.inputs.tables.table import Row, Table, is_flag
from platoon_exp.inputs.tables.unused import is_number

Named = Sequence[tuple[Row, str]]
_KINDS = {"hub": "yes", "junction": "no"}


def flagged_hubs(table: Table, nodes: Named) -> set[str] | None:
    """None if the table does not say which nodes are hubs."""
    if (column := table.use(IS_HUB, fits=is_flag)) is None or not table.rows:
        return None
    if not any(table.cells(column)):
        table.warn(f"the column {column.name!r} is empty, so it rules out no node as a hub.")
        return None
    for row in table.rows:
        row.cells[column.place] = _KINDS.get((cell := row.cells[column.place]).casefold(), cell)
    blank = table.blank_flag(column, True)
    return {node for row, node in nodes if table.flag(row, column, blank)}


def warn_if_empty(nodes: Table) -> None:
    if not nodes.rows:
        nodes.warn(
            "it has a header and no rows. Every node is a hub, unless network.hubs names the hubs."
        )


def warn_of_roadless(links: Table, ends: Sequence[Column], places: Places) -> None:
    """Such a node is often a stray line, or a name that is spelled in two ways."""
    linked = {places.find(name) for end in ends for name in set(links.cells(end))}
    if (alone := set(places.names) - linked) and not links.faults:
        links.warn(f"no row leads to {len(alone):,} of the listed nodes, such as {min(alone)!r}.")


def read_positions(table: Table, nodes: Named, draft: Draft, crs: str = "") -> None:
    """Degrees if the table has them, and otherwise x and y in the system `crs`."""
    if table.candidates(LON) or table.candidates(LAT):
        lon, lat = table.use(LON, is_number), table.use(LAT, is_number)
        if lon and lat:
            is_strict = table.kind.required and max(lon.rank, lat.rank) <= Rank.OWN
            for row, node in nodes if is_strict else ():
                if table.text(row, lon) or table.text(row, lat):
                    x, y = table.number(row, lon, -180, 360), table.number(row, lat, -90, 90)
                    if x is not None and y is not None:
                        draft.coordinates.positions[node] = (x, y)
            if not is_strict:
                _read_points(table, nodes, lon, lat, draft)
                draft.coordinates.are_certain = max(lon.rank, lat.rank) <= Rank.OWN
            if len(draft.coordinates.positions) == len(nodes) or not table.candidates(X):
                return draft.coordinates.settle(table.name, "4326")
            draft.coordinates.positions.clear()
    read_plane(table, nodes, draft, crs, X, Y)
    # A graph's x and y follow OSMnx. Anywhere else they may be a sketch.
    is_own = table.reading.columns.get(X.name) == X.name and not table.kind.required
    draft.coordinates.are_certain = is_own or bool(crs)


def read_plane(table: Table, nodes: Named, draft: Draft, crs: str, *axes: Role) -> None:
    x, y = (table.use(axis, is_number) for axis in axes)
    if x and y:
        _read_points(table, nodes, x, y, draft)
    draft.coordinates.settle(table.name, crs)


def _read_points(table: Table, nodes: Named, x: Column, y: Column, draft: Draft) -> None:
    """A node whose position cannot be read is only missing from the map."""
    unread = []
    for row, node in nodes:
        try:
            draft.coordinates.positions[node] = (table.parse(row, x), table.parse(row, y))
        except ValueError:
            unread += [node] if table.text(row, x) or table.text(row, y) else []
    if unread:
        table.warn(
            f"{x.name} and {y.name} give no position for {len(unread):,} nodes, such as "
            f"{unread[0]!r}."
        )
