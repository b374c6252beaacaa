"""Trucks without equipment change nothing for the others, and the payback follows a worked case."""

import json
from dataclasses import replace
from itertools import compress

import pandas as pd
import pytest
from support import MIN, busy_scenario, config_of, sweden

import platoon_exp as px
from platoon_exp.experiment.config.setup import build

FAST = px.FastSolver()
HALF = px.Equipment(0.5, seed=3)
QUICK = [px.Single, px.Pareto, px.SysMax, px.Rolling, px.Lookahead, px.Timetable, px.Bai, px.Nearby]
STRATEGIES = [*QUICK, *(pytest.param(s, marks=pytest.mark.slow) for s in (px.Live, px.Global))]
EVERY_RULE = {
    "slowing": px.Slowing(stretch_km=20),
    "drivers": px.Drivers(break_after_h=1.2, break_min=10),
    "stop_cost": px.StopCost(0.2, 0.1),
    "coordination": px.Coordination(origin_notice_min=5),
    "fleet_usd_per_hour": {"f1": 10},
}
TRIPS = "truck,fleet,origin,destination,start,equipped\n"


def without_the_others(scenario):
    trucks = list(compress(scenario.trucks, scenario.is_equipped))
    return replace(scenario, trucks=trucks, equipment=px.Equipment())


def with_limits(scenario):
    """Some trips get deadlines, and some vehicles two trips."""
    trucks = [
        replace(
            truck,
            vehicle=f"v{k % 25}",
            start_ms=truck.start_ms + (k // 25) * 300 * MIN,
            deadline_ms=300 * MIN if k % 3 == 0 else None,
        )
        for k, truck in enumerate(scenario.trucks)
    ]
    return replace(scenario, trucks=trucks)


@pytest.mark.parametrize("has_rules", [False, True])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_others_get_exactly_what_they_get_alone(strategy, has_rules):
    scenario = busy_scenario(1, 60, equipment=HALF)
    if has_rules or strategy is px.Nearby:
        is_exact = not has_rules or issubclass(strategy, px.BasePlanner)
        travel = px.ExactTravel() if is_exact else px.RandomTravel(1)
        scenario = with_limits(replace(scenario, travel=travel, **EVERY_RULE))
    mixed, alone = (px.run(s, strategy(), FAST) for s in (scenario, without_the_others(scenario)))
    assert alone.summary["n_platoons"] > 0
    for name in ("trucks", "visits", "platoons", "instances", "breaks", "slowings", "members"):
        ours, theirs = getattr(mixed, name), getattr(alone, name)
        if theirs is not None:
            if "truck" in ours:
                ours = ours[ours["truck"].isin(alone.trucks["truck"])].reset_index(drop=True)
            ours, theirs = (t.drop(columns="compute_s", errors="ignore") for t in (ours, theirs))
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    for key in ("profit_total_usd", "profit_usd_per_truck_year", "equipped_km", "n_equipped"):
        assert mixed.summary[key] == alone.summary[key]
    others = mixed.trucks[mixed.trucks["equipped"] == 0]
    assert len(others) and not others[["waited_s", "slowed_s", "follower_km"]].any(axis=None)
    assert mixed.summary["fuel_saving_pct"] == pytest.approx(
        alone.summary["fuel_saving_pct"]
        * alone.summary["distance_km"]
        / (mixed.road_use["trucks"] * mixed.road_use["length_km"]).sum()
    )


def test_the_studies_see_only_equipped_trucks():
    scenario = busy_scenario(2, 40, equipment=HALF)
    both = scenario, without_the_others(scenario)
    mixed, alone = (px.study_partners(s, px.Pareto(), FAST).coalitions for s in both)
    pd.testing.assert_frame_equal(mixed, alone, check_exact=True)
    placements = [px.place_hubs(s, 2) for s in both]
    assert placements[0] == placements[1]
    pd.testing.assert_frame_equal(*(placements[0].run(s, solver=FAST).hubs for s in both))


def test_without_any_equipped_truck_all_just_drive():
    scenario = busy_scenario(1, equipment=px.Equipment(0, 100), **EVERY_RULE)
    result = px.study_partners(scenario, px.Nearby(), FAST)
    summary = result.summary
    assert summary["no_platoon_reason"] == "no truck is equipped"
    assert summary["profit_total_usd"] == summary["alone_total_usd"] == 0 < len(result.breaks)
    assert summary["profit_usd_per_truck_year"] is summary["payback_years"] is None
    assert len(px.place_hubs(scenario, 1).chosen) == 1


def test_routes_without_equipment_are_not_cut_into_stretches():
    scenario = sweden(20, equipment=HALF, slowing=px.Slowing())
    has_stretches = [any(leg.is_midway for leg in legs) for legs in scenario.legs]
    assert has_stretches == scenario.is_equipped


def test_the_draw_is_nested_and_by_vehicle():
    scenario = with_limits(sweden(100))
    trucks = [replace(truck, fleet="f1") for truck in scenario.trucks]

    def vehicles(share, seed=0, trucks=trucks):
        drawn = replace(scenario, trucks=trucks, equipment=px.Equipment(share, seed=seed))
        trips = list(compress(trucks, drawn.is_equipped))
        assert len(trips) == round(100 * share)
        return {truck.vehicle for truck in trips}

    assert vehicles(0.04) < vehicles(0.2) < vehicles(0.6) and len(vehicles(0.2)) == 5
    assert vehicles(0.2, trucks=trucks[::-1]) == vehicles(0.2) != vehicles(0.2, seed=1)


def test_the_command_draws_as_python_does_and_keeps_the_trips():
    scenario = build(
        config_of("n_trucks=40", "seed=3", "solver=fast", "equipment.share=0.5")
    ).scenario
    assert scenario.trucks == sweden(40, 3).trucks
    assert scenario.is_equipped == sweden(40, 3, equipment=HALF).is_equipped


def test_the_column_of_a_trips_file(tmp_path):
    path = tmp_path / "trips.csv"

    def setup(rows, *overrides):
        path.write_text(TRIPS + rows)
        overrides = (f"demand.path='{path}'", "solver=fast", *overrides)
        return build(config_of("demand=trips", *overrides))

    rows = "a,f,Mora,Kiruna,06:00,yes\nb,f,Mora,Kiruna,06:01,\n"
    assert setup(rows).scenario.is_equipped == [True, False] and not setup(rows).seeded
    with pytest.raises(px.InputError, match="the trips already state"):
        setup(rows, "equipment.share=0.5")
    assert setup(rows, "equipment.share=0.5", "demand.columns={ignore:equipped}").seeded
    with pytest.raises(px.InputError, match="no for 'a' here, and yes on line 2"):
        setup(rows + "a,f,Kiruna,Mora,22:00,no\n")
    with pytest.raises(px.InputError, match="'soon'. Write yes or no"):
        setup(rows + "c,f,Kiruna,Mora,22:00,soon\n")


@pytest.mark.parametrize(
    "override",
    ["equipment.share=30", "equipment.usd_per_truck=-1", "equipment.km_per_year=0", "currency=5"],
)
def test_wrong_settings_are_named(override):
    with pytest.raises(px.InputError, match=f"{override.partition('=')[0]} must be"):
        build(config_of(override, "n_trucks=5", "solver=fast"))


def test_trips_of_one_vehicle_must_agree():
    scenario = sweden(2)
    trucks = [
        replace(truck, fleet="f", vehicle="v", equipped=bool(k))
        for k, truck in enumerate(scenario.trucks)
    ]
    with pytest.raises(px.InputError, match="'v' is equipped on only one of its trips"):
        replace(scenario, trucks=trucks)


def three_trucks(gap_min):
    network = px.Network([px.Road("A", "H", 100), px.Road("H", "B", 100)], ["H"])
    trucks = [
        px.Truck(name, name, tuple("AHB"), start_min * MIN, 20 * MIN, equipped=name != "c")
        for name, start_min in (("a", 0), ("b", gap_min), ("c", 1))
    ]
    return px.Scenario(network, trucks, equipment=px.Equipment(usd_per_truck=2550))


def test_the_worked_payback():
    """a waits 3 minutes for b, for $1. They share $5.25, and drive 200 km each."""
    summary = px.run(three_trucks(3), px.SysMax(), FAST).summary
    figures = [
        (each["profit_usd_per_truck_year"], each["payback_years"])
        for each in (summary, *summary["fleets"].values())
    ]
    assert figures[0] == pytest.approx((4.25 / 400 * 120_000, 2))
    assert figures[1] == pytest.approx((975, 2550 / 975))
    assert figures[2] == pytest.approx((1575, 2550 / 1575))
    assert figures[3] == (None, None)
    assert summary["fuel_saving_pct"] == pytest.approx(10 * 100 / 600)
    assert (summary["n_equipped"], summary["starts_span_h"]) == (2, 0.05)


def test_a_loss_never_pays_back():
    summary = px.run(three_trucks(9), px.SysMax(), FAST).summary
    assert summary["fleets"]["a"]["profit_usd_per_truck_year"] == pytest.approx(-225)
    assert json.loads(json.dumps(summary, allow_nan=False))["fleets"]["a"]["payback_years"] is None
    assert "payback_years" not in px.run(sweden(5), solver=FAST).summary


def test_the_checker_notices_a_truck_that_takes_part_without_equipment():
    scenario = three_trucks(3)
    result = px.run(scenario, px.SysMax(), FAST)
    stripped = [replace(truck, equipped=False) for truck in scenario.trucks]
    faults = " ".join(px.check(replace(scenario, trucks=stripped), result))
    assert "'a' is equipped in the result" in faults and "'b' is not equipped, and yet" in faults
    for key in ("profit_usd_per_truck_year", "payback_years", "equipped_km"):
        assert px.check(scenario, replace(result, summary=result.summary | {key: 1.0}))
