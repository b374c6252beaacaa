"""A network as tables that a user can edit, and that `load_network` reads back as the same network."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from platoon_exp.inputs.networks import facts
from platoon_exp.inputs.networks.cartography_file import CARTOGRAPHY, cartography_text
from platoon_exp.inputs.networks.nodes import CUT_OFF
from platoon_exp.inputs.networks.shapes import to_wkt
from platoon_exp.inputs.tables import roles
from platoon_exp.model.network import Network, Road
from platoon_exp.results.writing import write_csv, write_text

ROADS, NODES = "roads.csv", "nodes.csv"
FILES = (ROADS, NODES, CARTOGRAPHY)

Cells = dict[str, object]


def write_network(network: Network, folder: Path) -> None:
    """Write the `FILES` into a folder that exists."""
    for name, rows in ((ROADS, _road_rows(network)), (NODES, _node_rows(network))):
        cells = [{column: _cell(value) for column, value in row.items()} for row in rows]
        # Without the byte-order mark, Excel garbles letters such as ö.
        write_csv(folder / name, pd.DataFrame(cells, dtype=object), encoding="utf-8-sig")
    write_text(folder / CARTOGRAPHY, cartography_text(network))


def _cell(value: object) -> object:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return value


def _road_rows(network: Network) -> Iterator[Cells]:
    """The roads in their order. One whose way back follows it, and is the same, shares its row."""
    cartography, unwritten = network.cartography, list(network.roads.values())[::-1]
    while unwritten:
        road = unwritten.pop()
        is_two_way = bool(unwritten) and _is_way_back(road, unwritten[-1], network)
        if is_two_way:
            unwritten.pop()
        ends = road.source, road.target
        row: Cells = {"from": road.source, "to": road.target, "length_km": road.length_km}
        row[roles.ONEWAY.name] = not is_two_way
        row |= {fact.name: getattr(road, fact.name) for fact in facts.ROAD_FACTS}
        if cartography.added_roads:
            row[roles.IS_ADDED.name] = ends in cartography.added_roads
        if cartography.shapes:
            shape = cartography.shapes.get(ends)
            row[roles.GEOMETRY.name] = None if shape is None else to_wkt(shape)
        yield row


def _is_way_back(road: Road, other: Road, network: Network) -> bool:
    there, back = (road.source, road.target), (road.target, road.source)
    shapes, added = network.cartography.shapes, network.cartography.added_roads
    return (
        other == replace(road, source=road.target, target=road.source)
        and (there in added) == (back in added)
        and np.array_equal(shapes.get(there, ()), shapes.get(back, ())[::-1])
    )


def _node_rows(network: Network) -> Iterator[Cells]:
    """A column about trips is written only if the network differs there from a plain table's."""
    x, y = (roles.LON, roles.LAT) if network.geographic else (roles.X, roles.Y)
    has_zones = network.zones != network.hubs or network.cut_off_zones
    zone_of = {node: zone for zone, nodes in network.zone_nodes.items() for node in nodes}
    for name, node in network.nodes.items():
        row: Cells = {roles.NODE.name: name, roles.IS_HUB.name: name in network.hubs}
        if network.positions:
            row[x.name], row[y.name] = node.position or (None, None)
        row |= {fact.name: getattr(node, fact.name) for fact in facts.NODE_FACTS}
        if has_zones:
            is_cut_off = name in network.cut_off_zones
            row[roles.IS_ZONE.name] = CUT_OFF if is_cut_off else name in network.zones
        if network.terminals:
            row[roles.THROUGH_ROUTES.name] = name not in network.terminals
        if zone_of:
            row[roles.TRIP_ZONE.name] = zone_of.get(name)
        yield row
