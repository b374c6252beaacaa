"""One CBC process for many linear programs."""

import shutil

import psutil
import pytest
from pulp import PULP_CBC_CMD
from support import assert_same_tables, sweden, until

import platoon_exp as px
from platoon_exp.solvers.milp import cbc_backend
from platoon_exp.solvers.milp.session import Session

BUILDS = list(filter(None, [PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc")]))


@pytest.fixture
def sessions(monkeypatch):
    started = []
    monkeypatch.setattr(
        cbc_backend, "Session", lambda *a: started.append(Session(*a)) or started[-1]
    )
    yield started
    assert not any(psutil.pid_exists(s._process.pid) or s.folder.exists() for s in started)


@pytest.mark.parametrize("executable", BUILDS)
def test_one_process_answers_as_many_would(executable, sessions, monkeypatch):
    shared = px.run(sweden(400), solver=px.CbcSolver(executable=executable))
    monkeypatch.setattr(cbc_backend, "can_hold_session", lambda _: False)
    assert_same_tables(shared, px.run(sweden(400), solver=px.CbcSolver(executable=executable)))
    assert len(sessions) == 1 and shared.summary["solver_calls"] > 50


def kill(session):
    psutil.Process(session._process.pid).kill()


def suspend(session):
    """Only this session gets a short timeout, so that a slow machine causes no other fallback."""
    process, ask = psutil.Process(session._process.pid), session.ask
    process.suspend()
    until(lambda: process.status() == psutil.STATUS_STOPPED)
    session.ask = lambda commands, _: ask(commands, 0.01)


@pytest.mark.parametrize(("mishap", "fallbacks"), [(kill, 0), (suspend, 1)])
def test_a_process_that_dies_or_hangs_is_replaced(mishap, fallbacks, sessions):
    def progress(done, _):
        if done == 100:
            mishap(sessions[0])

    result = px.run(sweden(400), solver=px.CbcSolver(), progress=progress)
    assert (len(sessions), result.summary["fallbacks"]) == (2, fallbacks)
