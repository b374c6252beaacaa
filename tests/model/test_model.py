import random
from collections import Counter
from itertools import permutations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MIN, assert_same_tables, case, sweden, two_way

import platoon_exp as px
from platoon_exp.inputs.demand.fleets import fleet_sizes
from platoon_exp.model.routing import Router
from platoon_exp.model.text import guard, join_route, split_route, unguard

FAST = px.FastSolver()


@given(st.integers(0, 10**6))
def test_routes_equal_those_of_networkx_under_the_tie_rule(seed):
    draw = random.Random(seed)
    pairs = draw.sample(list(permutations("abcdefg", 2)), 14)
    roads = [px.Road(a, b, draw.choice([0, 1, 1, 2])) for a, b in pairs]
    network = px.Network(roads, nodes="abcdefg", terminals="a")
    wanted = list(permutations("abcdefg", 2))
    routes = Router(network).routes(wanted)
    assert Router(network).reachable(wanted) == routes.keys()
    for origin, destination in wanted:
        paths = [
            p for p in nx.all_simple_paths(network.graph, origin, destination) if "a" not in p[1:-1]
        ]

        def rule(path):
            km = sum(network.roads[pair].length_km for pair in nx.utils.pairwise(path))
            return km, len(path), path[::-1]

        assert routes.get((origin, destination)) == (tuple(min(paths, key=rule)) if paths else None)


@given(st.lists(st.text("a>\\'=-1", min_size=1), min_size=2))
def test_names_survive_being_written(names):
    assert split_route(unguard(guard(join_route(names)))) == tuple(names)
    assert not guard(names[0]).startswith("=")


def test_fleets_have_exact_sizes():
    assert Counter(t.fleet for t in sweden(500).trucks) == {
        "f1": 200,
        "f2": 150,
        "f3": 100,
        "f4": 50,
    }
    assert fleet_sizes(px.equal_shares(3), 10) == [4, 3, 3]
    assert fleet_sizes(px.long_tail_shares(3), 110) == [60, 30, 20]


def test_a_seed_fixes_the_trucks_and_the_tables():
    assert sweden(50, seed=1).trucks == sweden(50, seed=1).trucks != sweden(50, seed=2).trucks
    assert_same_tables(px.run(sweden(200), solver=FAST), px.run(sweden(200), solver=FAST))


def test_other_fleets_or_hubs_keep_the_trips():
    def trips(network, **options):
        return [(t.route, t.start_ms) for t in px.uniform_trucks(network, 50, **options)]

    assert trips(px.sweden()) == trips(px.sweden(["Örebro"]), shares=[0.5, 0.5])


def test_the_tables_of_a_pair():
    result = px.run(case("pair"), solver=FAST)
    assert result.visits.iloc[0].tolist() == ["t1", "H", 0, 3600, 4800, 3960, 0, 0, 3600]
    assert result.platoons.iloc[0].tolist() == [0, "H", 3960, 2, 2, 200, 8.5]
    assert result.instances.iloc[0].tolist()[:7] == [0, "H", 3300, 2, 3, 8.5, "optimal"]
    assert result.trucks["end_s"].tolist() == [12960, 12960]


def test_the_leader_saves_too():
    summary = px.run(
        case("pair", reward=px.LeaderSavesReward(leader_fraction=0.5)), solver=FAST
    ).summary
    assert summary["reward_usd"] == pytest.approx(15.75)
    assert summary["fuel_saving_pct"] == pytest.approx(10 * 300 / 560)


def test_quadratic_waiting():
    summary = px.run(case("pair", waiting=px.QuadraticWaiting()), solver=FAST).summary
    assert summary["waiting_cost_usd"] == pytest.approx(2 * 0.6)


@pytest.mark.parametrize(("detour_km", "profit"), [(50, 5.25), (51, 0)])
def test_a_road_is_shared_only_if_entered_at_the_same_time(detour_km, profit):
    roads = [("A", "H", 80), ("H", "P", 50), ("P", "M", 50), ("H", "Q", 50), ("Q", "M", detour_km)]
    network = px.Network(two_way(*roads, ("M", "B", 100)), ["H"])
    trucks = [px.Truck(via, "f", ("A", "H", via, "M", "B"), 0, MIN) for via in "PQ"]
    summary = px.run(px.Scenario(network, trucks), solver=FAST).summary
    assert summary["profit_total_usd"] == pytest.approx(profit)


def test_an_announcement_comes_before_a_trigger_at_the_same_moment():
    network = px.Network(two_way(("A", "H", 80), ("D", "H", 8), ("H", "B", 200)))
    early = px.Truck("early", "f", ("A", "H", "B"), 0, 20 * MIN)
    for start, platoons in ((55 * MIN, 1), (55 * MIN + 1, 0)):
        late = px.Truck("late", "f", ("D", "H", "B"), start, 0)
        assert len(px.run(px.Scenario(network, [early, late]), solver=FAST).platoons) == platoons


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (lambda: case("pareto_refuses"), "no fleet loses"),
        (lambda: case("pair", batch=px.BatchLimits(1)), "batch limits"),
        (lambda: sweden(1), "no two trucks take the same road"),
        (lambda: px.Scenario(px.sweden([]), sweden(9).trucks), "no route passes a hub"),
    ],
)
def test_a_run_without_platoons_says_why(scenario, reason, caplog):
    assert reason in px.run(scenario(), solver=FAST).summary["no_platoon_reason"]
    assert reason in caplog.text


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "not a list"),
        ([(0, 9)], "by position"),
        ([(0, 1), (1,)], "two platoons"),
        ([(0, 1)], "not feasible"),
    ],
)
def test_a_strategys_answer_is_checked(answer, message):
    class Wrong:
        def decide(self, batch, solver):
            return answer

    with pytest.raises(px.InputError, match=message):
        px.run(case("lone_truck_stays"), Wrong(), FAST)


def test_a_model_that_returns_no_number_is_named():
    class Broken:
        def usd(self, wait_s):
            return float("nan")

    with pytest.raises(px.InputError, match="Broken returned nan"):
        px.run(case("pair", waiting=Broken()), solver=FAST)
