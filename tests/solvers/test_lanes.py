"""The compiled programs against brute force, and against the same programs in Python."""

import random

import pytest
from batches import MIN, batch_of, brute_force, fleet_profits
from support import assert_same_tables, sweden

import platoon_exp as px
from platoon_exp.model.batch import Announcement
from platoon_exp.model.segments import Segment
from platoon_exp.model.waiting import WaitPrice
from platoon_exp.solvers.dynamic import fast, lanes

PROGRAMS = ("single", "sysmax", "pareto")


def lane_batch(seed, most):
    draw = random.Random(seed)
    segments = [Segment([px.Road("H", to, draw.choice([20, 40, 90]))], 80) for to in "AB"]
    prices = [WaitPrice(px.LinearWaiting(usd)) for usd in (20, 20, 20)]
    if seed % 2:
        prices += [WaitPrice(px.LinearWaiting(5)), prices[0].plus(usd_per_hour=40)]
    trucks = []
    for k in range(draw.randint(2, most)):
        at = draw.randrange(15 * MIN)
        latest, fleet = at + draw.choice([0, 5, 20, 20]) * MIN, draw.choice("abcd")
        trucks.append(
            Announcement(at, k, latest, fleet, draw.choice(segments), (), draw.choice(prices))
        )
    return batch_of(trucks, px.ProportionalReward())


def test_the_kernel_equals_brute_force():
    kernel = lanes.Lanes()
    for seed in range(150):
        batch = lane_batch(seed, 7)
        for name, usd in brute_force(batch)[0].items():
            platoons = getattr(kernel, name)(batch, range(len(batch)))
            assert sum(fleet_profits(batch, platoons).values()) == pytest.approx(usd, abs=1e-6)


def test_the_kernel_picks_the_platoons_that_python_does():
    kernel, in_python, binding = lanes.Lanes(), px.FastSolver(), 0
    for seed in range(600):
        batch = lane_batch(seed, 14)
        everyone = range(len(batch))
        answers = {name: sorted(getattr(kernel, name)(batch, everyone)) for name in PROGRAMS}
        assert answers == {name: getattr(in_python, name)(batch) for name in PROGRAMS}
        binding += answers["pareto"] != answers["sysmax"]
    assert binding > 30


def test_the_kernel_declines_a_fee_for_waiting():
    segment, price = Segment([px.Road("H", "A", 100)], 80), WaitPrice(px.LinearWaiting())
    second = Announcement(MIN, 1, 20 * MIN, "a", segment, (), price)
    for first_price, expected in [(price, [(0, 1)]), (price.plus(fee_usd=6), None)]:
        first = second._replace(arrival_ms=0, truck=0, price=first_price)
        batch = batch_of([first, second], px.ProportionalReward())
        assert lanes.Lanes().sysmax(batch, range(2)) == expected


@pytest.fixture
def kernel_calls(monkeypatch):
    lanes.load_kernel()
    calls, solve = [], lanes.solve
    monkeypatch.setattr(lanes, "solve", lambda *given: calls.append(1) or solve(*given))
    return calls


@pytest.mark.parametrize("strategy", [px.Single(), px.Pareto(), px.Rolling(), px.Lookahead()])
def test_a_run_is_the_same_with_and_without_the_kernel(strategy, monkeypatch, kernel_calls):
    in_python = px.run(sweden(500), strategy, px.FastSolver())
    assert not kernel_calls
    monkeypatch.setattr(fast, "_VISITS_WORTH_COMPILING", 0)
    assert_same_tables(px.run(sweden(500), strategy, px.FastSolver()), in_python)
    assert kernel_calls


def test_whether_a_run_uses_the_kernel_depends_on_that_run_alone(monkeypatch, kernel_calls):
    monkeypatch.setattr(fast, "_VISITS_WORTH_COMPILING", 500)
    solver, used = px.FastSolver(), []
    for n_trucks in (50, 300, 50):
        kernel_calls.clear()
        px.run(sweden(n_trucks), solver=solver)
        used.append(bool(kernel_calls))
    assert used == [False, True, False]
