"""A message appears only where it applies."""

import logging
from dataclasses import replace

import networkx as nx
import pytest
from support import QUICK, ROOT

import platoon_exp as px


def test_a_vehicles_trips_are_not_called_trucks(cli):
    path = ROOT / "examples/week/trips.csv"
    done = cli("demand=trips", f"demand.path={path}", *QUICK)
    scenario = px.Scenario(px.sweden(), px.load_trucks(px.sweden(), path))
    for text in (done.stdout + done.stderr, repr(px.run(scenario, solver=px.FastSolver()))):
        assert "150 trips" in text and "150 trucks" not in text


def test_only_uniform_demand_says_which_places_it_keeps_to(tmp_path, caplog):
    graph = nx.Graph()
    graph.add_edges_from(["AB", "BC", "DE"], length_km=50.0)
    nx.write_graphml(graph, tmp_path / "roads.graphml")
    caplog.set_level(logging.INFO)
    network = px.load_network(tmp_path / "roads.graphml")
    assert "demand=uniform" not in caplog.text
    px.uniform_trucks(network, 5)
    assert "demand=uniform uses only the 3 of 5" in caplog.text


@pytest.mark.parametrize("pct", [0, 10])
def test_a_result_shows_a_fuel_saving_only_if_the_reward_is_fuel(pct):
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 80)], ["H"])
    trucks = [px.Truck(name, "f", ("A", "H", "B"), 0, 0) for name in "ab"]
    scenario = px.Scenario(network, trucks, reward=px.ProportionalReward(fuel_saving_pct=pct))
    result = px.run(scenario, solver=px.FastSolver())
    for text in (repr(result), repr(replace(result, record=None))):
        assert "2 trucks, 1 platoon\n" in text
        assert ("fuel saving" in text) == bool(pct)
