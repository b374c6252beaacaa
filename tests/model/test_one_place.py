"""A rule that is changed in the model alone reaches every strategy, solver and table.

These tests leave out the checker, which has its own copy of each rule and would rightly object.
"""

import random
from dataclasses import fields
from functools import cached_property
from itertools import pairwise

import pytest
from optimum import best_possible
from support import MIN, busy_scenario

import platoon_exp as px
from platoon_exp.model.platoons import Gain, PlatoonRules
from platoon_exp.results.tabulating import tabulate
from platoon_exp.simulation.running import schedule_of

FAST = px.FastSolver()
OPTIMISING = [
    *(px.Single(), px.Pareto(), px.SysMax(), px.Rolling(), px.Lookahead()),
    *(px.Bai(), px.Live(), px.Global()),
]


def name(strategy):
    return type(strategy).__name__


def with_toll(scenario, hub, **surcharge):
    class Tolled(px.Scenario):
        def wait_price(self, truck, leg):
            price = super().wait_price(truck, leg)
            return price.plus(**surcharge) if leg.segment.source == hub else price

    return Tolled(**{field.name: getattr(scenario, field.name) for field in fields(scenario)})


def tables(scenario, strategy, solver=FAST):
    return tabulate(scenario, schedule_of(scenario, strategy, solver)[0])


def pair():
    """a is at H at minute 64 and b at 70. They can share 200 km for $10.50, and the wait costs $2."""
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 200)])
    return px.Scenario(
        network,
        [px.Truck(n, "f", tuple("AHB"), at * MIN, 20 * MIN) for n, at in (("a", 4), ("b", 10))],
    )


@pytest.mark.parametrize("strategy", [*OPTIMISING, px.Timetable()], ids=name)
@pytest.mark.parametrize(("surcharge", "usd"), [({"fee_usd": 3}, 3), ({"usd_per_hour": 10}, 1)])
def test_a_toll_is_charged_to_the_truck_that_waits(strategy, surcharge, usd):
    trucks = tables(with_toll(pair(), "H", **surcharge), strategy)["trucks"]
    assert list(trucks["waiting_cost_usd"]) == pytest.approx([2 + usd, 0])


@pytest.mark.parametrize("strategy", OPTIMISING, ids=name)
def test_no_truck_waits_where_the_toll_is_more_than_it_gains(strategy):
    assert tables(with_toll(pair(), "H", fee_usd=8.6), strategy)["trucks"]["waited_s"].sum() == 0


@pytest.mark.parametrize("strategy", [px.Live(), px.Global()], ids=name)
def test_a_truck_avoids_a_toll_by_waiting_at_an_earlier_hub(strategy):
    roads = [px.Road(*ends, km) for ends, km in (("AG", 40), ("GH", 40), ("PH", 80), ("HB", 200))]
    trucks = [
        px.Truck("a", "f", tuple("AGHB"), 0, 20 * MIN),
        px.Truck("b", "f", tuple("PHB"), 6 * MIN, 0),
    ]
    result = tables(with_toll(px.Scenario(px.Network(roads), trucks), "H", fee_usd=5), strategy)
    assert list((result["visits"]["departure_s"] - result["visits"]["ready_s"]) / 60) == [6, 0, 0]
    assert result["trucks"]["profit_usd"].sum() == pytest.approx(8.5)


def test_the_solvers_agree_under_a_toll():
    scenario = with_toll(busy_scenario(4, 14), "H", fee_usd=3)
    solvers = (px.PlainCbcSolver(), px.CbcSolver(), FAST)
    plain, *others = (tables(scenario, px.Pareto(), solver)["visits"] for solver in solvers)
    assert all(visits.equals(plain) for visits in others)
    assert not plain.equals(tables(busy_scenario(4, 14), px.Pareto())["visits"])


def test_the_bound_holds_under_a_toll():
    for seed in range(20):
        draw = random.Random(seed)
        network = px.Network([px.Road(a, b, draw.uniform(20, 150)) for a, b in pairwise("AHKB")])
        trucks = [
            px.Truck(str(k), "f", tuple("AHKB"), draw.randrange(25 * MIN), 20 * MIN)
            for k in range(3)
        ]
        scenario = with_toll(
            px.Scenario(network, trucks), draw.choice("HK"), fee_usd=2, usd_per_hour=9
        )
        assert (
            best_possible(scenario)
            <= schedule_of(scenario, px.Global(), FAST)[1]["upper_bound_usd"]
        )


@pytest.mark.parametrize("strategy", OPTIMISING, ids=name)
def test_no_truck_waits_for_a_road_on_which_platoons_gain_nothing(strategy):
    class NotToB(PlatoonRules):
        def gain(self, road, size):
            return Gain(0.0, 0.0, 0.0) if road.target == "B" else super().gain(road, size)

    class Barred(px.Scenario):
        @cached_property
        def platoon_rules(self):
            return NotToB(self.reward, None)

    scenario = Barred(pair().network, pair().trucks)
    assert tables(scenario, strategy)["trucks"]["waited_s"].sum() == 0
    trucks = tables(scenario, px.Timetable())["trucks"]
    assert trucks["waited_s"].sum() > 0 and trucks["fuel_saved_km"].sum() == 0


def test_a_subclass_does_not_inherit_the_guarantee_of_a_formula():
    class Capped(px.ProportionalReward):
        def usd(self, road, size):
            return super().usd(road, min(size, 2))

    class Fixed(px.LinearWaiting):
        def usd(self, wait_s):
            return 11.0

    network, trucks = pair().network, pair().trucks
    third = px.Truck("c", "f", tuple("AHB"), 9 * MIN, 20 * MIN)
    for strategy in (px.SysMax(), px.Global()):
        capped = px.run(px.Scenario(network, [*trucks, third], reward=Capped()), strategy, FAST)
        assert capped.summary["profit_total_usd"] == pytest.approx(10.5 - 1 / 3)
        assert px.run(px.Scenario(network, trucks, waiting=Fixed()), strategy, FAST).platoons.empty
