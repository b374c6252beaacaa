"""What the simulator and the checker make of a user's orders to slow."""

from dataclasses import dataclass, replace
from typing import ClassVar

import pytest
from slowing_cases import merging
from support import MIN

import platoon_exp as px
from platoon_exp.model.clock import Clock

STRETCH_MS, MOST_LOST_MS = 225_000, 32_142


class FallBack:
    """T1 loses time on its last stretch before M. From there, trucks that come together stay so."""

    slows = True

    def __init__(self, lose_ms, names_partner=False):
        self.lose_ms, self.names_partner = lose_ms, names_partner

    def start(self, control):
        self.control, self.trips = control, {}

    def on_publish(self, trip):
        self.trips[trip.name] = trip

    def on_ready(self, trip):
        if trip.name == "T1" and trip.next_stop.segment.target == "M":
            self.control.slow(trip, self.lose_ms, self.trips["T2"] if self.names_partner else None)
        else:
            self.control.leave_at(trip, self.control.now_ms)


@dataclass
class Plan:
    make: object
    slows: bool = True

    def plan(self, scenario):
        return self.make(*scenario.trips())


def by_slowing(lose_ms):
    def make(first, second):
        yield px.Slowdown(0, first.stops[0], lose_ms)
        for mine, theirs in zip(first.stops[8:], second.stops[8:], strict=True):
            yield px.Departure(theirs.earliest_ms, [mine, theirs])

    return Plan(make)


@pytest.mark.parametrize("strategy", [FallBack(30_000), by_slowing(30_000)])
def test_a_users_strategy_can_order_slowing(strategy):
    result = px.run(merging(0.5), strategy)
    assert result.summary["profit_total_usd"] == pytest.approx(5.25 - 30 / 180)
    assert result.platoons[["size", "departure_s"]].to_numpy().tolist() == [[2, 1830]]
    assert result.platoons["hub"].isna().all() and result.visits.empty
    assert result.road_use["followers"].tolist() == [0, 0, 1]


@pytest.mark.parametrize("order", [FallBack, by_slowing])
@pytest.mark.parametrize(
    ("lose_ms", "rules", "most_ms"),
    [
        (MOST_LOST_MS + 1, {}, MOST_LOST_MS),
        (-1, {}, MOST_LOST_MS),
        (30_000, {"budget_min": 0.25}, 15_000),
        (30_000, {"drivers": px.Drivers(break_after_h=105.1 / 60)}, 6000),
    ],
)
def test_too_much_slowing_is_refused(order, lose_ms, rules, most_ms):
    with pytest.raises(px.InputError, match=rf"allow 0 to {most_ms} ms\.$"):
        px.run(merging(0.5, **rules), order(lose_ms))


def test_a_wait_reduces_what_a_truck_may_then_lose_by_slowing():
    def make(first, _):
        at_hub = first.stops[8]
        yield px.Slowdown(at_hub.earliest_ms + 50_000, at_hub, 10_001)

    with pytest.raises(px.InputError, match="allow 0 to 10000 ms"):
        px.run(merging(3, ["M"], budget_min=1), Plan(make))


def test_a_truck_cannot_wait_between_hubs():
    class Halt(FallBack):
        def on_ready(self, trip):
            self.control.leave_at(trip, self.control.now_ms + 1000 * trip.passed)

    with pytest.raises(px.InputError, match="'A to M, km 5'.*can wait only at a hub"):
        px.run(merging(1), Halt(0))
    late = Plan(lambda first, _: [px.Departure(STRETCH_MS + 1, [first.stops[1]])])
    with pytest.raises(px.InputError, match="cannot wait"):
        px.run(merging(1), late)


def test_slowing_must_be_allowed_and_declared():
    class Undeclared(FallBack):
        slows = False

        def on_ready(self, trip):
            self.control.slow(trip, 1000)

    with pytest.raises(px.InputError, match="slows = True"):
        px.run(merging(1, ["M"]), Undeclared(0))
    plan = Plan(lambda first, _: [px.Slowdown(30 * MIN, first.stops[0], 1000)], slows=False)
    with pytest.raises(px.InputError, match="slows = True"):
        px.run(merging(1, ["M"]), plan)
    with pytest.raises(px.InputError, match="slowing.by_kmh is 80, and must be below speed_kmh"):
        merging(1, slowing=px.Slowing(by_kmh=80))


@dataclass(frozen=True)
class JamOnBM:
    """Each of the eight stretches from B to M takes `extra_ms` longer."""

    extra_ms: int
    is_exact: ClassVar[bool] = False
    patience_ms: ClassVar[int] = 0
    margin_ms: ClassVar[int] = 0

    def drive_ms(self, road, entry_ms, usual_ms):
        return usual_ms + (self.extra_ms if road.source == "B" else 0)


@pytest.mark.parametrize(
    ("extra_ms", "lost_s", "meet"),
    [(1000, 23, True), (-1000, 7, True), (3000, MOST_LOST_MS / 1000, False), (-2000, 0, False)],
)
def test_under_delays_a_meeting_succeeds_if_the_stretch_allows_it(extra_ms, lost_s, meet):
    result = px.run(merging(0.25, travel=JamOnBM(extra_ms)), FallBack(15_000, names_partner=True))
    assert result.trucks["slowed_s"].tolist() == [lost_s, 0]
    assert result.summary["follower_km"] == pytest.approx(100 * meet)


class SlowFor(FallBack):
    """On its last stretch before M, each truck in `partners` slows for the one that is named there."""

    def __init__(self, partners):
        self.partners = partners

    def on_ready(self, trip):
        if trip.name in self.partners and trip.next_stop.segment.target == "M":
            self.control.slow(trip, 1000, self.trips[self.partners[trip.name]])
        else:
            self.control.leave_at(trip, self.control.now_ms)


@pytest.mark.parametrize(
    ("partners", "lost_s"),
    [
        ({"T1": "T2", "T2": "T3"}, [20, 10, 0]),
        ({"T2": "T1", "T1": "T3"}, [20, 10, 0]),
        ({"T1": "T2", "T2": "T1"}, [10, 0, 0]),
        ({"T1": "T2", "T2": "T3", "T3": "T1"}, [20, 10, 0]),
    ],
)
def test_a_truck_meets_a_partner_that_is_slowing_for_another(partners, lost_s):
    scenario = merging(1 / 6, travel=JamOnBM(0))
    third = replace(scenario.trucks[1], name="T3", start_ms=20_000)
    result = px.run(replace(scenario, trucks=[*scenario.trucks, third]), SlowFor(partners))
    assert result.trucks["slowed_s"].tolist() == lost_s


@pytest.mark.parametrize(
    ("destinations", "gap_s", "lost_s"),
    [("CC", 20, 20), ("CC", -20, 0), ("DC", 20 - 45 * 60, 20), ("CD", 45 * 60 + 20, 1)],
)
def test_a_truck_meets_its_partner_where_drivers_have_a_break(destinations, gap_s, lost_s):
    """Those for C have a break at M. If T1 alone has one, it cannot aim, and loses what it was told."""
    roads = [("A", "M", 40), ("B", "M", 40), ("M", "N", 10), ("N", "C", 90), ("N", "D", 10)]
    trucks = [
        px.Truck("T1", "f", ("A", "M", "N", destinations[0]), 60 * MIN, 20 * MIN),
        px.Truck("T2", "f", ("B", "M", "N", destinations[1]), 60 * MIN + 1000 * gap_s, 20 * MIN),
    ]
    scenario = px.Scenario(
        px.Network([px.Road(*road) for road in roads], ["M"]),
        trucks,
        slowing=px.Slowing(),
        travel=JamOnBM(0),
        drivers=px.Drivers(break_after_h=1.5),
        coordination=px.Coordination(origin_notice_min=60),
    )
    assert px.run(scenario, SlowFor({"T1": "T2"})).trucks["slowed_s"].tolist() == [lost_s, 0]


def test_without_a_partner_a_truck_loses_what_it_was_told():
    result = px.run(merging(0.25, travel=JamOnBM(1000)), FallBack(15_000))
    assert result.trucks["slowed_s"].tolist() == [15, 0] and result.platoons.empty


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("slowings", "lost_s", 33.0, "slows more than a stretch allows"),
        ("slowings", "lost_s", 29.0, "does not drive together"),
        ("slowings", "stretch", 9, "slows, takes a break or rest, or drives on"),
        ("slowings", "stretch", 28, "off its route"),
        ("slowings", "speed_kmh", 75.0, "wrong speed"),
        ("slowings", "km", 10.0, "wrong place or time"),
        ("members", "n_stretches", 19, "does not drive together"),
        ("members", "platoon", 5, "not listed"),
        ("members", "start_s", 1.0, "has the wrong time"),
        ("platoons", "size", 3, "wrong size"),
        ("platoons", "n_fleets", 1, "wrong number of fleets"),
        ("platoons", "profit_usd", 9.0, "wrong profit or follower distance"),
        ("trucks", "slowed_s", 0.0, "wrong total of slowing"),
        ("trucks", "n_stops", 1, "wrong number of stops"),
    ],
)
def test_the_checker_finds_a_changed_table(table, column, value, fault):
    scenario = merging(0.5)
    result = px.run(scenario, FallBack(30_000))
    getattr(result, table).loc[0, column] = value
    assert fault in " ".join(px.check(scenario, result))


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"slowing": px.Slowing(by_kmh=9)}, "slows more than a stretch allows"),
        ({"slowing": None}, "allows no slowing"),
        ({"drivers": px.Drivers(break_after_h=105.1 / 60)}, "without a break"),
        ({"coordination": px.Coordination(max_platoon_size=1)}, "too many members"),
        ({"waiting": px.LinearWaiting(21)}, "wrong profit"),
    ],
)
def test_the_checker_holds_slowing_to_the_scenarios_rules(rules, fault):
    result = px.run(merging(0.5), FallBack(30_000))
    assert fault in " ".join(px.check(merging(0.5, **rules), result))


def test_a_saved_run_with_slowing_loads_and_checks(tmp_path):
    scenario = merging(0.5)
    px.save_result(px.run(scenario, FallBack(30_000)), tmp_path)
    loaded = px.load_result(tmp_path)
    assert px.check(scenario, loaded) == [] and loaded.slowings["lost_s"].tolist() == [30]


def dispatch_of(truck, scenario, strategy):
    """Only trips from a file have a clock, and so a sheet."""
    scenario = replace(scenario, trucks=[replace(t, clock=Clock()) for t in scenario.trucks])
    sheet = px.run(scenario, strategy).dispatch
    return sheet[sheet["truck"] == truck]


def test_the_dispatch_sheet_says_where_to_ease_off_and_for_whom():
    def make(first, second):
        yield px.Slowdown(STRETCH_MS, first.stops[1], 30_000)
        yield px.Slowdown(2 * STRETCH_MS + 30_000, first.stops[2], 30_000)
        yield px.Departure(31 * MIN, [first.stops[8], second.stops[8]])

    sheet = dispatch_of("T1", merging(1), Plan(make))
    assert sheet["event"].tolist() == ["start", "slow", "platoon", "alone", "arrive"]
    assert sheet.iloc[1][["place", "leaves_with", "note"]].tolist() == [
        "A to M, km 5",
        "T2 (f2)",
        "70.6 km/h for 10.0 km, to meet at M",
    ]


def test_a_slowing_in_the_sheet_ends_when_the_truck_is_really_through():
    scenario = merging(0, travel=JamOnBM(60_000))
    sheet = dispatch_of("T2", scenario, SlowFor({"T2": "T1"})).query("event == 'slow'")
    # Seven stretches take 285 s each, and the eighth a second more.
    assert sheet[["time", "until"]].to_numpy().tolist() == [["00:33:15", "00:38:01"]]


@pytest.mark.parametrize(
    ("destination", "note"),
    [("C", "to meet at B to C, km 5"), ("D", "but meets nobody")],
)
def test_trucks_that_slow_side_by_side_do_not_meet_each_other(destination, note):
    roads = [px.Road("A", "B", 5), px.Road("B", "C", 20), px.Road("B", "D", 20)]
    trucks = [px.Truck(name, "f", ("A", "B", "C"), 0, MIN) for name in ("T1", "T2")]
    trucks.append(px.Truck("T3", "f", ("A", "B", destination), 20_000, MIN))
    scenario = px.Scenario(px.Network(roads, []), trucks, slowing=px.Slowing())
    sheet = dispatch_of("T1", scenario, px.Nearby()).query("event == 'slow'")
    assert sheet["note"].tolist() == [f"73.5 km/h for 5.0 km, {note}"]
    assert sheet["leaves_with"].notna().tolist() == [destination == "C"]


def test_the_sheet_gives_a_short_slowing_in_metres():
    scenario = merging(1, last_road=px.Road("M", "C", 0.04))
    plan = Plan(lambda first, _: [px.Slowdown(30 * MIN, first.stops[8], 200)])
    assert (
        "72 km/h for 40 m, but meets nobody" in dispatch_of("T1", scenario, plan)["note"].tolist()
    )


class StayTogether(FallBack):
    def on_ready(self, trip):
        self.control.leave_at(trip, self.control.now_ms)


def all_from_m(*trips):
    on_m_c = [[stop for stop in trip.stops if stop.hub.startswith("M")] for trip in trips]
    return [px.Departure(stops[0].earliest_ms, stops) for stops in zip(*on_m_c, strict=True)]


@pytest.mark.parametrize("strategy", [px.Nearby(), StayTogether(0), Plan(all_from_m)])
@pytest.mark.parametrize("position", [0, 2])
def test_the_others_stay_a_platoon_on_a_stretch_where_one_driver_stops(strategy, position):
    """Three trucks share two stretches. The one that has come from A has its break on the second."""
    network = px.Network([px.Road("A", "M", 80), px.Road("M", "C", 10)], [])
    trucks = [px.Truck(name, "f", ("M", "C"), 60 * MIN, 0) for name in ("T1", "T2")]
    trucks.insert(position, px.Truck("tired", "f", ("A", "M", "C"), 0, 0))
    drivers = px.Drivers(break_after_h=65 / 60)
    result = px.run(px.Scenario(network, trucks, slowing=px.Slowing(), drivers=drivers), strategy)
    assert result.platoons[["size", "follower_km"]].to_numpy().tolist() == [[3, 10], [2, 5]]
