"""The roads of a GIS file of lines, with what its attributes say of each."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.maps import osm_tags
from platoon_exp.inputs.maps.crs import GivenCrs
from platoon_exp.inputs.maps.formats import MapFormat
from platoon_exp.inputs.maps.gis_file import Layer, Wanted, read_layer
from platoon_exp.inputs.maps.gis_junctions import join_lines, near_misses
from platoon_exp.inputs.maps.names import name_by_position
from platoon_exp.inputs.maps.road_map import OSM_CREDIT, RoadMap, Traits, Way
from platoon_exp.inputs.networks import facts, table_kinds
from platoon_exp.inputs.networks.access import ACCESS_KEYS, open_by_tags
from platoon_exp.inputs.tables import roles
from platoon_exp.inputs.tables.columns import Rank, Renames, column_key
from platoon_exp.inputs.tables.flags import yes_or_no
from platoon_exp.inputs.tables.rows import TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.cartography import Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted, first_few

_LINES = Wanted("roads", "Line|Curve", "(?<!rail)road|highway|motorway|street|link|edge")
_JUNCTION = roles.Role("junction")
# network.columns can name only the roles.ACCESS. The others go by length, or a column access:hgv would be
# taken for a shapefile's short form of access:hgv:forward.
_ACCESS = [*roles.ACCESS, *(roles.Role(key) for key in sorted(ACCESS_KEYS, key=len) if ":" in key)]
_DIRECTION_WORDS = {
    **dict.fromkeys(("oneway", "1way", "forward", "ft"), 1),
    **dict.fromkeys(("backward", "reverse", "tf"), -1),
    **dict.fromkeys(("twoway", "2way", "both", "b", "alternating"), 0),
    "reversible": None,
}


def read_gis(
    path: Path,
    file_format: MapFormat,
    classes: Sequence[str] | None,
    crs: GivenCrs,
    renames: Renames,
    join_m: float,
) -> RoadMap:
    for role in (roles.FROM, roles.TO, roles.LENGTH):
        if renames.name_for(role):
            raise InputError(
                f"{renames.key} cannot name {role.name} for {path}: the lines of a GIS file give "
                "the roads' ends and lengths. Leave it out."
            )
    layer, faults = _with_other_tags(read_layer(path, file_format, _LINES)), Faults()
    lines, features = _lines(layer, crs)
    table = layer.table(_kind(), renames, faults)
    road_classes, is_chosen = _classes(table, classes)
    directions, closed = _directions(table, road_classes)
    is_open = open_by_tags(table, _ACCESS)
    fact_reader = facts.FactReader(table, facts.ROAD_FACTS)
    taken: list[tuple[Line, Traits]] = []
    left_out, half_closed = defaultdict(list), []
    for line, k in zip(lines, features, strict=True):
        direction, reason = osm_tags.open_direction(directions[k], partial(is_open, table.rows[k]))
        if not is_chosen[k]:
            left_out[osm_tags.OTHER_CLASS].append(line)
        elif k in closed:
            left_out[osm_tags.CLOSED].append(line)
        elif direction is None:
            left_out[reason].append(line)
        else:
            road_facts = tuple(fact_reader.read(table.rows[k]).items())
            is_slip = all(map(osm_tags.is_slip, road_classes[k]))
            traits = Traits(bool(direction), is_slip, road_facts)
            taken.append((line[:: direction or 1], traits))
            if direction != directions[k]:
                half_closed.append(line)
    faults.raise_any()
    if n_others := len(table.rows) - len(set(features)):
        table.note(f"Left out {counted(n_others, 'feature')} without a line.")
    table.finish()
    positions, ways, notes = np.empty((0, 2)), [], []
    if taken:
        positions, vertices, n_joined = join_lines([line for line, _ in taken], join_m)
        ways = [Way(way, traits) for way, (_, traits) in zip(vertices, taken, strict=True)]
        if n_joined:
            notes.append(f"Snapped {counted(n_joined, 'loose end')} to a line within {join_m:g} m.")
        _warn_of_gaps(path, positions, near_misses(positions, vertices, join_m), join_m)
    is_from_osm = "osmid" in map(column_key, layer.attributes) or "@id" in layer.attributes
    credit = OSM_CREDIT if is_from_osm else ""
    read = path, len(lines), positions, ways, dict(left_out), notes, credit
    return RoadMap(*read, half_closed=half_closed, join_m=join_m)


def _with_other_tags(layer: Layer) -> Layer:
    """The layer with a column for each tag of a road that GDAL has packed into `other_tags`.

    GDAL does that when it converts OpenStreetMap data, as in `"oneway"=>"yes","hgv"=>"no"`.
    """
    attributes = dict(layer.attributes)
    if (cells := attributes.pop("other_tags", None)) is None:
        return layer
    pair = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
    tags = [dict(pair.findall(str(cell))) for cell in cells]
    # A motorway is one-way without a tag, so even an empty column of directions says something.
    present = {"oneway"}.union(*tags) - {name.casefold() for name in attributes}
    unpacked = {key: [row.get(key) for row in tags] for key in osm_tags.ROAD_KEYS if key in present}
    note = f"The columns {', '.join(map(repr, unpacked))} are tags from 'other_tags'."
    notes = [*layer.notes, note] if unpacked else layer.notes
    return layer._replace(attributes=attributes | unpacked, notes=notes)


def _warn_of_gaps(path: Path, positions: Line, gaps_m: dict[int, float], join_m: float) -> None:
    if gaps_m:
        nearest = min(gaps_m, key=gaps_m.__getitem__)
        reading_log.warn(
            path,
            f"it has {counted(len(gaps_m), 'loose end')} near another line, but not within "
            f"network.join_m={join_m:g}, so no route crosses the gap there. The narrowest is "
            f"{gaps_m[nearest]:.1f} m, at {name_by_position(*positions[nearest])}. If such lines "
            f"should meet, set network.join_m={math.ceil(max(gaps_m.values()))}.",
        )


def _kind() -> TableKind:
    """The columns of a table of roads, less the ends and lengths, which the lines give."""
    kind = table_kinds.roads()
    concerns = [concern for concern in kind.concerns if concern.role is not roles.LENGTH]
    return TableKind("attributes", (), kind.optional, concerns)


def _lines(layer: Layer, crs: GivenCrs) -> tuple[list[Line], list[int]]:
    """Each part of each line in degrees, and the index of its feature."""
    members, features = shapely.get_parts(layer.geometries, return_index=True)
    parts, of_member = shapely.get_parts(members, return_index=True)  # A collection nests them.
    is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)
    if not is_line.any():
        cure = " To use the points as hubs, give the file as network.hubs." * (
            "points" in layer.describe_content()
        )
        raise InputError(
            f"{layer.path} holds {layer.describe_content()}, and network.path needs the roads as "
            f"lines.{cure}"
        )
    points = layer.in_degrees(shapely.get_coordinates(parts[is_line]), crs)
    starts = np.cumsum(shapely.get_num_coordinates(parts[is_line]))[:-1]
    return np.split(points, starts), features[of_member][is_line].tolist()


def _classes(table: Table, given: Sequence[str] | None) -> tuple[list[set[str]], list[bool]]:
    """Each row's classes of road, and whether one of them is chosen.

    The default classes apply only to a file that has some of them, and so uses OpenStreetMap's.
    """
    column = table.use(roles.HIGHWAY)
    if given and column is None:
        raise table.refusal(
            "network.road_classes needs a column of road classes, and the file has no column "
            f"called highway. Name the column with {table.renames.advice('highway', 'NAME')}."
        )
    classes = [_listed(table.text(row, column).casefold()) for row in table.rows]
    is_chosen = [not names.isdisjoint(given or osm_tags.DEFAULT_CLASSES) for names in classes]
    present = set[str]().union(*classes)
    if given and not any(is_chosen):
        raise table.refusal(
            f"it has no roads of the classes {', '.join(given)}. Set network.road_classes to some "
            f"of those that it has: {first_few(sorted(present - {''}), 30, quoted=False)}."
        )
    if absent := sorted(set(given or ()) - present):
        table.note(f"It has no road of the class {' or '.join(absent)}.")
    return classes, is_chosen if any(is_chosen) else [True] * len(classes)


def _listed(cell: str) -> set[str]:
    """The values in a cell: `trunk;motorway`, or `['trunk', 'motorway']` as OSMnx writes them."""
    return set(re.findall(r"\w+", cell) if cell.startswith("[") else ()) or {
        *re.split(" *; *", cell)
    }


def _directions(table: Table, classes: Sequence[set[str]]) -> tuple[list[int | None], set[int]]:
    """Each row's direction, as `osm_tags.direction` gives it, and the rows that are closed both ways.

    Without a column, all run both ways.
    """

    def is_word(text: str) -> bool:
        return column_key(text) in _DIRECTION_WORDS

    # Under `direction`, 0 and 1 could mean anything.
    is_vague = all(column.rank == Rank.VAGUE for column in table.candidates(roles.ONEWAY))
    column = table.use(roles.ONEWAY, is_word if is_vague else None)
    if column is None:
        both = table.use(roles.TWO_WAY)
        blank = table.blank_flag(both, True)
        if both is None:
            table.note("No column gives a direction, so every line runs both ways.")
        return [int(not table.flag(row, both, blank)) for row in table.rows], set()
    cells, junction = [cell.casefold() for cell in table.cells(column)], table.use(_JUNCTION)
    words = _DIRECTION_WORDS
    # Geofabrik's shapefiles have F for forward, T for backward and B for both, not false and true.
    if "b" in cells or "fclass" in table.header.cells:
        words = words | {"f": 1, "t": -1}
    directions: list[int | None] = []
    for row, cell, names in zip(table.rows, cells, classes, strict=True):
        if not cell:
            tags = [{"highway": name, "junction": table.text(row, junction)} for name in names]
            directions.append(int(any(map(osm_tags.direction, tags))))
        elif cell == "-1" or column_key(cell) in words:
            directions.append(words.get(column_key(cell), -1))
        else:
            if yes_or_no(cell) is None:
                written = table.text(row, column)
                table.fault(
                    row, f"{column.name} is {written!r}. Write yes, no, or -1 for backward."
                )
            directions.append(int(bool(yes_or_no(cell))))
    # Among the codes FT, TF and B, N stands for neither direction. Beside Y, it stands for no.
    is_coded = not {"ft", "tf", "b"}.isdisjoint(cells) and "y" not in cells
    return directions, {k for k, cell in enumerate(cells) if is_coded and cell == "n"}
