"""Properties that relate two runs, which no check of a single run can see."""

from dataclasses import replace
from itertools import pairwise

import pytest
from support import MIN, sweden, two_way

import platoon_exp as px

FAST = px.FastSolver()
REAL_TIME = [
    *(px.Single(), px.Pareto(), px.SysMax(), px.Rolling(), px.Lookahead()),
    *(px.Timetable(), px.Timetable(3), px.Bai(), px.Live()),
]


def summary(scenario, strategy):
    return px.run(scenario, strategy, FAST).summary


@pytest.mark.parametrize("strategy", REAL_TIME, ids=lambda strategy: type(strategy).__name__)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_tiny_noise_changes_little(strategy, seed):
    exact = summary(sweden(300, seed), strategy)
    noisy = summary(sweden(300, seed, travel=px.RandomTravel(0.001, seed=seed)), strategy)
    assert exact["n_platoons"] > 25
    # The timetable's profit is a small difference of large sums, so the reward is the yardstick.
    assert abs(noisy["profit_total_usd"] - exact["profit_total_usd"]) < 0.02 * exact["reward_usd"]


@pytest.mark.parametrize(("n_trucks", "seed"), [(100, 1), (300, 0)])
def test_a_longer_budget_does_not_lower_global_or_loosen_its_bound(n_trucks, seed):
    scenario = sweden(n_trucks, seed)
    runs = [
        summary(
            replace(
                scenario, trucks=[replace(t, budget_ms=minutes * MIN) for t in scenario.trucks]
            ),
            px.Global(),
        )
        for minutes in (5, 20, 60, 120, 1440)
    ]
    for shorter, longer in pairwise(runs):
        assert longer["profit_total_usd"] > 0.995 * shorter["profit_total_usd"]
        assert longer["upper_bound_usd"] < 1.04 * longer["profit_total_usd"]


def with_late_partner(late_s, budget_min=20, patience_min=5):
    """a is at H at minute 64, and b expects to be there at minute 70. They could share 200 km."""

    class Jam(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + late_s * 1000 * (road.source == "D")

    network = px.Network(two_way(("A", "H", 80), ("D", "H", 80), ("H", "B", 200)))
    trucks = [
        px.Truck("a", "f", tuple("AHB"), 4 * MIN, budget_min * MIN),
        px.Truck("b", "f", tuple("DHB"), 10 * MIN, 5 * MIN),
    ]
    return px.Scenario(network, trucks, travel=Jam(patience_min=patience_min))


@pytest.mark.parametrize("strategy", [px.Bai(), px.Timetable()], ids=["bai", "timetable"])
@pytest.mark.parametrize(
    ("options", "departures_min"),
    [
        ({"late_s": 0}, [70, 70]),
        ({"late_s": 180}, [73, 73]),
        ({"late_s": 300}, [75, 75]),
        ({"late_s": 600}, [75, 80]),
        ({"late_s": 180, "budget_min": 8}, [72, 73]),
        ({"late_s": 180, "patience_min": 0}, [70, 73]),
    ],
)
def test_a_late_partner_is_waited_for_within_patience_and_budget(strategy, options, departures_min):
    result = px.run(with_late_partner(**options), strategy, FAST)
    assert list(result.visits["departure_s"] / 60) == departures_min


@pytest.mark.parametrize(
    ("strategy", "minute"), [(px.Bai(), 68), (px.Timetable(), 70), (px.Live(), 68)]
)
def test_only_the_timetable_keeps_to_its_time_when_a_partner_is_early(strategy, minute):
    result = px.run(with_late_partner(-120), strategy, FAST)
    assert list(result.visits["departure_s"] / 60) == [minute, minute]


@pytest.mark.parametrize("factor", [0, 0.5, 1])
def test_the_reward_factor_scales_money_only_and_a_warning_says_so(factor, caplog):
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 200, reward_factor=factor)])
    trucks = [px.Truck(name, "f", tuple("AHB"), 0, 0) for name in "ab"]
    figures = summary(px.Scenario(network, trucks), px.Timetable())
    assert figures["profit_total_usd"] == pytest.approx(10.5 * factor)
    assert figures["fuel_saved_km"] == pytest.approx(20)
    assert ("changes the reward in money" in caplog.text) == (factor != 1)


@pytest.mark.parametrize(
    "strategy", [px.Timetable(), px.Bai(), px.Live(), px.Pareto()], ids=lambda s: type(s).__name__
)
def test_a_tiny_noise_changes_little_where_roads_take_whole_periods(strategy):
    network = px.Network([px.Road(*ends, 40) for ends in ("AH", "BH", "HG", "GK", "KZ")])
    trucks = [px.Truck(origin, origin, (origin, *"HGKZ"), 0, 20 * MIN) for origin in "AB"]
    for seed in range(8):
        scenario = px.Scenario(network, trucks, travel=px.RandomTravel(0.001, seed=seed))
        assert summary(scenario, strategy)["profit_total_usd"] == pytest.approx(6.3, abs=0.01)
