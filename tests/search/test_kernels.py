"""The compiled functions against plain enumeration."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from batches import REWARDS, WAITING
from support import random_scenario

import platoon_exp as px
from platoon_exp.search import passes
from platoon_exp.search.search import Search


def plain_profit(scenario, trips, departures):
    times = {stop: time_ms for time_ms, stops in departures for stop in stops}
    usd = 0.0
    for trip in trips:
        delays = [0, *(times[stop] - stop.earliest_ms for stop in trip.stops)]
        if delays != sorted(delays) or delays[-1] > trip.budget_ms:
            return -1e9
        usd -= sum(trip.wait_usd(b - a) for a, b in pairwise(delays))
    for _, stops in departures:
        if len(stops) > (scenario.coordination.max_platoon_size or 99):
            return -1e9
        users = Counter(road for stop in stops for road in stop.segment.shared_roads)
        usd += sum(scenario.reward.usd(road, n) for road, n in users.items() if n > 1)
    return usd


def every_way(trip, departures):
    """The plans in which the trip joins a departure or leaves alone, at each of its stops.

    Alone, it leaves at once. Under a quadratic cost it takes its share of the wait for its next departure.
    """
    near = [
        [None, *(d for d in departures if d.stops[0].segment.roads[0] == stop.segment.roads[0])]
        for stop in trip.stops
    ]
    for choice in product(*near):
        plan, delay = [d for d in departures if not any(d is chosen for chosen in choice)], 0
        for k, (stop, joined) in enumerate(zip(trip.stops, choice, strict=True)):
            ahead = next((n for n, later in enumerate(choice[k:]) if later), 0)
            if ahead and type(stop.price.cost) is px.QuadraticWaiting:
                needed = choice[k + ahead].time_ms - trip.stops[k + ahead].earliest_ms
                delay += -((delay - needed) // (ahead + 1))
            joined = joined or px.Departure(stop.earliest_ms + delay, [])
            plan.append(px.Departure(joined.time_ms, [*joined.stops, stop]))
            delay = joined.time_ms - stop.earliest_ms
        yield plan


@pytest.mark.parametrize("seed", range(40))
def test_a_new_trip_gets_its_best_place_and_the_search_keeps_count(seed):
    draw = random.Random(seed)
    scenario = random_scenario(
        seed,
        24,
        reward=draw.choice(REWARDS),
        waiting=draw.choice(WAITING[:4]),
        coordination=px.Coordination(5, 0, draw.choice([None, 2, 3])),
    )
    search, trips = Search(scenario.platoon_rules), []
    for trip in (trip for trip in scenario.trips() if trip.stops):
        trips.append(trip)
        best = max(
            plain_profit(scenario, trips, plan) for plan in every_way(trip, search.departures())
        )
        search.add(trip, trip.budget_ms)
        assert plain_profit(scenario, trips, search.departures()) == pytest.approx(best, abs=1e-6)
    search.plan_afresh(search.grid(), 10, 10, 3, lambda: None)
    assert (
        best - 1e-6
        <= search.profit_usd()
        == pytest.approx(plain_profit(scenario, trips, search.departures()))
    )


def tiny_grid(seed):
    """Budgets of a few milliseconds, so that every wait can be tried."""
    draw = random.Random(seed)
    roads = [px.Road(a, b, draw.randint(1, 30) / 45_000) for a, b in pairwise("AHIJB")]
    routes = ["AHIJB", "AHIJ", "HIJB"]
    trucks = [
        px.Truck(str(k), "f", tuple(draw.choice(routes)), draw.randrange(12), draw.randrange(14))
        for k in range(6)
    ]
    scenario = px.Scenario(px.Network(roads), trucks, reward=px.ProportionalReward(1e6))
    scenario = replace(scenario, waiting=draw.choice([px.LinearWaiting(3e5), px.LinearWaiting(0)]))
    search = Search(scenario.platoon_rules)
    for trip in scenario.trips():
        search.add(trip, trip.budget_ms)
    slots = search.grid().slots(4)
    prices = np.array([draw.random() for _ in range(slots.first_use[-1])], np.float32)
    return slots, prices


def stops_of(slots):
    return [range(a, b) for a, b in pairwise(slots.first_stop)]


@pytest.mark.parametrize("seed", range(15))
def test_the_least_paid_is_that_of_the_cheapest_waits(seed):
    slots, prices = tiny_grid(seed)
    sums = defaultdict(float)
    for link, (a, b) in enumerate(pairwise(slots.first_use)):
        for j in range(b - a):
            sums[slots.first_cell[link] + j] += float(prices[a + j])

    def cost(truck, stops, delays):
        usd = delays[-1] * slots.linear[truck]
        for stop, delay in zip(stops, delays, strict=True):
            j = (slots.phase_ms[stop] + delay) // 4
            if j >= slots.first_state[stop + 1] - slots.first_state[stop]:
                return np.inf
            link = slots.first_link[stop]
            cell = slots.first_cell[link] + j
            usd += prices[slots.first_use[link] + j] * slots.opening[cell] / sums[cell]
        return usd

    plain = sum(
        min(
            cost(truck, stops, delays)
            for delays in product(range(18), repeat=len(stops))
            if list(delays) == sorted(delays)
        )
        for truck, stops in enumerate(stops_of(slots))
    )
    room = (2, slots.first_state[-1])
    scales = slots.opening / [sums[cell] for cell in range(len(slots.opening))]
    least = passes.least_paid(slots, prices, scales, np.zeros(room, np.int64), np.zeros(room))
    assert least == pytest.approx(plain)


@pytest.mark.parametrize(("seed", "is_relaxed"), list(product(range(8), [False, True])))
def test_the_cost_of_each_state_is_that_of_the_cheapest_trip_through_it(seed, is_relaxed):
    slots, prices = tiny_grid(seed)
    plain, counts = np.full(slots.first_state[-1], np.inf), np.diff(slots.first_state)
    for truck, stops in enumerate(stops_of(slots)):
        for chosen in product(
            *(range(counts[s] if is_relaxed else max(counts[s] - 1, 1)) for s in stops)
        ):
            slips = (
                is_relaxed and slots.phase_ms[b] < slots.phase_ms[a] for a, b in pairwise(stops)
            )
            if all(b >= a - slip for (a, b), slip in zip(pairwise(chosen), slips, strict=True)):
                usd = max(4 * chosen[-1] - slots.phase_ms[stops[-1]], 0) * slots.linear[truck]
                usd += sum(
                    prices[slots.first_use[slots.first_link[s]] + j]
                    for s, j in zip(stops, chosen, strict=True)
                )
                states = slots.first_state[list(stops)] + chosen
                plain[states] = np.minimum(plain[states], usd)
    costs, bonus, room = np.zeros((3, len(plain)), np.float32)
    passes.trip_costs(slots, prices, bonus, np.float32(1e-9), is_relaxed, costs, room)
    assert np.minimum(costs, 1e6) == pytest.approx(np.minimum(plain, 1e6), abs=1e-4)
