"""The MLflow store: what it holds, and what the user is told when it cannot be written."""

import multiprocessing
import os
import signal
import sqlite3
from contextlib import closing
from functools import partial

import pytest
from filelock import FileLock
from support import config_of, mlflow_runs, summaries, sweden

import platoon_exp as px
from platoon_exp.experiment.jobs import conclusion, signals
from platoon_exp.experiment.jobs.job import Job, JobState
from platoon_exp.experiment.jobs.launch import Launch
from platoon_exp.experiment.tracking import artifact_paths, store
from platoon_exp.experiment.tracking.background import BackgroundLogger
from platoon_exp.experiment.tracking.store import Tracking
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.results.saved import SavedRun


@pytest.fixture(scope="module")
def saved_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "run"
    px.save_result(px.run(sweden(100), solver=px.FastSolver()), folder)
    return SavedRun.open(folder)


def test_logging_a_run_again_after_an_interruption_adds_no_point_twice(saved_run, empty_store):
    tracker = Tracker(Tracking(uri=f"sqlite:///{empty_store}"))
    assert tracker.log(saved_run) and not tracker.log(saved_run)
    client, (logged,) = mlflow_runs(tracker.uri)
    client.set_terminated(logged.info.run_id, "KILLED")
    assert tracker.log(saved_run)
    history = client.get_metric_history(logged.info.run_id, "instance_compute_s")
    expected = list(saved_run.table("instances").compute_s.items())
    assert [(point.step, point.value) for point in history] == expected and len(expected) > 50


def test_a_new_store_keeps_even_the_default_experiments_artifacts_beside_it(
    saved_run, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Tracker(Tracking("Default")).log(saved_run)
    assert [path.name for path in tmp_path.iterdir()] == ["runs"]
    assert len(list(tmp_path.glob("runs/mlartifacts/0/*/artifacts/trucks.csv"))) == 1
    assert not list(tmp_path.glob("runs/.*"))


def test_a_moved_store_with_other_tables_opens_with_a_warning(
    saved_run, empty_store, tmp_path, monkeypatch, caplog
):
    Tracker(Tracking(uri=f"sqlite:///{empty_store}")).log(saved_run)
    moved = empty_store.parent.rename(tmp_path / "moved")
    monkeypatch.setitem(artifact_paths._PATH_COLUMNS, "runs", "a_column_that_is_gone")
    client = store.open_client(f"sqlite:///{moved}/mlflow.db")
    assert "its paths could not be changed" in caplog.text
    location = client.get_experiment_by_name("platoon_exp").artifact_location
    assert location == store.artifact_root(empty_store)


# SQLite then refuses to let the file grow, with the error that it gives on a full disk.
FULL_DISK = """
import sqlite3.dbapi2

def connect(*arguments, real=sqlite3.connect, **options):
    connection = real(*arguments, **options)
    connection.execute("PRAGMA max_page_count = 1")
    return connection

sqlite3.dbapi2.connect = connect
"""


@pytest.mark.slow
def test_a_full_disk_under_the_store_gives_our_message_alone(cli, empty_store, tmp_path):
    with closing(sqlite3.connect(empty_store)) as database:
        database.execute("VACUUM")
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(FULL_DISK)
    search_path = os.pathsep.join([str(tmp_path / "site"), os.environ.get("PYTHONPATH", "")])
    sweep = ("-m", "n_trucks=100", "solver=fast", "report=false", "hydra.sweep.dir=out")
    done = cli(*sweep, env={"PYTHONPATH": search_path})
    lines = [line for line in done.stderr.splitlines() if not line.startswith("INFO: ")]
    assert lines[-2:] == [
        "Logging to MLflow failed: database or disk is full",
        "The results are still saved in the run folders. To log them later: python -m platoon_exp.track out",
    ]
    assert all("Logging to MLflow failed" in line or "log them later" in line for line in lines)
    assert len(summaries(tmp_path)) == 1
    assert "1 run added" in cli("out", module="platoon_exp.track").stdout


def test_a_background_worker_that_dies_is_noticed(saved_run, empty_store, tmp_path):
    tracking, background = Tracking(uri=f"sqlite:///{empty_store}"), BackgroundLogger(tmp_path)
    log_run = partial(Tracker.log, run=saved_run)
    with FileLock(f"{empty_store}.lock"):  # The worker cannot get to the store before it is killed.
        before = set(multiprocessing.active_children())
        assert background.submit(tracking, log_run)
        (worker,) = set(multiprocessing.active_children()) - before
        worker.kill()
        background.finish()
    assert background.has_failed and not background.is_running
    assert not background.submit(tracking, log_run)


def test_the_end_of_a_sweep_logs_what_a_failed_background_worker_did_not(
    empty_store, tmp_path, monkeypatch
):
    background = BackgroundLogger(tmp_path)
    monkeypatch.setattr(background, "submit", lambda *_: True)  # Accepted, and never made.
    config = config_of("n_trucks=20", "solver=fast", "report=false")
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "out").mkdir()
    Job(folder, JobState("sweep", 0, []), folder, False, background).run(lambda: config)
    background.has_failed = True
    assert conclusion.conclude("sweep", Launch(folder, True, background=background), False) == 0
    assert [run.info.status for run in mlflow_runs(tmp_path)[1]] == ["FINISHED"]


def test_an_interrupt_before_the_last_runs_are_logged_says_how_to_log_them(
    tmp_path, monkeypatch, capsys
):
    def interrupt(_):
        raise KeyboardInterrupt

    config = config_of("n_trucks=20", "solver=fast", "report=false")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(conclusion, "Tracker", interrupt)
    (folder := tmp_path / "out").mkdir()
    Job(folder, JobState("sweep", 0, []), folder, on_cluster=True).run(lambda: config)
    with pytest.raises(KeyboardInterrupt):
        conclusion.conclude("sweep", Launch(folder, True, on_cluster=True), False)
    assert "python -m platoon_exp.track out" in capsys.readouterr().err


def test_a_deferred_signal_arrives_when_the_block_has_ended():
    events = []
    before = signal.signal(signal.SIGTERM, lambda *_: events.append("signal"))
    try:
        with signals.deferred():
            signal.raise_signal(signal.SIGTERM)
            events.append("block")
    finally:
        signal.signal(signal.SIGTERM, before)
    assert events == ["block", "signal"]
