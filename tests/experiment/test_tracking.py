import sqlite3
from contextlib import closing

from support import sweden

import platoon_exp as px
from platoon_exp.experiment.tracking import store
from platoon_exp.experiment.tracking import tracker as tracking
from platoon_exp.results.saved import SavedRun


def test_a_series_is_stored_as_mlflow_would_store_it(tmp_path, monkeypatch):
    px.save_result(result := px.run(sweden(100), solver=px.FastSolver()), tmp_path / "run")
    run, database = SavedRun.open(tmp_path / "run"), tmp_path / "mlflow.db"
    uri, stored, direct = f"sqlite:///{database}", [], []

    def watched(*arguments):
        return direct.append(store.add_history(*arguments)) or direct[-1]

    for name, way in (("direct", watched), ("plain", lambda *_: False)):
        monkeypatch.setattr(tracking, "add_history", way)
        tracker, client = tracking.Tracker(store.Tracking(name, uri)), store.open_client(uri)
        tracker.log(run)
        (logged,) = client.search_runs([tracker.experiment_id])
        client.set_terminated(logged.info.run_id, "KILLED")
        assert tracker.log(run)  # As after an interruption.
        history = client.get_metric_history(logged.info.run_id, "instance_compute_s")
        assert [(m.step, m.value) for m in history] == list(
            run.table("instances").compute_s.items()
        )
        with closing(sqlite3.connect(database)) as connection:
            rows = [
                connection.execute(
                    f"SELECT * FROM {table} WHERE run_uuid = ?", [logged.info.run_id]
                )
                for table in ("metrics", "latest_metrics")
            ]
            stored.append(repr([sorted(own) for own in rows]).replace(logged.info.run_id, ""))
    assert direct == [True, True] and len(result.instances) > 50
    assert stored[0] == stored[1]


def test_another_kind_of_store_is_left_to_mlflow(tmp_path):
    with closing(sqlite3.connect(tmp_path / "later.db")) as connection:
        connection.execute(
            "CREATE TABLE metrics (key, value, step, run_uuid, timestamp, is_nan, new NOT NULL)"
        )
    for uri in (f"sqlite:///{tmp_path}/later.db", "postgresql:///runs"):
        assert not store.add_history(uri, "run", 0, [("key", 1.0, 0)])
