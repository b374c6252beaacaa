"""The roads, areas and towns of an OpenStreetMap extract."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import clean, file_sha256, version_of
from platoon_exp.inputs.maps import osm_tags
from platoon_exp.inputs.maps.formats import OVERPASS_FORM, MapFormat
from platoon_exp.inputs.maps.names import name_of_unnamed_area
from platoon_exp.inputs.maps.osm_file import Area, Extract, Ids, OsmFile
from platoon_exp.inputs.maps.road_map import OSM_CREDIT, NamedPoint, RoadMap, Traits, Way
from platoon_exp.inputs.networks.access import tags_admit_trucks
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.networks.facts import SPACES
from platoon_exp.model.cartography import Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted, first_few


def read_osm(path: Path, file_format: MapFormat, classes: Sequence[str] | None) -> RoadMap:
    """Read an extract, unless it is the one that this process read last and has not changed."""
    road_map, sha256 = _read(path, version_of(path), file_format, classes and tuple(classes))
    reading_log.record_sha256(path, sha256)
    return road_map


@lru_cache(maxsize=1)
def _read(
    path: Path, version: object, file_format: MapFormat, given: tuple[str, ...] | None
) -> tuple[RoadMap, str]:
    """`version` is only a key of the cache."""
    file, classes = OsmFile(path, file_format), given or osm_tags.DEFAULT_CLASSES
    extract = file.extract(classes)
    if not extract.roads:
        present = first_few(file.classes_present(), 30, quoted=False)
        raise InputError(
            f"{path} has no roads of the classes {', '.join(classes)}. "
            + (
                f"Set network.road_classes to some of those that it has: {present}."
                if present
                else "It has no road of any class, so it may be cut off."
            )
        )
    ways, left_out, closed_carriageways, half_closed, notes = _ways(extract)
    if not ways and not left_out:
        raise InputError(
            f"{path} has roads, but not their nodes, so it may be cut off. {OVERPASS_FORM}"
        )
    if absent := sorted(set(given or ()) - {way.tags["highway"] for way in extract.roads.values()}):
        notes.append(f"It has no road of the class {' or '.join(absent)}.")
    open_areas = [area for _, area in sorted(extract.areas.items()) if tags_admit_trucks(area.tags)]
    if n_closed := len(extract.areas) - len(open_areas):
        notes.append(f"Left out {counted(n_closed, 'service or rest area')} closed to trucks.")
    points_by_area = [list(_points_of(area, extract)) for area in open_areas]
    if n_placeless := points_by_area.count([]):
        notes.append(
            f"Left out {counted(n_placeless, 'service or rest area')} whose outline or nodes the "
            "file lacks."
        )
    named = np.flatnonzero(np.isin(extract.node_ids, list(extract.junction_names))).tolist()
    road_map = RoadMap(
        path,
        len(extract.roads),
        extract.positions,
        ways,
        left_out,
        notes,
        credit="" if file.is_invented() else OSM_CREDIT,
        node_ids=extract.node_ids,
        junction_names={k: clean(extract.junction_names[extract.node_ids[k]]) for k in named},
        areas=[point for points in points_by_area for point in points],
        closed_carriageways=closed_carriageways,
        half_closed=half_closed,
        towns=_towns(extract),
    )
    return road_map, file_sha256(path)


def _ways(
    extract: Extract,
) -> tuple[list[Way], dict[str, list[Line]], list[Line], list[Line], list[str]]:
    """The `ways`, `left_out`, `closed_carriageways`, `half_closed` and `notes` of a `RoadMap`."""
    ways, left_out, closed_carriageways, half_closed = [], defaultdict(list), [], []
    n_incomplete = n_without_speed = 0
    is_present = ~np.isnan(extract.positions[:, 0])
    is_barrier = np.isin(extract.node_ids, extract.barriers)
    for _, way in sorted(extract.roads.items()):
        if way.tags.get("area") == "yes":  # The outline of a square, and no line to drive along.
            continue
        vertices, road_class = extract.node_ids.searchsorted(way.nodes), way.tags["highway"]
        if is_present[vertices].all():
            runs = [vertices] if len(vertices) > 1 else []
        else:
            runs, n_incomplete = list(_present_runs(vertices, is_present)), n_incomplete + 1
        for_all = osm_tags.direction(way.tags)
        direction, reason = osm_tags.open_direction(for_all, partial(tags_admit_trucks, way.tags))
        if (reason := way.why_absent or reason) or direction is None:
            for run in runs:
                left_out[reason].append(line := extract.positions[run])
                if reason == osm_tags.CLOSED and not osm_tags.is_slip(road_class):
                    closed_carriageways.append(line)
            continue
        if (speed_kmh := osm_tags.stated_speed_kmh(way.tags)) is None:
            speed_kmh, n_without_speed = osm_tags.default_speed_kmh(road_class), n_without_speed + 1
        facts = (("truck_speed_kmh", speed_kmh),)
        traits = Traits(bool(direction), osm_tags.is_slip(road_class), facts)
        for run in runs:
            if direction != for_all:
                half_closed.append(extract.positions[run])
            for stretch, is_blocked in _split_at_barriers(run, is_barrier):
                if is_blocked:
                    left_out[osm_tags.BLOCKED].append(extract.positions[stretch])
                else:
                    ways.append(Way(stretch[:: direction or 1], traits))
    notes = []
    if n_incomplete:
        notes.append(
            f"The file lacks nodes of {counted(n_incomplete, 'line')}, so those parts are not "
            "read, and are not included in the km."
        )
    if n_without_speed:
        notes.append(
            f"The road class's default speed is used for {counted(n_without_speed, 'line')} "
            "without a number in maxspeed."
        )
    return ways, dict(left_out), closed_carriageways, half_closed, notes


def _split_at_barriers(
    vertices: NDArray[np.intp], is_barrier: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.intp], bool]]:
    """The stretches of a way, and whether each is blocked: from the node before a barrier to the next."""
    is_blocked = is_barrier[vertices[:-1]] | is_barrier[vertices[1:]]
    changes = np.flatnonzero(is_blocked[:-1] != is_blocked[1:]) + 1
    for start, end in pairwise([0, *changes.tolist(), len(is_blocked)]):
        yield vertices[start : end + 1], bool(is_blocked[start])


def _present_runs(
    vertices: NDArray[np.intp], is_present: NDArray[np.bool_]
) -> Iterator[NDArray[np.intp]]:
    """The stretches of a way between the nodes that the file lacks."""
    for run in np.split(vertices, np.flatnonzero(~is_present[vertices])):
        if len(run := run[is_present[run]]) > 1:
            yield run


def _points_of(area: Area, extract: Extract) -> Iterator[NamedPoint]:
    """The centre of each part of an area. A relation may have a part on each side of the road."""
    name = clean(area.tags.get("name", "")) or name_of_unnamed_area(area.label)
    parts = [extract.positions[extract.node_ids.searchsorted(ids)] for ids in _parts(area.outlines)]
    parts = [present for part in parts if len(present := part[~np.isnan(part[:, 0])])]
    spaces = osm_tags.whole_number(area.tags, "capacity:hgv", "capacity:truck")
    for k, part in enumerate(parts):
        centre = shapely.multipoints(part).convex_hull.centroid
        facts = {} if spaces is None else {SPACES.name: (spaces + k) // len(parts)}
        yield NamedPoint(name, centre.x, centre.y, facts)


def _parts(outlines: Sequence[Ids]) -> list[list[int]]:
    """The nodes of each group of outlines that touch each other."""
    graph = nx.Graph()
    for outline in outlines:
        nx.add_path(graph, outline.tolist())
    return sorted(map(sorted, nx.connected_components(graph)))


def _towns(extract: Extract) -> dict[str, Point]:
    """Cities and then towns, each by population. Of namesakes, the largest is kept."""

    def size(town: tuple[Point, dict[str, str]]) -> tuple[object, ...]:
        position, tags = town
        return tags["place"] != "city", -(osm_tags.whole_number(tags, "population") or 0), position

    towns: dict[str, Point] = {}
    for position, tags in sorted(extract.towns.values(), key=size):
        towns.setdefault(clean(tags["name"]), position)
    return towns
