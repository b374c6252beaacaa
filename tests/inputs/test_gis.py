import zipfile
from itertools import pairwise

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from pytest import approx
from small_maps import (
    degrees,
    feature,
    left_out_km,
    line,
    mapped_km,
    node_at,
    route_km,
    write_geojson,
)

import platoon_exp as px
from platoon_exp.experiment.config.arguments import parsed, quoted
from platoon_exp.inputs.maps.assembly import APART
from platoon_exp.inputs.maps.osm_tags import CLOSED, OTHER_CLASS
from platoon_exp.inputs.maps.road_map import OSM_CREDIT
from platoon_exp.inputs.reading_log import recording

UTM = "EPSG:32632"
TEE = [[(0, 0), (10, 0)], [(4, 0), (4, 3)]]


@pytest.fixture
def load(tmp_path):
    def loaded(*features, **settings):
        return px.load_network(write_geojson(tmp_path / "a.geojson", *features), **settings)

    return loaded


def in_utm(places):
    return [pyproj.Proj(UTM)(*degrees(*place)) for place in places]


def write_layer(path, shapes=TEE, layer=None, kind="LineString"):
    wkb = shapely.to_wkb([getattr(shapely, kind)(in_utm(places)) for places in shapes])
    speeds = np.array([70.0, np.nan][: len(shapes)])
    pyogrio.raw.write(path, wkb, [speeds], ["limit"], layer=layer, geometry_type=kind, crs=UTM)
    return path


def zipped(folder):
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        for part in sorted(folder.glob("a.[cdps]*")):
            archive.write(part, f"data/{part.name}")
            archive.writestr(f"__MACOSX/data/._{part.name}", "")
    return folder / "a.zip"


@pytest.mark.parametrize("name", ["a.gpkg", "a.fgb", "a.shp", "a.geojson", "a.zip"])
def test_each_format_is_read_and_refused_if_cut_off(name, tmp_path):
    path = write_layer(tmp_path / name.replace("zip", "shp"))
    path = zipped(tmp_path) if name == "a.zip" else path
    with recording() as log:
        network = px.load_network(path, columns={"truck_speed_kmh": "limit"})
    assert str(path) in log.hashes
    assert route_km(network, (0, 0), (4, 3)) == approx(7, abs=0.01)
    speeds = {round(road.length_km): road.truck_speed_kmh for road in network.roads.values()}
    assert speeds == {4: 70, 6: 70, 3: None}
    path.write_bytes(path.read_bytes()[: -5000 if name == "a.gpkg" else -30])
    with pytest.raises(px.InputError, match=f"{name} is cut off"):
        px.load_network(path)


@pytest.mark.parametrize(
    ("other", "meets"),
    [
        ([(10.001, 0), (13, 0)], True),  # Its end misses by a metre.
        ([(10.01, 0), (13.01, 0)], False),
        ([(4, 0.001), (4, 3)], True),  # It stops a metre short of the middle.
        ([(4, -0.001), (4, 3)], True),
        ([(4, -1), (4, 2)], False),  # A bridge.
        ([(5, -1), (5, 0), (5, 2)], True),  # Both have a point there.
    ],
)
def test_where_lines_meet(other, meets, load):
    network = load(line((0, 0), (5, 0), (10, 0)), line(*other))
    assert mapped_km(network) == approx(26 if meets else 20, abs=0.01)
    assert left_out_km(network) == ({} if meets else {APART: 3})


def test_a_bridge_in_two_lines_does_not_meet_the_road_below(load):
    network = load(line((0, 0), (10, 0)), line((4, -1), (4, 0.001)), line((4, 0.001), (4, 2)))
    assert left_out_km(network) == {APART: 3}


def test_lines_shorter_than_the_gap_keep_their_course(load):
    corner = [(1 + 0.002 * min(k, 50), 0.002 * max(k - 50, 0)) for k in range(101)]
    network = load(*(line(*pair) for pair in pairwise([(0, 0), *corner, (2, 0.1)])))
    assert mapped_km(network) == approx(2 * 2.1, abs=0.001)


def test_parts_heights_and_features_without_a_line(load, caplog):
    caplog.set_level("INFO")
    parts = [[[*degrees(*place), 12.5] for place in places] for places in TEE]
    empty = {"type": "Feature", "properties": None, "geometry": None}
    network = load(feature("MultiLineString", parts), feature("Point", degrees(1, 1)), empty)
    assert route_km(network, (10, 0), (4, 3)) == approx(9, abs=0.01)
    assert "Left out 2 features without a line" in caplog.text
    assert network.hubs == set(network.nodes) and "at all of its 4 junctions" in caplog.text
    assert "0.00000N 10.00000E" in network.nodes


@pytest.mark.parametrize(
    ("short", "long", "km"),
    [
        ({"oneway": True}, {"oneway": False}, (4, 10)),
        ({"oneway": -1}, {}, (10, 4)),
        ({"oneway": "F"}, {"oneway": "B"}, (4, 10)),
        ({"oneway": "T"}, {"oneway": "B"}, (10, 4)),
        ({"oneway": "T"}, {"oneway": "F"}, (4, 10)),
        ({"two_way": "no"}, {}, (4, 10)),
        ({"oneway": None, "highway": "motorway"}, {"highway": "trunk"}, (4, 10)),
        ({"highway": "motorway"}, {"highway": "trunk"}, (4, 4)),
    ],
)
def test_directions(short, long, km, load):
    detour = line((-1, 0), (0, 0), (0, 3), (2, 3), (2, 0), (3, 0), **long)
    network = load(line((0, 0), (2, 0), **short), detour)
    there, back = route_km(network, (-1, 0), (3, 0)), route_km(network, (3, 0), (-1, 0))
    assert (there, back) == approx(km, abs=0.01)


def test_classes_access_and_facts(load):
    lines = [
        line((0, 0), (5, 0), kind="Trunk", platooning="no"),
        line((5, 0), (8, 0), kind="Lane"),
        line((0, 0), (0, 1), kind="Trunk", hgv="no"),
    ]
    network = load(*lines)
    assert {round(r.length_km): r.platooning for r in network.roads.values()} == {5: False, 3: True}
    assert left_out_km(load(*lines, columns={"highway": "kind"})) == {OTHER_CLASS: 3, CLOSED: 1}
    lanes = load(*lines, columns={"highway": "kind"}, road_classes=["lane"])
    assert mapped_km(lanes) == approx(6, abs=0.01)
    for settings, message in (
        ({"road_classes": ["lane"]}, "needs a column of road classes"),
        ({"road_classes": ["a"], "columns": {"highway": "kind"}}, "no roads of the.*lane, trunk"),
        ({"columns": {"length": "kind"}}, "cannot name length"),
        ({"columns": {"oneway": "kind"}}, "feature 1: kind is 'Trunk'"),
    ):
        with pytest.raises(px.InputError, match=message):
            load(*lines, **settings)


def test_a_coordinate_system_is_stated_or_given(tmp_path, load):
    path = write_layer(tmp_path / "a.shp")
    roads = px.load_network(path, crs=UTM).roads
    with pytest.raises(px.InputError, match="has no effect.*states its own, WGS 84 / UTM zone 32N"):
        px.load_network(path, crs="EPSG:3006")
    path.with_suffix(".prj").unlink()
    assert px.load_network(path, crs=32632).roads == roads
    for crs, message in (
        (None, "states no coordinate system.*network.crs"),
        ("EPSG:4326", "do not fit the coordinate system"),
        ("metres", "'metres' is unknown"),
    ):
        with pytest.raises(px.InputError, match=message):
            px.load_network(path, crs=crs)
    in_metres = [feature("LineString", in_utm(places)) for places in TEE]
    assert load(*in_metres, crs=UTM).roads == roads
    with pytest.raises(px.InputError, match="states no coordinate system"):
        load(*in_metres)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(px.InputError, match="several files, and a.dbf is missing"):
        px.load_network(path, crs=UTM)


def test_a_path_with_the_marks_of_a_url(tmp_path):
    (tmp_path / "plain").mkdir()
    write_layer(tmp_path / "plain" / "a.shp")
    folder = (tmp_path / "plain").rename(tmp_path / "new! #2")
    assert mapped_km(px.load_network(folder)) == approx(26, abs=0.01)


def test_layers(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", [[(7, 0.1)]], "stops", "Point")
    with pytest.raises(px.InputError, match="holds points, and network.path needs.*lines"):
        px.load_network(path)
    write_layer(path, TEE, "main")
    assert len(px.load_network(path, hubs=path).hubs) == 1
    write_layer(path, TEE[:1], "rivers")
    with pytest.raises(px.InputError, match="'main' and 'rivers' could each hold the roads"):
        px.load_network(path)
    write_layer(path, TEE[1:], "trunk_roads")
    assert mapped_km(px.load_network(path)) == approx(6, abs=0.01)


def test_a_file_that_links_to_another_is_not_followed(tmp_path):
    source = f"<SrcDataSource>{write_layer(tmp_path / 'a.shp')}</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
    for name in ("b.gpkg", "b.fgb", "b.geojson"):
        (tmp_path / name).write_text(text)
        with pytest.raises(px.InputError, match="or is not a valid "):
            px.load_network(tmp_path / name)


def write_shape(path, layer, kind, shape, **attributes):
    shape = shapely.transform(shape, lambda places: np.array(in_utm(places)))
    columns = [np.array([value]) for value in attributes.values()]
    settings = {"layer": layer, "geometry_type": kind, "crs": UTM}
    pyogrio.raw.write(path, shapely.to_wkb([shape]), columns, list(attributes), **settings)
    return path


def test_a_layers_name_counts_before_its_type_of_geometry(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", TEE[1:], "rivers")
    write_shape(path, "roads", "Unknown", shapely.LineString(TEE[0]))
    write_layer(path, [[(2, 0.1)]], "towns", "Point")
    write_shape(path, "hubs", "Polygon", shapely.box(6, 0.1, 8, 0.2))
    network = px.load_network(path, hubs=path)
    assert mapped_km(network) == approx(20, abs=0.01)
    assert network.hubs == {node_at(network, 7, 0)}


def test_railroads_are_not_taken_for_the_roads(tmp_path):
    path = write_layer(write_layer(tmp_path / "a.gpkg", TEE, "main"), TEE[1:], "railroads")
    with pytest.raises(px.InputError, match="'main' and 'railroads' could each hold the roads"):
        px.load_network(path)


def test_a_speed_whose_unit_a_shapefile_has_cut_off_gets_a_warning(tmp_path, caplog):
    road = shapely.LineString(TEE[0])
    path = write_shape(tmp_path / "a.shp", None, "LineString", road, truck_spee=50.0)

    def speeds_kmh(**columns):
        network = px.load_network(path, "all", columns=columns)
        return [road.truck_speed_kmh for road in network.roads.values()]

    assert speeds_kmh(truck_speed_mph="truck_spee") == approx([80.4672] * 2) and not caplog.text
    assert speeds_kmh() == [50, 50] and "cut its name short), and is read as km/h" in caplog.text


@pytest.mark.parametrize(
    ("attributes", "given", "shown"),
    [
        ({}, "© Agency's roads, 2024 (CC BY)", "© Agency's roads, 2024 (CC BY)"),
        ({}, "2024", "2024"),
        ({"osm_id": 1}, "Stops: Agency", f"{OSM_CREDIT}; Stops: Agency"),
        ({"osm_id": 1}, f"{OSM_CREDIT}, ODbL", f"{OSM_CREDIT}, ODbL"),
        ({"osm_id": 1}, "OpenStreetMap", OSM_CREDIT),
    ],
)
def test_a_credit_is_kept_as_it_is_typed_beside_the_files_own(attributes, given, shown, load):
    credit = parsed(quoted(f"network.credit={given}"))
    assert load(line(*TEE[0], **attributes), credit=credit).cartography.credit == shown


def test_a_credit_must_be_text(load):
    with pytest.raises(px.InputError, match="network.credit must be a line of text"):
        load(line(*TEE[0]), credit=["A", "B"])
