import hashlib
from math import hypot

import networkx as nx
import osmium
import pytest
from pytest import approx
from small_maps import (
    MOTORWAY,
    SLIP,
    TRUNK,
    OsmMap,
    degrees,
    dual_carriageway,
    left_out_km,
    mapped_km,
    node_at,
    route_km,
)
from support import CASES, ROOT, config_of

import platoon_exp as px
from platoon_exp.experiment.config.setup import build
from platoon_exp.inputs import files
from platoon_exp.inputs.maps import importing, osm_file
from platoon_exp.inputs.maps.assembly import APART, REPEATED
from platoon_exp.inputs.maps.osm_tags import CLOSED, REVERSIBLE
from platoon_exp.inputs.reading_log import recording

ISLAND = ROOT / "examples" / "island"


@pytest.fixture
def load(tmp_path):
    return lambda osm, **settings: px.load_network(osm.write(tmp_path), **settings)


def test_a_chain_of_ways_is_one_road_that_keeps_its_shape(load):
    osm = OsmMap()
    osm.way([(3, 4), (6, 0)], TRUNK)
    osm.way([(3, 4), (0, 0)], TRUNK)
    osm.way([(6, 0), (6, 0), (8, 0)], TRUNK)
    network, ends = load(osm), (osm.name((0, 0)), osm.name((8, 0)))
    assert set(network.roads) == {ends, ends[::-1]}
    assert network.roads[ends].length_km == approx(12, abs=0.001)
    course = [degrees(*place) for place in ((0, 0), (3, 4), (6, 0), (8, 0))]
    assert network.cartography.shapes[ends].tolist() == course
    assert network.cartography.shapes[ends[::-1]].tolist() == course[::-1]
    assert network.cartography.name == "map.osm"
    assert "OpenStreetMap contributors" in network.cartography.credit


def test_only_a_map_that_calls_itself_invented_goes_without_the_credit(tmp_path):
    assert px.load_network(ISLAND).cartography.credit == ""
    text = (ISLAND / "map.osm").read_text("utf-8")
    (edited := tmp_path / "edited.osm").write_text(text.replace('"invented"', '"JOSM"'), "utf-8")
    assert px.load_network(edited).cartography.credit == "© OpenStreetMap contributors"


@pytest.mark.parametrize("shared", [True, False])
def test_ways_meet_at_a_shared_node_and_not_on_a_bridge(shared, load):
    osm = OsmMap()
    osm.way([(0, 0), (5, 0), (10, 0)], TRUNK)
    osm.way([(5, -2), *[(5, 0)] * shared, (5, 2)], TRUNK)
    network = load(osm)
    assert mapped_km(network) == approx(28 if shared else 20, abs=0.01)
    assert left_out_km(network) == ({} if shared else {APART: 4})


@pytest.mark.parametrize(
    ("tags", "ahead", "back"),
    [
        (TRUNK, True, True),
        (MOTORWAY, True, False),
        (SLIP, True, False),
        (MOTORWAY | {"oneway": "no"}, True, True),
        (MOTORWAY | {"oneway": "-1"}, False, True),
        (TRUNK | {"oneway": "yes"}, True, False),
        (TRUNK | {"oneway": "alternating"}, True, True),
        (TRUNK | {"oneway": "reversible"}, False, False),
        (TRUNK | {"hgv": "no"}, False, False),
        (TRUNK | {"access": "private"}, False, False),
        (TRUNK | {"access": "no", "hgv": "designated"}, True, True),
        (TRUNK | {"access": "yes", "motor_vehicle": "no"}, False, False),
    ],
)
def test_direction_and_access(tags, ahead, back, load):
    osm = OsmMap()
    osm.way([(0, 0), (2, 0)], tags | {"maxspeed": "50"})
    osm.way([(-1, 0), (0, 0), (0, 3), (2, 3), (2, 0), (3, 0)], TRUNK)
    network = load(osm)
    if ahead or back:
        assert route_km(network, (-1, 0), (3, 0)) == approx(4 if ahead else 10, abs=0.01)
        assert route_km(network, (3, 0), (-1, 0)) == approx(4 if back else 10, abs=0.01)
    else:
        assert left_out_km(network) == {REVERSIBLE if "oneway" in tags else CLOSED: 2}
        assert mapped_km(network) == approx(20, abs=0.01)


def test_a_roundabout_is_driven_one_way_round(load):
    osm = OsmMap()
    osm.way([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], TRUNK, junction="roundabout")
    osm.way([(-5, 0), (0, 0)], TRUNK)
    osm.way([(1, 0), (6, 0)], TRUNK)
    network = load(osm)
    assert route_km(network, (-5, 0), (6, 0)) == approx(11, abs=0.01)
    assert route_km(network, (6, 0), (-5, 0)) == approx(13, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "speed_kmh"),
    [
        ({"maxspeed": "100", "maxspeed:hgv": "60"}, 60),
        ({"maxspeed": "50", "maxspeed:hgv": "80"}, 50),
        ({"maxspeed": "65 mph"}, 104.607),
        ({"maxspeed": "70", "maxspeed:hgv": "none"}, 70),
        ({"maxspeed": "90;70"}, 70),
        ({"maxspeed": "signals"}, 80),
        ({"maxspeed": "0"}, 80),
        ({"maxspeed": "none", "highway": "motorway", "oneway": "no"}, 100),
    ],
)
def test_speeds(tags, speed_kmh, load):
    osm = OsmMap()
    osm.way([(0, 0), (2, 0)], TRUNK | tags)
    speeds = [road.truck_speed_kmh for road in load(osm).roads.values()]
    assert speeds == approx([speed_kmh] * 2, abs=0.001)


def test_a_change_of_speed_keeps_the_driving_time_exact(load):
    osm = OsmMap()
    osm.way([(0, 0), (40, 0)], TRUNK, maxspeed="120")
    osm.way([(40, 0), (60, 0)], TRUNK, maxspeed="40")
    there_and_back_ms = sum(road.drive_ms(80) for road in load(osm).roads.values())
    assert there_and_back_ms == approx(2 * 3_600_000, abs=100)


def test_parallel_roads_and_loops_keep_their_km_and_a_repeated_way_counts_once(load):
    osm = OsmMap()
    osm.way([(-1, 0), (0, 0), (6, 0), (7, 0)], TRUNK)
    osm.way([(0, 0), (3, 4), (6, 0)], TRUNK)
    osm.way([(7, 0), (8, 0), (8, 1), (7, 1), (7, 0)], TRUNK)
    osm.way([(0, 0), (-1, 0)], TRUNK)
    network = load(osm)
    assert mapped_km(network) == approx(2 * (8 + 10 + 4), abs=0.01)
    assert left_out_km(network) == {REPEATED: 1}
    assert nx.is_strongly_connected(network.graph)


@pytest.mark.parametrize(("gap_km", "is_joined"), [(0.59, True), (0.61, False)])
def test_a_slip_road_that_ends_is_joined_to_one_that_starts_nearby(gap_km, is_joined, load):
    osm, end, start = dual_carriageway(), (9, -0.3), (9, gap_km - 0.3)
    osm.way([(9, 0), end], SLIP)
    osm.way([start, (9, 0.04)], SLIP)
    network = load(osm)
    turn_km = 18 + 2 * gap_km - 0.04 if is_joined else 40.04
    assert route_km(network, (0, 0), (0, 0.04)) == approx(turn_km, abs=0.01)
    added = network.cartography.added_roads
    assert len(added) == 2 + is_joined  # Both ends of the motorway have one too.
    assert {ends for ends, road in network.roads.items() if not road.platooning} == added


def test_one_carriageway_is_kept_with_a_warning(load, caplog):
    osm = OsmMap()
    osm.way([(0, 0), (30, 0)], MOTORWAY)
    assert mapped_km(load(osm)) == approx(30, abs=0.01)
    assert "no way back" in caplog.text


def test_the_km_are_accounted_for_and_missing_nodes_break_a_way(load):
    osm = dual_carriageway()
    osm.way([(20, 0), (20, -3), (20, -4), (20, -5), (20, -7)], TRUNK)
    osm.way([(0, 0), (0, -1)], TRUNK, hgv="no")
    osm.missing.add((20, -4))
    with recording() as log:
        network = load(osm)
    assert left_out_km(network) == {CLOSED: 1, APART: 2}
    assert network.cartography.left_out[1].lines[0].tolist() == [degrees(20, -5), degrees(20, -7)]
    said = str(log.readings[0])
    assert "read 4 pieces of roads. Of their 46.0 km, 43.0 km (93.5%) are kept." in said
    assert f"Left out 1.0 km, because {CLOSED}." in said
    assert "1 turning road of 0.0 km" in said and "lacks nodes of 1 line" in said


def test_road_classes(load):
    osm = dual_carriageway()
    osm.way([(9, 0), (9, -5)], highway="primary")
    assert mapped_km(load(osm)) == approx(40, abs=0.01)
    assert mapped_km(load(osm, road_classes=["motorway", "primary"])) == approx(50, abs=0.01)
    assert mapped_km(load(osm, road_classes="primary")) == approx(10, abs=0.01)
    with pytest.raises(px.InputError, match="no roads of the classes trunk.*motorway, primary"):
        load(osm, road_classes=["trunk"])


def test_names_of_junctions_and_towns(load):
    osm = OsmMap()
    osm.way([(0, 0), (1, 0), (2, 0), (3, 0)], TRUNK)
    osm.way([(1, 0), (1, 1)], TRUNK)
    for place, name in {(0, 0): "Ash", (1, 0): "Elm", (3, 0): "Elm"}.items():
        osm.node(place, {"highway": "motorway_junction", "name": name})
    osm.node((0, 5), {"place": "town", "name": "Small", "population": "900"})
    osm.node((1, 5), {"place": "town", "name": "Åby", "population": "20000"})
    osm.node((2, 5), {"place": "city", "name": "Big"})
    osm.node((3, 5), {"place": "village", "name": "Tiny"})
    network = load(osm)
    assert set(network.nodes) == {"Ash", "Elm 2", "Elm 4", "5"}
    assert list(network.cartography.towns) == ["Big", "Åby", "Small"]
    assert network.cartography.towns["Big"] == approx(degrees(2, 5))


def square(x, y):
    return [
        (x + dx, y + dy) for dx, dy in ((-0.05, 0), (0, 0.05), (0.05, 0), (0, -0.05), (-0.05, 0))
    ]


@pytest.mark.parametrize("kind", ["node", "way", "relation"])
def test_a_rest_area_cuts_the_carriageway_on_its_side(kind, load):
    osm = dual_carriageway()
    tags = {"highway": "rest_area", "name": "Oak", "capacity:hgv": "25", "capacity": "200"}
    if kind == "node":
        osm.node((5, -0.1), tags)
    elif kind == "way":
        osm.way(square(5, -0.1), tags)
    else:
        osm.relation([osm.way(square(5, -0.1)[:3]), osm.way(square(5, -0.1)[2:])], tags)
    network = load(osm)
    assert network.hubs == {"Oak"} and network.nodes["Oak"].spaces == 25
    assert network.roads[osm.name((0, 0)), "Oak"].length_km == approx(5, abs=0.01)
    assert network.roads["Oak", osm.name((20, 0))].length_km == approx(15, abs=0.01)
    assert network.graph.degree["Oak"] == 2
    assert network.cartography.shapes["Oak", osm.name((20, 0))][0] == approx(degrees(5, 0))


def test_which_areas_become_hubs(load):
    osm, area = dual_carriageway(), {"highway": "services"}
    osm.way([(9, 0), (10, -0.1), (11, 0)], SLIP)
    osm.node((10, -0.15), area | {"name": "Behind a slip road"})
    osm.relation(
        [osm.way(square(3, -0.1)), osm.way(square(3, 0.15))],
        area | {"name": "Both", "capacity:hgv": "31"},
    )
    osm.node((15, 0.1), area | {"name": "Twice"})
    osm.way(square(15.2, 0.1), area | {"capacity:hgv": "8"})
    osm.node((17, 0.6), area | {"name": "Far"})
    osm.node((18, 0.1), area | {"name": "Cars only", "hgv": "no"})
    network = load(osm)
    assert network.hubs == {"Behind a slip road", "Both", "Both (2)", "Twice"}
    assert node_at(network, 10, 0) == "Behind a slip road"
    assert {node_at(network, 3, 0), node_at(network, 3, 0.04)} == {"Both", "Both (2)"}
    assert [network.nodes[hub].spaces for hub in ("Both", "Both (2)", "Twice")] == [15, 16, 8]
    assert mapped_km(network) == approx(40 + 2 * hypot(1, 0.1), abs=0.01)


def test_each_area_is_a_hub_or_is_counted_with_its_reason(load):
    osm, area = dual_carriageway(), {"highway": "services"}
    osm.way([(0, 0.3), (8, 0.3)], TRUNK, hgv="no")
    osm.node((5, 0.35), area | {"name": "On the parkway"})
    osm.way([(14, -0.1), (16, -0.1)], SLIP, access="no")
    osm.node((15, -0.15), area | {"name": "Behind a closed slip road"})
    osm.relation([osm.node((3, -0.1)), osm.node((3.1, -0.1))], area | {"name": "Site"}, "node")
    osm.relation([999], area | {"name": "Outside the extract"})
    with recording() as log:
        assert load(osm).hubs == {"Behind a closed slip road", "Site"}
    roads, areas = map(str, log.readings)
    assert "Left out 1 service or rest area whose outline or nodes the file lacks" in roads
    assert "Left out 1 whose nearest road was left out" in areas and "no road" not in areas


def test_the_choice_of_hubs_leaves_the_trips_alone():
    default = px.load_network(ISLAND)
    routes = [truck.route for truck in px.uniform_trucks(default, 30)]
    for hubs, expected in (([], set()), (["Alder Rest"], {"Alder Rest"}), ("all", default.graph)):
        network = px.load_network(ISLAND, hubs)
        assert network.hubs == set(expected)
        assert [truck.route for truck in px.uniform_trucks(network, 30)] == routes


def test_a_map_without_areas_has_trips_and_says_that_it_has_no_hub(load, caplog):
    network = load(dual_carriageway())
    assert not network.hubs and "there is no hub" in caplog.text
    assert {truck.route[0] for truck in px.uniform_trucks(network, 50)} == set(network.nodes)


def converted(folder, name):
    with osmium.SimpleWriter(folder / name) as writer:
        osmium.apply(str(ISLAND / "map.osm"), writer)
    return folder / name


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.osm.gz", "a.osm.bz2", "a.osm"])
def test_each_format_is_read_whatever_its_size_and_refused_if_cut_off(name, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    path = converted(tmp_path, name)
    with recording() as log:
        assert px.load_network(path).roads == px.load_network(ISLAND).roads
    data = path.read_bytes()
    assert log.hashes[str(path)] == hashlib.sha256(data).hexdigest()
    path.write_bytes(data[:-40])
    with pytest.raises(px.InputError, match=f"{name} is cut off"):
        px.load_network(path)


@pytest.mark.parametrize("ids", [{"first_id": -1, "id_step": -1}, {"id_step": 5000}])
def test_an_editors_negative_ids_and_ids_that_take_several_passes(ids, load, monkeypatch):
    monkeypatch.setattr(osm_file, "_LEAST_IDS_PER_PASS", 12_000)
    assert mapped_km(load(dual_carriageway(**ids))) == approx(40, abs=0.01)


def test_positions_inside_ways_and_ways_without_nodes(tmp_path):
    way = '<osm version="0.6"><way id="1">{}<tag k="highway" v="trunk"/></way></osm>'
    (path := tmp_path / "geom.osm").write_text(
        way.format('<nd ref="1" lat="0" lon="1"/><nd ref="2" lat="0" lon="2"/>')
    )
    assert px.load_network(path).roads["1", "2"].length_km == approx(111.32, abs=0.01)
    path.write_text(way.format('<nd ref="1"/><nd ref="2"/>'))
    with pytest.raises(px.InputError, match="has roads, but not their nodes"):
        px.load_network(path)


@pytest.mark.parametrize(
    ("path", "settings", "message"),
    [
        (ISLAND, {"length_unit": "km"}, "network.length_unit cannot be used"),
        (ISLAND, {"crs": "EPSG:3006"}, "network.crs=EPSG:3006 has no effect"),
        (ISLAND, {"columns": {"oneway": "dir"}}, "network.columns has oneway:dir"),
        (ISLAND, {"road_classes": []}, "network.road_classes must list"),
        (CASES / "pair", {"road_classes": ["trunk"]}, "network.road_classes is for"),
        (CASES / "pair", {"crs": 3006}, "network.crs=3006 has no effect"),
        ("https://localhost/map.osm.pbf", {}, "does not exist"),
    ],
)
def test_a_setting_that_does_not_apply_is_refused(path, settings, message):
    with pytest.raises(px.InputError, match=message):
        px.load_network(path, **settings)


def test_jobs_import_a_map_once_and_each_records_it(tmp_path, monkeypatch):
    imports, assemble = [], importing.assemble
    monkeypatch.setattr(importing, "assemble", lambda roads: imports.append(1) or assemble(roads))
    path = (osm := dual_carriageway()).write(tmp_path)
    config = config_of("network=file", f"network.path='{path}'", "solver=fast", "n_trucks=5")
    first, second = build(config), build(config | {"seed": 1})
    assert len(imports) == 1
    assert second.files["network"] == first.files["network"]
    assert "40.0 km" in str(second.files["network"].readings[0])
    osm.way([(9, 0), (9, -5)], TRUNK)
    osm.write(tmp_path)
    assert mapped_km(build(config).scenario.network) == approx(50, abs=0.01)
