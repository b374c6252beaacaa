"""Orders that hold for several stretches, against the same orders given stretch by stretch."""

import random
from collections import defaultdict

import pandas as pd
import pytest
from slowing_cases import merging
from support import MIN, busy_scenario

import platoon_exp as px


def assert_same_driving(a, b):
    """Platoons that leave in the same millisecond may be numbered in another order."""
    for name in ("trucks", "visits", "slowings", "members", "road_use"):
        tables = [getattr(r, name).drop(columns="platoon", errors="ignore") for r in (a, b)]
        pd.testing.assert_frame_equal(
            *(table.sort_values(list(table)).reset_index(drop=True) for table in tables)
        )
    assert a.platoons["departure_s"].tolist() == b.platoons["departure_s"].tolist()


class Scripted:
    """Trucks that are together stay so. Each slows as much as it can on a few stretches of its own."""

    slows = True

    def __init__(self, stands, recalls=False):
        self.stands, self.recalls = stands, recalls

    def start(self, control):
        self.control, self.ready, self.n_events, self.draw = control, [], 0, random.Random(0)

    def on_ready(self, trip):
        self.n_events += 1
        if not self.ready:
            self.control.set_timer(self.control.now_ms, self.give_orders)
        self.ready.append(trip)

    def give_orders(self):
        control, groups = self.control, defaultdict(list)
        ready, self.ready = self.ready, []
        for trip in ready:
            stop, slowing_until = trip.next_stop, trip.truck % 4
            if trip.passed < slowing_until and (most_ms := trip.most_lost_ms(control.now_ms)):
                control.slow(
                    trip, most_ms, stretches=slowing_until - trip.passed if self.stands else 1
                )
            elif trip.passed < slowing_until:
                control.leave_together([trip])
            else:
                groups[stop.hub, stop.segment.towards].append(trip)
        for trips in groups.values():
            # Trucks can meet only at a node, or where one has just stopped slowing.
            stretch = trips[0].next_stop.segment.stretch
            can_stand = self.stands and stretch.index >= 3 and not trips[0].legs[0].spare_driving_ms
            control.leave_together(
                trips, stretches=stretch.count - stretch.index if can_stand else 1
            )
        for trip in ready if self.recalls else ():
            stop = self.draw.choice([None, *trip.stops])
            time_ms = control.now_ms + self.draw.choice([0, 1, 5 * MIN, 11 * MIN])
            control.set_timer(time_ms, lambda trip=trip, stop=stop: control.recall(trip, stop))


@pytest.mark.parametrize("recalls", [False, True])
@pytest.mark.parametrize("travel", [px.ExactTravel(), px.RandomTravel(10)])
@pytest.mark.parametrize("seed", range(4))
def test_standing_orders_drive_as_single_orders_do_with_fewer_events(seed, travel, recalls):
    scenario = busy_scenario(seed, slowing=px.Slowing(20, 4), travel=travel)
    plain, standing = Scripted(stands=False), Scripted(stands=True, recalls=recalls)
    assert_same_driving(px.run(scenario, plain), px.run(scenario, standing))
    assert standing.n_events < 0.8 * plain.n_events


class Convoy:
    """Sends all trucks that are ready on together, for as long as it may. It notes its events."""

    slows = True

    def __init__(self, at_minute=None, stretches=1000):
        self.at_minute, self.stretches = at_minute or {}, stretches

    def start(self, control):
        self.control, self.trips, self.stops = control, [], []
        for minute, act in self.at_minute.items():
            control.set_timer(round(minute * MIN), lambda act=act: act(control, *self.trips))

    def on_publish(self, trip):
        self.trips.append(trip)

    def on_ready(self, trip):
        if trip.name == "T1":
            self.stops.append(trip.passed)
        if trip.passed < 8:
            self.control.leave_together([trip], stretches=8 - trip.passed)
        elif all(other.is_ready for other in self.trips):
            self.control.leave_together(self.trips, stretches=self.stretches)


@pytest.mark.parametrize(
    ("at_minute", "rules", "stops"),
    [
        ({}, {}, [0, 8, 27]),
        ({40: lambda c, a, b: c.recall(b)}, {}, [0, 8, 11, 27]),
        ({41.25: lambda c, a, b: c.recall(b)}, {}, [0, 8, 11, 27]),  # It is just at that stop.
        ({40: lambda c, a, b: c.recall(b, b.stops[20])}, {}, [0, 8, 20, 27]),
        ({40: lambda c, a, b: c.recall(b, b.stops[9])}, {}, [0, 8, 11, 27]),
        ({10: lambda c, a, b: c.recall(a, a.stops[20])}, {}, [0, 8, 27]),
        ({40: lambda c, a, b: (c.slow(a, 5), c.recall(b))}, {}, [0, 8, 11, 27]),
    ],
)
def test_where_a_standing_order_ends(at_minute, rules, stops):
    """A stretch takes 3.75 minutes. The trucks meet at stop 8, and their last stop is 27."""
    convoy = Convoy(at_minute)
    summary = px.run(merging(0, **rules), convoy).summary
    assert convoy.stops == stops
    assert summary["profit_total_usd"] == pytest.approx(5.25)


def test_a_standing_order_ends_where_routes_part_and_where_a_driver_rests():
    roads = [px.Road(*pair, 40) for pair in ("AM", "BM", "MH", "HJ", "JC", "JD")]
    trucks = [
        px.Truck(name, "f", tuple(route), 0, 0)
        for name, route in (("T1", "AMHJC"), ("T2", "BMHJD"))
    ]
    scenario = px.Scenario(
        px.Network(roads, ["H"]), trucks, slowing=px.Slowing(), drivers=px.Drivers(1.1)
    )

    class UntilJ(Convoy):
        def on_ready(self, trip):
            if trip.passed < 24:
                super().on_ready(trip)

    convoy = UntilJ()
    assert px.run(scenario, convoy).summary["follower_km"] == pytest.approx(80)
    assert convoy.stops == [0, 8, 16]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda c, a, b: c.leave_together([a], stretches=0), "stretches"),
        (lambda c, a, b: c.leave_together([a], stretches=2.5), "stretches"),
        (lambda c, a, b: c.slow(a, 5, b, stretches=2), "no partner"),
        (lambda c, a, b: c.recall(a, b.stops[3]), "stops of Trip"),
        (lambda c, a, b: c.recall("T1"), "not a Trip"),
    ],
)
def test_a_wrong_standing_order_is_named(act, message):
    with pytest.raises(px.InputError, match=message):
        px.run(merging(0), Convoy({1: act}))


def test_a_standing_order_needs_slowing():
    with pytest.raises(px.InputError, match="slowing=allowed"):
        px.run(merging(0, ["M"], slowing=None), Convoy())
