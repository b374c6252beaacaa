"""The compiled functions for stops and slowing, against trying every delay of a few milliseconds."""

import math
import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

import platoon_exp as px
from platoon_exp.results.ledger import Ledger
from platoon_exp.search import restricted_passes
from platoon_exp.search.grid import proven_grid
from platoon_exp.search.pieces import PIECE
from platoon_exp.search.slowing_search import SlowingSearch
from platoon_exp.simulation.following import follow

USD_PER_MS = 0.05


def tiny_scenario(seed, slowing=True):
    """Each road is one stretch of a few milliseconds, of which a truck can lose a third."""
    draw = random.Random(seed)
    roads = [px.Road(a, b, draw.randint(0, 14) / 45_000) for a, b in pairwise("ABCDEFGH")]
    trucks = []
    for k in range(10):
        route = tuple("ABCDEFGH"[draw.randint(0, 2) : draw.randint(5, 8)])
        trucks.append(px.Truck(str(k), "f", route, draw.randrange(25), draw.randrange(20)))
    return px.Scenario(
        px.Network(roads, draw.sample("BCDEF", draw.randint(0 if slowing else 2, 3))),
        trucks,
        reward=px.ProportionalReward(4e5),
        waiting=px.LinearWaiting(USD_PER_MS * 3_600_000),
        stop_cost=px.StopCost(draw.choice([0, 0.2, 1] if slowing else [0.2, 1])),
        slowing=px.Slowing(by_kmh=20) if slowing else None,
        coordination=px.Coordination(max_platoon_size=draw.choice([None, 2])),
    )


def best_trip_usd(limit_ms, steps):
    """The most that a trip earns. Each step has its stop's fee, what it earns at the usual speed as a
    function of the delay, the most that it can lose, and what it earns if it slows."""
    by_delay = {0: 0.0}
    for fee_usd, earns, most_lost_ms, slowing_usd in steps:
        onward = defaultdict(lambda: -math.inf)
        for arrival, usd in by_delay.items():
            for delay in range(arrival, limit_ms + 1):
                paid = usd - (fee_usd if delay > arrival else 0)
                onward[delay] = max(onward[delay], paid + earns(delay))
                for later in range(delay + 1, min(delay + most_lost_ms, limit_ms) + 1):
                    onward[later] = max(onward[later], paid + slowing_usd)
        by_delay = onward
    return max(usd - USD_PER_MS * delay for delay, usd in by_delay.items())


@pytest.mark.parametrize("seed", range(25))
def test_a_new_trip_gets_its_best_place_and_the_search_keeps_count(seed):
    scenario = tiny_scenario(seed)
    search, size = SlowingSearch(scenario.platoon_rules), scenario.coordination.max_platoon_size
    for trip in scenario.trips():
        joinable = {
            (item.stops[0].segment, item.time_ms)
            for item in search.departures()
            if isinstance(item, px.Departure) and len(item.stops) != size
        }

        def step(stop, joinable=joinable):
            def earns(delay):
                can_join = (stop.segment, stop.earliest_ms + delay) in joinable
                return can_join * scenario.reward_usd(stop.segment, 2)

            fee_usd = scenario.stop_cost.usd if stop.can_wait else math.inf
            return fee_usd, earns, stop.segment.most_lost_ms, 0

        before_usd = search.profit_usd()
        search.add(trip, trip.budget_ms)
        best_usd = best_trip_usd(trip.budget_ms, map(step, trip.stops))
        assert search.profit_usd() - before_usd == pytest.approx(best_usd, abs=1e-9)
    search.anneal(3, lambda: None)
    driven = Ledger(scenario, follow(scenario, search.departures(), "The search"))
    assert 0 < search.profit_usd() == pytest.approx(driven.profit_usd)


@pytest.mark.parametrize("slowing", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_least_paid_is_that_of_the_cheapest_stops_and_slowing(seed, slowing):
    scenario, draw = tiny_scenario(seed, slowing), np.random.default_rng(seed)
    grid = proven_grid([trip for trip in scenario.trips() if trip.stops], scenario.platoon_rules)
    slots, rules = grid.slots(4), grid.restrictions
    openings = np.repeat(slots.opening[slots.first_cell], np.diff(slots.first_use))
    prices = (draw.random(len(openings)) * openings).astype(np.float32)

    def step(stop):
        def earns(delay):
            links = range(slots.first_link[stop], slots.first_link[stop + 1])
            j = (slots.phase_ms[stop] + delay) // 4
            return -sum(float(prices[slots.first_use[link] + j]) for link in links)

        return rules.fee_usd[stop], earns, rules.most_lost_ms[stop], -rules.forgone_usd[stop]

    plain = -sum(
        best_trip_usd(limit_ms, map(step, range(first, end)))
        for limit_ms, (first, end) in zip(slots.most_ms, pairwise(slots.first_stop), strict=True)
    )

    def least_paid(room):
        scales = np.ones(len(slots.opening))
        return restricted_passes.least_paid(
            slots, rules, prices, scales, np.zeros((3, room), PIECE)
        )

    assert least_paid(200) == pytest.approx(plain)
    assert least_paid(20) <= plain + 1e-9  # With too little room it errs on the safe side.
