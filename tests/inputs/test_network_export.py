"""python -m platoon_exp.network, and the tables that it writes."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from formats import GMNS, GRAPHML, TABLES, TNTP, put
from support import ROOT

import platoon_exp as px
from platoon_exp.inputs.reading_log import recording
from platoon_exp.model.cartography import LeftOut
from platoon_exp.results.network_tables import write_network

FAULTS = ROOT / "tests" / "inputs" / "faults"
SHAPED = {
    "nodes.csv": "node,lat,lon,spaces\n=A1,57,12,\n007,58,12,40\nÅ,59,12.1234567890123,0\n",
    "roads.csv": "from,to,length_km,truck_speed_kmh,platooning,geometry\n"
    '=A1,007,120.00000000000001,70.5,no,"LINESTRING (12 58, 12.3 57.5, 12 57)"\n007,Å,1.125e2,,,\n',
}


def everything_in(network):
    """All but `n_cut_off`, which only a line of the log uses. Roads and nodes are in their order."""
    drawing = network.cartography
    return vars(network) | {
        "graph": (list(network.graph), list(network.graph.edges)),
        "roads": list(network.roads.values()),
        "n_cut_off": None,
        "cartography": (
            (drawing.name, drawing.credit, list(drawing.towns.items()), drawing.added_roads),
            {ends: line.tolist() for ends, line in drawing.shapes.items()},
            [
                (p.reason, p.length_km, [line.tolist() for line in p.lines])
                for p in drawing.left_out
            ],
        ),
    }


def assert_survives(network, tmp_path):
    (folder := tmp_path / "out").mkdir()
    write_network(network, folder)
    with recording() as log:
        assert everything_in(px.load_network(folder)) == everything_in(network)
    assert not any(reading.unused_columns for reading in log.readings)
    return folder


@pytest.mark.parametrize(
    ("files", "hubs", "unit"),
    [
        (TNTP, None, "mi"),
        (GMNS, None, "ft"),
        (GMNS, [], "m"),  # The wrong unit, which the coordinates contradict.
        (GRAPHML, None, None),
        (TABLES, ["1"], None),
        (SHAPED, None, None),
    ],
)
def test_the_tables_read_back_as_the_same_network(files, hubs, unit, tmp_path):
    assert_survives(px.load_network(put(tmp_path, files), hubs, unit), tmp_path)


@pytest.mark.parametrize("hubs", [None, [], "all"])
def test_a_map_survives_with_its_shapes_towns_and_the_parts_left_out(hubs, tmp_path):
    network = px.load_network(ROOT / "examples" / "island" / "map.osm", hubs)
    stub = LeftOut("they lead nowhere", 1 / 3, [np.array([[-29, 50], [-29 - 1 / 7, 50]])])
    drawing = network.cartography = replace(network.cartography, left_out=[stub])
    assert drawing.shapes and drawing.towns and drawing.added_roads
    assert_survives(network, tmp_path)


def test_zones_with_their_own_numbers_survive(tmp_path):
    network = px.load_network(FAULTS / "gmns_zones", None, "km")
    assert network.zone_nodes
    assert_survives(network, tmp_path)


def test_a_two_way_road_has_one_row_and_no_name_is_a_formula(tmp_path):
    folder = assert_survives(px.load_network(put(tmp_path, SHAPED)), tmp_path)
    assert (folder / "roads.csv").read_text("utf-8-sig").splitlines() == [
        "from,to,length_km,oneway,reward_factor,truck_speed_kmh,platooning,geometry",
        "'=A1,007,120.00000000000001,no,1.0,70.5,no,"
        '"LINESTRING (12.0 57.0, 12.3 57.5, 12.0 58.0)"',
        "007,Å,112.5,no,1.0,,yes,",
    ]


def test_a_shape_runs_from_its_roads_source(tmp_path):
    shapes = px.load_network(put(tmp_path, SHAPED)).cartography.shapes
    assert shapes["=A1", "007"].tolist() == [[12, 57], [12.3, 57.5], [12, 58]]
    assert np.array_equal(shapes["007", "=A1"], shapes["=A1", "007"][::-1]) and len(shapes) == 2


@pytest.mark.parametrize(
    ("shape", "warning"),
    [
        ("LINESTRING (12 58, 12.3", "no complete LINESTRING"),
        ("LINESTRING (58 12, 57 12)", "far from"),
    ],
)
def test_a_bad_shape_is_drawn_straight(shape, warning, tmp_path, caplog):
    put(tmp_path, SHAPED | {"roads.csv": f'from,to,length_km,WKT\n=A1,007,120,"{shape}"\n'})
    assert not px.load_network(tmp_path).cartography.shapes and warning in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"name": "A",\n}', "line 2: bad JSON"),
        ('{"credits": "A"}', "did you mean 'credit'"),
        ('{"name": 7}', "name cannot be 7"),
        ('{"towns": {"Lund": [1]}}', "a town must read"),
        ('{"towns": {"Lund": [1, NaN]}}', "a town must read"),
    ],
)
def test_a_bad_cartography_file_is_refused(text, message, tmp_path):
    with pytest.raises(px.InputError, match=message):
        px.load_network(put(tmp_path, SHAPED | {"cartography.json": text}))


def test_every_network_has_a_name(tmp_path):
    graph = nx.Graph([("A", "B", {"length_km": 1})], name="Mine")
    sources = (ROOT / "examples" / "valley" / "roads.csv", put(tmp_path, GRAPHML), graph)
    names = [px.load_network(source).cartography.name for source in sources]
    assert [*names, px.sweden().cartography.name] == ["valley", "g.graphml", "Mine", "Sweden"]


@pytest.mark.slow
def test_the_command_writes_tables_and_maps_and_loses_no_edit(cli, tmp_path):
    def export(*arguments, ok=True):
        done = cli(*arguments, module="platoon_exp.network", ok=ok)
        return done.stdout + done.stderr

    put(tmp_path, {"mine.csv": "from,to,Väg\n007,B,10\nB,C,5\n"})
    command = ("mine.csv", "--out", "out", "--hubs", "007,C", "--columns", "{length_mi:Väg}")
    assert "mine.csv: 3 nodes, 2 hubs, and 4 roads of 48.3 km" in export(*command)
    out = tmp_path / "out"
    assert px.load_network(out).hubs == {"007", "C"}
    assert (out / "map.png").read_bytes()[1:4] == b"PNG" and b"<svg" in (
        out / "map.svg"
    ).read_bytes()
    edited = (out / "roads.csv").read_bytes().replace(b",yes", b",no")
    (out / "roads.csv").write_bytes(edited)
    assert "already has a different roads.csv" in export(*command, ok=False)
    assert "would replace the input file" in export("out", "--out", "out", "--overwrite", ok=False)
    assert (out / "roads.csv").read_bytes() == edited
    export(*command, "--overwrite")
    assert px.load_network(out).roads["B", "C"].platooning and len(list(out.iterdir())) == 5
