"""The best possible profit of a tiny scenario, by brute force."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize
from support import MIN

import platoon_exp as px


def best_possible(scenario):
    """Tries every way of putting the stops into platoons, each with its cheapest departure times.

    That is exact under the built-in waiting costs. Under any other, platoons leave with their last member.
    """
    trips = scenario.trips()
    stops = [stop for trip in trips for stop in trip.stops]
    rewarded = ((reward_usd(scenario, groups), groups) for groups in groupings(scenario, stops))
    best = 0
    for reward, groups in sorted(rewarded, key=lambda pair: -pair[0]):
        if reward <= best:
            break
        if (delays := least_delays(trips, groups)) is not None:
            if type(scenario.waiting) is px.QuadraticWaiting:
                delays = cheapest_delays(trips, groups, delays)
            best = max(best, reward - waiting_usd(trips, delays))
    return best


def groupings(scenario, stops):
    if not stops:
        yield []
        return
    for groups in groupings(scenario, stops[1:]):
        yield [[stops[0]], *groups]
        for k, group in enumerate(groups):
            fits = len(group) < (scenario.coordination.max_platoon_size or 99)
            if fits and group[0].segment.roads[0] == stops[0].segment.roads[0]:
                yield [*groups[:k], [stops[0], *group], *groups[k + 1 :]]


def reward_usd(scenario, groups):
    users = (Counter(r for stop in group for r in stop.segment.shared_roads) for group in groups)
    return sum(scenario.reward.usd(road, n) for each in users for road, n in each.items() if n > 1)


def waits(trip, delays):
    return [b - a for a, b in pairwise([0, *(delays[stop] for stop in trip.stops)])]


def waiting_usd(trips, delays):
    return sum(
        stop.wait_usd(wait)
        for trip in trips
        for stop, wait in zip(trip.stops, waits(trip, delays), strict=True)
    )


def least_delays(trips, groups):
    """Each truck's total wait up to each stop if groups leave as soon as they can, or None if they can't."""
    before = {b: a for trip in trips for a, b in pairwise(trip.stops)}
    delays = defaultdict(int)
    for _ in groups:
        for group in groups:
            leaves = max(s.earliest_ms + max(delays[s], delays[before.get(s)]) for s in group)
            delays.update({stop: leaves - stop.earliest_ms for stop in group})
    for trip in (trip for trip in trips if trip.stops):
        if min(waits(trip, delays)) < 0 or delays[trip.stops[-1]] > trip.budget_ms:
            return None
    return delays


def cheapest_delays(trips, groups, least):
    """Solves the convex quadratic program for how many minutes later than `least` each group leaves."""

    def delays(later):
        return {s: least[s] + later[k] * MIN for k, group in enumerate(groups) for s in group}

    def slack(later):
        every = [(trip, waits(trip, delays(later))) for trip in trips]
        return np.array([ms for t, each in every for ms in (*each, t.budget_ms - sum(each))]) / MIN

    answer = minimize(
        lambda later: waiting_usd(trips, delays(later)),
        np.zeros(len(groups)),
        method="SLSQP",
        jac="3-point",
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-11},
    )
    assert slack(answer.x).min() > -1e-6
    return delays(answer.x)
