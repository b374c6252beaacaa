"""Meeting on the move, under live, global and nearby."""

import logging
from dataclasses import replace

import pandas as pd
import pytest
from batches import CoffeeBreak, Concave
from slowing_cases import SLOWING, exact_profit, merging, small_case
from support import MIN, assert_same_tables, busy_scenario, random_scenario

import platoon_exp as px

FEE = px.StopCost(1.5, 0.7)
QUICK_GLOBAL = px.Global(effort=0.2)


def run(scenario, strategy):
    return px.run(scenario, strategy, px.FastSolver())


def profit(scenario, strategy):
    return run(scenario, strategy).summary["profit_total_usd"]


@pytest.mark.parametrize(
    ("gap_min", "strategy", "shared_km", "usd"),
    [
        (3, px.Live(), 100, 5.25 - 1),
        (3, px.Global(), 100, 5.25 - 1),
        (6, px.Global(), 80, 4.20 - 2),
        (6, px.Live(), 70, 3.675 - 2),  # It hears of T2 when T1 is on its second stretch.
    ],
)
def test_worked_cases(gap_min, strategy, shared_km, usd):
    result = run(merging(gap_min, stop_cost=FEE), strategy)
    assert result.summary["profit_total_usd"] == pytest.approx(usd)
    assert result.trucks["slowed_s"].tolist() == [60 * gap_min, 0]
    assert result.trucks["waited_s"].tolist() == result.trucks["n_stops"].tolist() == [0, 0]
    assert result.slowings["lost_s"].sum() == pytest.approx(60 * gap_min)
    assert result.slowings["speed_kmh"].min() == pytest.approx(70, abs=0.001)
    assert result.members["length_km"].tolist() == [shared_km] * 2
    assert result.members["route_km"].tolist() == [140 - shared_km] * 2
    assert result.platoons["follower_km"].tolist() == [pytest.approx(shared_km)]
    assert result.summary["fuel_saved_litres"] == pytest.approx(shared_km * 0.035)


@pytest.mark.parametrize("strategy", [px.Live(), px.Global()])
@pytest.mark.parametrize(("fee_usd", "n_stops", "usd"), [(0.5, 1, 2.75), (3, 0, None)])
def test_a_truck_stops_only_if_that_beats_slowing(strategy, fee_usd, n_stops, usd):
    result = run(merging(6, ["M"], stop_cost=px.StopCost(fee_usd)), strategy)
    assert result.summary["n_stops"] == n_stops
    assert result.summary["profit_total_usd"] == pytest.approx(usd or profit(merging(6), strategy))


@pytest.mark.parametrize("strategy", [px.Live(), px.Global()])
def test_the_other_rules_apply(strategy):
    assert profit(merging(3, budget_min=2.9), strategy) == 0
    barred = px.Road("M", "C", 100, platooning=False)
    assert run(merging(3, last_road=barred), strategy).slowings.empty
    # From 60 to 50 km/h, a stretch gives a whole minute. So T1 needs fewer of them after M.
    slow_road = merging(6, last_road=px.Road("M", "C", 100, truck_speed_kmh=60))
    shared_km = 90 if isinstance(strategy, px.Global) else 85
    assert profit(slow_road, strategy) == pytest.approx(0.0525 * shared_km - 2)
    dearer = merging(3, fleet_usd_per_hour={"f1": 40})
    assert profit(dearer, strategy) == pytest.approx(5.25 - 2)
    assert profit(merging(3, waiting=px.QuadraticWaiting()), strategy) == pytest.approx(4.25)
    scenario = merging(3)
    in_a_hurry = replace(scenario.trucks[0], deadline_ms=107 * MIN)
    assert profit(replace(scenario, trucks=[in_a_hurry, scenario.trucks[1]]), strategy) == 0


@pytest.mark.parametrize("strategy", [px.Live(), px.Global()])
@pytest.mark.parametrize("limit", ["break_after_h", "rest_after_h"])
def test_slowing_counts_as_driving_time(strategy, limit):
    """The trip takes 105 minutes, so a limit of 107 leaves no room to lose 3."""
    for limit_min, usd in ((107, 0), (108, 4.25)):
        scenario = merging(3, drivers=px.Drivers(**{limit: limit_min / 60}))
        assert profit(scenario, strategy) == pytest.approx(usd)


def test_a_stop_on_the_road_costs_only_its_own_stretch():
    scenario = merging(0, drivers=px.Drivers(break_after_h=61 / 60))
    result = run(scenario, px.Nearby())
    assert result.summary["follower_km"] == pytest.approx(95)
    assert result.breaks[["node", "towards"]].to_numpy().tolist() == [["M", "C"]] * 2
    assert result.breaks["km"].tolist() == pytest.approx([31 * 80 / 60] * 2)


def varied_scenarios():
    rules = [
        {},
        {"stop_cost": FEE, "coordination": px.Coordination(max_platoon_size=3)},
        {"stop_cost": FEE, "drivers": px.Drivers(1.3, 10, 2.5, 1)},
        {"waiting": px.QuadraticWaiting(), "reward": px.LeaderSavesReward()},
        {"waiting": CoffeeBreak(), "coordination": px.Coordination(origin_notice_min=5)},
        {"waiting": Concave(), "stop_cost": FEE},
        {"waiting": px.LinearWaiting(0), "stop_cost": FEE},
    ]
    for seed, rule in enumerate(rules):
        make = random_scenario if seed % 3 == 2 else busy_scenario
        yield make(seed, 16, slowing=px.Slowing(15, 12), **rule)


@pytest.mark.parametrize("scenario", list(varied_scenarios()))
def test_varied_runs_pass_the_checker_and_stay_under_the_bound(scenario):
    best = run(scenario, QUICK_GLOBAL).summary
    at_hubs = profit(replace(scenario, slowing=None), QUICK_GLOBAL)
    assert at_hubs - 1e-9 <= best["profit_total_usd"] <= best["upper_bound_usd"]
    for strategy in (px.Live(), px.Nearby(120)):
        assert profit(scenario, strategy) <= best["upper_bound_usd"]
        late = [replace(scenario, travel=px.RandomTravel(pct, margin_min=1)) for pct in (3, 40)]
        assert sum(len(run(each, strategy).platoons) for each in late)


def shares_of_optimum(seeds):
    for seed in seeds:
        scenario = small_case(seed)
        best_usd, summary = exact_profit(scenario), run(scenario, px.Global()).summary
        # The integer program's times are not rounded to milliseconds.
        assert summary["profit_total_usd"] - 1e-3 <= best_usd <= summary["upper_bound_usd"] + 1e-3
        if best_usd > 0.01:
            yield summary["profit_total_usd"] / best_usd


@pytest.mark.parametrize("n_cases", [12, pytest.param(270, marks=pytest.mark.slow)])
def test_global_is_near_the_exact_optimum_and_its_bound_above(n_cases):
    shares = list(shares_of_optimum(range(n_cases)))
    mean_gap, worst_gap = 1 - sum(shares) / len(shares), 1 - min(shares)
    print(
        f"{len(shares)} cases are {mean_gap:.2%} below the optimum, and {worst_gap:.2%} at worst."
    )
    assert len(shares) > n_cases / 2 and mean_gap < 0.02


@pytest.mark.parametrize("strategy", [px.Pareto(), px.Lookahead(), px.Bai(), px.Timetable()])
def test_other_strategies_run_as_without_slowing_and_say_so(strategy, caplog):
    scenario = busy_scenario(0, slowing=SLOWING)
    with caplog.at_level(logging.WARNING):
        result = run(scenario, strategy)
    assert "slowing=allowed has no effect" in caplog.text
    assert_same_tables(result, run(busy_scenario(0), strategy))
    assert result.slowings.empty and px.check(scenario, result) == []


@pytest.mark.parametrize("strategy", [px.Live(), px.Nearby(120)])
@pytest.mark.parametrize("travel", [px.ExactTravel(), px.RandomTravel()])
def test_no_strategy_sees_a_trip_before_it_is_published(strategy, travel):
    whole = busy_scenario(1, 30, slowing=px.Slowing(20, 4), stop_cost=FEE, travel=travel)
    early = replace(whole, trucks=[t for t in whole.trucks if t.start_ms < 25 * MIN])
    # Under random travel, how much a truck loses is known only at the stretch's end.
    column = "start_s" if travel.is_exact else "end_s"
    known = []
    for scenario in (whole, early):
        slowings = run(scenario, strategy).slowings
        known.append(slowings[slowings[column] < 25 * 60].reset_index(drop=True))
    assert len(known[0])
    pd.testing.assert_frame_equal(*known)


def convoy(*starts_s, **rules):
    """Trucks that start on one road of 50 km. The first goes on to C, and the others to D."""
    roads = [px.Road("A", "B", 50), px.Road("B", "C", 20), px.Road("B", "D", 20)]
    trucks = [
        px.Truck(f"t{k}", "f", ("A", "B", "D" if k else "C"), start_s * 1000, 20 * MIN)
        for k, start_s in enumerate(starts_s)
    ]
    return px.Scenario(px.Network(roads, []), trucks, slowing=SLOWING, **rules)


def test_nearby_slows_for_a_truck_just_behind():
    """It notices the other at the end of its first stretch, and has lost the gap after the second."""
    result = run(convoy(0, 30), px.Nearby())
    assert result.slowings[["truck", "km", "lost_s"]].to_numpy().tolist() == [["t0", 5, 30]]
    assert result.summary["profit_total_usd"] == pytest.approx(40 * 0.0525 - 30 / 180)
    assert run(convoy(0, 31), px.Nearby()).platoons.empty
    assert run(convoy(0, 50), px.Nearby(60)).slowings["lost_s"].tolist() == [32.142, 17.858]


@pytest.mark.parametrize(("gap_s", "sees"), [(60, 600), (90, 90), (200, 200), (200, 199)])
def test_nearby_sees_as_far_as_its_gap_however_short_the_stretches_are(gap_s, sees):
    """A stretch takes 45 seconds."""
    result = run(replace(convoy(0, gap_s), slowing=px.Slowing(10, 1)), px.Nearby(sees))
    assert result.trucks["slowed_s"].tolist() == [gap_s if sees >= gap_s else 0, 0]
    assert len(result.platoons) == (sees >= gap_s)


class CountingNearby(px.Nearby):
    n_events = 0

    def on_ready(self, trip):
        self.n_events += 1
        super().on_ready(trip)


class StretchByStretch(CountingNearby):
    def stretches_alone(self, platoon):
        return 1


@pytest.mark.parametrize(("gap_s", "max_size"), [(60, None), (200, None), (100, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_standing_orders_spare_nearby_events_and_change_nothing(seed, gap_s, max_size):
    limit = px.Coordination(max_platoon_size=max_size)
    scenario = busy_scenario(seed, 24, slowing=px.Slowing(20, 3), coordination=limit)
    trucks = [replace(t, start_ms=2 * t.start_ms + 7919 * k) for k, t in enumerate(scenario.trucks)]
    fast, plain = CountingNearby(gap_s), StretchByStretch(gap_s)
    results = [run(replace(scenario, trucks=trucks), strategy) for strategy in (fast, plain)]
    assert_same_tables(*results, names=("trucks", "slowings"))
    assert len(results[0].platoons) and fast.n_events < 0.9 * plain.n_events


def test_a_platoon_slows_as_one_unless_it_is_full():
    assert run(convoy(0, 0, 20), px.Nearby()).slowings["truck"].tolist() == ["t0", "t1"]
    pairs = px.Coordination(max_platoon_size=2)
    slowings = run(convoy(0, 0, 20, coordination=pairs), px.Nearby()).slowings
    assert set(slowings["from"]) == {"B"}  # Only once the pair has parted


def test_nearby_does_not_know_the_others_route():
    scenario = convoy(0, 30)
    roads = [px.Road("A", "B", 5), px.Road("B", "C", 20), px.Road("B", "D", 20)]
    result = run(replace(scenario, network=px.Network(roads, [])), px.Nearby())
    assert result.summary["profit_total_usd"] == pytest.approx(-30 / 180)


def test_nearby_warns_without_slowing(caplog):
    with caplog.at_level(logging.WARNING):
        assert run(merging(0.1, ["M"], slowing=None), px.Nearby()).platoons.empty
    assert "needs slowing=allowed" in caplog.text


@pytest.mark.parametrize("strategy", [px.Live(), QUICK_GLOBAL])
def test_no_platoon_is_planned_on_a_stretch_where_the_drivers_stop(strategy):
    """Each limit puts the stop on another stretch, and so in another row of the search's tables."""
    for limit_min in range(54, 105, 4):
        scenario = merging(0, drivers=px.Drivers(break_after_h=(limit_min + 0.1) / 60))
        assert profit(scenario, strategy) == pytest.approx(95 * 0.0525)


def test_slowing_on_a_road_of_a_few_metres_passes_the_checker():
    roads = [px.Road("A", "B", 0.0012345678), px.Road("B", "C", 50)]
    trucks = [px.Truck(f"t{k}", "f", ("A", "B", "C"), 5 * k, MIN) for k in range(2)]
    result = run(px.Scenario(px.Network(roads, []), trucks, slowing=SLOWING), px.Live())
    assert result.slowings["lost_s"].tolist() == [0.005]


def test_nearby_without_slowing_joins_only_trucks_for_the_same_road():
    roads = [px.Road(*pair, 10) for pair in ("AH", "HX", "HY", "XK", "YK", "XL")]
    routes = ("AHXK", "AHYK", "AHXL")
    trucks = [px.Truck(route, "f", tuple(route), 0, MIN) for route in routes]
    result = run(px.Scenario(px.Network(roads, ["H"]), trucks), px.Nearby())
    assert result.trucks["follower_km"].tolist() == [5, 0, 5]
