"""Vehicles, deadlines, drivers' hours and prices of waiting."""

import copy
import random
from dataclasses import replace
from itertools import pairwise

import pytest
from batches import REWARDS
from hypothesis import given, settings
from hypothesis import strategies as st
from optimum import best_possible
from support import MIN, assert_same_tables, random_scenario, two_way

import platoon_exp as px

FAST, HOUR = px.FastSolver(), 60 * MIN
WISE = [px.Pareto(), px.SysMax(), px.Rolling(), px.Lookahead(), px.Live(), px.Global(0.1)]
EVERY = [*WISE, px.Single(), px.Bai(), px.Timetable()]


def name(strategy):
    return type(strategy).__name__


def line(kms, hubs=None):
    """Nodes A, B, C, ... At 80 km/h, 80 km is an hour, and a follower earns $4.20."""
    return px.Network(two_way(*((chr(65 + k), chr(66 + k), km) for k, km in enumerate(kms))), hubs)


def truck(label, route, minute, budget=20, **more):
    return px.Truck(label, "f", tuple(route), minute * MIN, budget * MIN, **more)


@pytest.mark.parametrize("strategy", WISE, ids=name)
def test_a_break_at_a_hub(strategy):
    # a drives 4 h to C, where it must break, since D is 2 h on. b comes from B without one, at 4:50.
    trucks = [truck("a", "ABCD", 0), truck("b", "BCD", 230)]
    result = px.run(
        px.Scenario(line([240, 80, 160], "C"), trucks, drivers=px.Drivers()), strategy, FAST
    )
    times = result.visits[["arrival_s", "ready_s", "latest_s", "departure_s"]] / 60
    assert times.to_numpy().tolist() == [[240, 285, 305, 290], [290, 290, 310, 290]]
    assert list(result.trucks["waited_s"] / 60) == [5, 0]
    assert result.summary["profit_total_usd"] == pytest.approx(8.4 - 5 / 3)


@pytest.mark.parametrize("strategy", WISE, ids=name)
def test_a_break_on_the_road(strategy):
    # B is 1 h from A, C 4 h and D 7 h. One break is enough only 40 km past C, so they share B to C.
    trucks = [truck("a", "ABCD", 0), truck("b", "ABCD", 3)]
    result = px.run(
        px.Scenario(line([80, 240, 240], "B"), trucks, drivers=px.Drivers()), strategy, FAST
    )
    assert result.summary["profit_total_usd"] == pytest.approx(12.6 - 1)
    stop = result.breaks.iloc[0]
    assert (stop.node, stop.towards, stop.km, stop.start_s / 60) == ("C", "D", 40, 3 + 270)
    assert list(result.trucks["end_s"] / 60) == [3 + 420 + 45] * 2


@pytest.mark.parametrize("strategy", WISE, ids=name)
@pytest.mark.parametrize(("slack", "profit"), [(6, 8.4 - 2), (5, 0)])
def test_a_deadline_or_the_next_trip_forbids_a_platoon(strategy, slack, profit):
    due, partner = truck("a", "ABC", 0, deadline_ms=(180 + slack) * MIN), truck("b", "ABC", 6)
    back = [truck("out", "ABC", 0, vehicle="a"), truck("back", "CB", 180 + slack, vehicle="a")]
    for trucks in ([due, partner], [*back, partner]):
        summary = px.run(px.Scenario(line([80, 160]), trucks), strategy, FAST).summary
        assert summary["profit_total_usd"] == pytest.approx(profit)
        assert summary.get("n_late", 0) == summary.get("n_overlaps", 0) == 0


@pytest.mark.parametrize("strategy", WISE, ids=name)
@pytest.mark.parametrize(("prices", "waits"), [((10, 90), [4, 0, 0]), ((90, 10), [0, 0, 4])])
def test_two_prices_decide_who_waits(strategy, prices, waits):
    # One pair can form: a waits 4 minutes for b, or b as long for c.
    trucks = [truck("a", "ABC", 0, usd_per_hour=prices[0]), truck("c", "ABC", 8, 0)]
    trucks.append(replace(truck("b", "ABC", 4), usd_per_hour=prices[1]))
    rules = px.Coordination(max_platoon_size=2)
    result = px.run(px.Scenario(line([80, 160]), trucks, coordination=rules), strategy, FAST)
    assert list(result.trucks["waited_s"] / 60) == waits
    assert result.summary["profit_total_usd"] == pytest.approx(8.4 - 4 / 6)


def test_a_price_for_a_fleet_and_for_a_cost_of_ones_own(caplog):
    class Mine:
        def usd(self, wait_s):
            return wait_s / 60

    trucks = [truck("a", "ABC", 0), truck("b", "ABC", 6)]
    scenario = px.Scenario(line([80, 160]), trucks, fleet_usd_per_hour={"f": 40})
    assert px.run(scenario, solver=FAST).summary["waiting_cost_usd"] == pytest.approx(4)
    assert px.run(replace(scenario, waiting=Mine()), solver=FAST).summary["waiting_cost_usd"] == 6
    assert "single trips or fleets have no effect" in caplog.text
    with pytest.raises(px.InputError, match="no truck belongs to the fleet 'g'"):
        replace(scenario, fleet_usd_per_hour={"g": 1})


def test_trips_that_are_late_without_waiting_are_reported(caplog):
    trucks = [
        truck("x", "ABC", 0, vehicle="v", deadline_ms=170 * MIN),
        truck("y", "CB", 175, vehicle="v"),
    ]
    result = px.run(px.Scenario(line([80, 160]), trucks), solver=FAST)
    assert [result.summary[f"n_{key}"] for key in ("late", "late_alone", "overlaps")] == [1, 1, 1]
    assert list(result.trucks["budget_s"]) == [0, 1200]
    assert "1 trip would end after the deadline: 'x' by 10 min" in caplog.text
    assert "after the start of the vehicle's next trip: 'x' by 5 min" in caplog.text


def test_under_random_travel_late_trips_are_counted_with_and_without_platooning():
    class Slow(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + 3 * MIN * (road.source == "B")

    trucks = [truck("a", "ABC", 0, deadline_ms=187 * MIN), truck("b", "ABC", 6)]
    summary = px.run(px.Scenario(line([80, 160]), trucks, travel=Slow()), solver=FAST).summary
    assert (summary["n_late"], summary["n_late_alone"], summary["fleets"]["f"]["n_late"]) == (
        1,
        0,
        1,
    )


def busy_week(seed, n_trucks=30, **rules):
    draw, base = random.Random(seed), random_scenario(seed, n_trucks)
    trucks = [
        replace(
            t, start_ms=t.start_ms + draw.choice([0, 0, 3]) * HOUR,
            vehicle=f"v{draw.randrange(n_trucks)}",
            usd_per_hour=draw.choice([None, None, 0, 5, 60]),
            deadline_ms=draw.choice([None, t.start_ms + draw.randrange(300) * MIN]),
        )
        for t in base.trucks
    ]  # fmt: skip
    drivers = draw.choice(
        [None, px.Drivers(1, 10, 2, 1), px.Drivers(1.5, 7, 2, 0.5), px.Drivers(0.4, 3, 9, 1)]
    )
    return px.Scenario(
        base.network, trucks, drivers=drivers, fleet_usd_per_hour={"f1": 12}, **rules
    )


@settings(max_examples=120)
@given(
    st.integers(0, 10**6), st.sampled_from(EVERY), st.booleans(), st.sampled_from([None, 0, 10]),
    st.sampled_from([None, 2, 3]), st.sampled_from([px.LinearWaiting(), px.QuadraticWaiting()]),
)  # fmt: skip
def test_any_mix_keeps_the_hours_and_the_deadlines(
    seed, strategy, is_random, notice, size, waiting
):
    is_random = is_random and not isinstance(strategy, px.Global)
    travel = px.RandomTravel(15) if is_random else px.ExactTravel()
    scenario = busy_week(
        seed, travel=travel, waiting=waiting, coordination=px.Coordination(5, notice, size)
    )
    result = px.run(scenario, strategy, FAST)
    trucks, summary = result.trucks, result.summary
    assert trucks["profit_usd"].sum() == pytest.approx(
        summary["reward_usd"] - summary["waiting_cost_usd"]
    )
    assert summary.get("upper_bound_usd", 1e9) >= summary["profit_total_usd"]
    for row in trucks.itertuples() if scenario.drivers else ():
        own = result.breaks[result.breaks["truck"] == row.truck]
        for kinds, hours in (
            ("break rest", scenario.drivers.break_after_h),
            ("rest", scenario.drivers.rest_after_h),
        ):
            marks = [0, *own["driven_s"][own["kind"].isin(kinds.split())], row.distance_km * 45]
            assert max(b - a for a, b in pairwise(marks)) <= hours * 3600 + 0.01
    if not is_random:
        trucks = trucks.sort_values("start_s", kind="stable")
        following = trucks.groupby(["fleet", "vehicle"])["start_s"].shift(-1)
        missed = (trucks["end_s"] > trucks["deadline_s"]) | (trucks["end_s"] > following)
        assert not trucks["waited_s"][missed].any()
        assert summary["n_late"] == summary["n_late_alone"]


@pytest.mark.slow
def test_every_solver_equals_the_plain_one():
    weeks = (busy_week(seed, 60) for seed in range(20))
    busy = [own for own in weeks if own.drivers and len(px.run(own, solver=FAST).platoons) > 3]
    for week, size in ((busy[0], None), (busy[1], 3)):
        scenario = replace(week, coordination=px.Coordination(5, 30, size))
        expected = px.run(scenario, solver=px.PlainCbcSolver())
        assert len(expected.platoons) > 1
        for solver in (FAST, px.CbcSolver(), px.PyomoSolver("appsi_highs")):
            assert_same_tables(px.run(scenario, solver=solver), expected)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_never_below_the_optimum(seed):
    draw = random.Random(seed)
    trucks = [
        truck(
            str(k), draw.choice(["ABCDE", "ABCD", "BCDE"]), draw.randrange(25),
            usd_per_hour=draw.choice([2, 20, 70]),
            deadline_ms=draw.choice([None, draw.randrange(200, 260) * MIN]),
        )
        for k in range(3)
    ]  # fmt: skip
    scenario = px.Scenario(
        line([4, 91.7, 50.1, 77.7], "BC"), trucks, reward=draw.choice(REWARDS),
        waiting=draw.choice([px.LinearWaiting(), px.QuadraticWaiting()]), coordination=px.Coordination(5, 5),
        drivers=draw.choice([None, px.Drivers(1.2, 6), px.Drivers(1.8, 6)]),
    )  # fmt: skip
    summary, optimum = px.run(scenario, px.Global(0.2), FAST).summary, best_possible(scenario)
    assert summary["profit_total_usd"] - 1e-6 <= optimum <= summary["upper_bound_usd"] + 1e-9


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda s, r: (replace(s, drivers=px.Drivers(4)), r), "more than 4 h without a break"),
        (lambda s, r: (replace(s, drivers=px.Drivers(break_min=46)), r), "without a break"),
        (lambda s, r: (replace(s, drivers=px.Drivers(rest_after_h=6)), r), "without a rest"),
        (lambda s, r: (s, replace(r, breaks=r.breaks.iloc[1:])), "has no break or rest there"),
        (
            lambda s, r: (
                replace(s, trucks=[replace(t, deadline_ms=512 * MIN) for t in s.trucks]),
                r,
            ),
            "deadline",
        ),
    ],
)
def test_the_checker_finds_a_broken_limit(spoil, fault):
    trucks = [truck("a", "ABCD", 0), truck("b", "ABCD", 3)]
    scenario = px.Scenario(line([160, 320, 400], "B"), trucks, drivers=px.Drivers())
    assert fault in " ".join(
        px.check(*spoil(scenario, copy.deepcopy(px.run(scenario, solver=FAST))))
    )
