"""The least that `live` and `global` must earn. A plan can be legal and still be poor.

Each least share is one to two points below what the strategy earns. If a change to the search fails one,
compare several seeds before and after the change, and lower the share only if the mean has not fallen.
"""

from dataclasses import replace
from functools import cache

import pytest
from support import MIN, two_way

import platoon_exp as px
from platoon_exp.results.ledger import Ledger
from platoon_exp.search.search import Search
from platoon_exp.search.slowing_search import SlowingSearch
from platoon_exp.simulation.running import schedule_of

FEE = px.StopCost(1.5)


def sweden(**rules):
    network = px.sweden()
    return px.Scenario(network, px.uniform_trucks(network, 200, seed=0, window_min=40), **rules)


def motorway(**rules):
    """Dense traffic on 130 km with a hub every 10 km, and a branch at every third."""
    trunk = [(f"h{k}", f"h{k + 1}", 10) for k in range(13)]
    branches = [(f"h{k}", f"town{k}", 4 + k) for k in range(0, 14, 3)]
    network = px.Network(two_way(*trunk, *branches), zones=[town for _, town, _ in branches])
    return px.Scenario(network, px.uniform_trucks(network, 200, seed=0, window_min=90), **rules)


SCENARIOS = {
    "far hubs": sweden(),
    "far hubs and slowing": sweden(stop_cost=FEE, slowing=px.Slowing(stretch_km=15)),
    "close hubs": motorway(stop_cost=FEE),
    "close hubs and slowing": motorway(stop_cost=FEE, slowing=px.Slowing()),
}


def profit_usd(scenario, strategy):
    return Ledger(scenario, schedule_of(scenario, strategy, px.FastSolver())[0]).profit_usd


@cache
def under_global(name):
    return px.run(SCENARIOS[name], px.Global(), px.FastSolver()).summary


@pytest.mark.parametrize(
    ("name", "least_pct"),
    [
        ("far hubs", 99),
        ("far hubs and slowing", 93),
        ("close hubs", 83),
        ("close hubs and slowing", 91.5),
    ],
)
def test_global_earns_its_share_of_the_bound(name, least_pct):
    summary = under_global(name)
    assert 100 * summary["profit_total_usd"] / summary["upper_bound_usd"] > least_pct


@pytest.mark.parametrize(
    ("name", "spread_pct", "least_pct"),
    [
        ("far hubs", 0, 97.5),
        ("far hubs", 20, 75),
        ("far hubs and slowing", 0, 90.5),
        ("far hubs and slowing", 0.01, 89),
        ("far hubs and slowing", 20, 93.5),
        ("close hubs", 0, 79),
        ("close hubs", 20, 62),
        ("close hubs and slowing", 0, 74.5),
        ("close hubs and slowing", 0.01, 73.5),
        ("close hubs and slowing", 20, 65),
    ],
)
def test_live_earns_its_share_of_the_bound(name, spread_pct, least_pct):
    """The bound is that for exact travel. Under delays it is only a yardstick."""
    travel = px.RandomTravel(spread_pct) if spread_pct else px.ExactTravel()
    usd = profit_usd(replace(SCENARIOS[name], travel=travel), px.Live())
    assert 100 * usd / under_global(name)["upper_bound_usd"] > least_pct


def entered(search, scenario):
    for trip in (trip for trip in scenario.trips() if trip.stops):
        search.add(trip, trip.budget_ms)
    return search


def test_a_round_with_slowing_improves_the_plan():
    scenario = SCENARIOS["close hubs and slowing"]
    search = entered(SlowingSearch(scenario.platoon_rules), scenario)
    before_usd = search.profit_usd()
    search.plan_round(1)
    assert search.profit_usd() > 1.05 * before_usd


def test_live_earns_its_share_under_a_size_limit():
    scenario = sweden(stop_cost=FEE, coordination=px.Coordination(max_platoon_size=3))
    assert profit_usd(scenario, px.Live()) > 0.965 * profit_usd(scenario, px.Global())


def test_a_worse_new_plan_does_not_replace_the_old_one():
    scenario = SCENARIOS["close hubs"]
    search = entered(Search(scenario.platoon_rules), scenario)
    search.plan_afresh(search.grid(), 20, 30, 10, lambda: None)
    good = search.departures()
    search.plan_afresh(search.grid(), 1, 1, 0, lambda: None)
    assert search.departures() == good


def on_roads(roads, trips, hubs=(), **rules):
    """Each trip is a route, a start in seconds, and optionally an hourly price."""
    trucks = [
        px.Truck(f"t{k}", "f", tuple(route), s * 1000, 20 * MIN, usd_per_hour=(*price, None)[0])
        for k, (route, s, *price) in enumerate(trips)
    ]
    return px.Scenario(px.Network([px.Road(*road) for road in roads], hubs), trucks, **rules)


def test_live_keeps_a_chain_of_meetings_when_trucks_are_milliseconds_off():
    trips = [("AB", start_s) for start_s in (10, 80, 150, 390)]
    scenario = on_roads([("A", "B", 150)], trips, slowing=px.Slowing())
    for travel in (px.ExactTravel(), *(px.RandomTravel(0.01, seed=seed) for seed in range(5))):
        usd = profit_usd(replace(scenario, travel=travel), px.Live())
        assert usd == pytest.approx(11.96, abs=0.01)


@pytest.mark.parametrize(
    ("gap_s", "second", "usd"),
    [(900, {"budget_ms": 0}, 10.5 - 5), (1100, {"usd_per_hour": 500}, 10.5 - 1100 / 180)],
)
def test_live_waits_for_a_partner_that_could_not_wait_itself(gap_s, second, usd):
    roads, trips = [("A", "H", 40), ("H", "B", 200)], [("AHB", 0), ("AHB", gap_s)]
    scenario = on_roads(roads, trips, hubs=["H"], slowing=px.Slowing())
    trucks = [scenario.trucks[0], replace(scenario.trucks[1], **second)]
    assert profit_usd(replace(scenario, trucks=trucks), px.Live()) == pytest.approx(usd)


@pytest.mark.parametrize("fee_usd", [0, 0.1])
def test_global_has_a_truck_wait_instead_of_slowing_if_another_can_then_join_it(fee_usd):
    scenario = on_roads(
        [("A", "B", 34), ("B", "C", 80)],
        [("ABC", 81, 0), ("ABC", 2, 40), ("BC", 1805, 0)],
        hubs=["B"],
        reward=px.ProportionalReward(12),
        slowing=px.Slowing(20, 30),
        stop_cost=px.StopCost(fee_usd),
    )
    best_usd = 0.12 * (17 + 2 * 80) - 40 * 273 / 3600 - 2 * fee_usd
    assert profit_usd(scenario, px.Global()) == pytest.approx(best_usd)


@pytest.mark.slow
def test_a_budget_longer_than_any_useful_wait_does_not_loosen_the_bound():
    network, bounds_usd = px.sweden(), []
    rules = {"slowing": px.Slowing(), "stop_cost": FEE, "waiting": px.LinearWaiting(0)}
    for budget_min in (1440, 100_000):
        trucks = px.uniform_trucks(network, 25, seed=0, budget_min=budget_min)
        result = px.run(px.Scenario(network, trucks, **rules), px.Global(), px.FastSolver())
        bounds_usd.append(result.summary["upper_bound_usd"])
    assert bounds_usd[1] == pytest.approx(bounds_usd[0], rel=0.01)


def test_the_bound_allows_for_waits_that_add_up_round_loops():
    """Each truck takes one detour of 4 hours, and waits out the other's, so both end 4 hours late."""
    shared = [(*pair, 80) for pair in ("AB", "DE", "GH")]
    others = [(*pair, 8) for pair in ("OA", "BD", "EG")]
    detours = [(*pair, 164) for pair in ("BC", "CD", "EF", "FG")]
    network = px.Network([px.Road(*road) for road in shared + others + detours], ["A", "D", "G"])
    trucks = [
        px.Truck(way, "f", tuple(way), 900 * MIN, 10_000 * MIN) for way in ("OABCDEGH", "OABDEFGH")
    ]
    # Two earlier trucks without detours meet nobody, but set the clocks of the lanes.
    trucks += [px.Truck(str(k), "f", tuple("OABDEGH"), k * MIN, 0) for k in range(2)]
    scenario = px.Scenario(network, trucks, waiting=px.LinearWaiting(0), stop_cost=FEE)
    summary = px.run(scenario, px.Global(), px.FastSolver()).summary
    assert summary["profit_total_usd"] == pytest.approx(3 * 4.2 - 2 * 1.5)
    assert summary["upper_bound_usd"] >= summary["profit_total_usd"]
