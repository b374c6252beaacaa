"""What a run keeps for its maps, and the map, the corridor and the replay that are drawn from it."""

import shutil
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.text import Annotation, Text
from support import MIN, ROOT

import platoon_exp as px
from platoon_exp.model.cartography import Cartography
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.figures.catalogue import styled
from platoon_exp.report.figures.corridor import time_distance
from platoon_exp.report.figures.road_map import road_map
from platoon_exp.report.geometry.carriageways import traffic_of
from platoon_exp.report.geometry.layout import layout_of
from platoon_exp.report.geometry.movement import Movements
from platoon_exp.report.pages import words
from platoon_exp.report.replay.data import replay_data
from platoon_exp.results.saved import find_runs

# A motorway over a hill, with its carriageways 30 m apart, and a side road that nobody drives.
EASTWARD = np.array([(0, 0), (0.25, 0.1), (0.5, 0.2), (1, 0)])
WESTWARD = EASTWARD[::-1] + np.array([0, 0.0003])
POSITIONS = {"Rest": (0, 0), "2": (1, 0), "3": (1, 0.0003), "4": (0, 0.0003), "5": (1, -0.2)}
MOTORWAY = px.Network(
    [px.Road("Rest", "2", 120), px.Road("3", "4", 120), px.Road("2", "5", 22)],
    ["Rest"],
    positions=POSITIONS,
    cartography=Cartography(
        "<hill>.osm",
        "© Somebody",
        shapes={("Rest", "2"): EASTWARD, ("3", "4"): WESTWARD},
        towns={"Hilltop": (0.5, 0.15), "Faraway": (40, 40)},
    ),
)


def trucks_on(route, count, budget_min=0):
    return [px.Truck(f"{route[0]}-{k}", "f", route, 0, budget_min * MIN) for k in range(count)]


def saved(folder, network, trucks):
    scenario = px.Scenario(network, trucks, coordination=px.Coordination(origin_notice_min=10))
    px.run_many(scenario, [px.Pareto()], folder=folder)
    return Comparison(find_runs([folder]))


@pytest.fixture(scope="module")
def motorway(tmp_path_factory):
    trucks = trucks_on(("Rest", "2"), 3, 20) + trucks_on(("3", "4"), 1)
    return saved(tmp_path_factory.mktemp("motorway"), MOTORWAY, trucks)


def test_a_run_folder_keeps_simplified_shapes_the_background_and_nearby_towns(motorway, tmp_path):
    px.save_result(px.load_result(motorway.runs[0].folder), tmp_path)
    base_map = px.load_result(tmp_path).base_map
    assert (base_map.name, base_map.credit) == ("<hill>.osm", "© Somebody")
    assert base_map.towns == {"Hilltop": (0.5, 0.15)}
    assert base_map.shapes["Rest", "2"] == pytest.approx(EASTWARD[[0, 2, 3]], abs=1e-4)
    assert base_map.background == [pytest.approx(np.array([(1, 0), (1, -0.2)]), abs=1e-4)]


def test_a_damaged_base_map_is_named(motorway, tmp_path):
    path = shutil.copytree(motorway.runs[0].folder, tmp_path / "run") / "map.json.gz"
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(px.InputError, match="map.json.gz cannot be read"):
        px.load_result(path.parent)


def test_an_earlier_releases_roads_have_no_speed_and_allow_platoons():
    result = px.load_result(ROOT / "tests/stored/format_1")
    assert result.base_map is None and result.road_use["truck_speed_kmh"].isna().all()
    assert set(result.road_use["platooning"]) == {1}


def test_two_carriageways_count_as_one_road(motorway):
    layout = layout_of(motorway.groups)
    traffic = traffic_of(layout, layout.roads[0])
    assert set(traffic.trucks) == {4} and set(traffic.followers) == {2}
    assert traffic.segments[:, :, 1].max() == pytest.approx(0.2, abs=0.001)


def test_roads_that_lie_apart_keep_their_own_traffic(tmp_path):
    shapes = {("Rest", "2"): EASTWARD, ("3", "4"): WESTWARD * (1, -1)}
    network = px.Network(
        MOTORWAY.roads.values(), positions=POSITIONS, cartography=Cartography(shapes=shapes)
    )
    trucks = trucks_on(("Rest", "2"), 3) + trucks_on(("3", "4"), 1)
    layout = layout_of(saved(tmp_path, network, trucks).groups)
    traffic = traffic_of(layout, layout.roads[0])
    y = traffic.segments[:, 0, 1]
    assert set(traffic.trucks[y > 0.01]) == {3} and set(traffic.trucks[y < -0.01]) == {1}


def test_pages_and_the_map_name_the_network_its_towns_and_its_source(motorway):
    layout = layout_of(motorway.groups)
    with styled():
        chart = road_map(motorway.groups, layout)
    assert [text.get_text() for text in chart.figure.findobj(Annotation)] == ["Hilltop"]
    assert {"© Somebody", "20 km"} <= {text.get_text() for text in chart.figure.findobj(Text)}
    data = replay_data(motorway.groups, layout)
    for text in (chart.caption, words.what_was_run(motorway), data["network"]):
        assert "the roads of <hill>.osm" in text
    assert words.map_credits(motorway) == [data["credit"]] == ["© Somebody"]
    assert set(data["names"]) == {"Rest", ""}
    assert 10_000 * data["km_per_unit"] == pytest.approx(111.2, rel=0.001)


def test_every_driven_road_stands_out_from_white(tmp_path):
    network = px.Network([px.Road(*ends, 80) for ends in ("AB", "BC", "CD")], ["A", "B"])
    lone = [px.Truck(f"t{k}", "f", tuple("BCD"), k * 60 * MIN, 0) for k in range(1, 60)]
    trucks = trucks_on(tuple("ABC"), 2, 20) + lone
    groups = saved(tmp_path, network, trucks).groups
    with styled():
        panel = road_map(groups, layout_of(groups)).figure.axes[0]
    colours = panel.collections[-1].get_colors()[:, :3]
    luminance = colours**2.2 @ (0.2126, 0.7152, 0.0722)
    assert len(set(luminance)) == 3 and (1.05 / (luminance + 0.05)).min() > 2.3  # The contrast.


def test_movements_keep_each_roads_speed_and_form_no_platoon_on_a_barred_one(tmp_path):
    roads = [
        px.Road("H", "1", 40, truck_speed_kmh=40),
        px.Road("1", "2", 40, platooning=False),
        px.Road("2", "3", 40, truck_speed_kmh=100),
    ]
    comparison = saved(tmp_path, px.Network(roads, ["H"]), trucks_on(tuple("H123"), 2, 20))
    (run,), groups = comparison.runs, comparison.groups
    road_use = run.table("road_use").set_index("from").loc[["H", "1", "2"]]
    assert road_use["truck_speed_kmh"].fillna(0).tolist() == [40, 0, 100]
    assert road_use["platooning"].tolist() == [1, 0, 1]
    ((_, passages),) = Movements(run).passages(["H-0"])
    assert [(p.leave_s, p.size) for p in passages] == [(3600, 2), (5400, 1), (7200, 2)]
    (panel,) = replay_data(groups, layout_of(groups))["panels"]
    assert panel["tracks"][0] == [0, 0, 0, 3600, 3600, -1, 5400, 5400, 0, 7200, 7200, -1]
    with styled():
        (legend,) = time_distance(groups[0], "blue").figure.legends
    assert "Barred to platoons" in {text.get_text() for text in legend.get_texts()}


def test_hundreds_of_junctions_make_neither_the_corridor_nor_the_replay_larger(tmp_path):
    route = ("0", "First", *map(str, range(1, 200)), "Second", *map(str, range(200, 400)))
    roads = [
        px.Road(*ends, 0.1, truck_speed_kmh=(60, 80)[k % 2])
        for k, ends in enumerate(pairwise(route))
    ]
    groups = saved(tmp_path, px.Network(roads, ["First", "Second"]), trucks_on(route, 3, 20)).groups
    with styled():
        chart = time_distance(groups[0], "blue")
        chart.figure.draw_without_rendering()
    panel = chart.figure.axes[0]
    labels = panel.child_axes[0].get_yticklabels()
    assert {"First"} <= {label.get_text() for label in labels} <= {"First", "Second"}
    assert not any(
        a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(labels, 2)
    )
    assert "from First towards Second" in chart.caption
    assert sum(len(lines.get_segments()) for lines in panel.collections) <= 6
    data = replay_data(groups, layout_of(groups))
    assert len(data["panels"][0]["tracks"][0]) <= 12 and data["routes"][0][1:] == [401, ""]


@pytest.mark.parametrize(
    ("road", "node", "label"),
    [
        ({"platooning": False}, {}, "network.n_barred_roads=1"),
        ({"truck_speed_kmh": 60}, {}, "network.mean_truck_speed_kmh=60"),
        ({}, {"spaces": 12}, "network.n_spaces=12"),
        ({}, {"position": (1, 2)}, "network.sha256="),
    ],
)
def test_labels_say_in_which_fact_two_networks_differ(tmp_path, road, node, label):
    plain = px.Road("A", "B", 80)
    networks = (
        px.Network([plain]),
        px.Network([replace(plain, **road)], nodes={"A": px.Node(**node)}),
    )
    for k, network in enumerate(networks):
        scenario = px.Scenario(network, trucks_on(("A", "B"), 2))
        px.save_result(px.run(scenario, solver=px.FastSolver()), tmp_path / str(k))
    labels = list(px.load_runs(tmp_path)["scenario"])
    assert len(set(labels)) == 2 and any(text.startswith(label) for text in labels)
    assert all(text.startswith(label.partition("=")[0]) and "," not in text for text in labels)
