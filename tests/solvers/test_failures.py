import subprocess
import tempfile
from pathlib import Path

import psutil
import pytest
from batches import brute_force, fleet_profits, random_batch
from support import case, cbc_that, script, sweden, until

import platoon_exp as px
from platoon_exp.solvers.fallback import fallback
from platoon_exp.solvers.milp import cbc, cbc_backend, pyomo_backend
from platoon_exp.solvers.milp.backends import TIME_LIMIT_S
from platoon_exp.solvers.milp.cbc import find_cbc, kill_tree

FIND_OUT = 'for word; do [ "$before" = -solu ] && out=$word; before=$word; done\n'
BROKEN = {
    "crashes": "kill -9 $$",
    "is silent": "exit 0",
    "writes rubbish": 'echo "Optimal - objective value 7\n0 what is this" > "$out"',
    "gives up": 'echo "Stopped on time - objective value 0" > "$out"',
    "picks nothing": 'echo "Optimal - objective value 0" > "$out"',
    "picks everything": f"""{find_cbc(None)} -printingOptions all "$@" > /dev/null
awk 'NR > 1 {{ $3 = 1 }} $2 !~ /^c_/' "$out" > "$out.2"; mv "$out.2" "$out" """,
}


def assert_falls_back(solver, caplog):
    result = px.run(case("own_platoon_protected"), px.SysMax(), solver)
    assert result.summary["fleets"]["red"]["profit_usd"] == pytest.approx(10.1667, abs=1e-4)
    assert result.summary["fallbacks"] == (result.instances["status"] == "fallback").sum() >= 1
    assert "The solver failed" in caplog.text


@pytest.mark.parametrize("solver", [px.CbcSolver, px.PlainCbcSolver])
@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_solver_gives_the_single_fleet_decision(solver, fault, tmp_path, caplog):
    executable = cbc_that(tmp_path / "cbc", FIND_OUT + BROKEN[fault])
    assert_falls_back(solver(executable=executable), caplog)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("solver", [px.CbcSolver, px.PlainCbcSolver])
def test_a_hanging_cbc_is_ended_with_its_children_and_no_other(
    solver, tmp_path, monkeypatch, caplog
):
    executable = cbc_that(tmp_path / "cbc", 'sleep 600 & echo $! > "$0.$$"; wait')
    children = []

    def child_of(pid):
        note = Path(f"{executable}.{pid}")
        until(lambda: note.exists() and note.read_text().endswith("\n"))
        return int(note.read_text())

    def kill_once_it_hangs(pid):
        children.append(child_of(pid))
        kill_tree(pid)

    # Our own deadline passes at once, long before Pyomo's.
    for backend in (cbc_backend, pyomo_backend):
        monkeypatch.setattr(backend, "GRACE_S", 0.01 - TIME_LIMIT_S)
    for module in (cbc, pyomo_backend):
        monkeypatch.setattr(module, "kill_tree", kill_once_it_hangs)
    with subprocess.Popen([executable, "model_of_another_run.lp"]) as bystander:
        child_of(bystander.pid)
        try:
            assert_falls_back(solver(executable=executable), caplog)
            assert bystander.poll() is None
        finally:
            kill_tree(bystander.pid)
    assert children
    until(lambda: all(map(has_ended, children)))


def test_cbc_is_looked_for_in_order(tmp_path, monkeypatch):
    on_path, named = cbc_that(tmp_path / "cbc", ""), cbc_that(tmp_path / "other", "")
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


def test_a_cbc_that_fails_the_trial_is_passed_over_or_refused(tmp_path, monkeypatch, caplog):
    broken = script(tmp_path / "cbc", "exit 127")
    monkeypatch.setenv("PATH", str(tmp_path))
    summary = px.run(sweden(100)).summary
    assert (round(summary["profit_total_usd"], 2), summary["fallbacks"]) == (388.15, 0)
    assert "exit code 127). Using the bundled CBC" in caplog.text
    with pytest.raises(px.InputError, match="fails on a small test problem"):
        px.FastSolver(executable=broken)


def test_a_solver_that_keeps_failing_fails_the_run(tmp_path):
    with pytest.raises(px.InputError, match="failed 10 times in a row"):
        px.run(sweden(100), solver=px.CbcSolver(executable=cbc_that(tmp_path / "cbc", "exit 1")))


@pytest.mark.parametrize("solver", [px.CbcSolver, px.PlainCbcSolver])
def test_any_folder_for_temporary_files(solver, tmp_path, monkeypatch):
    (folder := tmp_path / "100% mine").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    summary = px.run(case("pair"), solver=solver()).summary
    assert (summary["profit_total_usd"], summary["fallbacks"]) == (8.5, 0)


def test_a_misspelt_option_of_highs_is_refused():
    with pytest.raises(px.InputError, match="time_limt is unknown .did you mean 'time_limit'"):
        px.PyomoSolver("appsi_highs", options={"time_limt": 5})
    with pytest.raises(px.InputError, match="presolve cannot be 'sometimes'"):
        px.PyomoSolver("appsi_highs", options={"presolve": "sometimes"})


def test_a_fallback_mixes_fleets_only_where_none_loses():
    mixed = 0
    for seed in range(150):
        batch = random_batch(seed)
        totals, floors = brute_force(batch)
        profits = fleet_profits(batch, fallback(batch, range(len(batch)), may_mix=True))
        assert all(profits[fleet] >= floor - 2e-6 for fleet, floor in floors.items())
        if (
            totals["sysmax"] - totals["pareto"] < 1e-9
            and totals["pareto"] > totals["single"] + 0.01
        ):
            mixed += sum(profits.values()) == pytest.approx(totals["pareto"])
    assert mixed > 40
