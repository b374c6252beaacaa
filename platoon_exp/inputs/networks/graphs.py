"""Networks from graphs. The attributes of the nodes are read as one table, and the edges' as another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx

from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import clean
from platoon_exp.inputs.networks import facts, table_kinds
from platoon_exp.inputs.networks.access import not_for_trucks, open_by_tags
from platoon_exp.inputs.networks.draft import Draft, Link
from platoon_exp.inputs.networks.facts import FactReader
from platoon_exp.inputs.networks.lengths import length_column, length_in
from platoon_exp.inputs.networks.nodes import flagged_hubs, read_node_facts, read_positions
from platoon_exp.inputs.networks.shapes import read_shapes
from platoon_exp.inputs.places import Places, warn_of_twins
from platoon_exp.inputs.tables.columns import Rank, Renames
from platoon_exp.inputs.tables.flags import is_flag, yes_or_no
from platoon_exp.inputs.tables.roles import EDGE_LENGTH, ONEWAY
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.cartography import Cartography
from platoon_exp.model.text import counted


class Element(NamedTuple):
    """A node, with one name, or an edge, with two. `line` is 0 outside a file."""

    names: tuple[str, ...]
    data: dict[str, Any]
    line: int = 0
    directed: bool = True


def read_networkx(graph: nx.Graph, renames: Renames) -> Draft:
    """A Graph's edges are two-way roads, and a DiGraph's one-way."""
    nodes = [Element((clean(node),), data) for node, data in graph.nodes(data=True)]
    edges = [
        Element((clean(a), clean(b)), data, 0, graph.is_directed())
        for a, b, data in graph.edges(data=True)
    ]
    return read_graph("The graph", graph.graph, nodes, edges, renames, Cartography(str(graph.name)))


def read_graph(
    name: str,
    graph_attributes: Mapping[str, Any],
    nodes: Sequence[Element],
    edges: Sequence[Element],
    renames: Renames,
    cartography: Cartography,
) -> Draft:
    """Every node is a hub, unless the attribute is_hub says otherwise."""
    faults, draft = Faults(), Draft(name, connected_zones=True, cartography=cartography)
    node_table = table_of(name, table_kinds.graph_nodes(), nodes, renames, faults)
    named = list(zip(node_table.rows, (node.names[0] for node in nodes), strict=True))
    seen: set[str] = set()
    for row, node in named:
        if not node or node in seen:
            node_table.fault(row, "its name is empty, or is that of another node too.")
        seen.add(node)
    draft.listed_nodes, draft.hubs = [node for _, node in named], flagged_hubs(node_table, named)
    read_positions(node_table, named, draft, str(graph_attributes.get("crs") or ""))
    read_node_facts(node_table, named, draft.node_facts)
    edge_table = table_of(name, table_kinds.graph_edges(), edges, renames, faults)
    from_osmnx = "osmnx" in str(graph_attributes.get("created_with")).lower() or any(
        "osmid" in edge.data for edge in edges[:9]
    )
    if from_osmnx:
        draft.cartography = replace(cartography, credit="© OpenStreetMap contributors")
    if edges:
        _read_edges(edge_table, edges, draft, from_osmnx)
    faults.raise_any()
    node_table.finish()
    edge_table.finish()
    warn_of_twins(name, draft.listed_nodes, "nodes")
    return draft


def table_of(
    name: str, kind: TableKind, elements: Sequence[Element], renames: Renames, faults: Faults
) -> Table:
    """A table with a row for each node or edge, and a column for each attribute."""
    keys = list(dict.fromkeys(key for element in elements for key in element.data))

    def row(element: Element) -> Row:
        values = map(element.data.get, keys)
        label = "the node {!r}" if len(element.names) == 1 else "the edge from {!r} to {!r}"
        cells = ["" if value is None else str(value) for value in values]
        return Row(element.line, cells, label.format(*element.names))

    return Table(
        name, kind, Row(0, list(map(str, keys))), list(map(row, elements)), renames, faults
    )


def _read_edges(table: Table, edges: Sequence[Element], draft: Draft, from_osmnx: bool) -> None:
    if lengths := length_column(table, EDGE_LENGTH, draft):
        draft.length_column = lengths.name
        draft.unit = lengths.unit or ("m" if from_osmnx and lengths.name == "length" else None)
    fact_reader = FactReader(table, facts.ROAD_FACTS)
    is_open, places = open_by_tags(table), Places(set(draft.listed_nodes))
    for row, edge, shape in zip(table.rows, edges, read_shapes(table), strict=True):
        if not is_open(row):
            draft.left_out[not_for_trucks(table)] += 1
            continue
        source, target = (table.find_node(row, name, places) for name in edge.names)
        length = length_in(table, row, lengths, (source, target), draft)
        road_facts = fact_reader.read(row)
        if source and target and length is not None:
            link = Link(source, target, length, road_facts, shape)
            draft.add(link, two_way=not edge.directed, measured=bool(table.text(row, lengths)))
    table.note(*places.notes())
    _check_oneway(table, edges)


def _check_oneway(table: Table, edges: Sequence[Element]) -> None:
    """Warn if an attribute `oneway` disagrees with the graph's edges, which give the directions."""
    pairs = {edge.names for edge in edges}
    for column in table.candidates(ONEWAY):
        if column.rank == Rank.GIVEN:
            raise table.refusal(
                f"a graph's edges give the directions. Leave oneway out of {table.renames.key}."
            )
        if column.rank == Rank.VAGUE and not any(map(is_flag, table.cells(column))):
            continue
        disagreeing = [
            row.label
            for row, edge in zip(table.rows, edges, strict=True)
            if (oneway := yes_or_no(table.text(row, column))) is not None
            if (oneway and not edge.directed)
            or (not oneway and edge.directed and edge.names[::-1] not in pairs)
        ]
        if not disagreeing:
            table.leave_unused(column)
            continue
        table.leave_unused(
            column,
            f"{column.name!r} is not read, and disagrees with the graph's own directions at "
            f"{counted(len(disagreeing), 'edge')}, such as {disagreeing[0]}. Use a directed graph, with an "
            "edge for each way.",
        )
