"""Where a driver stops."""

import random
from functools import cache
from itertools import accumulate, pairwise

import pytest
from support import MIN, sweden, two_way

import platoon_exp as px

FAST, HOUR = px.FastSolver(), 60 * MIN
EU, US = px.Drivers(), px.Drivers(8, 30, 11, 10)


def one_trip(hours, drivers):
    """A trip over roads of so many hours, with a hub between each two."""
    nodes = [f"n{k}" for k in range(len(hours) + 1)]
    roads = [px.Road(*ends, 80 * h) for ends, h in zip(pairwise(nodes), hours, strict=True)]
    trucks = [px.Truck("a", "f", tuple(nodes), 6 * HOUR, 0)]
    return px.run(px.Scenario(px.Network(roads), trucks, drivers=drivers), solver=FAST)


@pytest.mark.parametrize(
    ("drivers", "hours", "stops"),
    [
        (EU, [4.5, 4.5], [(4.5, "break")]),
        (EU, [4, 4, 2], [(4, "break"), (8, "rest")]),
        (EU, [1, 6], [(4.5, "break")]),  # A break at the hub would need a second one.
        (EU, [3, 4], [(3, "break")]),
        (EU, [19], [(4.5, "break"), (9, "rest"), (13.5, "break"), (18, "rest")]),
        (US, [3, 12], [(8, "rest")]),  # An early rest saves both days' breaks.
        (US, [7, 8], [(7, "rest")]),
    ],
)
def test_where_a_driver_stops(drivers, hours, stops):
    breaks = one_trip(hours, drivers).breaks
    assert list(zip(breaks["driven_s"] / 3600, breaks["kind"], strict=True)) == stops


def test_a_hub_just_after_the_start_causes_no_needless_rest():
    result = one_trip([0.5, 10], EU)
    assert list(result.breaks["kind"]) == ["break", "rest"]
    assert result.trucks["end_s"][0] / 3600 == 24 + 4.25


def best_by_trying_every_hour(drivers, hubs, total):
    """(minutes in stops, stops on the road, the stops' hours negated) of the best plan."""

    @cache
    def best(hour, since_rest):
        reach = min(drivers.break_after_h, drivers.rest_after_h - since_rest)
        if hour + reach >= total:
            return 0, 0, ()
        plans = [(1e9, 0, ())]
        for stop in range(hour + 1, hour + reach + 1):
            for minutes, since in (
                (drivers.break_min, since_rest + stop - hour),
                (60 * drivers.rest_h, 0),
            ):
                later = best(stop, since)
                plans.append(
                    (minutes + later[0], (stop not in hubs) + later[1], (-stop, *later[2]))
                )
        return min(plans)

    return best(0, 0)


def test_the_stops_are_the_best_of_all_plans():
    for seed in range(400):
        draw = random.Random(seed)
        drivers = px.Drivers(
            draw.randint(1, 6), draw.choice([30, 60]), draw.randint(2, 11), draw.choice([1, 2, 11])
        )
        *hubs, total = accumulate(draw.choices(range(7), k=draw.randint(1, 9)), initial=0)
        stops = drivers.best_stops([hub * HOUR for hub in hubs], total * HOUR)
        hours = [stop.driven_ms // HOUR for stop in stops]
        assert (
            sum(drivers.length_ms(stop.kind) for stop in stops) / MIN,
            sum(hour not in hubs for hour in hours),
            tuple(-hour for hour in hours),
        ) == best_by_trying_every_hour(drivers, hubs, total)


@pytest.mark.parametrize("drivers", [EU, US])
def test_one_more_hub_never_lengthens_a_trip(drivers):
    scenario = sweden(150, drivers=drivers)
    towns = sorted(scenario.network.hubs)
    random.Random(0).shuffle(towns)
    ends = []
    for count in range(len(towns) + 1):
        with_hubs = scenario.with_hubs(towns[:count])
        ends.append([with_hubs.usual_end_ms(truck) for truck in range(150)])
    assert all(later == earlier for earlier, later in pairwise(ends))
    assert sum(leg.rest_ms > 0 for legs in with_hubs.legs for leg in legs) > 20


@pytest.mark.parametrize(
    ("start_hours", "warning"),
    [
        ([4, 8, 12, 16], "'T1' (R) drives 16.0 h without a rest. The run assumes"),
        ([4, 8.5], "'T1' (R) drives 8.0 h without a break"),
        ([4, 8.75, 23.75, 28.5], None),
    ],
)
def test_a_vehicle_whose_trips_leave_no_time_to_stop_is_named(caplog, start_hours, warning):
    trucks = [
        px.Truck(f"T1#{k}", "R", tuple("BA" if k % 2 else "AB"), int(hour * HOUR), 0, vehicle="T1")
        for k, hour in enumerate(start_hours)
    ]
    px.run(px.Scenario(px.Network(two_way(("A", "B", 320))), trucks, drivers=EU), solver=FAST)
    assert warning in caplog.text if warning else "drivers' hours" not in caplog.text


def test_slowing_counts_as_driving_over_consecutive_trips(caplog):
    """The two trips take just the 4.5 hours that are allowed, and the gap between them is no break."""
    network = px.Network(two_way(("A", "Z", 180)))
    out = px.Truck("out", "x", tuple("AZ"), 0, 20 * MIN, vehicle="V")
    back = px.Truck("back", "x", tuple("ZA"), 150 * MIN, 0, vehicle="V")
    behind = px.Truck("behind", "x", tuple("AZ"), 20_000, 0)
    for trucks in ([out, back], [out, back, behind]):
        px.run(px.Scenario(network, trucks, drivers=EU, slowing=px.Slowing()), px.Nearby(), FAST)
        assert ("'V' (x) drives 4.5 h without a break" in caplog.text) == (behind in trucks)


def test_a_wait_that_uses_up_the_break_between_two_trips_is_named(caplog):
    network = px.Network(two_way(("A", "H", 80), ("H", "Z", 160)))
    out = px.Truck("out", "x", tuple("AHZ"), 0, 20 * MIN, vehicle="V")
    back = px.Truck("back", "x", tuple("ZHA"), 225 * MIN, 0, vehicle="V")
    px.run(px.Scenario(network, [out, back], drivers=EU), solver=FAST)
    assert "drivers' hours" not in caplog.text
    partner = px.Truck("partner", "x", tuple("AHZ"), 10 * MIN, 0)
    px.run(px.Scenario(network, [out, back, partner], drivers=EU), solver=FAST)
    assert "'V' (x) drives 6.0 h without a break" in caplog.text
