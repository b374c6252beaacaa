"""Networks from graphs with attributes: networkx objects, and GraphML as OSMnx saves it."""

import io
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax import SAXException, SAXParseException
from xml.sax.handler import ContentHandler

import networkx as nx
from defusedxml import DefusedXmlException, sax

from platoon_exp.inputs.draft import Draft, Link, looks_like_degrees
from platoon_exp.inputs.files import MAX_NODES, Faults, check_count, clean, decode
from platoon_exp.inputs.table import yes_or_no
from platoon_exp.model.errors import InputError

NOT_FOR_TRUCKS = {
    "footway", "sidewalk", "crosswalk", "pedestrian", "path", "steps", "cycleway", "bikeway",
    "bridleway", "corridor", "elevator", "platform", "busway", "construction", "proposed",
}  # fmt: skip


class _Element(NamedTuple):
    """A node, with one name, or an edge, with two. `line` is 0 outside a file."""

    names: tuple[str, ...]
    data: dict[str, Any]
    line: int = 0
    directed: bool = True


def read_networkx(graph: nx.Graph) -> Draft:
    """A Graph's edges are two-way roads, and a DiGraph's one-way."""
    nodes = [_Element((clean(node),), data) for node, data in graph.nodes(data=True)]
    edges = [
        _Element((clean(a), clean(b)), data, 0, graph.is_directed())
        for a, b, data in graph.edges(data=True)
    ]
    return _draft("The graph", graph.graph, nodes, edges)


def read_graphml(path: Path, data: bytes) -> Draft:
    handler = _GraphML(path)
    # An editor may save a file in another encoding and leave its declaration of UTF-8 as it was.
    if not re.match(rb"""(?i)<\?xml[^>]*encoding=["'](?!utf)""", data):
        data = re.sub(r"^\s*<\?xml[^>]*>", "", decode(data, path)).encode()
    try:
        sax.parse(
            io.BytesIO(data), handler, forbid_dtd=False, forbid_entities=True, forbid_external=True
        )
    except DefusedXmlException:
        raise InputError(
            f"{path} declares XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    except SAXParseException as error:
        raise InputError(
            f"{path}, line {error.getLineNumber()}: bad XML: {error.getMessage()}."
        ) from None
    except InputError:
        raise
    except (SAXException, LookupError, ValueError) as error:  # An encoding that Python lacks.
        raise InputError(f"{path} cannot be read as XML: {error}.") from None
    return _draft(str(path), handler.graph, handler.nodes, handler.edges)


class _GraphML(ContentHandler):
    """Collects every attribute as text, with the line that it came from."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.graph: dict[str, Any] = {}
        self.nodes: list[_Element] = []
        self.edges: list[_Element] = []
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._owner, self._directed = self.graph, True
        self._field, self._text = "", list[str]()

    def startElement(self, name: str, attrs: Any) -> None:
        tag, line = name.rpartition(":")[2], self._locator.getLineNumber()  # type: ignore[attr-defined]
        if tag == "key":
            self._field = self._names[attrs.get("id", "")] = attrs.get("attr.name", "")
            self._owner = self._defaults.get(attrs.get("for"), {})
        elif tag == "graph":
            self._owner, self._directed = self.graph, attrs.get("edgedefault") != "undirected"
        elif tag == "node":
            self._owner = dict(self._defaults["node"])
            self.nodes.append(_Element((clean(attrs.get("id", "")),), self._owner, line))
            check_count(self._path, len(self.nodes), MAX_NODES, "nodes")
        elif tag == "edge":
            self._owner = dict(self._defaults["edge"])
            ends = clean(attrs.get("source", "")), clean(attrs.get("target", ""))
            directed = attrs.get("directed", str(self._directed)).lower() in ("true", "1")
            self.edges.append(_Element(ends, self._owner, line, directed))
        elif tag == "data":
            self._field = self._names.get(attrs.get("key"), "")
        self._text = []

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if tag in ("data", "default"):
            self._owner[self._field] = "".join(self._text).strip()
        elif tag in ("node", "edge", "key"):
            self._owner = self.graph


def _real(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None


def _draft(
    name: str, about: Mapping[str, Any], nodes: list[_Element], edges: list[_Element]
) -> Draft:
    """Every node is a hub, unless its attribute is_hub says no."""
    faults, draft = Faults(), Draft(name, connected_zones=True)
    _add_nodes(draft, nodes, faults)
    by_degrees = all("lon" in node.data and "lat" in node.data for node in nodes)
    for node in nodes:
        x, y = (_real(node.data.get(key)) for key in (("lon", "lat") if by_degrees else ("x", "y")))
        if x is not None and y is not None:
            draft.positions[node.names[0]] = (x, y)
    draft.place(
        "4326" if by_degrees else str(about.get("crs", "")), looks_like_degrees(draft.positions)
    )

    column = "length_km" if any("length_km" in edge.data for edge in edges) else "length"
    from_osmnx = "osmnx" in str(about.get("created_with")).lower() or any(
        "osmid" in e.data for e in edges[:9]
    )
    draft.unit = "km" if column == "length_km" else "m" if from_osmnx else None
    known = set(draft.nodes)
    for (source, target), data, line, directed in edges:
        if not NOT_FOR_TRUCKS.isdisjoint(re.findall(r"\w+", str(data.get("highway", "")))):
            draft.left_out["they are not for trucks"] += 1
            continue
        length, factor = _real(data.get(column)), _real(data.get("reward_factor", 1))
        edge = f"the edge from {source!r} to {target!r}"
        if not known.issuperset((source, target)):
            faults.add(name, line, f"{edge} has an unknown node.")
        elif length is None or length < 0:
            faults.add(
                name,
                line,
                f"{edge} needs a {column} that is not negative, and has {data.get(column)!r}.",
            )
        elif factor is None or factor < 0:
            faults.add(name, line, f"{edge} has a reward_factor that is negative or no number.")
        else:
            draft.links.append(Link(source, target, length, factor))
            if not directed:
                draft.links.append(Link(target, source, length, factor))
    faults.raise_any()
    return draft


def _add_nodes(draft: Draft, nodes: Iterable[_Element], faults: Faults) -> None:
    draft.hubs, seen = set(), set()
    for (node,), data, line, _ in nodes:
        is_hub = yes_or_no(str(data.get("is_hub", True)))
        if not node or node in seen:
            faults.add(
                draft.name, line, f"the name {node!r} is empty, or is that of another node too."
            )
        elif is_hub is None:
            faults.add(
                draft.name, line, f"is_hub of {node!r} is {data['is_hub']!r}. Write true or false."
            )
        elif is_hub:
            draft.hubs.add(node)
        seen.add(node)
        draft.nodes.append(node)
