"""Small rules of the model, each at the point where a slip would show."""

from dataclasses import replace
from itertools import pairwise
from statistics import correlation

import pytest
from support import MIN

import platoon_exp as px

FAST = px.FastSolver()
NETWORK = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 200)])


def at_hub(*trips, **rules):
    """Trucks of one fleet that are at H at minute 60 plus their own, as (minute, budget)."""
    trucks = [
        px.Truck(f"t{k}", "f", tuple("AHB"), minute * MIN, budget * MIN)
        for k, (minute, budget) in enumerate(trips)
    ]
    return px.Scenario(NETWORK, trucks, **rules)


def test_a_driving_time_is_rounded_to_the_nearest_millisecond():
    assert [px.Road("A", "B", 1).drive_ms(kmh) for kmh in (70, 110)] == [51_429, 32_727]


def test_a_trucks_own_price_goes_before_its_fleets():
    scenario = at_hub((0, 20), (6, 20), fleet_usd_per_hour={"f": 60})
    scenario = replace(scenario, trucks=[replace(t, usd_per_hour=10) for t in scenario.trucks])
    assert px.run(scenario, solver=FAST).summary["waiting_cost_usd"] == pytest.approx(1)


def test_a_trip_that_ends_exactly_at_its_deadline_is_not_late():
    scenario = at_hub((0, 20), (6, 20))
    trucks = [replace(truck, deadline_ms=216 * MIN) for truck in scenario.trucks]
    summary = px.run(replace(scenario, trucks=trucks), solver=FAST).summary
    assert (summary["n_platoons"], summary["n_late"]) == (1, 0)


def test_each_follower_is_counted_on_its_road():
    two_pairs = at_hub((0, 20), (1, 20), (100, 20), (101, 20))
    road_use = px.run(two_pairs, solver=FAST).road_use
    assert road_use[["trucks", "followers"]].to_numpy().tolist() == [[4, 0], [4, 2]]


@pytest.mark.parametrize(("margin_min", "profit"), [(14, 8.5), (15, 0)])
def test_live_leaves_the_margin_out_of_its_plan(margin_min, profit):
    scenario = at_hub((0, 20), (6, 20), travel=px.RandomTravel(0, margin_min=margin_min))
    assert px.run(scenario, px.Live(), FAST).summary["profit_total_usd"] == pytest.approx(profit)


def test_a_delay_drifts_smoothly_and_is_new_after_a_period():
    travel, road = px.RandomTravel(10, period_min=30), px.Road("A", "B", 80)
    times_ms = [travel.drive_ms(road, minute * MIN, 60 * MIN) for minute in range(30_000)]
    assert max(abs(b - a) for a, b in pairwise(times_ms)) < 3 * MIN
    at_period_starts = times_ms[::30]
    assert abs(correlation(at_period_starts[:-1], at_period_starts[1:])) < 0.1


def test_the_share_of_broken_platoons_is_of_all_that_were_committed():
    class Jam(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + 10 * MIN * (entry_ms == 6 * MIN)

    summary = px.run(
        at_hub((0, 20), (6, 20), (100, 20), (101, 20), travel=Jam()), solver=FAST
    ).summary
    assert summary["platoons_broken_pct"] == 50


@pytest.mark.parametrize(("detour_km", "shared_km"), [(50, 140), (51, 40)])
def test_trucks_that_part_meet_again_only_if_their_ways_take_equally_long(detour_km, shared_km):
    lengths_km = {"AH": 80, "HJ": 40, "JP": 30, "PM": 70, "JQ": 50, "QM": detour_km, "MB": 100}
    network = px.Network([px.Road(*ends, km) for ends, km in lengths_km.items()], "H")
    trucks = [px.Truck(via, "f", (*"AHJ", via, *"MB"), 0, 0) for via in "PQ"]
    assert px.run(px.Scenario(network, trucks), solver=FAST).summary["follower_km"] == shared_km


def test_under_bai_a_truck_counts_the_gain_of_its_own_fleets_trucks_too():
    # A wait of 18 minutes costs $6: more than half of the $10.50 that the two earn, and less than all.
    scenario = at_hub((0, 20), (18, 20))
    assert px.run(scenario, px.Bai(), FAST).summary["profit_total_usd"] == pytest.approx(4.5)
    rivals = [replace(truck, fleet=truck.name) for truck in scenario.trucks]
    assert px.run(replace(scenario, trucks=rivals), px.Bai(), FAST).platoons.empty
