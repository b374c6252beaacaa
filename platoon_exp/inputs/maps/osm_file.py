"""Streaming an OpenStreetMap extract. Only the objects that we need reach Python, or stay in memory.

The first pass takes the roads, areas and towns by their tags. Later ones fetch their nodes by id.
"""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
from numpy.typing import NDArray

from platoon_exp.inputs.maps.formats import MapFormat
from platoon_exp.inputs.maps.osm_tags import DELETED, ROAD_KEYS, UNDER_CONSTRUCTION, stops_trucks
from platoon_exp.inputs.maps.osm_xml import HISTORY, damaged, deleted_objects
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.model.cartography import Line
from platoon_exp.model.errors import InputError

AREA_CLASSES = ("services", "rest_area")
Ids = NDArray[np.int64]

_WAY_KEYS = frozenset((*ROAD_KEYS, "area"))
_READ_ERRORS = (RuntimeError, ValueError, osmium.InvalidLocationError)
# osmium's filter by id takes a bit for every id in the range that it covers, which is 1.5 GB for all of
# OpenStreetMap's nodes. So one pass covers only so many ids: 256 MB's worth, and more in a large file,
# where a pass takes long. A byte of XML, and above all of packed XML, is slower to read than one of PBF.
_LEAST_IDS_PER_PASS = 2**31
_IDS_PER_BYTE = {
    MapFormat.OSM_PBF: 4,
    MapFormat.OSM_XML: 4,
    MapFormat.OSM_GZIP: 40,
    MapFormat.OSM_BZIP2: 200,
}


class TaggedWay(NamedTuple):
    nodes: Ids
    tags: dict[str, str]
    why_absent: str
    """The reason why the road is not there for any traffic. Empty if it is there."""


class Area(NamedTuple):
    label: str
    """The object's type and id, as in `w123`."""
    tags: dict[str, str]
    outlines: list[Ids]
    """The nodes of each of its ways. An area that is mapped as a node has just that one."""


@dataclass
class Extract:
    """The objects of a file that matter to us, by id."""

    roads: dict[int, TaggedWay] = field(default_factory=dict)
    areas: dict[str, Area] = field(default_factory=dict)
    towns: dict[int, tuple[Point, dict[str, str]]] = field(default_factory=dict)
    junction_names: dict[int, str] = field(default_factory=dict)
    barriers: list[int] = field(default_factory=list)
    """The nodes that trucks cannot pass."""
    node_ids: Ids = field(default_factory=lambda: np.empty(0, np.int64))
    """Those of the roads and areas, in ascending order."""
    positions: Line = field(default_factory=lambda: np.empty((0, 2)))
    """The longitude and latitude of each of `node_ids`. NaN if the file lacks the node."""


class OsmFile:
    def __init__(self, path: Path, file_format: MapFormat) -> None:
        self._path, self._format = path, file_format

    def extract(self, classes: Sequence[str]) -> Extract:
        """The roads of these `highway` classes, and the map's areas, towns and named junctions."""
        extract, deleted = Extract(), self._deleted()
        members: dict[str, list[int]] = {}
        located: dict[int, Point] = {}
        tags = [("highway", value) for value in (*classes, *AREA_CLASSES, "motorway_junction")]
        tags += [("construction", value) for value in classes]
        by_tag = osmium.filter.TagFilter(*tags, ("place", "city"), ("place", "town"))
        for item in self._objects(osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION, by_tag):
            highway, label = item.tags.get("highway"), f"{item.type_str()}{item.id}"
            planned = item.tags.get("construction") if highway == "construction" else None
            is_unbuilt = planned in classes and highway not in classes
            if label in deleted and highway not in classes and not is_unbuilt:
                continue
            if highway in AREA_CLASSES:
                extract.areas[label] = area = Area(label, dict(item.tags), [])
                if item.is_relation():
                    members[label] = [
                        part.ref
                        for part in item.members
                        if part.type == "w" and part.role != "inner"
                    ]
                    if not members[label]:  # A site may list only nodes, such as its pumps.
                        nodes = [part.ref for part in item.members if part.type == "n"]
                        area.outlines.append(np.array(nodes, np.int64))
                else:
                    area.outlines.append(
                        _nodes(item, located) if item.is_way() else np.array([item.id])
                    )
            elif item.is_way() and (highway in classes or is_unbuilt):
                used = {key: value for key, value in item.tags if key in _WAY_KEYS}
                why = DELETED if label in deleted else UNDER_CONSTRUCTION if is_unbuilt else ""
                extract.roads[item.id] = TaggedWay(_nodes(item, located), used, why)
            elif item.is_node() and item.location.valid() and (name := item.tags.get("name")):
                if highway == "motorway_junction":
                    extract.junction_names[item.id] = name
                elif "place" in item.tags:
                    extract.towns[item.id] = (item.lon, item.lat), dict(item.tags)
        if extract.roads:
            self._add_outlines(extract, members, located)
            self._add_positions(extract, located)
        if deleted:
            extract.barriers += [node for node in extract.node_ids if f"n{node}" in deleted]
        return extract

    def classes_present(self, most_ways: int = 100_000) -> list[str]:
        """The `highway` values of the file's first roads, for a message."""
        ways = self._objects(osmium.osm.WAY, osmium.filter.KeyFilter("highway"))
        return sorted({way.tags["highway"] for way in islice(ways, most_ways)} - {*AREA_CLASSES})

    def is_invented(self) -> bool:
        """Whether the header says generator="invented", and so that none of the data is OpenStreetMap's.

        Editors and converters write their own name there, so a file into which one of them has merged
        real data does not count as invented.
        """
        return self._header().get("generator") == "invented"

    def _deleted(self) -> set[str]:
        """The labels of the deleted objects. A PBF file has such only if it is a history file."""
        is_xml = self._format is not MapFormat.OSM_PBF
        deleted = deleted_objects(self._path, self._format) if is_xml else set()
        if self._header().has_multiple_object_versions:
            raise InputError(f"{self._path} {HISTORY}")
        return deleted

    def _header(self) -> Any:
        try:
            return self._processor(osmium.osm.NOTHING).header
        except _READ_ERRORS as error:
            raise damaged(self._path, error) from None

    def _add_outlines(
        self, extract: Extract, members: dict[str, list[int]], located: dict[int, Point]
    ) -> None:
        wanted = np.unique(np.array([way for ways in members.values() for way in ways], np.int64))
        outlines = {way.id: _nodes(way, located) for way in self._by_id(osmium.osm.WAY, wanted)}
        for label, ways in members.items():
            extract.areas[label].outlines.extend(outlines[way] for way in ways if way in outlines)

    def _add_positions(self, extract: Extract, located: dict[int, Point]) -> None:
        outlines = [outline for area in extract.areas.values() for outline in area.outlines]
        ids = np.unique(np.concatenate([*(way.nodes for way in extract.roads.values()), *outlines]))
        extract.node_ids, extract.positions = ids, np.full((len(ids), 2), np.nan)
        if located:
            extract.positions[np.searchsorted(ids, list(located))] = list(located.values())
        present, coordinates = array("q"), array("d")
        for node in self._by_id(osmium.osm.NODE, ids):
            if "barrier" in node.tags and stops_trucks(dict(node.tags)):
                extract.barriers.append(node.id)
            if (location := node.location).valid():
                present.append(node.id)
                coordinates.extend((location.lon, location.lat))
        extract.positions[ids.searchsorted(present)] = np.reshape(coordinates, (-1, 2))

    def _by_id(self, kind: Any, ids: Ids) -> Iterator[Any]:
        """The objects with these ascending ids."""
        if len(ids) and ids[0] < 0:
            # An editor gives new objects negative ids, which the filter does not take. Its files are small.
            wanted = set(ids.tolist())
            yield from (item for item in self._objects(kind) if item.id in wanted)
            return
        span = max(_LEAST_IDS_PER_PASS, self._path.stat().st_size * _IDS_PER_BYTE[self._format])
        while len(ids):
            batch, ids = np.split(ids, [ids.searchsorted(ids[0] + span)])
            yield from self._objects(kind, osmium.filter.IdFilter(batch.tolist()))

    def _processor(self, kinds: Any) -> osmium.FileProcessor:
        # The path is absolute, since osmium would download a name that starts like a URL.
        file = osmium.io.File(str(self._path.absolute()), self._format.value)
        return osmium.FileProcessor(file, kinds)

    def _objects(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        """One pass. Each object is valid only until the next is read."""
        processor = self._processor(kinds)
        for test in filters:
            processor.with_filter(test)
        try:
            yield from processor
        except _READ_ERRORS as error:
            raise damaged(self._path, error) from None


def _nodes(way: Any, located: dict[int, Point]) -> Ids:
    """A way's nodes. Overpass's `out geom` puts their positions in the way: those go to `located`."""
    nodes = way.nodes
    if len(nodes) and nodes[0].location.valid():
        located.update((node.ref, (node.lon, node.lat)) for node in nodes if node.location.valid())
    return np.array([node.ref for node in nodes], np.int64)
