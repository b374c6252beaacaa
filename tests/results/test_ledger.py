import pytest
from support import assert_same_tables, random_scenario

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
    quick = [px.run(scenario, solver=px.FastSolver()) for scenario in scenarios]
    assert sum(len(result.platoons) for result in quick) > 50
    monkeypatch.setattr(Ledger, "_groups", plain_groups)
    for scenario, result in zip(scenarios, quick, strict=True):
        assert_same_tables(px.run(scenario, solver=px.FastSolver()), result)
