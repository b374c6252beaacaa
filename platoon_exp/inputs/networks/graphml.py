"""GraphML, as networkx, OSMnx and others save it."""

import io
import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax import SAXException, SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException, sax

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import MAX_NODES, check_count, clean, decode
from platoon_exp.inputs.networks.draft import Draft, named_after
from platoon_exp.inputs.networks.graphs import Element, read_graph
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.model.errors import InputError


class Graph(NamedTuple):
    attributes: dict[str, str]
    nodes: list[Element]
    edges: list[Element]


def is_graphml(path: Path, data: bytes) -> bool:
    return path.suffix.lower() == ".graphml" or b"<graphml" in data[:2000].replace(b"\0", b"")


def read_graphml(path: Path, data: bytes, renames: Renames) -> Draft:
    return read_graph(str(path), *parse_graphml(path, data), renames, named_after(path))


def parse_graphml(path: Path, data: bytes) -> Graph:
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
    if handler.graphs > 1:
        reading_log.warn(path, f"its {handler.graphs} graphs are read as one network.")
    if handler.hyperedges:
        reading_log.warn(path, f"hyperedges are not read, and it has {handler.hyperedges:,}.")
    return Graph(handler.defaults["graph"] | handler.graph_attributes, handler.nodes, handler.edges)


class _GraphML(ContentHandler):
    """Collects every attribute as text, with the line that it came from."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.graph_attributes: dict[str, str] = {}
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
        self.graphs = self.hyperedges = 0
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}, "all": {}}
        self._name_by_key: dict[str, str] = {}
        self._open_elements = [self.graph_attributes]
        """For each XML element that has started and not ended, the dict that its data go into."""
        self._directed = [True]
        self._field, self._text = "", list[str]()

    def startElement(self, name: str, attrs: Any) -> None:
        tag, line = name.rpartition(":")[2], self._locator.getLineNumber()  # type: ignore[attr-defined]
        attributes = self._open_elements[-1]
        if tag == "key":
            key = attrs.get("id", "")
            self._field = self._name_by_key[key] = attrs.get("attr.name", key)
            attributes = self.defaults.get(attrs.get("for", "all"), {})
        elif tag == "graph":
            self.graphs += 1
            attributes = self.graph_attributes
            self._directed.append(attrs.get("edgedefault") != "undirected")
        elif tag == "node":
            attributes = self.defaults["all"] | self.defaults["node"]
            self.nodes.append(Element((clean(attrs.get("id", "")),), attributes, line))
            check_count(self._path, len(self.nodes), MAX_NODES, "nodes")
        elif tag == "edge":
            # A default for is_hub that is declared for all elements is meant for the nodes only.
            attributes = {
                k: v for k, v in self.defaults["all"].items() if "hub" not in k.casefold()
            }
            attributes |= self.defaults["edge"]
            ends = clean(attrs.get("source", "")), clean(attrs.get("target", ""))
            directed = attrs.get("directed", str(self._directed[-1])).lower() in ("true", "1")
            self.edges.append(Element(ends, attributes, line, directed))
        elif tag in ("hyperedge", "port"):
            self.hyperedges += tag == "hyperedge"
            attributes = {}
        elif tag == "data":
            self._field = self._name_by_key.get(key := attrs.get("key", ""), key)
        self._open_elements.append(attributes)
        self._text = []

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        tag, attributes = name.rpartition(":")[2], self._open_elements.pop()
        if tag in ("data", "default"):
            attributes[self._field] = "".join(self._text).strip()
        elif tag == "graph":
            self._directed.pop()
