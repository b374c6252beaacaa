"""Late trucks, size limits and waiting at the origin."""

import random
from dataclasses import replace
from statistics import fmean, stdev

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import MIN, assert_same_tables, busy_scenario, random_scenario, sweden, two_way

import platoon_exp as px

FAST = px.FastSolver()
REAL_TIME = [
    px.Single(),
    px.Pareto(),
    px.SysMax(),
    px.Rolling(),
    px.Lookahead(),
    px.Live(),
    px.Bai(),
    px.Timetable(),
]
TRAVELS = [
    px.ExactTravel(),
    px.RandomTravel(10),
    px.RandomTravel(40, 1, 0, 3),
    px.RandomTravel(20, 5, 30),
]
rules = st.builds(
    px.Coordination,
    st.sampled_from([0, 5, 30]),
    st.sampled_from([None, 0, 10]),
    st.sampled_from([None, 1, 2, 3]),
)


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.sampled_from([*REAL_TIME, px.Global(0.05)]),
    st.sampled_from(TRAVELS),
    rules,
)
def test_any_mix_of_settings_gives_a_sound_schedule(seed, strategy, travel, coordination):
    travel = px.ExactTravel() if isinstance(strategy, px.Global) else travel
    make = random_scenario if seed % 3 == 0 else busy_scenario
    scenario = make(seed, travel=travel, coordination=coordination)
    result = px.run(scenario, strategy, FAST)
    trucks, summary = result.trucks, result.summary
    assert px.check(scenario, result) == []
    assert len(trucks) == 30 and (trucks["end_s"] >= trucks["start_s"]).all()
    assert (trucks["waited_s"] <= trucks["budget_s"]).all()
    assert summary["platoon_size_max"] <= (coordination.max_platoon_size or 30)
    assert trucks["profit_usd"].sum() == pytest.approx(
        summary["reward_usd"] - summary["waiting_cost_usd"]
    )
    if travel == px.ExactTravel():
        assert summary["profit_planned_usd"] == pytest.approx(summary["profit_total_usd"])
        assert summary.get("upper_bound_usd", 1e9) >= summary["profit_total_usd"]


@pytest.mark.parametrize("strategy", REAL_TIME, ids=lambda strategy: type(strategy).__name__)
def test_busy_scenarios_make_trucks_wait_and_form_platoons(strategy):
    """Otherwise a strategy under which nobody waits would pass the property tests here."""
    for seed in range(5):
        summary = px.run(busy_scenario(seed), strategy, FAST).summary
        assert summary["n_platoons"] >= 3 and summary["waited_mean_s"] > 0


@pytest.mark.parametrize("strategy", REAL_TIME)
def test_a_spread_of_zero_is_exact_travel(strategy):
    for scenario in (sweden(200), busy_scenario(1, coordination=px.Coordination(0, 0, 3))):
        still = replace(scenario, travel=px.RandomTravel(0))
        assert_same_tables(px.run(still, strategy, FAST), px.run(scenario, strategy, FAST))


def test_all_three_work_with_every_solver():
    scenario = random_scenario(
        2, 16, travel=px.RandomTravel(10), coordination=px.Coordination(5, 10, 2)
    )
    for solver in (px.PlainCbcSolver(), px.CbcSolver(), px.PyomoSolver("appsi_highs")):
        assert_same_tables(px.run(scenario, solver=solver), px.run(scenario, solver=FAST))


def test_driving_times_have_the_stated_mean_and_spread():
    travel, road = px.RandomTravel(10), px.Road("A", "B", 80)
    times = [travel.drive_ms(road, k * 67 * MIN, 60 * MIN) / MIN for k in range(4000)]
    assert (fmean(times), stdev(times)) == pytest.approx((60, 6), abs=0.25)
    assert (
        travel.drive_ms(road, 0, 60 * MIN) / MIN
        == times[0]
        != replace(travel, seed=1).drive_ms(road, 0, 60 * MIN) / MIN
    )


def late_by(minutes, budget_min=20, third=False):
    """a is at H at minute 60, and b says 66. They plan to share 200 km for $10.50, less $2."""

    class Jam(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + minutes * MIN * (road.source == "D")

    network = px.Network(two_way(("A", "H", 80), ("D", "H", 80), ("H", "B", 200)))
    trips = [("a", "A", 0, budget_min), ("b", "D", 6, 20), *[("c", "A", 22, 1)] * third]
    trucks = [
        px.Truck(name, "f", (origin, "H", "B"), at * MIN, most * MIN)
        for name, origin, at, most in trips
    ]
    return px.run(px.Scenario(network, trucks, travel=Jam()), solver=FAST)


@pytest.mark.parametrize(
    ("options", "departures", "profit", "broken"),
    [
        ({"minutes": 3}, [69, 69], 10.5 - 3, 0),
        ({"minutes": 5}, [71, 71], 10.5 - 11 / 3, 0),
        ({"minutes": 6}, [71, 72], -11 / 3, 100),
        ({"minutes": 3, "budget_min": 8}, [68, 69], -8 / 3, 100),
        ({"minutes": -4}, [62, 62], 10.5 - 2 / 3, 0),
    ],
)
def test_a_late_member_is_waited_for_or_left(options, departures, profit, broken):
    result = late_by(**options)
    assert list(result.visits["departure_s"] / 60) == departures
    figures = [
        result.summary[key]
        for key in ("profit_planned_usd", "profit_total_usd", "platoons_broken_pct")
    ]
    assert figures == pytest.approx([8.5, profit, broken])


def test_a_truck_that_was_left_is_coordinated_again():
    result = late_by(10, budget_min=8, third=True)
    assert list(result.visits["departure_s"] / 60) == [68, 82, 82]
    assert result.summary["profit_total_usd"] == pytest.approx(-8 / 3 + 10.5 - 2)


def test_global_refuses_random_travel():
    with pytest.raises(px.InputError, match="cannot react to the delays of travel=random"):
        px.run(sweden(5, travel=px.RandomTravel()), px.Global(), FAST)


@pytest.mark.parametrize(("notice", "profit"), [(None, 0), (10, 0), (11, 8.5)])
def test_a_truck_waits_at_its_origin_for_one_that_has_announced(notice, profit):
    # The first is due at minute -5, and the second, which starts at 6, must have announced by then.
    trucks = [px.Truck(str(k), "f", ("H", "B"), 6 * k * MIN, 20 * MIN) for k in range(2)]
    scenario = px.Scenario(
        px.Network([px.Road("H", "B", 200)]), trucks, coordination=px.Coordination(5, notice)
    )
    assert px.run(scenario, solver=FAST).summary["profit_total_usd"] == pytest.approx(profit)


@pytest.mark.parametrize("strategy", REAL_TIME, ids=lambda strategy: type(strategy).__name__)
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(TRAVELS), rules, st.integers(5, 200))
def test_no_departure_depends_on_trips_that_are_not_yet_published(
    strategy, seed, travel, rules, minute
):
    base, draw = busy_scenario(seed, 40, travel=travel, coordination=rules), random.Random(seed)
    trucks = [replace(t, start_ms=t.start_ms * 5 + draw.randrange(2) * 777) for t in base.trucks]
    notice_ms, moment_ms = (rules.origin_notice_min or 0) * MIN, minute * MIN

    def other(truck):
        if truck.start_ms - notice_ms < moment_ms:
            return truck
        twin = replace(
            draw.choice(trucks), name=truck.name, start_ms=truck.start_ms + draw.randrange(9)
        )
        return draw.choice([None, twin, replace(twin, budget_ms=90 * MIN)])

    def early(trucks):
        visits = px.run(replace(base, trucks=trucks), strategy, FAST).visits
        return visits[visits["departure_s"] < moment_ms / 1000].reset_index(drop=True)

    if changed := list(filter(None, map(other, trucks))):
        pd.testing.assert_frame_equal(early(trucks), early(changed))


@pytest.mark.parametrize("strategy", REAL_TIME, ids=lambda strategy: type(strategy).__name__)
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(40, 150))
def test_no_departure_depends_on_a_delay_that_has_not_happened(strategy, seed, minute):
    class Jam(px.RandomTravel):
        """Any road that would end after the moment ends up to 10 minutes later still."""

        def drive_ms(self, road, entry_ms, usual_ms):
            real_ms = super().drive_ms(road, entry_ms, usual_ms)
            return real_ms + (entry_ms + real_ms >= minute * MIN) * (entry_ms % 11) * MIN

    def early(travel):
        visits = px.run(busy_scenario(seed, travel=travel), strategy, FAST).visits
        return visits[visits["departure_s"] < 60 * minute].reset_index(drop=True)

    pd.testing.assert_frame_equal(early(px.RandomTravel(10)), early(Jam(10)))
