"""The compiled programs against brute force, and against the same programs in Python."""

import random

import pytest
from batches import MIN, brute_force, fleet_profits
from support import assert_same_tables, sweden

import platoon_exp as px
from platoon_exp.model.batch import Announcement
from platoon_exp.model.segments import Segment
from platoon_exp.model.tariff import Tariff
from platoon_exp.solvers.dynamic import fast, lanes
from platoon_exp.solvers.floors import PARETO, SINGLE, SYSMAX

PROGRAMS = {"single": SINGLE, "sysmax": SYSMAX, "pareto": PARETO}


def plain_batch(seed, most):
    draw = random.Random(seed)
    segments = [Segment([px.Road("H", to, draw.choice([20, 40, 90]))], 80) for to in "AB"]
    prices = [None] * 3 + [px.LinearWaiting(5), px.LinearWaiting(60)] * (seed % 2)
    trucks = []
    for k in range(draw.randint(2, most)):
        at = draw.randrange(15 * MIN)
        latest, fleet = at + draw.choice([0, 5, 20, 20]) * MIN, draw.choice("abcd")
        trucks.append(
            Announcement(at, k, latest, fleet, draw.choice(segments), (), draw.choice(prices))
        )
    return px.Batch(sorted(trucks), Tariff(px.ProportionalReward(), px.LinearWaiting()))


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


@pytest.mark.parametrize("strategy", [px.Single(), px.Pareto(), px.Rolling(), px.Lookahead()])
def test_a_run_is_the_same_with_and_without_the_kernel(strategy, monkeypatch):
    results = []
    for worth_us in (0, float("inf")):
        monkeypatch.setattr(fast, "_WORTH_US", worth_us)
        results.append(px.run(sweden(500), strategy, solver := px.FastSolver()))
        assert bool(solver._lanes) == (worth_us == 0)
    assert_same_tables(*results)


def test_the_kernel_is_loaded_for_a_large_run_or_after_enough_small_ones(monkeypatch):
    def loads(visits):
        (solver := px.FastSolver()).prepare(visits)
        return bool(solver._lanes)

    monkeypatch.setattr(px.FastSolver, "_lost_us", 0)
    assert [loads(10_000) for _ in range(40)] == [False] * 33 + [True] * 7
    px.FastSolver._lost_us = 0
    assert [loads(100), loads(40_000), loads(100)] == [False, True, True]
    px.FastSolver._lost_us = 0
    px.run(scenario := sweden(300), px.Pareto(), px.FastSolver())
    assert px.FastSolver._lost_us > sum(map(len, scenario.legs)) * fast._VISIT_US
