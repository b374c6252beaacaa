"""A folder saved in format 1 must keep working. Never regenerate it."""

import shutil
import sqlite3
from contextlib import closing

from support import CASES, ROOT, mlflow_runs

import platoon_exp as px
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.results.saved import find_runs

STORED = ROOT / "tests" / "stored" / "format_1"


def test_it_loads_reports_and_repeats(cli, tmp_path):
    assert px.load_result(STORED).trucks["profit_usd"].tolist() == [3.25, 5.25]
    shutil.copytree(STORED, tmp_path / "old")
    shutil.copytree(CASES / "pair", tmp_path / "pair")
    assert "8.50" in cli("old", module="platoon_exp.report").stdout
    assert "The tables are the same" in cli("old", module="platoon_exp.repeat").stdout


def test_a_stored_sweep_and_its_mlflow_store_open_and_take_more_runs(cli, tmp_path):
    shutil.copytree(STORED.with_name("format_1_store"), runs := tmp_path / "runs")
    shutil.copytree(CASES / "pair", tmp_path / "pair")
    with closing(sqlite3.connect(runs / "mlflow.db")) as database:
        database.executescript((runs / "mlflow.sql").read_text("utf-8"))
    assert "0 runs added, 2 already there" in cli(module="platoon_exp.track").stdout
    files = ("network=file", "network.path=pair", "demand=trips", "demand.path=pair/trips.csv")
    cli("strategy=sysmax", *files, "solver=fast", "report=false")

    client, logged = mlflow_runs(tmp_path)
    profits = {run.data.params["strategy"]: run.data.metrics["profit_total_usd"] for run in logged}
    assert profits == {"single": 0, "pareto": 8.5, "sysmax": 8.5}
    assert all(len(client.list_artifacts(run.info.run_id)) >= 9 for run in logged)
    # Keys that were added since then must not part the old runs from the new one.
    comparison = Comparison(find_runs([runs]))
    assert [group.gain_usd().mean for group in comparison.cases[""][1:]] == [8.5, 8.5]
    assert "The tables are the same" in cli("runs/sweep/1", module="platoon_exp.repeat").stdout
