"""A message appears only where it applies."""

import logging
from dataclasses import replace

import networkx as nx
import pytest
from support import MIN, QUICK, ROOT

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


@pytest.mark.parametrize(
    ("last_node", "start_min", "limit", "reason"),
    [
        ("B", 2, 2, "more trucks than the size limit of 2"),
        ("B", 30, None, "the waiting budget of truck 0 runs out before truck 2 arrives"),
        ("C", 2, None, "trucks 0 and 2 share no road"),
    ],
)
def test_an_infeasible_platoon_is_explained(last_node, start_min, limit, reason):
    class Everyone:
        def decide(self, batch, solver):
            return [range(len(batch))]

    network = px.Network([px.Road(*ends, 80) for ends in ("AH", "HB", "HC")], ["H"])
    trucks = [
        px.Truck(f"t{k}", "f", ("A", "H", end), start * MIN, 20 * MIN)
        for k, (end, start) in enumerate([("B", 0), ("B", 1), (last_node, start_min)])
    ]
    scenario = px.Scenario(network, trucks, coordination=px.Coordination(max_platoon_size=limit))
    with pytest.raises(px.InputError, match=reason):
        px.run(scenario, Everyone(), px.FastSolver())
