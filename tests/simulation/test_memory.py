"""A run that cannot fit into memory."""

import subprocess
import sys

import pytest
from support import QUICK, case, summaries, sweden

import platoon_exp as px
from platoon_exp.simulation import memory


def test_a_run_is_refused_by_the_number_of_its_stretches(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 10_000_000)
    scenario = sweden(30, slowing=px.Slowing(stretch_km=0.1))
    with pytest.raises(px.InputError, match=r"n_trucks.*slowing\.stretch_km") as error:
        px.run(scenario, px.Nearby())
    assert "legs" not in vars(scenario)  # It was refused before the routes were cut.
    assert f"{len(scenario.leg_table):,} stretches" in str(error.value)
    assert len(px.run(scenario, px.Pareto(), px.FastSolver()).trucks) == 30


def test_running_out_of_memory_later_says_what_to_change():
    class Greedy:
        def start(self, control):
            raise MemoryError

    with pytest.raises(px.InputError, match="n_trucks"):
        px.run(case("pair"), Greedy())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v works on Linux only")
def test_a_sweep_under_ulimit_keeps_the_runs_that_fit(tmp_path):
    sweep = ["-m", "strategy=nearby", "slowing=allowed", "n_trucks=20,200000", *QUICK]
    command = [
        "bash",
        "-c",
        'ulimit -v 2000000; exec "$@"',
        "-",
        sys.executable,
        "-m",
        "platoon_exp",
    ]
    done = subprocess.run([*command, *sweep], cwd=tmp_path, capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert done.returncode and "Traceback" not in output
    assert "stretches" in output and "slowing.stretch_km" in output
    assert [summary["n_trucks"] for summary in summaries(tmp_path)] == [20]
