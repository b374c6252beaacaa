import psutil
import pytest
from support import case, script

import platoon_exp as px
from platoon_exp.solvers.cbc import find_cbc

# Answers the question for its version, and finds the path that follows -solu.
START = """case "$1" in -quit|-stop) echo "Version: 2.10.3"; exit 0;; esac
for word; do [ "$before" = -solu ] && out=$word; before=$word; done
"""
BROKEN = {
    "crashes": "kill -9 $$",
    "hangs": 'sleep 600 & echo $! >> "$0.pids"; wait',
    "is silent": "exit 0",
    "writes rubbish": 'echo "Optimal - objective value 7\n0 what is this" > "$out"',
    "gives up": 'echo "Stopped on time - objective value 0" > "$out"',
    "picks nothing": 'echo "Optimal - objective value 0" > "$out"',
    "picks everything": f"""{find_cbc(None)} -printingOptions all "$@" > /dev/null
awk 'NR > 1 {{ $3 = 1 }} $2 !~ /^c_/' "$out" > "$out.2"; mv "$out.2" "$out" """,
}


@pytest.mark.parametrize("solver", [px.CbcSolver, px.PlainCbcSolver])
@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_solver_gives_the_single_fleet_decision(solver, fault, tmp_path, caplog):
    executable = script(tmp_path / "cbc", START + BROKEN[fault])
    result = px.run(case("own_platoon_protected"), px.SysMax(), solver(0.2, executable))
    assert result.summary["fleets"]["red"]["profit_usd"] == pytest.approx(10.1667, abs=1e-4)
    assert result.summary["fallbacks"] == (result.instances["status"] == "fallback").sum() >= 1
    assert "The solver failed" in caplog.text
    if fault == "hangs":
        pids = map(int, (tmp_path / "cbc.pids").read_text().split())
        alive = [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_cbc_is_looked_for_in_order(tmp_path, monkeypatch):
    on_path, named = script(tmp_path / "cbc", START), script(tmp_path / "other", START)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_cbc(named) == named
    assert find_cbc(None) == on_path
    monkeypatch.setenv("PATH", "")
    assert "pulp" in find_cbc(None)


def test_a_missing_solver_is_an_error_at_the_start():
    with pytest.raises(px.InputError, match="solver.executable"):
        px.FastSolver(executable="no/such/cbc")
    with pytest.raises(px.InputError, match="cannot find the solver 'no_such'"):
        px.PyomoSolver("no_such")
