import pytest
from support import MIN, assert_same_tables, random_scenario, two_way

import platoon_exp as px
from platoon_exp.results.ledger import Ledger


def plain_groups(ledger, visits):
    return [(road, trucks) for (road, _), trucks in ledger.together(visits).items()]


@pytest.mark.parametrize(
    "rules",
    [{}, {"travel": px.RandomTravel(20)}, {"drivers": px.Drivers(1, 10)}],
    ids=["exact", "random", "drivers"],
)
def test_a_whole_platoon_earns_what_it_would_road_by_road(rules, monkeypatch):
    scenarios = [random_scenario(seed, 120, **rules) for seed in (5, 6, 10, 13)]
    # A driver's break would fall on the second road of their segment.
    network = px.Network(two_way(("A", "H", 40), ("H", "J", 60), ("J", "B", 200)), ["H"])
    trucks = [px.Truck(name, "f", tuple("AHJB"), 0, 20 * MIN) for name in "ab"]
    scenarios.append(px.Scenario(network, trucks, **rules))
    quick = [px.run(scenario, solver=px.FastSolver()) for scenario in scenarios]
    assert sum(len(result.platoons) for result in quick) > 50
    monkeypatch.setattr(Ledger, "_groups", plain_groups)
    for scenario, result in zip(scenarios, quick, strict=True):
        assert_same_tables(px.run(scenario, solver=px.FastSolver()), result)
