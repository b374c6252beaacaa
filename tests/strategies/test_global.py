import random
from dataclasses import replace
from itertools import accumulate, pairwise
from statistics import fmean

import pytest
from batches import REWARDS, WAITING
from hypothesis import given, settings
from hypothesis import strategies as st
from optimum import best_possible
from support import MIN, assert_same_tables, case, sweden

import platoon_exp as px

FAST, QUICK_PLAN = px.FastSolver(), px.Global(effort=0.15)
routes = st.sampled_from(["AHKJB", "AHKJC", "AHK", "HKJB"])


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 25 * MIN), st.integers(0, 20 * MIN), routes),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from(REWARDS),
    st.sampled_from(WAITING[:4]),
    st.sampled_from([None, 2]),
    st.sampled_from([None, 5]),
)
def test_the_bound_is_never_below_the_optimum(trips, reward, waiting, max_size, notice):
    roads = [
        px.Road(*pair, km)
        for pair, km in zip([*pairwise("AHKJB"), "JC"], (3.3, 91.7, 50.1, 77.7, 9), strict=True)
    ]
    trucks = [
        px.Truck(str(k), "f", tuple(route), start, budget)
        for k, (start, budget, route) in enumerate(trips)
    ]
    rules = px.Coordination(origin_notice_min=notice, max_platoon_size=max_size)
    scenario = px.Scenario(
        px.Network(roads, "HK"), trucks, reward=reward, waiting=waiting, coordination=rules
    )
    summary, optimum = px.run(scenario, QUICK_PLAN, FAST).summary, best_possible(scenario)
    assert summary["profit_total_usd"] - 1e-6 <= optimum <= summary["upper_bound_usd"] + 1e-7


def test_global_beats_pareto_repeats_and_is_near_its_bound():
    scenario = sweden(200)
    plan = px.run(scenario, px.Global(0.3), FAST)
    profit = plan.summary["profit_total_usd"]
    assert (
        px.run(scenario, solver=FAST).summary["profit_total_usd"]
        < profit
        < plan.summary["upper_bound_usd"]
        < 1.1 * profit
    )
    assert plan.visits["instance"].isna().all() and plan.instances.empty
    assert_same_tables(px.run(scenario, px.Global(0.3), FAST), plan)


def test_a_users_waiting_cost_gets_a_bound_only_if_it_can_be_checked(caplog):
    class Subsidy:
        def usd(self, wait_s):
            return wait_s / 180 - 0.1

    scenario = replace(case("pair"), waiting=WAITING[4])
    assert px.run(scenario, QUICK_PLAN, FAST).summary["upper_bound_usd"] >= best_possible(scenario)
    assert (
        "upper_bound_usd"
        not in px.run(replace(scenario, waiting=Subsidy()), QUICK_PLAN, FAST).summary
    )
    assert "no upper bound: the waiting cost is negative" in caplog.text


@pytest.mark.parametrize("waiting", [px.LinearWaiting(), px.QuadraticWaiting()])
@pytest.mark.parametrize("offset_ms", range(0, 20_000, 2_500))
def test_the_bound_holds_for_a_truck_that_meets_a_partner_at_each_of_two_hubs(waiting, offset_ms):
    """Under the linear cost it keeps its delay from H to K. Under the quadratic one it waits at both."""
    roads = [px.Road("A", "H", 80), px.Road("H", "K", 100.3), px.Road("K", "B", 100)]
    network = px.Network(roads, hubs="HK")
    second = 5 if type(waiting) is px.LinearWaiting else 10
    at_h, on_to_k = 60 * MIN + offset_ms, network.roads["H", "K"].drive_ms(80)
    trucks = [
        px.Truck("both", "f", tuple("AHKB"), offset_ms, 20 * MIN),
        px.Truck("first", "f", ("H", "K"), at_h + 5 * MIN, 0),
        px.Truck("second", "f", ("K", "B"), at_h + on_to_k + second * MIN, 0),
    ]
    scenario = px.Scenario(network, trucks, waiting=waiting, coordination=px.Coordination(5, 0))
    optimum = 200.3 * 0.0525 - (second // 5) * waiting.usd(300)
    summary = px.run(scenario, px.Global(), FAST).summary
    assert summary["profit_total_usd"] == pytest.approx(optimum)
    assert optimum <= summary["upper_bound_usd"] < 1.1 * optimum


def test_a_wait_that_pays_only_over_several_roads_is_found():
    network = px.Network([px.Road(a, b, 20) for a, b in pairwise("AHIJKB")])
    trucks = [px.Truck(str(k), "f", tuple("AHIJKB"), 9 * k * MIN, 20 * MIN) for k in range(2)]
    for strategy in (px.Global(), px.Live(), px.Bai()):
        summary = px.run(px.Scenario(network, trucks), strategy, FAST).summary
        assert summary["profit_total_usd"] == pytest.approx(4 * 1.05 - 3)


def test_one_truck_far_from_the_others_changes_nothing():
    scenario = sweden(500)
    late = replace(
        scenario.trucks[0], name="late", start_ms=7 * 1440 * MIN, budget_ms=48 * 60 * MIN
    )
    a, b = (
        px.run(own, px.Global(), FAST).summary
        for own in (scenario, replace(scenario, trucks=[*scenario.trucks, late]))
    )
    for key in ("profit_total_usd", "upper_bound_usd"):
        assert b[key] == pytest.approx(a[key], rel=0.005)


@pytest.mark.parametrize("strategy", [px.Global(), px.Live()], ids=repr)
def test_a_quadratic_wait_is_spread_over_the_hubs_before_a_meeting(strategy):
    roads = [("O", "H1", 80), ("H1", "H2", 80), ("P", "H2", 160), ("H2", "D", 200)]
    trucks = [
        px.Truck("a", "f", ("O", "H1", "H2", "D"), 0, 20 * MIN),
        px.Truck("b", "f", ("P", "H2", "D"), 20 * MIN, 20 * MIN),
    ]
    network = px.Network([px.Road(*road) for road in roads], ["H1", "H2"])
    scenario = px.Scenario(network, trucks, waiting=px.QuadraticWaiting())
    result = px.run(scenario, strategy, FAST)
    waits_min = (result.visits["departure_s"] - result.visits["ready_s"]) / 60
    assert list(waits_min) == pytest.approx([10, 10, 0], abs=0.01)
    assert result.summary["profit_total_usd"] == pytest.approx(10.5 - 2 * 10 / 3)
    assert best_possible(scenario) == pytest.approx(10.5 - 2 * 10 / 3)


def test_live_remembers_how_long_a_truck_has_stood_when_it_plans_again():
    """Strangers start each minute on another road, so the plan is mended while a waits at H1."""
    roads = [px.Road(*pair, 80) for pair in ("OH", "HK", "PQ", "QK", "XY", "YZ")]
    trucks = [px.Truck("a", "f", tuple("OHKD"), 0, 20 * MIN)]
    trucks.append(px.Truck("b", "f", tuple("PQKD"), 20 * MIN, 0))
    trucks += [px.Truck(str(k), "f", tuple("XYZ"), k * MIN, 0) for k in range(60, 80)]
    network = px.Network([*roads, px.Road("K", "D", 200)])
    result = px.run(px.Scenario(network, trucks, waiting=px.QuadraticWaiting()), px.Live(), FAST)
    assert result.summary["profit_total_usd"] == pytest.approx(10.5 - 2 * 10 / 3)


def small_quadratic_case(seed):
    """Three or four trucks that come along one road of three hubs within half an hour."""
    draw = random.Random(seed)
    roads = [px.Road(a, b, draw.uniform(20, 150)) for a, b in pairwise("AHIJB")]
    passing_ms = dict(
        zip("AHIJB", accumulate((r.drive_ms(80) for r in roads), initial=0), strict=True)
    )
    trucks = []
    for k in range(draw.randint(3, 4)):
        route = draw.choice(["AHIJB", "AHIJ", "HIJB", "IJB"])
        start_ms = passing_ms[route[0]] + draw.randrange(30 * MIN)
        trucks.append(
            px.Truck(str(k), "f", tuple(route), start_ms, draw.choice([10, 20, 30]) * MIN)
        )
    waiting = px.QuadraticWaiting(draw.choice([10, 20, 40]))
    return px.Scenario(px.Network(roads), trucks, waiting=waiting)


@pytest.mark.slow
def test_global_is_near_the_optimum_under_quadratic_waiting():
    gaps, cases = [], map(small_quadratic_case, range(1000))
    while len(gaps) < 100:
        if (optimum := best_possible(scenario := next(cases))) > 0:
            summary = px.run(scenario, px.Global(), FAST).summary
            assert (
                summary["profit_total_usd"] - 1e-5 <= optimum <= summary["upper_bound_usd"] + 1e-5
            )
            gaps.append(1 - summary["profit_total_usd"] / optimum)
    print(f"Below the optimum: {fmean(gaps):.2%} on average, and {max(gaps):.2%} at worst.")
    assert fmean(gaps) < 0.02


def test_two_trucks_spread_their_waits_as_a_platoon_to_catch_a_third():
    roads = [
        px.Road(*ends, km)
        for ends, km in zip(pairwise("OHIJKD"), (80, 100, 20, 20, 200), strict=True)
    ]
    trucks = [px.Truck(str(at), "f", tuple("OHIJKD"), at * MIN, 20 * MIN) for at in (11, 26, 10)]
    scenario = px.Scenario(px.Network(roads), trucks, waiting=px.QuadraticWaiting())
    profit = px.run(scenario, px.Global(), FAST).summary["profit_total_usd"]
    assert profit == pytest.approx(best_possible(scenario), rel=0.01) and profit > 24.3
