"""What a map says of a road decides the route, and what cannot be read gets a true message.

On most maps here, the direct way from WEST to EAST is 4 km, and the way round is 10 km.
"""

import gzip
import json

import numpy as np
import osmium
import pyogrio
import pytest
import shapely
from pytest import approx
from small_maps import (
    MOTORWAY,
    SLIP,
    TRUNK,
    OsmMap,
    degrees,
    dual_carriageway,
    feature,
    left_out_km,
    line,
    mapped_km,
    node_at,
    route_km,
    write_geojson,
)
from support import CASES, ROOT, config_of

import platoon_exp as px
from platoon_exp.commands import network as network_command
from platoon_exp.inputs.maps.osm_tags import BLOCKED, CLOSED, DELETED
from platoon_exp.inputs.reading_log import recording
from platoon_exp.results.settings import upgraded

WEST, EAST = (-1, 0), (3, 0)
DIRECT = [(0, 0), (1, 0), (2, 0)]
ROUND = [WEST, (0, 0), (0, 3), (2, 3), (2, 0), EAST]
GAP_OF_4_M = ROOT / "tests" / "inputs" / "faults" / "gap_of_4_m"


def there_and_back_km(network):
    return round(route_km(network, WEST, EAST), 1), round(route_km(network, EAST, WEST), 1)


def two_ways(**tags):
    """The direct way is way 1."""
    osm = OsmMap()
    osm.way(DIRECT, TRUNK | tags)
    osm.way(ROUND, TRUNK)
    return osm


def replace_in(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
    return path


@pytest.fixture
def load_lines(tmp_path):
    def loaded(*features, hubs="all", **settings):
        return px.load_network(write_geojson(tmp_path / "a.geojson", *features), hubs, **settings)

    return loaded


def write_layer(path, shapes, **attributes):
    wkb = shapely.to_wkb(shapes)
    columns = [np.array(values, object) for values in attributes.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, wkb, columns, list(attributes), geometry_type=kind, crs="EPSG:4326")
    return path


def shape(places):
    return shapely.LineString([degrees(*place) for place in places])


@pytest.mark.parametrize(
    ("highway", "km"),
    [
        (["trunk", "motorway"], 4),
        ("['primary', 'trunk']", 4),
        ('["trunk"]', 4),
        ("primary;trunk", 4),
        ("primary; secondary", 10),
        (["primary", "secondary"], 10),
    ],
)
def test_a_list_of_classes_is_chosen_if_one_of_them_is(highway, km, load_lines):
    direct = line(*DIRECT, highway=highway, oneway=False)
    assert there_and_back_km(load_lines(direct, line(*ROUND, **TRUNK))) == (km, km)


@pytest.mark.parametrize("rest", [[(1.0042, 0), (2, 0)], [(1.0042, 1), (1.0042, -1), (2, 0)]])
def test_a_gap_is_counted_until_join_m_closes_it(rest, load_lines, caplog):
    lines = line((0, 0), (1, 0)), line(*rest), line(*ROUND)
    assert there_and_back_km(load_lines(*lines)) == (10, 10)
    assert ("2 loose ends" if len(rest) == 2 else "1 loose end") in caplog.text
    assert "4.2 m" in caplog.text and "network.join_m=5" in caplog.text
    caplog.clear()
    assert there_and_back_km(load_lines(*lines, join_m=5))[0] == (4 if len(rest) == 2 else 5.4)
    assert not caplog.text


def test_a_short_branch_is_no_near_miss(load_lines, caplog):
    load_lines(line(*DIRECT), line((1, 0), (1, 0.008)))
    assert not caplog.text


@pytest.mark.parametrize(
    ("path", "join_m"),
    [(ROOT / "examples" / "island", 5), (CASES / "pair", 5), (GAP_OF_4_M, -1), (GAP_OF_4_M, "5m")],
)
def test_join_m_is_refused_where_it_is_wrong_or_has_no_effect(path, join_m):
    with pytest.raises(px.InputError, match="network.join_m"):
        px.load_network(path, join_m=join_m)


def test_the_network_command_takes_join_m(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["network", str(GAP_OF_4_M), f"--out={tmp_path}", "--join-m=5"])
    monkeypatch.setattr(network_command, "_save_maps", lambda *_: None)
    monkeypatch.setattr(network_command.logging, "basicConfig", lambda **_: None)
    network_command.main()
    assert px.load_network(tmp_path).roads == px.load_network(GAP_OF_4_M, join_m=5).roads
    assert px.load_network(tmp_path).roads != px.load_network(GAP_OF_4_M).roads


def test_a_run_that_was_saved_without_join_m_has_its_default():
    config = config_of("network=file", f"network.path='{GAP_OF_4_M}'")
    older = {key: value for key, value in config["network"].items() if key != "join_m"}
    assert upgraded(config | {"network": older})["network"]["join_m"] == 3


BANS = [
    ({"oneway": "yes"}, (4, 10)),
    ({"hgv": "no"}, (10, 10)),
    ({"access:hgv": "no"}, (10, 10)),
    ({"access": "no", "access:hgv": "yes"}, (4, 4)),
    ({"hgv": "destination"}, (10, 10)),
    ({"access": "delivery", "hgv": "designated"}, (4, 4)),
    ({"motor_vehicle:forward": "no"}, (10, 4)),
    ({"hgv:backward": "no"}, (4, 10)),
    ({"hgv": "no", "hgv:backward": "yes"}, (10, 4)),
    ({"hgv": "yes", "vehicle:forward": "no"}, (4, 4)),
    ({"oneway": "-1", "hgv:backward": "no"}, (10, 10)),
    ({"oneway": "-1", "hgv:forward": "no"}, (10, 4)),
    ({"oneway:hgv": "yes", "hgv": "yes"}, (4, 10)),
    ({"oneway:hgv": "-1"}, (10, 4)),
    ({"oneway:hgv": "no"}, (4, 4)),
]


@pytest.mark.parametrize(("tags", "km"), BANS)
def test_bans_on_trucks(tags, km, tmp_path, load_lines):
    assert there_and_back_km(px.load_network(two_ways(**tags).write(tmp_path))) == km
    assert there_and_back_km(load_lines(line(*DIRECT, **tags), line(*ROUND))) == km


@pytest.mark.parametrize(("tags", "km"), [*BANS, (MOTORWAY, (4, 10))])
def test_other_tags_are_read_as_gdal_packs_them(tags, km, tmp_path, caplog):
    path = two_ways(note='not "oneway"=>"no"', **tags).write(tmp_path)
    meta, _, wkb, columns = pyogrio.raw.read(path, "lines", columns=["highway", "other_tags"])
    attributes = dict(zip(meta["fields"], columns, strict=True))
    path = write_layer(tmp_path / "a.gpkg", shapely.from_wkb(wkb), **attributes)
    assert there_and_back_km(px.load_network(path, "all")) == km and not caplog.text


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"barrier": "block", "access": "no"}, 10),
        ({"barrier": "bollard"}, 10),
        ({"barrier": "gate", "access": "private"}, 10),
        ({"barrier": "gate", "locked": "yes"}, 10),
        ({"barrier": "gate", "locked": "no"}, 4),
        ({"barrier": "bollard", "hgv": "yes"}, 4),
        ({"barrier": "lift_gate"}, 4),
        ({"barrier": "toll_booth"}, 4),
    ],
)
def test_barriers(tags, km, tmp_path):
    osm = OsmMap()
    osm.way([(0, 0), (0.5, 0), (1, 0), (1.25, 0), (2, 0)], TRUNK)
    osm.way(ROUND, TRUNK)
    osm.node((1, 0), tags)
    network = px.load_network(osm.write(tmp_path))
    assert there_and_back_km(network) == (km, km)
    assert left_out_km(network) == ({BLOCKED: 0.75} if km == 10 else {})


def test_a_rest_area_for_customers_is_still_a_hub(tmp_path):
    osm = dual_carriageway()
    osm.node((5, -0.1), {"highway": "services", "name": "Oak", "access": "customers"})
    assert px.load_network(osm.write(tmp_path)).hubs == {"Oak"}


@pytest.mark.parametrize("closure", ["hgv", "reversible", "barrier", "deleted", "gis"])
def test_no_turning_road_stands_in_for_a_closed_bridge(closure, tmp_path, load_lines):
    """Neither from its one end to the other, nor to a slip road that starts beyond it."""
    tags = {"hgv": {"hgv": "no"}, "gis": {"hgv": "no"}, "reversible": {"oneway": "reversible"}}
    ways = [
        ([(1, 0), (1.2, 0), (1.4, 0)], MOTORWAY | tags.get(closure, {})),
        ([(0, 0), (1, 0)], MOTORWAY),
        ([(1.4, 0), (1.8, 0), (2, 0)], MOTORWAY),
        ([(1.5, -0.1), (1.8, 0)], SLIP),
        (ROUND, TRUNK),
    ]
    if closure == "gis":
        network = load_lines(*(line(*places, oneway=None, **tags) for places, tags in ways))
    else:
        osm = OsmMap()
        for places, tags in ways:
            osm.way(places, tags)
        osm.node((1.2, 0), {"barrier": "block"} if closure == "barrier" else None)
        path = osm.write(tmp_path)
        if closure == "deleted":
            replace_in(path, '<way id="1"', '<way id="1" action="delete"')
        network = px.load_network(path)
    assert there_and_back_km(network) == (10, 10) and not network.cartography.added_roads


@pytest.mark.parametrize(
    ("tags", "is_gis", "km"),
    [
        ({"hgv:forward": "no"}, False, 10),
        ({"hgv:forward": "no"}, True, 10),
        ({"oneway:hgv": "-1"}, False, 10),
        ({"highway": "construction", "construction": "trunk"}, False, 10),
        ({"highway": "construction", "construction": "primary"}, False, 4),
        ({"construction": "trunk"}, False, 4),
    ],
)
def test_a_bridge_that_is_closed_one_way_or_being_built(tags, is_gis, km, tmp_path, load_lines):
    """Roads of other classes are what a turning road stands for, so a primary road is no obstacle."""
    ways = [
        ([(1, 0), (1.4, 0)], TRUNK | tags),
        ([(0, 0), (1, 0)], SLIP),
        ([(1.4, 0), (2, 0)], SLIP),
        (ROUND, TRUNK),
    ]
    if is_gis:
        network = load_lines(*(line(*places, oneway=None, **tags) for places, tags in ways))
    else:
        osm = OsmMap()
        for places, way_tags in ways:
            osm.way(places, way_tags)
        network = px.load_network(osm.write(tmp_path))
    assert there_and_back_km(network) == (km, 10)


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_no_route_passes_a_deleted_node(mark, tmp_path):
    osm = OsmMap()
    osm.way([(0, 0), (0.9, 0), (1, 0), (1.1, 0), (2, 0)], MOTORWAY)
    osm.way(ROUND, TRUNK)
    start = f'<node id="{osm.node((1, 0))}"'
    path = replace_in(osm.write(tmp_path), start, f"{start} {mark}")
    assert there_and_back_km(px.load_network(path)) == (10, 10)


def test_one_way_roads_that_meet_head_on_are_not_joined(tmp_path):
    for first, second in ((DIRECT[:2], DIRECT[:0:-1]), (DIRECT[1::-1], DIRECT[1:])):
        osm = OsmMap()
        osm.way(first, MOTORWAY)
        osm.way(second, MOTORWAY)
        osm.way(ROUND, TRUNK)
        assert there_and_back_km(px.load_network(osm.write(tmp_path))) == (10, 10)


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_deleted_objects_are_left_out(mark, tmp_path):
    osm = two_ways()
    area = osm.node((1, 3.1), {"highway": "services"})
    path = replace_in(osm.write(tmp_path), '<way id="1"', f'<way id="1" {mark}')
    replace_in(path, f'<node id="{area}"', f'<node id="{area}" {mark}')
    (packed := tmp_path / "a.osm.gz").write_bytes(gzip.compress(path.read_bytes()))
    for network in map(px.load_network, (path, packed)):
        assert there_and_back_km(network) == (10, 10) and not network.hubs
        assert left_out_km(network) == {DELETED: 2}


def test_a_history_file_is_refused(tmp_path):
    path = replace_in(two_ways().write(tmp_path), '<way id="1"', '<way id="1" version="1"')
    replace_in(path, '<way id="2"', '<way id="1" version="2" visible="false"/><way id="2"')
    with osmium.SimpleWriter(packed := tmp_path / "a.osh.pbf") as writer:
        osmium.apply(str(path), writer)
    for file in (path, packed):
        with pytest.raises(px.InputError, match="history file"):
            px.load_network(file)


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("<remark> runtime error: Query timed out. </remark>", "incomplete.*timed out"),
        ('<way id="8"><center lat="0" lon="10"/></way>', r"out center.*\(._;>;\); out;"),
        (
            '<relation id="8"><member type="way" ref="7"><nd lat="0" lon="10"/></member></relation>',
            r"out geom.*\(._;>;\); out;",
        ),
    ],
)
def test_an_overpass_download_that_is_incomplete_or_in_another_form(added, message, tmp_path):
    path = replace_in(two_ways().write(tmp_path), "</osm>", f"{added}</osm>")
    with pytest.raises(px.InputError, match=message):
        px.load_network(path)


def test_a_harmless_remark_of_overpass_is_no_error(tmp_path):
    remark = "<remark> runtime remark: Timeout is 180. </remark>"
    path = replace_in(two_ways().write(tmp_path), "</osm>", f"{remark}</osm>")
    assert there_and_back_km(px.load_network(path)) == (4, 4)


@pytest.mark.parametrize("name", ["a.json", "a.osm", "a.geojson"])
def test_overpass_json_gets_the_query_for_xml(name, tmp_path):
    (tmp_path / name).write_text(json.dumps({"version": 0.6, "osm3s": {}, "elements": []}))
    with pytest.raises(px.InputError, match="out:xml"):
        px.load_network(tmp_path / name)


@pytest.mark.parametrize(("other", "is_closed"), [("FT", True), ("B", True), ("Y", False)])
def test_n_means_closed_among_codes_of_directions(other, is_closed, load_lines):
    side_road = line((0, 3), (1, 4), (2, 3), ONEWAY=other)
    network = load_lines(line(*DIRECT, ONEWAY="N"), line(*ROUND), side_road)
    assert there_and_back_km(network) == ((10, 10) if is_closed else (4, 4))
    assert left_out_km(network) == ({CLOSED: 2} if is_closed else {})


def test_a_trip_that_snapping_changes_much_gets_a_warning(tmp_path, load_lines):
    def place(x):
        return "{1},{0}".format(*degrees(x, 0))

    ends = "origin_lat,origin_lon,destination_lat,destination_lon"
    rows = [f"{place(a)},{place(b)}" for a, b in ((37, 44), (3, 37), (1, 79), (80, 1))]
    (trips := tmp_path / "t.csv").write_text(
        f"fleet,start,{ends}\n" + "".join(f"f,06:00,{row}\n" for row in rows)
    )
    (flows := tmp_path / "od.csv").write_text(f"{ends},trips\n{rows[0]},1\n{rows[2]},9\n")
    road = line((0, 0), (80, 0))
    network = load_lines(road)
    with recording() as log:
        px.load_trucks(network, trips)
        px.od_trucks(network, flows, 10)
    of_trips, of_flows = (warning for warning in log.warnings if "network.hubs" in warning)
    assert "50% of the trips" in of_trips and "7.0 to 79.9 km (line 2)" in of_trips
    assert "10% of the trips" in of_flows
    # The warning's advice works.
    (hubs := tmp_path / "hubs.csv").write_text("\n".join(["lat,lon", *map(place, (3, 37, 44))]))
    network = load_lines(road, hubs=hubs)
    with recording() as log:
        first = px.load_trucks(network, trips)[0]
    assert first.route == (node_at(network, 37, 0), node_at(network, 44, 0)) and not log.warnings


def test_positions_with_a_height_and_a_measure(load_lines):
    measured = [[*degrees(*place), 5, 0.5] for place in DIRECT]
    for direct in (feature("LineString", measured), feature("MultiLineString", [measured])):
        assert there_and_back_km(load_lines(direct, line(*ROUND))) == (4, 4)


def test_a_geometry_that_cannot_be_read_gets_a_warning(load_lines, caplog):
    load_lines(line(*ROUND), feature("LineString", [["10", "0"], ["10.1", "0"]]))
    assert "invalid geometry, such as feature 2" in caplog.text


@pytest.mark.parametrize("start", [b"fgb fgb\n", b"fgb\3fgb\1"])
def test_text_that_starts_like_flatgeobuf_opens_no_other_file(start, tmp_path):
    source = f"<SrcDataSource>{write_geojson(tmp_path / 'a.geojson', line(*ROUND))}</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
    (path := tmp_path / "b.fgb").write_bytes(start + text.encode())
    with pytest.raises(px.InputError, match="first bytes"):
        px.load_network(path)


def test_a_suffix_does_not_choose_gdals_driver(tmp_path):
    path = write_layer(tmp_path / "a.fgb", [shape(ROUND)]).rename(tmp_path / "a.csv")
    assert mapped_km(px.load_network(path)) == approx(20, abs=0.01)


def test_a_shapefiles_deleted_record_is_skipped_and_a_lost_one_is_not(tmp_path):
    path = write_layer(tmp_path / "a.shp", [shape(ROUND), shape(DIRECT)], name=["round", "direct"])
    whole = {part: path.with_suffix(part).read_bytes() for part in (".dbf", ".shx")}
    path.with_suffix(".dbf").write_bytes(whole[".dbf"].replace(b" direct", b"*direct"))
    assert there_and_back_km(px.load_network(path)) == (10, 10)
    for part, data in whole.items():
        path.with_suffix(part).write_bytes(data[:-8])
        with pytest.raises(px.InputError, match="cut off"):
            px.load_network(path)
        path.with_suffix(part).write_bytes(data)


@pytest.mark.parametrize("written", ["Süd".encode(), "Süd ".encode("latin-1")])
def test_a_shapefile_without_a_cpg_is_utf8_if_it_can_be(written, tmp_path):
    hubs = write_layer(tmp_path / "a.shp", [shapely.Point(degrees(1, 0))], name=["Süd"])
    hubs.with_suffix(".cpg").unlink()
    table = hubs.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace("Süd".encode(), written))
    assert px.load_network(two_ways().write(tmp_path), hubs).hubs == {"Süd"}
