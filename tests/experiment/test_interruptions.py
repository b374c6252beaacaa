"""Sweeps that fail, are interrupted, lose their store or are resumed, through the real command."""

import errno
import os
import signal
import socket
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from filelock import FileLock
from support import QUICK, assert_same_tables, cbc_that, config_of, mlflow_runs, summaries, until
from sweeps import GATED, JOBLIB, SMALL, statuses

import platoon_exp as px
from platoon_exp.experiment.jobs.job import Job, JobState
from platoon_exp.experiment.tracking.store import open_client
from platoon_exp.results import folder as run_folder


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def every_status(database):
    """Like `statuses`, while a command may not yet have created its experiment."""
    client = open_client(f"sqlite:///{database}")
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    return sorted(run.info.status for run in client.search_runs(experiments))


@pytest.mark.usefixtures("empty_store")
@pytest.mark.slow
def test_a_crash_stops_no_other_run(cli, gated, tmp_path):
    done = cli(*gated, "strategy.gate=crash,false", "report=true", ok=False)
    assert "#0" in done.stderr and "ZeroDivisionError: a bug of mine" in done.stderr
    assert len(summaries(tmp_path)) == len(list(tmp_path.glob("runs/2*/report.html"))) == 1
    assert statuses(tmp_path) == ["FAILED", "FINISHED"]


@pytest.mark.slow
def test_a_killed_sweep_resumes(cli, start, gated, empty_store, tmp_path):
    sweep = (*gated, "strategy.gate=false,true", "seed=0,1")
    process = start(*sweep)
    until((tmp_path / "waiting").exists)
    until(lambda: every_status(empty_store) == ["FINISHED", "FINISHED", "RUNNING"])
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    until(lambda: all(map(is_gone, children)))
    assert len(summaries(tmp_path)) == 2
    (tmp_path / "open").touch()
    resumed = cli(*sweep, "resume=true")
    assert resumed.stderr.count("already finished") == 2
    assert statuses(tmp_path) == ["FINISHED"] * 4 + ["KILLED"]
    finished = [run for run in mlflow_runs(tmp_path)[1] if run.info.status == "FINISHED"]
    assert len({run.data.tags["key"] for run in finished}) == 4

    whole = cli(*sweep, "tracking=disabled", "hydra.sweep.dir=whole")

    def table(done):
        return [
            line.rsplit("  ", 1)[0].split()[:9]
            for line in done.stdout.splitlines()
            if line.startswith("gated")
        ]

    assert table(resumed) == table(whole) != []
    for number in range(4):
        (summary,) = tmp_path.glob(f"runs/2*/{number}/summary.json")
        assert_same_tables(
            px.load_result(summary.parent), px.load_result(tmp_path / f"whole/{number}")
        )

    (tmp_path / "gated.py").write_text(GATED + "# Edited.\n")
    assert "already finished" not in cli(*gated, "resume=true", "tracking=disabled").stderr


@pytest.mark.slow
def test_a_sweep_that_is_killed_ahead_of_its_store_says_so(
    cli, start, gated, empty_store, tmp_path
):
    with FileLock(f"{empty_store}.lock"):  # Nothing can be logged meanwhile.
        process = start(*gated, "strategy.gate=false,true", "hydra.sweep.dir=out")
        until((tmp_path / "waiting").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        until(lambda: children and all(map(is_gone, children)))
    output = process.communicate()[0]
    assert "may lack some finished runs" in output and "platoon_exp.track out" in output
    assert "1 run added, 0 already" in cli("out", module="platoon_exp.track").stdout


@pytest.mark.slow
def test_ctrl_c_ahead_of_the_store_loses_no_run(start, gated, empty_store, tmp_path):
    with FileLock(f"{empty_store}.lock"):
        process = start(*gated, "strategy.gate=false,true")
        until((tmp_path / "waiting").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode == 130 and "Traceback" not in output and "MLflow" not in output
    until(lambda: all(map(is_gone, children)))
    assert statuses(tmp_path) == ["FINISHED", "KILLED"]


@pytest.mark.slow
def test_ctrl_c_counts_the_runs_that_never_started(start, gated, tmp_path):
    process = start(*gated, "strategy.gate=false,true,crash", "tracking=disabled")
    until((tmp_path / "waiting").exists)
    os.killpg(process.pid, signal.SIGINT)
    assert "2 of 3 runs" in process.communicate()[0]


def test_resume_notices_changed_input_and_repeat_compares(cli, tmp_path):
    trips = tmp_path / "trips.csv"
    trips.write_text(
        "truck,fleet,origin,destination,start_min\na,f,Malmö,Mora,0\nb,f,Malmö,Mora,1\n", "utf-8"
    )
    command = ("demand=trips", "demand.path=trips.csv", "resume=true", *QUICK)
    cli(*command, "hydra.run.dir=first")
    assert "already finished" in cli(*command, "hydra.run.dir=first").stderr
    assert "The tables are the same" in cli("first", module="platoon_exp.repeat").stdout
    trips.write_text(trips.read_text("utf-8").replace(",1\n", ",2\n"), "utf-8")
    assert "already finished" not in cli(*command).stderr
    changed = cli("first", module="platoon_exp.repeat", ok=False).stdout
    assert "files used for demand have changed" in changed and "These tables differ" in changed


@pytest.mark.parametrize(
    ("launcher", "number", "to_group"),
    [
        pytest.param((), signal.SIGTERM, False, id="SIGTERM"),
        pytest.param(
            JOBLIB, signal.SIGTERM, False, id="SIGTERM under joblib", marks=pytest.mark.slow
        ),
        pytest.param(JOBLIB, signal.SIGINT, True, id="Ctrl-C under joblib", marks=pytest.mark.slow),
    ],
)
@pytest.mark.usefixtures("empty_store")
@pytest.mark.slow
def test_an_interrupt_leaves_no_process_and_a_killed_run(
    start, tmp_path, launcher, number, to_group
):
    hanging = cbc_that(tmp_path / "cbc", "touch waiting; sleep 3600")
    solver = f"solver.executable={hanging}", "solver.time_limit_s=3600"
    process = start("-m", "n_trucks=200", *solver, *launcher)
    until((tmp_path / "waiting").exists)
    children = psutil.Process(process.pid).children(recursive=True)
    (os.killpg if to_group else os.kill)(process.pid, number)
    output = process.communicate(timeout=600)[0]
    assert process.returncode == 128 + number and "resume=true" in output
    until(lambda: all(map(is_gone, children)))
    assert statuses(tmp_path) == ["KILLED"] and summaries(tmp_path) == []


SLOW_REPORT = """
import pathlib, time
from platoon_exp import Pareto
from platoon_exp.report.pages import writer as page
page.write_report = lambda *_: (pathlib.Path("waiting").touch(), time.sleep(3600))
"""


@pytest.mark.usefixtures("empty_store")
@pytest.mark.slow
def test_ctrl_c_during_the_report_loses_no_run_in_mlflow(start, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW_REPORT)
    process = start("-m", "n_trucks=20,30", "solver=fast", "strategy._target_=slow.Pareto")
    until((tmp_path / "waiting").exists)
    children = psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate(timeout=600)[0]
    assert process.returncode == 130 and "Traceback" not in output
    until(lambda: all(map(is_gone, children)))
    assert "the report was interrupted" in output and "python -m platoon_exp.report" in output
    assert statuses(tmp_path) == ["FINISHED"] * 2


@pytest.mark.slow
def test_a_busy_worker_does_not_outlive_a_killed_launcher(start, gated, tmp_path):
    process = start(*gated, "strategy.gate=true", "tracking=disabled", *JOBLIB)
    until((tmp_path / "waiting").exists)
    worker = psutil.Process(int(next(tmp_path.glob("*.pid")).stem))
    assert worker.pid != process.pid
    process.kill()
    until(lambda: is_gone(worker))


def test_a_full_disk_leaves_nothing_that_looks_finished(tmp_path, monkeypatch):
    real = Path.write_text

    def write_text(path, text, **options):
        real(path, text[:40] if "summary" in path.name else text, **options)
        if "summary" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", write_text)
    Job(tmp_path, JobState("s", 0, []), tmp_path, False).run(
        lambda: config_of("n_trucks=20", *QUICK)
    )
    assert "No space left" in run_folder.read_json(tmp_path / "job.json")["error"]
    assert (tmp_path / "trucks.csv").exists() and not list(tmp_path.glob("*summary*"))


@pytest.mark.slow
def test_a_server_and_the_same_server_stopped(cli, start, gated, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    uri, store = f"http://127.0.0.1:{port}", f"sqlite:///{tmp_path}/server.db"
    local = {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    server = start(
        "server",
        "--backend-store-uri",
        store,
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
        module="mlflow",
        env={"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_MODEL_CATALOG_URI": ""},
    )

    def is_up():
        with suppress(OSError):
            return (
                urllib.request.build_opener(urllib.request.ProxyHandler({}))
                .open(f"{uri}/health")
                .status
            )

    until(is_up)
    sweep = start(
        *gated,
        "strategy.gate=false,true",
        "hydra.sweep.dir=out",
        env=local | {"MLFLOW_TRACKING_URI": uri},
    )
    until((tmp_path / "waiting").exists)
    os.killpg(server.pid, signal.SIGKILL)
    (tmp_path / "open").touch()
    output = sweep.communicate()[0]
    assert sweep.returncode == 0 and "python -m platoon_exp.track out" in output
    assert len(summaries(tmp_path / "out")) == 2 and not (tmp_path / "runs").exists()
    assert statuses(store) == ["FINISHED", "RUNNING"]
    assert list((tmp_path / "mlartifacts").rglob("trucks.csv"))
    assert "2 runs added, 0 already" in cli("out", module="platoon_exp.track").stdout
    assert "0 runs added, 2 already" in cli("out", module="platoon_exp.track").stdout


@pytest.mark.usefixtures("empty_store")
def test_a_deleted_experiment_and_a_moved_store(cli, tmp_path):
    cli(*SMALL)
    client, (run,) = mlflow_runs(tmp_path)
    client.delete_experiment(run.info.experiment_id)
    assert "platoon_exp.track --restore" in cli(*SMALL, "seed=1").stderr
    moved = tmp_path / "new place å"
    moved.mkdir()
    (tmp_path / "runs").rename(moved / "runs")
    done = cli(
        moved / "runs",
        "--restore",
        "--uri",
        f"sqlite:///{moved}/runs/mlflow.db",
        module="platoon_exp.track",
    )
    assert "1 run added, 1 already" in done.stdout and not (tmp_path / "runs").exists()
    client, runs = mlflow_runs(moved)
    assert [len(client.list_artifacts(run.info.run_id)) for run in runs] == [10, 10]
