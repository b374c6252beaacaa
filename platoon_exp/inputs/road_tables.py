"""Networks in this project's own tables: roads, and optionally nodes."""

from functools import partial

from platoon_exp.inputs.draft import KM_PER_UNIT, Draft, Link
from platoon_exp.inputs.files import Faults
from platoon_exp.inputs.table import Source, Table
from platoon_exp.model.errors import InputError, nearest

_LENGTHS = {f"length_{unit}": unit for unit in KM_PER_UNIT} | {"length_miles": "mi"}


def read_road_tables(roads_file: Source, nodes_file: Source | None) -> Draft:
    """Without a table of nodes, every node is a hub."""
    faults = Faults()
    roads = roads_file.table(["from", "to"], faults)
    draft = Draft(roads.name)
    if nodes_file:
        _read_nodes(nodes_file.table(["node"], faults), draft)
    _read_roads(roads, draft)
    faults.raise_any()
    return draft


def _read_nodes(table: Table, draft: Draft) -> None:
    draft.hubs = set()
    hub = table.one_of("is_hub", "hub") or "is_hub"
    lat = table.one_of("lat", "latitude") or "lat"
    lon = table.one_of("lon", "lng", "longitude") or "lon"
    table.warn_of_misspelt(hub)
    for row, node in table.unique("node", "node"):
        draft.nodes.append(node)
        if table.flag(row, hub, True):
            draft.hubs.add(node)
        if table.text(row, lat) or table.text(row, lon):
            x, y = table.number(row, lon, -180, 360), table.number(row, lat, -90, 90)
            if x is not None and y is not None:
                draft.positions[node] = (x, y)


def _read_roads(table: Table, draft: Draft) -> None:
    column = table.one_of(*_LENGTHS) or table.one_of("length")
    if column is None:
        raise InputError(f"{table.name}, line {table.header.line}: the header lacks length_km.")
    draft.unit = _LENGTHS.get(column)
    known = set(draft.nodes)
    table.warn_of_misspelt("oneway", "reward_factor")
    for row in table.rows:
        source, target = table.name_in(row, "from"), table.name_in(row, "to")
        for node in (source, target):
            if node and known and node not in known:
                table.fault(row, partial(unknown_node, node, known, "is not in the table of nodes"))
        length = table.number(row, column, high=1e6 / KM_PER_UNIT[draft.unit or "ft"])
        factor = table.number(row, "reward_factor", high=1e6, default=1.0)
        oneway = table.flag(row, "oneway", False)
        if source and target and length is not None and factor is not None:
            draft.links.append(Link(source, target, length, factor))
            if not oneway and source != target:
                draft.links.append(Link(target, source, length, factor))


def unknown_node(node: str, known: set[str], why: str = "is unknown") -> str:
    """The message for a name that is not a node."""
    return f"the node {node!r} {why}{nearest(node, sorted(known))}."
