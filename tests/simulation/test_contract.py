"""What the simulator promises a strategy: its events, its view of a truck, and a run of its own."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import MIN, assert_same_tables, busy_scenario, case, two_way

import platoon_exp as px

FAST = px.FastSolver()


class Diary(px.BaseCoordinator):
    """Tells all trucks to leave together, and notes each event as (minute, event, truck, ready minute)."""

    def start(self, control):
        self.control, self.trips, self.notes = control, [], []
        control.set_timer(30 * MIN, lambda: control.leave_together(self.trips))

    def note(self, event, trip):
        self.notes.append((self.control.now_ms / MIN, event, trip.name, trip.ready_ms / MIN))

    def on_publish(self, trip):
        self.trips.append(trip)

    def on_arrive(self, trip):
        self.note("arrive", trip)

    def on_ready(self, trip):
        self.note("ready", trip)

    def on_missed(self, trip):
        self.note("missed", trip)


def test_a_coordinator_hears_of_a_drivers_stop_and_of_a_missed_platoon():
    class Jam(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + 20 * MIN * (road.source == "D")

    # Both drive an hour to H, where the drivers take 10 minutes. b is held up by 20 minutes.
    network = px.Network(two_way(("A", "H", 80), ("D", "H", 80), ("H", "B", 80)))
    trucks = [px.Truck(name, "f", (origin, "H", "B"), 0, 20 * MIN) for name, origin in ("aA", "bD")]
    scenario = px.Scenario(network, trucks, travel=Jam(), drivers=px.Drivers(1.5, 10))
    result = px.run(scenario, diary := Diary(), FAST)
    assert diary.notes == [
        (60, "arrive", "a", 70),
        (70, "ready", "a", 70),
        (75, "missed", "b", 70),
        (80, "arrive", "b", 90),
        (90, "ready", "b", 90),
    ]
    assert list(result.visits["departure_s"] / 60) == [75, 90]
    assert result.summary["profit_total_usd"] == pytest.approx(-5 / 3)


@pytest.mark.parametrize("name", ["ready_ms", "latest_ms", "is_ready", "passed", "ahead"])
def test_a_strategy_cannot_change_how_far_a_truck_has_come(name):
    trip = case("pair").trips()[0]
    with pytest.raises(AttributeError):
        setattr(trip, name, getattr(trip, name))


class PlainHub:
    replans, further_segments = True, 1

    def decide(self, batch, solver):
        assert len({truck.segment.roads[0] for truck in batch.trucks}) == 1
        self.announced_further = (
            any(truck.further for truck in batch.trucks) or self.announced_further
        )
        return solver.sysmax(batch)

    announced_further = False


class DeclaredHub(PlainHub, px.BaseHubStrategy):
    pass


def test_a_plain_class_is_run_like_one_with_the_base_class():
    plain, declared = PlainHub(), DeclaredHub()
    results = [px.run(busy_scenario(3), strategy, FAST) for strategy in (plain, declared)]
    assert_same_tables(*results)
    assert plain.announced_further and declared.announced_further


def test_a_planner_gets_the_arguments_that_it_names():
    received = {}

    class Bare:
        def plan(self, scenario):
            return []

    class WithSolver(px.Global):
        def plan(self, scenario, solver):
            received["solver"] = solver
            return []

    class Declared(px.BasePlanner):
        def plan(self, scenario, solver, progress=None):
            received["progress"] = progress
            return []

    for planner in (Bare(), WithSolver(), Declared()):
        px.run(case("pair"), planner, FAST, progress=print)
    assert isinstance(received["solver"], px.FastSolver) and received["progress"] is print


def test_a_strategy_declares_the_settings_that_it_does_not_use(caplog):
    class Mine(Diary):
        unused_settings = ("travel.margin_min",)

    scenario = case("pair", travel=px.RandomTravel(margin_min=1), batch=px.BatchLimits(9))
    px.run(scenario, Mine(), FAST)
    assert "travel.margin_min has no effect under the strategy Mine" in caplog.text
    assert "batch has no effect" not in caplog.text


@pytest.mark.parametrize(
    "strategy", [px.Timetable(), px.Bai(), px.Live()], ids=["timetable", "bai", "live"]
)
def test_runs_in_two_threads_can_share_a_strategy_and_a_solver(strategy):
    """Each run pauses half way, until the other has got as far or is seen to wait for its turn."""
    scenarios, half_way = [busy_scenario(seed) for seed in (1, 2)], threading.Barrier(2)

    def pause(done, total):
        if done == total // 2:
            with contextlib.suppress(threading.BrokenBarrierError):
                half_way.wait(timeout=0.3)

    serial = [px.run(scenario, strategy, FAST) for scenario in scenarios]
    with ThreadPoolExecutor(2) as pool:
        threaded = list(pool.map(lambda s: px.run(s, strategy, FAST, progress=pause), scenarios))
    for one, other in zip(serial, threaded, strict=True):
        assert_same_tables(one, other)
