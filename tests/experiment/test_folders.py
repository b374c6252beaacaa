"""Nothing is lost or mixed, whatever the folder, the terminal or the cluster does."""

import json
import os
import signal
import subprocess
import sys

import pytest
from support import QUICK, mlflow_runs, script, summaries, until

from platoon_exp.results.saved import find_runs

SMALL = ("n_trucks=50", *QUICK)


def seeds(folder):
    return [run.settings["seed"] for run in find_runs([folder])]


def test_a_folder_that_is_used_again_holds_one_sweep(cli, tmp_path):
    out = tmp_path / "out"
    cli("-m", *SMALL, "seed=0,1", "hydra.sweep.dir=out")
    (out / "notes.txt").write_text("mine")
    cli("-m", *SMALL, "seed=5", "hydra.sweep.dir=out")
    assert (seeds(out), seeds(out / "earlier/1")) == ([5], [0, 1])
    assert (out / "notes.txt").exists() and (out / "earlier/1/multirun.yaml").exists()
    resumed = cli("-m", *SMALL, "seed=1,5,6", "hydra.sweep.dir=out", "resume=true")
    assert resumed.stderr.count("already finished") == 2
    assert (seeds(out), seeds(out / "earlier/1")) == ([1, 5, 6], [0, 1])


@pytest.mark.slow
def test_a_resumed_sweep_keeps_its_runs_when_either_folder_is_used_again(cli, tmp_path):
    cli("-m", *SMALL, "seed=0", "hydra.sweep.dir=runs/a")
    cli("-m", *SMALL, "seed=0,1", "hydra.sweep.dir=runs/b", "resume=true")
    cli("-m", *SMALL, "seed=7", "hydra.sweep.dir=runs/a")
    assert seeds(tmp_path / "runs/b") == [0, 1]
    cli(*SMALL, "seed=8", "hydra.run.dir=runs/b")
    assert (seeds(tmp_path / "runs/b"), seeds(tmp_path / "runs/b/earlier/1")) == ([8], [0, 1])


def test_a_runs_own_trucks_can_feed_the_next_run_in_its_folder(cli, tmp_path):
    cli(*SMALL, "hydra.run.dir=out")
    cli(*QUICK, "demand=trips", "demand.path=out/trucks.csv", "hydra.run.dir=out")
    assert len({summary["profit_total_usd"] for summary in summaries(tmp_path)}) == 1
    assert (tmp_path / "out/earlier/1/trucks.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["strategy=single,pareto", "hydra.sweep.subdir=${seed}"], "would share the folder"),
        (["seed=0,1", "hydra.sweep.dir=out/${seed}"], "outside the sweep's folder"),
        (["experiment=budget,platoon_size"], "has a sweep of its own"),
    ],
)
def test_a_sweep_that_would_lose_jobs_is_refused(cli, tmp_path, arguments, message):
    assert message in cli("-m", *SMALL, *arguments, ok=False).stderr
    assert not list(tmp_path.iterdir())


def test_jobs_may_be_named_by_their_settings(cli, tmp_path):
    cli("-m", *SMALL, "seed=3,4", "hydra.sweep.subdir=${seed}", "hydra.sweep.dir=out")
    assert seeds(tmp_path / "out/4") == [4]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["My%20Study", "what if?", "it's #1; [a]=b & 100%"])
def test_a_tracked_run_in_any_folder(name, cli, tmp_path):
    (folder := tmp_path / name).mkdir()
    assert "WARNING" not in cli("n_trucks=20", "solver=fast", "report=false", cwd=folder).stderr
    assert "1 already there" in cli(module="platoon_exp.track", cwd=folder).stdout
    assert list(tmp_path.iterdir()) == [folder]
    assert len(list(folder.glob("runs/mlartifacts/*/artifacts/trucks.csv"))) == 1


@pytest.mark.slow
def test_a_closed_pipe_and_a_narrow_encoding_cost_no_report(tmp_path):
    command = [sys.executable, "-m", "platoon_exp", "-m", *SMALL, "report=true", "seed=0,1"]
    read, write = os.pipe()
    os.close(read)
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, stdout=write, stderr=subprocess.PIPE
    )
    os.close(write)
    assert done.returncode == 0 and b"Traceback" not in done.stderr
    assert len(list(tmp_path.glob("runs/*/report.html"))) == 1


def test_the_table_in_ascii(cli):
    done = cli(
        "-m", *SMALL, "seed=0,1", "strategy=single,pareto", env={"PYTHONIOENCODING": "ascii"}
    )
    assert " +/- " in done.stdout and "\\u" not in done.stdout


# The first process to use it writes its pid to a file, and waits until it is ended.
PAUSES = """
import os, pathlib, time

class Pauses:
    def decide(self, batch, solver):
        if not list(pathlib.Path().glob("*.pid")):
            pathlib.Path(f"{os.getpid()}.pid").touch()
            while True:
                time.sleep(0.1)
        return solver.pareto(batch)
"""


@pytest.mark.slow
@pytest.mark.usefixtures("empty_store")
def test_a_preempted_job_is_requeued(start, tmp_path):
    (tmp_path / "pauses.py").write_text(PAUSES)
    sweep = start(
        "-m",
        "n_trucks=50",
        "solver=fast",
        "report=false",
        "strategy._target_=pauses.Pauses",
        "hydra/launcher=submitit_local",
    )
    until(lambda: list(tmp_path.glob("*.pid")))
    for number in (signal.SIGTERM, signal.SIGUSR2):  # Slurm sends both.
        os.kill(int(next(tmp_path.glob("*.pid")).stem), number)
    output = sweep.communicate(timeout=600)[0]
    assert sweep.returncode == 0 and len(summaries(tmp_path)) == 1, output
    assert sorted(run.info.status for run in mlflow_runs(tmp_path)[1]) == ["FINISHED", "KILLED"]


def test_a_sweep_larger_than_slurms_array_limit_is_submitted_in_parts(cli, tmp_path):
    script(tmp_path / "scontrol", 'echo "MaxArraySize = 3"')
    script(tmp_path / "srun", "exit 1")
    script(tmp_path / "sbatch", 'grep -e --array "$1" > asked; exit 1')
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    cli("-m", *SMALL, "seed=range(5)", "hydra/launcher=slurm", env=path, ok=False)
    assert "--array=0-1%" in (tmp_path / "asked").read_text()


def test_a_second_command_cannot_take_a_folder_in_use(cli, start, tmp_path):
    (tmp_path / "pauses.py").write_text(PAUSES)
    start(*SMALL, "strategy._target_=pauses.Pauses", "hydra.run.dir=out")
    until(lambda: list(tmp_path.glob("*.pid")))
    assert "Another command" in cli(*SMALL, "hydra.run.dir=out", ok=False).stderr
    assert json.loads((tmp_path / "out/job.json").read_text())["state"] == "running"


def test_a_users_files_and_another_commands_run_are_moved_and_never_mixed_in(cli, tmp_path):
    (out := tmp_path / "a,b").mkdir()
    (out / "places.csv").write_text("mine")
    cli(*SMALL, "hydra.run.dir=a,b")
    assert (out / "earlier/1/places.csv").read_text() == "mine"
    cli(*SMALL, "n_seeds=2", "seed=7", "hydra.run.dir=out/0")
    cli("-m", *SMALL, "seed=0,1", "hydra.sweep.dir=out")
    assert (seeds(tmp_path / "out"), seeds(tmp_path / "out/earlier/1")) == ([0, 1], [7, 8])
