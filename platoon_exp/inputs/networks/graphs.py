"""Networks from graphs with attributes. The attributes of the nodes, and of the edges, are a table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import clean
from platoon_exp.inputs.networks.access import not_for_trucks, open_by_tags
from platoon_exp.inputs.networks.draft import Draft, Link
from platoon_exp.inputs.networks.kinds import EDGES, GRAPH_NODES
from platoon_exp.inputs.networks.lengths import length_column, length_in
from platoon_exp.inputs.networks.nodes import flagged_hubs, read_positions
from platoon_exp.inputs.places import Places, warn_of_twins
from platoon_exp.inputs.tables.columns import Rank, Renames
from platoon_exp.inputs.tables.names import EDGE_LENGTH, ONEWAY, REWARD_FACTOR
from platoon_exp.inputs.tables.table import Kind, Row, Table, is_flag, yes_or_no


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
    return read_graph("The graph", graph.graph, nodes, edges, renames)


def read_graph(
    name: str,
    about: Mapping[str, Any],
    nodes: Sequence[Element],
    edges: Sequence[Element],
    renames: Renames,
) -> Draft:
    """Every node is a hub, unless the attribute is_hub says otherwise."""
    faults, draft = Faults(), Draft(name, connected_zones=True)
    node_table = _table(name, GRAPH_NODES, nodes, renames, faults)
    named = list(zip(node_table.rows, (node.names[0] for node in nodes), strict=True))
    seen: set[str] = set()
    for row, node in named:
        if not node or node in seen:
            node_table.fault(row, "its name is empty, or is that of another node too.")
        seen.add(node)
    draft.nodes, draft.hubs = [node for _, node in named], flagged_hubs(node_table, named)
    read_positions(node_table, named, draft, str(about.get("crs") or ""))
    edge_table = _table(name, EDGES, edges, renames, faults)
    from_osmnx = "osmnx" in str(about.get("created_with")).lower() or any(
        "osmid" in edge.data for edge in edges[:9]
    )
    if edges:
        _read_edges(edge_table, edges, draft, from_osmnx)
    faults.raise_any()
    node_table.finish()
    edge_table.finish()
    warn_of_twins(name, draft.nodes, "nodes")
    return draft


def _table(
    name: str, kind: Kind, elements: Sequence[Element], renames: Renames, faults: Faults
) -> Table:
    keys = list(dict.fromkeys(key for element in elements for key in element.data))

    def row(element: Element) -> Row:
        values = map(element.data.get, keys)
        about = "the node {!r}" if len(element.names) == 1 else "the edge from {!r} to {!r}"
        cells = ["" if value is None else str(value) for value in values]
        return Row(element.line, cells, about.format(*element.names))

    return Table(
        name, kind, Row(0, list(map(str, keys))), list(map(row, elements)), renames, faults
    )


def _read_edges(table: Table, edges: Sequence[Element], draft: Draft, from_osmnx: bool) -> None:
    if lengths := length_column(table, EDGE_LENGTH, draft):
        draft.length_column = lengths.name
        draft.unit = lengths.unit or ("m" if from_osmnx and lengths.name == "length" else None)
    factors, is_open, places = (
        table.use(REWARD_FACTOR),
        open_by_tags(table),
        Places(set(draft.nodes)),
    )
    for row, edge in zip(table.rows, edges, strict=True):
        if not is_open(row):
            draft.left_out[not_for_trucks(table)] += 1
            continue
        source, target = (table.place(row, name, places) for name in edge.names)
        length = length_in(table, row, lengths, (source, target), draft)
        factor = table.number(row, factors, default=1.0)
        if source and target and length is not None and factor is not None:
            link = Link(source, target, length, factor)
            draft.add(link, two_way=not edge.directed, measured=bool(table.text(row, lengths)))
    table.note(*places.notes())
    _check_oneway(table, edges)


def _check_oneway(table: Table, edges: Sequence[Element]) -> None:
    """The graph's own directions hold. OSMnx repeats them in an attribute, and others may not."""
    pairs = {edge.names for edge in edges}
    for column in table.candidates(ONEWAY):
        if column.rank == Rank.GIVEN:
            raise table.refusal(
                f"a graph's edges give the directions. Leave oneway out of {table.renames.key}."
            )
        if column.rank == Rank.VAGUE and not any(map(is_flag, table.cells(column))):
            continue
        odd = [
            row.about
            for row, edge in zip(table.rows, edges, strict=True)
            if (oneway := yes_or_no(table.text(row, column))) is not None
            if (oneway and not edge.directed)
            or (not oneway and edge.directed and edge.names[::-1] not in pairs)
        ]
        warning = (
            f"{column.name!r} is not read, and disagrees with the graph's own directions at "
            f"{len(odd):,} edges, such as {odd[0]}. Use a directed graph, with an edge for each way."
            if odd
            else None
        )
        table.pass_over(column, warning)
