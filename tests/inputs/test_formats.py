from collections import Counter

import networkx as nx
import openpyxl
import pytest
from formats import GMNS, GRAPHML, TABLES, TNTP, put

import platoon_exp as px


def lengths(network):
    return {"-".join(pair): round(road.length_km, 4) for pair, road in network.roads.items()}


def test_tntp(tmp_path, caplog):
    with pytest.raises(px.InputError, match="states no unit.*network.length_unit"):
        px.load_network(put(tmp_path, TNTP))
    network = px.load_network(tmp_path, length_unit="km")
    assert lengths(network) == {"1-4": 0, "4-2": 1, "2-5": 1, "4-5": 50, "5-1": 7}
    assert (network.hubs, network.zones, network.geographic) == (set("345"), set("12"), False)
    trucks = px.od_trucks(network, tmp_path / "Town_trips.tntp", 2000)
    assert Counter(t.route for t in trucks)["1", "4", "2"] == pytest.approx(1500, abs=60)
    for note in (
        "1 link, because a parallel",
        "whose ends are the same node",
        "(18.2% of the trips) whose destination is unreachable",
    ):
        assert note in caplog.text
    assert {t.route[0] for t in px.uniform_trucks(network)} == {"1", "2"}
    with pytest.raises(px.InputError, match="may only start or end"):
        px.Scenario(network, [px.Truck("t", "f", ("4", "2", "5"), 0, 0)])


def test_gmns(tmp_path, caplog):
    with pytest.raises(
        px.InputError, match="disagree with its coordinates.*network.length_unit=ft"
    ):
        px.load_network(put(tmp_path, GMNS))
    network = px.load_network(tmp_path / "link.csv", length_unit="feet")
    assert lengths(network) == {"1-2": 3.3528, "2-1": 3.3528, "2-3": 3.3528}
    assert network.zones == {"1", "2"}
    for note in (
        "trucks are not allowed",
        "may not end where it starts.",
        "length is missing for 1 link.",
        "read as one-way",
    ):
        assert note in caplog.text


def test_graphml(tmp_path):
    network = px.load_network(put(tmp_path, GRAPHML))
    assert (lengths(network), network.hubs) == ({"007-8": 1.5005}, {"8"})
    put(tmp_path, {"g.graphml": GRAPHML["g.graphml"].replace("2500", "-1")})
    with pytest.raises(px.InputError, match="line 6: the edge from '007' to '8'"):
        px.load_network(tmp_path)


@pytest.mark.parametrize(("declared", "saved"), [("utf-8", "utf-16"), ("ISO-8859-2", "iso8859-2")])
def test_graphml_in_another_encoding(tmp_path, declared, saved):
    text = GRAPHML["g.graphml"].replace('"8"', '"Łódź"').replace("?>", f' encoding="{declared}"?>')
    (tmp_path / "g.graphml").write_bytes(text.encode(saved))
    assert px.load_network(tmp_path).hubs == {"Łódź"}


def test_xml_entities_are_refused(tmp_path):
    text = GRAPHML["g.graphml"].replace("<graphml", '<!DOCTYPE g [<!ENTITY a "1">]><graphml')
    with pytest.raises(px.InputError, match="entities"):
        px.load_network(put(tmp_path, {"g.graphml": text.replace("2500", "&a;")}))


def test_a_networkx_graph():
    graph = nx.Graph([(1, 2, {"length": 10})])
    graph.nodes[1]["is_hub"] = False
    with pytest.raises(px.InputError, match="no unit"):
        px.load_network(graph)
    network = px.load_network(graph, length_unit="mi")
    assert (lengths(network), network.hubs) == ({"1-2": 16.0934, "2-1": 16.0934}, {"2"})


def test_tables_with_hubs_and_od(tmp_path):
    network = px.load_network(put(tmp_path, TABLES))
    assert network.hubs == {"2", "3"} and network.roads["2", "1"].reward_factor == 0.5
    assert px.load_network(tmp_path, tmp_path / "hubs.txt").hubs == {"1", "3"}
    assert px.load_network(tmp_path, tmp_path / "nodes.csv").hubs == {"2", "3"}
    assert px.load_network(tmp_path, [1]).hubs == {"1"}
    assert px.od_trucks(network, tmp_path / "long.csv") == px.od_trucks(
        network, tmp_path / "square.csv"
    )
    with pytest.raises(px.InputError, match="did you mean 'Örebro'"):
        px.sweden(["Orebro"])
    put(tmp_path, {"roads.csv": "from,to,length_km\n1,2,120000\n"})
    with pytest.raises(px.InputError, match="suggest network.length_unit=m"):
        px.load_network(tmp_path)


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "primary", "access": "no", "hgv": "yes"}, True),
        ({"highway": "primary", "access": "destination"}, True),
        ({"highway": "primary", "motor_vehicle": "no"}, False),
        ({"highway": "service", "access": "private"}, False),
        ({"highway": "primary", "hgv": "['yes', 'no']"}, False),
        ({"highway": "footway", "access": "yes"}, False),
        ({"highway": "construction", "hgv": "yes"}, False),
    ],
)
def test_osm_tags(tags, is_open):
    graph = nx.DiGraph([(1, 2, {"length_km": 1, **tags}), (2, 1, {"length_km": 1})])
    assert (("1", "2") in px.load_network(graph).roads) == is_open


@pytest.mark.parametrize(
    ("uses", "groups", "kept"),
    [
        (["auto", "car", "ALL", "bus"], "", "AC"),
        (["auto", "auto;truck", "truck", "walk"], "", "BC"),
        (["goods", "sov", "motor", "NULL"], 'goods,hgv\nmotor,"goods,sov"', "ACD"),
        (["auto", "walk", "auto", "none"], 'auto,"sov,hov2"', "AC"),
    ],
)
def test_gmns_uses(uses, groups, kept, tmp_path):
    links = "".join(f"{node},Z,1,5,{use}\n" for node, use in zip("ABCD", uses, strict=True))
    put(tmp_path, {"link.csv": f"from_node_id,to_node_id,directed,length_km,allowed_uses\n{links}"})
    put(tmp_path, {"use_group.csv": f"use_group,uses\n{groups}"} if groups else {})
    assert "".join(source for source, _ in px.load_network(tmp_path).roads) == kept


@pytest.mark.parametrize(
    ("crs", "far", "km"),
    [("EPSG:3006", 10_000, 10), ("2263", 10_000, 3.048), ("EPSG:3857", 20_000, 10)],
)
def test_a_projection_gives_lengths(crs, far, km, tmp_path):
    x, y = {"EPSG:3006": (500_000, 6_500_000), "2263": (984_000, 200_000)}.get(crs, (0, 8_399_738))
    files = {
        "config.csv": f"crs\n{crs}\n",
        "node.csv": f"node_id,x_coord,y_coord\n1,{x},{y}\n2,{x + far},{y}\n",
        "link.csv": "from_node_id,to_node_id,directed\n1,2,1\n",
    }
    network = px.load_network(put(tmp_path, files))
    assert network.roads["1", "2"].length_km == pytest.approx(km, rel=0.01)
    assert not network.geographic


def test_trips_spread_over_a_zone_unless_it_has_a_centroid(tmp_path):
    files = {
        "node.csv": "node_id,zone_id,node_type\n1,7.0,\n2,7.0,\n3,7.0,\n4,8.0,\n5,8.0,centroid\n",
        "link.csv": "from_node_id,to_node_id,directed,length_km\n1,2,0,5\n2,3,1,5\n2,4,0,5\n4,5,0,5\n",
        "demand.csv": "o_zone_id,o_zone_name,d_zone_id,d_zone_name,volume\n7,A,8,B,3\n8,B,7,A,\n",
    }
    trucks = px.od_trucks(px.load_network(put(tmp_path, files)), tmp_path / "demand.csv")
    assert {"".join(truck.route) for truck in trucks} == {"1245", "245"}


def test_published_freight_flows(tmp_path, caplog):
    graph = nx.DiGraph([("7", "8", {"distance": 70.5, "id": 1})])
    graph.add_nodes_from(
        (n, {"position_x": x, "position_y": 57.1}) for n, x in (("7", 12), ("8", 13))
    )
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    put(tmp_path, {"traffic.csv": "origin,destination,volume\n7,8,1.25\n"})
    with pytest.raises(px.InputError, match="coordinates suggest network.length_unit=km"):
        px.load_network(tmp_path)
    network = px.load_network(tmp_path, length_unit="km")
    assert network.geographic and network.positions["8"] == (13, 57.1)
    assert px.od_trucks(network, tmp_path / "traffic.csv")[0].route == ("7", "8")
    assert not caplog.text


def test_a_sheet_that_is_not_read_is_named(tmp_path, caplog):
    book = openpyxl.Workbook()
    sheets = {"Roads": [("from", "to", "km"), ("A", "B", 5), ("B", "C", 5)], "Hubs": [("B",)]}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "all.xlsx")
    assert (
        px.load_network(path).hubs == set("ABC") and "the sheet 'Hubs' is not read" in caplog.text
    )
    caplog.clear()
    assert px.load_network(path, path).hubs == {"B"}


@pytest.mark.parametrize(
    ("files", "kept", "said"),
    [
        ({"roads.csv": "from,to,km,Highway\nA,B,5,yes\nB,C,5,no\n"}, 4, ""),
        ({"roads.csv": "from,to,km,HGV\nA,B,5,Y\nB,C,5,N\n"}, 2, "trucks are not allowed"),
        (
            {"roads.csv": "from,to,km,fclass\nA,B,5,trunk\nB,C,5,footway\n"},
            2,
            "trucks are not allowed",
        ),
        ({"roads.csv": "from,to,km,mode\nA,B,5,road\nB,C,5,rail\n"}, 4, "'mode' is not read"),
        ({"roads.csv": "from,to,km,u\nA,B,5,km\nB,C,5,mi\n"}, 4, "looks like a unit"),
        ({"roads.tsv": "from\tto\tkm\nA\tB\t800\nB\tC\t1.200\n"}, 4, "write 1200"),
        (
            {"roads.csv": "from,to,km\nA,B,5\n", "hubs.csv": "A\n"},
            2,
            "hubs.csv: this file is not read",
        ),
    ],
)
def test_what_could_change_the_roads_is_read_or_named(files, kept, said, tmp_path, caplog):
    assert len(px.load_network(put(tmp_path, files)).roads) == kept
    assert said in caplog.text and bool(said) == bool(caplog.text)


def test_a_tntp_header_with_spaces_is_followed(tmp_path):
    put(
        tmp_path,
        {"x_net.tntp": "<END OF METADATA>\n~ init_node term_node length capacity ;\n1 3 5 900 ;"},
    )
    assert lengths(px.load_network(tmp_path, length_unit="km")) == {"1-3": 5}
