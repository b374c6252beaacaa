"""A run that is advanced step by step."""

import math

import pytest
from support import MIN, assert_same_tables, busy_scenario, case

import platoon_exp as px

FAST = px.FastSolver()
SLOWING = {"slowing": px.Slowing(20, 8)}


@pytest.mark.parametrize("step_ms", [MIN, 7777.5, math.inf])
@pytest.mark.parametrize(
    ("strategy", "rules"),
    [
        (px.Pareto(), {}),
        (px.Lookahead(), {"travel": px.RandomTravel()}),
        (px.Bai(), {"coordination": px.Coordination(origin_notice_min=5)}),
        (px.Live(), {"equipment": px.Equipment(share=0.8)}),
        (px.Live(), SLOWING),
        (px.Nearby(120), SLOWING | {"travel": px.RandomTravel()}),
        (px.Global(0.1), {}),
    ],
)
def test_steps_change_no_result(strategy, rules, step_ms):
    scenario = busy_scenario(1, **rules)
    whole = px.run(scenario, strategy, FAST)
    simulation = px.Simulation(scenario, strategy, FAST)
    until_ms = simulation.now_ms
    while not simulation.is_finished:
        until_ms += step_ms
        simulation.advance(until_ms)
        assert simulation.is_finished or simulation.now_ms == int(until_ms)
    assert len(whole.platoons)
    assert_same_tables(simulation.result(), whole)
    assert simulation.result().record["config"] == whole.record["config"]


class Holding:
    """Keeps every truck at its hub, for whoever drives the simulation to send off."""

    def start(self, control):
        self.control, self.waiting = control, []

    def on_ready(self, trip):
        self.waiting.append(trip)
        self.control.leave_at(trip, trip.latest_ms)


def test_orders_can_be_given_between_steps():
    hub = Holding()
    simulation = px.Simulation(case("pair"), hub, FAST)
    while len(hub.waiting) < 2:
        simulation.advance(simulation.now_ms + 1000)
    hub.control.leave_together(hub.waiting)
    assert simulation.result().summary["profit_total_usd"] == pytest.approx(8.5)


@pytest.mark.parametrize("until_ms", [MIN - 1, math.nan, "noon", None])
def test_the_clock_only_goes_forward(until_ms):
    simulation = px.Simulation(case("pair"), solver=FAST)
    simulation.advance(MIN)
    with pytest.raises(px.InputError, match="until_ms"):
        simulation.advance(until_ms)
    assert simulation.result().summary["profit_total_usd"] == pytest.approx(8.5)


def test_two_simulations_cannot_share_a_coordinator():
    timetable, pareto = px.Timetable(), px.Pareto()
    first, second = (px.Simulation(case("pair"), timetable, FAST) for _ in range(2))
    with pytest.raises(px.InputError, match="Timetable"):
        first.advance(MIN)
    assert len(second.result().trucks) == 2
    first, second = (px.Simulation(case("pair"), pareto, FAST) for _ in range(2))
    assert_same_tables(first.result(), second.result())


def test_a_simulation_cannot_go_on_after_an_error():
    class Faulty(Holding):
        def on_ready(self, trip):
            raise ZeroDivisionError

    simulation = px.Simulation(case("pair"), Faulty(), FAST)
    with pytest.raises(ZeroDivisionError):
        simulation.advance(math.inf)
    with pytest.raises(px.InputError, match="ended with an error"):
        simulation.result()


def test_a_run_without_equipped_trucks_is_finished_at_once():
    simulation = px.Simulation(case("pair", equipment=px.Equipment(share=0)), solver=FAST)
    assert simulation.is_finished and simulation.result().platoons.empty
