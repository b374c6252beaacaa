"""The map of a network as it was read."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.text import Annotation, Text

import platoon_exp as px
from platoon_exp.inputs.maps.names import name_by_position
from platoon_exp.model.cartography import Cartography, LeftOut
from platoon_exp.report.figures.network_map import network_map

POSITIONS = {"1": (5.0, 60.0), "Rest": (5.5, 60.0), "3": (6.0, 60.0)}
BEND = np.array([(5.0, 60.0), (5.2, 60.1), (5.5, 60.0)])
ISLAND = np.array([(7.0, 60.5), (7.1, 60.5)])
ROADS = [
    px.Road("1", "Rest", 36),
    px.Road("Rest", "3", 28, platooning=False),
    px.Road("3", "1", 0.5, platooning=False),
]


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def names(figure):
    return {text.get_text() for text in figure.findobj(Annotation)}


def test_the_map_shows_what_was_kept_added_and_left_out():
    cartography = Cartography(
        "coast.osm",
        "© Somebody",
        shapes={("1", "Rest"): BEND},
        towns={"Bigton": (5.4, 60.2), "Faraway": (30, 10)},
        added_roads=frozenset({("3", "1")}),
        left_out=[LeftOut("they lead nowhere", 5.5, [ISLAND])],
    )
    figure = network_map(px.Network(ROADS, ["Rest"], positions=POSITIONS, cartography=cartography))
    assert texts(figure) >= {
        "coast.osm",
        "© Somebody",
        "Roads, with each direction counted separately: 64 km",
        "Of those, barred to platoons: 28 km",
        "Roads added so that trucks can turn round: 0.5 km",
        "Left out because they lead nowhere: 5.5 km",
        "Hubs: 1",
        "20 km",
    }
    (panel,) = figure.axes
    drawn = [line.tolist() for lines in panel.collections for line in lines.get_segments()]
    assert BEND.tolist() in drawn and ISLAND.tolist() in drawn and panel.get_xlim()[1] > 7.1
    assert names(figure) == {"Bigton"}
    (bar,) = (line for line in panel.lines if line.get_transform() is panel.transAxes)
    degrees = np.ptp(bar.get_xdata()) * np.ptp(panel.get_xlim())
    assert degrees == pytest.approx(20 / 55.2, rel=0.01)  # A degree is 55.2 km at 60.25° north.


def test_without_towns_named_hubs_are_labelled_and_numbers_are_not():
    assert names(network_map(px.Network(ROADS, positions=POSITIONS))) == {"Rest"}


@pytest.mark.parametrize("stand_in", [name_by_position(-5.5, 60), "Unnamed area w12 (2)"])
def test_a_stand_in_for_a_name_is_no_label(stand_in):
    roads = [px.Road(stand_in, "2", 28)]
    network = px.Network(roads, positions={stand_in: (5.5, 60), "2": (6, 60)})
    assert names(network_map(network)) == {"2"}


def test_an_interchange_is_named_once_and_without_its_ids():
    positions = {"Oak 43535495": (5.5, 60), "Oak 43535496": (5.51, 60), "Exit 12": (6, 60)}
    roads = [px.Road(*ends, 14) for ends in pairwise(positions)]
    assert names(network_map(px.Network(roads, [], positions=positions))) == {"Oak", "Exit 12"}


def test_a_network_without_positions_is_a_diagram_without_a_scale():
    shown = texts(network_map(px.Network(ROADS)))
    assert {"A diagram, since the network lacks coordinates", "Rest"} <= shown
    assert not any(text.startswith("about") for text in shown)


@pytest.mark.parametrize(("last_km", "has_scale"), [(40, True), (400, False)])
def test_a_plane_gets_a_scale_only_if_its_roads_agree_on_one(last_km, has_scale):
    roads = [px.Road("A", "B", 40), px.Road("B", "C", last_km)]
    positions = {"A": (0, 0), "B": (4000, 0), "C": (8000, 0)}
    shown = texts(network_map(px.Network(roads, positions=positions, geographic=False)))
    assert [text for text in shown if text.startswith("about")] == ["about 20 km"] * has_scale


def test_names_do_not_overlap_and_the_largest_town_is_among_them():
    spots = np.random.default_rng(0).uniform((5, 59.96), (6, 60.04), (300, 2))
    towns = {f"Town number {k}": tuple(spot) for k, spot in enumerate(spots)}
    network = px.Network(ROADS, positions=POSITIONS, cartography=Cartography(towns=towns))
    labels = (figure := network_map(network)).findobj(Annotation)
    figure.canvas.draw()
    boxes = [Text.get_window_extent(label) for label in labels]
    assert len(boxes) > 5 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert "Town number 0" in names(figure)
