import copy
from dataclasses import replace

import pytest
from support import assert_same_tables, case

import platoon_exp as px

SCENARIO = case("junction_split")
RESULT = px.run(SCENARIO, solver=px.FastSolver())


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("trucks", "route", "A>H>J>C", "a fleet, route or start that differs"),
        ("trucks", "end_s", 1.0, "wrong end"),
        ("trucks", "profit_usd", 99.0, "wrong profit"),
        ("visits", "hub", "A", "no visit at"),
        ("visits", "arrival_s", 3601.0, "wrong arrival"),
        ("visits", "departure_s", 3781.0, "does not leave together"),
        ("visits", "departure_s", 9000.0, "past its waiting budget"),
        ("visits", "platoon", 7, "not listed"),
        ("platoons", "size", 2, "3 members"),
        ("platoons", "follower_km", 1.0, "follower distance"),
    ],
)
def test_the_checker_finds_a_wrong_cell(table, column, value, fault):
    assert px.check(SCENARIO, RESULT) == []
    wrong = copy.deepcopy(RESULT)
    getattr(wrong, table).loc[0, column] = value
    assert fault in " ".join(px.check(SCENARIO, wrong))


@pytest.mark.parametrize("key", ["profit_total_usd", "reward_usd", "fuel_saving_pct"])
def test_the_checker_finds_a_wrong_total(key):
    wrong = replace(RESULT, summary=RESULT.summary | {key: 1.0})
    assert key in " ".join(px.check(SCENARIO, wrong))


def test_a_saved_result_loads_whole_and_its_trucks_run_again(tmp_path):
    a, hub, b = "NA", "<b>x</b>", "007"
    network = px.Network([px.Road(a, hub, 80.1), px.Road(hub, b, 200)])
    trucks = [
        px.Truck(name, name, (a, hub, b), k * 1001, 77_777)
        for k, name in enumerate(["=1+1", "NA", 'Å,"b'])
    ]
    result = px.run(px.Scenario(network, trucks), solver=px.FastSolver())
    px.save_result(result, tmp_path)
    loaded = px.load_result(tmp_path)
    assert_same_tables(loaded, result)
    assert loaded.summary == result.summary
    assert "\n'=1+1,'=1+1," in (tmp_path / "trucks.csv").read_text(encoding="utf-8")
    assert px.load_trucks(network, tmp_path / "trucks.csv") == trucks
    with pytest.raises(px.InputError, match="already holds"):
        px.save_result(result, tmp_path)
