"""One solver object, shared by runs in two threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from support import assert_same_tables, sweden

import platoon_exp as px
from platoon_exp.solvers.dynamic import fast, lanes

STEPS_TOGETHER = 100


class InStep:
    """Pareto, which starts each of its first decisions together with the run in the other thread."""

    def __init__(self, barrier):
        self.barrier, self.decisions = barrier, 0

    def decide(self, batch, solver):
        self.decisions += 1
        if self.decisions <= STEPS_TOGETHER:
            self.barrier.wait()
        return solver.pareto(batch)


def run_in_step(scenario, solver, barrier):
    strategy = InStep(barrier)
    try:
        result = px.run(scenario, strategy, solver)
        assert strategy.decisions >= STEPS_TOGETHER
    except BaseException:
        barrier.abort()  # Otherwise the other thread would wait for ever.
        raise
    return result


def serial_and_threaded(solver):
    scenarios = [sweden(120, seed) for seed in (0, 1)]
    serial = [px.run(scenario, px.Pareto(), solver) for scenario in scenarios]
    with ThreadPoolExecutor(2) as pool:
        run = partial(run_in_step, solver=solver, barrier=threading.Barrier(2))
        return list(zip(serial, pool.map(run, scenarios), strict=True))


@pytest.mark.parametrize(
    "make_solver", [px.CbcSolver, partial(px.PyomoSolver, "appsi_highs")], ids=["cbc", "highs"]
)
def test_runs_that_share_an_external_solver_give_the_serial_results(make_solver):
    for serial, threaded in serial_and_threaded(make_solver()):
        assert_same_tables(threaded, serial)
        assert threaded.summary["solver_calls"] == serial.summary["solver_calls"] > 10
        assert threaded.summary["fallbacks"] == 0


def test_runs_that_share_a_fast_solver_give_the_serial_results(monkeypatch):
    tables_used, pareto = set(), lanes.Lanes.pareto

    def recorded(self, batch, among):
        tables_used.add(self)
        return pareto(self, batch, among)

    monkeypatch.setattr(fast, "_VISITS_WORTH_COMPILING", 0)
    monkeypatch.setattr(lanes.Lanes, "pareto", recorded)
    for serial, threaded in serial_and_threaded(px.FastSolver()):
        assert_same_tables(threaded, serial)
        assert len(threaded.platoons) > 10
    assert len(tables_used) == 4  # Each run used the kernel, with tables of its own.
