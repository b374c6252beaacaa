"""Roads with their own speeds and with bars on platoons: in each format, and under each strategy."""

import pytest
from formats import put
from support import MIN, config_of

import platoon_exp as px
from platoon_exp.experiment.config.setup import build
from platoon_exp.inputs.reading_log import recording

TNTP_HEAD = "<NUMBER OF ZONES> 3\n<END OF METADATA>\n~\tinit\tterm\tcapacity\tlength\t"
FORMATS = {
    "roads.csv": "from,to,length_km,{},platooning\n1,2,9,50,no\n2,3,9,,\n",
    "link.csv": "from_node_id,to_node_id,directed,length,{},platooning\n1,2,1,9,50,0\n2,3,1,9,,\n",
    "a_net.tntp": TNTP_HEAD + "{}\tplatooning\t;\n\t1\t2\t\t9\t50\t0\t;\n 2 3 7 9 0 1;\n",
    "a.graphml": '<graphml><key id="s" attr.name="{}"/><graph><node id="1"/><node id="2"/>'
    '<node id="3"/><edge source="1" target="2"><data key="length_km">9</data><data key="s">50</data>'
    '<data key="platooning">false</data></edge><edge source="2" target="3">'
    '<data key="length_km">9</data></edge></graph></graphml>',
}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("header", "ours", "kmh"),
    [
        ("truck_speed_kmh", None, 50),
        ("speed", None, None),
        ("truck_speed", None, None),
        ("speed", "truck_speed_kmh", 50),
        ("speed", "truck_speed_mph", 80.4672),
        ("Limit (mph)", "truck_speed", 80.4672),
    ],
)
def test_every_format_gives_speeds_and_bars(name, header, ours, kmh, tmp_path):
    put(tmp_path, {name: FORMATS[name].format(header)})
    roads = px.load_network(tmp_path / name, None, "km", columns=ours and {ours: header}).roads
    assert roads["1", "2"].truck_speed_kmh == pytest.approx(kmh)
    assert not roads["1", "2"].platooning
    assert roads["2", "3"] == px.Road("2", "3", 9)


def speed_of(tmp_path, header, cells, **columns):
    put(tmp_path, {"roads.csv": f"from,to,length_km,{header}\n{cells}\n"})
    return px.load_network(tmp_path, columns=columns).roads["A", "B"].truck_speed_kmh


def test_the_unit_of_a_speed_is_never_guessed(tmp_path, caplog):
    assert speed_of(tmp_path, "Truck speed (km/h)", "A,B,9,55 mph") == pytest.approx(88.51392)
    assert speed_of(tmp_path, "v", ",,km,m/s\nA,B,9,20", truck_speed="v") == pytest.approx(72)
    with pytest.raises(px.InputError, match="states no unit of speed.*truck_speed_mph:v"):
        speed_of(tmp_path, "v", "A,B,9,55", truck_speed="v")
    with pytest.raises(px.InputError, match="the unit kmh, and its header says mph"):
        speed_of(tmp_path, "v_mph", "A,B,9,55", truck_speed_kmh="v_mph")
    with pytest.raises(px.InputError, match="the unit mph, and its header says kmh"):
        speed_of(tmp_path, "v (km/h)", "A,B,9,55", truck_speed_mph="v (km/h)")
    assert speed_of(tmp_path, "speed_mph", "A,B,9,55") is None
    assert "{truck_speed_kmh:speed_mph}" in caplog.text and "write truck_speed_mph" in caplog.text


def test_gmns_warns_if_its_config_gives_speeds_in_another_unit(tmp_path):
    config = "long_length,speed\nkm,mph\n"
    put(tmp_path, {"link.csv": FORMATS["link.csv"].format("free_speed"), "config.csv": config})
    for unit, n_warnings in (("kmh", 1), ("mph", 0)):
        with recording() as log:
            px.load_network(tmp_path, columns={f"truck_speed_{unit}": "free_speed"})
        assert sum("gives speeds in mph" in warning for warning in log.warnings) == n_warnings


def test_tntp_keeps_its_own_column_of_lengths(tmp_path):
    put(tmp_path, {"a_net.tntp": FORMATS["a_net.tntp"].format("speed")})
    with pytest.raises(px.InputError, match="TNTP has fixed columns"):
        px.load_network(tmp_path, None, "km", columns={"length_km": "capacity"})


def test_blanks_beside_yes_still_allow_platoons(tmp_path, caplog):
    put(tmp_path, {"roads.csv": "from,to,length_km,platooning\nA,B,9,yes\nB,C,9,\n"})
    assert px.load_network(tmp_path).roads["B", "C"].platooning
    assert "only yes and blanks" in caplog.text


@pytest.mark.parametrize(
    ("rows", "km"), [("A,B,9,30\nA,B,12,", 12), ("A,B,10,130\nA,B,9,90", 9), ("A,B,9,\nA,B,8,", 8)]
)
def test_the_quickest_of_parallel_roads_is_kept(rows, km, tmp_path):
    put(tmp_path, {"roads.csv": f"from,to,length_km,truck_speed_kmh\n{rows}\n"})
    assert px.load_network(tmp_path).roads["A", "B"].length_km == km


# From A to B: 60 km at up to 50 km/h, or 80 km by way of M. They take equally long at 66.7 km/h.
BYPASS = {
    "roads.csv": "from,to,length_km,truck_speed_kmh\nA,B,60,50\nA,M,40,\nM,B,40,\n",
    "nodes.csv": "node,is_hub\nA,1\nB,1\nM,0\n",
    "od.csv": "origin,destination,trips\nA,B,1\n",
    "trips.csv": "fleet,origin,destination,start\nf,A,B,08:00\n",
}


@pytest.mark.parametrize("demand", ["uniform", "od", "trips"])
@pytest.mark.parametrize(("speed_kmh", "n_nodes"), [(66, 2), (67, 3)])
def test_routes_are_the_quickest_at_the_scenarios_speed(demand, speed_kmh, n_nodes, tmp_path):
    put(tmp_path, BYPASS)
    path = [] if demand == "uniform" else [f"demand.path='{tmp_path}/{demand}.csv'"]
    network = ("network=file", f"network.path='{tmp_path}'")
    config = config_of(*network, f"demand={demand}", *path, f"speed_kmh={speed_kmh}", "solver=fast")
    assert {len(truck.route) for truck in build(config).scenario.trucks} == {n_nodes}


def test_a_users_demand_needs_none_of_the_optional_arguments(tmp_path, monkeypatch):
    code = (
        "import platoon_exp as px\n"
        "def draw(network, n_trucks, budget_min, window_min, among, skip_unreachable):\n"
        "    return px.uniform_trucks(network, n_trucks + 1)\n"
    )
    monkeypatch.syspath_prepend(put(tmp_path, {"own_demand.py": code}))
    overrides = ("demand._target_=own_demand.draw", "n_trucks=4", "solver=fast")
    assert len(build(config_of(*overrides)).scenario.trucks) == 5
    with pytest.raises(px.InputError, match="demand.hourly is not a setting"):
        build(config_of(*overrides, "demand.hourly=[1]"))


STRATEGIES = pytest.mark.parametrize(
    "strategy",
    [
        *(px.Single(), px.Pareto(), px.SysMax(), px.Rolling(), px.Lookahead()),
        *(px.Bai(), px.Timetable(), px.Live(), px.Global(0.05)),
    ],
    ids=lambda strategy: type(strategy).__name__,
)


def two_trucks(strategy, *onward):
    """They start together. One is at the hub H after 57 minutes, and the other, at 40 km/h, after 60."""
    roads = [px.Road("A", "H", 76), px.Road("B", "H", 40, truck_speed_kmh=40), *onward]
    route = ("H", *(road.target for road in onward))
    trucks = [px.Truck(origin, "f", (origin, *route), 0, 20 * MIN) for origin in "AB"]
    return px.run(px.Scenario(px.Network(roads, ["H"]), trucks), strategy, px.FastSolver())


@STRATEGIES
def test_a_platoon_forms_by_the_roads_speeds_and_earns_only_where_it_may(strategy):
    barred = px.Road("H", "J", 60, truck_speed_kmh=60, platooning=False)
    result = two_trucks(strategy, barred, px.Road("J", "C", 100, truck_speed_kmh=100))
    assert list(result.trucks.waited_s) == [180, 0]
    assert list(result.trucks.end_s) == [(60 + 60 + 75) * 60] * 2
    assert result.summary["profit_total_usd"] == pytest.approx(5.25 - 1)
    assert result.trucks.fuel_saved_km.sum() == pytest.approx(10)


@STRATEGIES
def test_no_truck_waits_for_a_platoon_that_can_earn_nothing(strategy):
    result = two_trucks(strategy, px.Road("H", "C", 160, platooning=False))
    assert list(result.trucks.waited_s) == [0, 0]
    assert result.summary["profit_total_usd"] == result.trucks.fuel_saved_km.sum() == 0
