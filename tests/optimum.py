"""The best possible profit of a tiny scenario, by brute force."""

from collections import defaultdict


def best_possible(scenario):
    """Tries every way of putting the stops into platoons, each leaving with its last member."""
    trips = scenario.trips()
    stops = [stop for trip in trips for stop in trip.stops]
    before = {b: a for trip in trips for a, b in zip(trip.stops, trip.stops[1:], strict=False)}

    def groupings(rest):
        if not rest:
            yield []
            return
        for groups in groupings(rest[1:]):
            yield [[rest[0]], *groups]
            for k, group in enumerate(groups):
                fits = len(group) < (scenario.coordination.max_platoon_size or 99)
                if fits and group[0].segment.roads[0] == rest[0].segment.roads[0]:
                    yield [*groups[:k], [rest[0], *group], *groups[k + 1 :]]

    def profit(groups):
        waited = defaultdict(int)
        for _ in stops:
            for group in groups:
                leaves = max(s.earliest_ms + max(waited[s], waited[before.get(s)]) for s in group)
                waited.update({stop: leaves - stop.earliest_ms for stop in group})
        waits = {stop: waited[stop] - waited[before.get(stop)] for stop in stops}
        if any(waits[s] < 0 or waited[s] > trips[s.truck].budget_ms for s in stops):
            return 0
        roads = [[road for stop in group for road in stop.segment.shared_roads] for group in groups]
        reward = sum(
            scenario.reward.usd(r, own.count(r))
            for own in roads
            for r in set(own)
            if own.count(r) > 1
        )
        return reward - sum(trips[stop.truck].wait_usd(wait) for stop, wait in waits.items())

    return max(map(profit, groupings(stops)))
