"""timetable, bai and live, and what the simulator makes of a user's coordinator or planner."""

import random
import re
from dataclasses import replace
from itertools import product

import pytest
from batches import REWARDS, WAITING
from support import MIN, ROOT, assert_same_tables, busy_scenario, case, random_scenario, sweden

import platoon_exp as px

FAST = px.FastSolver()
NETWORK = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 200), px.Road("H", "C", 200)])


def at_hub(*trips, **rules):
    """Trucks that are at H at minute 60 plus their own, as (minute, budget, destination)."""
    trucks = [
        px.Truck(f"t{k}", f"f{k}", ("A", "H", end), minute * MIN, budget * MIN)
        for k, (minute, budget, end) in enumerate(trips)
    ]
    return px.Scenario(NETWORK, trucks, **rules)


def test_timetable():
    trips = [(1, 20, "B"), (4, 20, "B"), (10, 0, "B"), (2, 5, "B"), (3, 20, "C")]
    result = px.run(at_hub(*trips), px.Timetable(), FAST)
    assert list(result.visits["departure_s"] / 60) == [70, 70, 70, 62, 70]
    assert result.summary["profit_total_usd"] == pytest.approx(2 * 10.5 - (9 + 6 + 7) / 3)
    limited = at_hub(*trips, coordination=px.Coordination(max_platoon_size=2))
    assert list(px.run(limited, px.Timetable(), FAST).platoons["size"]) == [2]


@pytest.mark.parametrize(("gap", "profit"), [(15, 10.5 - 5), (16, 0)])
def test_under_bai_a_truck_waits_only_for_its_own_fleets_gain(gap, profit):
    # Joining one truck of another fleet is worth half of $10.50, which pays for 15.75 minutes.
    summary = px.run(at_hub((0, 20, "B"), (gap, 20, "B")), px.Bai(), FAST).summary
    assert summary["profit_total_usd"] == pytest.approx(profit)


class AuditedBai(px.Bai):
    checked = 0

    def best_departures(self, trip, from_ms):
        usd, times = super().best_departures(trip, from_ms)
        late, budget = trip.ready_ms - trip.ahead[0].earliest_ms, trip.latest_ms - trip.ready_ms
        others = [(stop, at, t.fleet) for t, own in self.shown.items() for stop, at in own]

        def value(choices):
            total, wait = 0.0, 0
            for stop, choice in zip(trip.ahead, choices, strict=True):
                ready = stop.earliest_ms + late + wait
                at = ready if choice is None else choice
                if not ready <= at <= stop.earliest_ms + late + budget:
                    return -1e9
                fleets = [f for s, t, f in others if (s.segment, t) == (stop.segment, at)]
                if n := len(fleets):
                    rho, m = 0.0525 * stop.segment.length_km, sum(f != trip.fleet for f in fleets)
                    total += rho * (1 - m / (n * (n + 1)))
                total, wait = total - trip.wait_usd(at - ready), wait + at - ready
            return total

        options = [
            {None, *(at for s, at, _ in others if s.segment == stop.segment)} for stop in trip.ahead
        ]
        assert usd == pytest.approx(max(map(value, product(*options)))) == value(times)
        self.checked += len(trip.ahead) > 1 and usd > 0
        return usd, times


def test_bais_dynamic_program_equals_brute_force():
    strategy = AuditedBai()
    for seed in range(60):
        px.run(random_scenario(seed, 20, waiting=WAITING[seed % len(WAITING)]), strategy, FAST)
    assert strategy.checked > 50


@pytest.mark.parametrize("name", ["bai", "timetable", "meetings"])
def test_the_examples_use_the_public_api_alone(name):
    source = (ROOT / f"platoon_exp/strategies/{name}.py").read_text(encoding="utf-8")
    imported = set(re.findall(r"from (platoon_exp\S*)", source))
    assert imported <= {"platoon_exp", "platoon_exp.strategies.meetings"}
    assert not re.search(r"(?<!self)\._|control\.(orders|timers|instances)", source)


def test_live_repeats_records_its_rounds_and_beats_the_hubs():
    scenario, live = sweden(400), px.Live()
    result = px.run(scenario, live, FAST)
    assert_same_tables(px.run(scenario, live, FAST), result)
    rounds = result.instances
    assert (
        len(rounds) > 30 and (rounds["time_s"] % 300 == 0).all() and (rounds["compute_s"] > 0).all()
    )
    profit = result.summary["profit_total_usd"]
    assert px.run(scenario, px.Lookahead(), FAST).summary["profit_total_usd"] < profit
    assert profit <= px.run(scenario, px.Global(), FAST).summary["upper_bound_usd"]


@pytest.mark.parametrize(
    "strategy",
    [px.Live(), px.Bai(), px.Timetable(), px.Global(0.1)],
    ids=lambda own: type(own).__name__,
)
def test_any_prices(strategy):
    for seed in range(12):
        draw = random.Random(seed)
        scenario = busy_scenario(seed, reward=draw.choice(REWARDS), waiting=draw.choice(WAITING))
        profit = px.run(scenario, strategy, FAST).summary["profit_total_usd"]
        assert profit > -1e-6 or isinstance(strategy, px.Bai | px.Timetable)


class Scripted:
    """Does one thing, once every trip is published."""

    def __init__(self, act):
        self.act = act

    def start(self, control):
        self.control, self.trips = control, []
        control.set_timer(30 * MIN, lambda: self.act(control, *self.trips))

    def on_publish(self, trip):
        self.trips.append(trip)


THREE = at_hub((0, 5, "B"), (4, 20, "B"), (8, 20, "B"), (9, 20, "C"))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (
            lambda c, a, b, d, e: c.leave_together([a, d]),
            "'t0', 't2' to leave 'H'.*budget of 't0' ends",
        ),
        (lambda c, a, b, d, e: c.leave_together([d, e]), "share no road from 'H'"),
        (lambda c, a, b, d, e: c.leave_together([a, a]), "named twice"),
        (lambda c, a, *_: c.leave_at(a, 66 * MIN), "budget of 't0' ends at 3900000 ms"),
        (lambda c, a, *_: c.leave_at(a, 0), "the time is already 1800000 ms"),
        (lambda c, a, *_: c.leave_at(a, 0.5), "whole milliseconds"),
        (lambda c, a, *_: c.leave_at(a.name, 0), "not a Trip"),
        (lambda c, a, *_: c.leave_together([a], 7), "that control.record returned"),
        (lambda c, *_: c.set_timer(0, print), "set a timer for 0 ms"),
        (lambda c, a, *_: c.set_timer(62 * MIN, lambda: c.leave_together([a])), "no stop ahead"),
    ],
)
def test_an_impossible_order_is_named(act, message):
    with pytest.raises(px.InputError, match=message):
        px.run(THREE, Scripted(act), FAST)


def test_an_order_holds_until_it_is_changed_and_the_size_limit_is_kept():
    def act(control, a, b, d, e):
        control.leave_together([b, d])
        control.leave_together([a, b])
        control.leave_at(e, 80 * MIN)
        control.set_timer(75 * MIN, lambda: control.leave_together([e]))

    assert list(px.run(THREE, Scripted(act), FAST).visits["departure_s"] / 60) == [64, 64, 68, 75]
    alone = replace(THREE, coordination=px.Coordination(max_platoon_size=1))
    with pytest.raises(px.InputError, match="max_platoon_size is 1"):
        px.run(alone, Scripted(act), FAST)


@pytest.mark.parametrize("strategy", [px.Global(), px.Live(), px.Bai()])
def test_a_loop_without_length_and_budgets_of_a_millisecond(strategy):
    network = px.Network([px.Road("A", "B", 0), px.Road("B", "A", 0), px.Road("B", "C", 80)])
    trucks = [
        px.Truck(str(k), "f", tuple("ABABABC"), 1000 * k, [20 * MIN, 1, 1][k]) for k in range(3)
    ]
    for reward in (REWARDS[0], REWARDS[5]):
        assert (
            px.run(
                px.Scenario(network, trucks, reward=reward, coordination=px.Coordination(5, 1)),
                strategy,
                FAST,
            ).summary["profit_total_usd"]
            > 3
        )


def test_a_clock_that_stands_still_is_named():
    def again(control, *_):
        control.set_timer(control.now_ms, lambda: again(control))

    with pytest.raises(px.InputError, match="simulation cannot advance"):
        px.run(THREE, Scripted(again), FAST)


def test_a_misspelt_event_is_refused():
    class Typo(Scripted):
        def on_arrival(self, trip):
            pass

    with pytest.raises(px.InputError, match="on_arrival, which would never be called"):
        px.run(THREE, Typo(print), FAST)


@pytest.mark.parametrize(
    ("departures", "message"),
    [
        (lambda a, b: [px.Departure(b.earliest_ms, [a, b])], None),
        (lambda a, b: [px.Departure(a.earliest_ms, [a, b])], "it is ready at"),
        (lambda a, b: [px.Departure(b.earliest_ms + 99 * MIN, [a, b])], "budget ends at"),
        (lambda a, b: [px.Departure(b.earliest_ms, [a, b])] * 2, "another departure"),
        (lambda a, b: [px.Departure(b.earliest_ms, [0, 1])], "list of stops from scenario.trips"),
        (lambda a, b: None, "not a list of departures"),
    ],
)
def test_a_planners_answer_is_followed_or_refused(departures, message):
    class Mine:
        def plan(self, scenario):
            return departures(
                *sorted((t.stops[0] for t in scenario.trips()), key=lambda s: s.earliest_ms)
            )

    if message is None:
        assert px.run(case("pair"), Mine(), FAST).summary["profit_total_usd"] == pytest.approx(8.5)
    else:
        with pytest.raises(px.InputError, match=f"The planner Mine .*{message}"):
            px.run(case("pair"), Mine(), FAST)


def test_a_setting_that_the_strategy_does_not_use_is_named(caplog):
    scenario = sweden(5, batch=px.BatchLimits(9), travel=px.RandomTravel(patience_min=1))
    px.run(scenario, px.Pareto(), FAST)
    assert "no effect" not in caplog.text
    px.run(scenario, px.Live(), FAST)
    assert "batch has no effect" in caplog.text and "patience_min has no effect" in caplog.text


@pytest.mark.parametrize(
    ("late_min", "wait_min", "profit"),
    [(0.25, 6.25, 10.5 - 6.25 / 3), (8, 14, 10.5 - 14 / 3), (40, 20, -20 / 3)],
)
def test_live_waits_for_a_late_partner_while_that_pays_and_its_budget_lasts(
    late_min, wait_min, profit
):
    class Jam(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + round(late_min * MIN) * (road.source == "A" and entry_ms > 0)

    result = px.run(at_hub((0, 20, "B"), (6, 20, "B"), travel=Jam()), px.Live(), FAST)
    assert result.trucks["waited_s"][0] / 60 == pytest.approx(wait_min, abs=1)
    assert result.summary["profit_total_usd"] == pytest.approx(
        profit, abs=0.34 if late_min > 20 else 1e-6
    )
