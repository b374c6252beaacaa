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
from platoon_exp.solvers.floors import PARETO, SINGLE, SYSMAX

PROGRAMS = {"single": SINGLE, "sysmax": SYSMAX, "pareto": PARETO}


def plain_batch(seed, most):
    draw = random.Random(seed)
    segments = [Segment([px.Road("H", to, draw.choice([20, 40, 90]))], 80) for to in "AB"]
    prices = [WaitPrice(px.LinearWaiting(usd)) for usd in [20] * 3 + [5, 60] * (seed % 2)]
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
        batch = plain_batch(seed, 7)
        for name, usd in brute_force(batch)[0].items():
            platoons = kernel.solve(PROGRAMS[name], batch, range(len(batch)))
            assert sum(fleet_profits(batch, platoons).values()) == pytest.approx(usd, abs=1e-6)


def test_the_kernel_picks_the_platoons_that_python_does():
    kernel, plain, binding = lanes.Lanes(), px.FastSolver(), 0
    for seed in range(600):
        batch = plain_batch(seed, 14)
        found = {
            name: sorted(kernel.solve(k, batch, range(len(batch)))) for name, k in PROGRAMS.items()
        }
        assert found == {name: getattr(plain, name)(batch) for name in PROGRAMS}
        binding += found["pareto"] != found["sysmax"]
    assert binding > 30


@pytest.fixture
def kernel_calls(monkeypatch):
    calls, solve = [], lanes.Lanes.solve
    monkeypatch.setattr(lanes.Lanes, "solve", lambda *given: calls.append(1) or solve(*given))
    return calls


@pytest.mark.parametrize("strategy", [px.Single(), px.Pareto(), px.Rolling(), px.Lookahead()])
def test_a_run_is_the_same_with_and_without_the_kernel(strategy, monkeypatch, kernel_calls):
    plain = px.run(sweden(500), strategy, px.FastSolver())
    assert not kernel_calls
    monkeypatch.setattr(fast, "_VISITS_WORTH_COMPILING", 0)
    assert_same_tables(px.run(sweden(500), strategy, px.FastSolver()), plain)
    assert kernel_calls


def test_whether_a_run_uses_the_kernel_depends_on_that_run_alone(monkeypatch, kernel_calls):
    monkeypatch.setattr(fast, "_VISITS_WORTH_COMPILING", 500)
    solver, used = px.FastSolver(), []
    for n_trucks in (50, 300, 50):
        kernel_calls.clear()
        px.run(sweden(n_trucks), solver=solver)
        used.append(bool(kernel_calls))
    assert used == [False, True, False]
