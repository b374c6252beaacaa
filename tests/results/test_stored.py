"""A folder saved in format 1 must keep working. Never regenerate it."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from support import CASES, ROOT, mlflow_runs

import platoon_exp as px
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.results.saved import find_runs

STORED = ROOT / "tests" / "stored" / "format_1"
STUDIES = STORED.with_name("format_1_studies")


def restore_database(runs):
    with closing(sqlite3.connect(runs / "mlflow.db")) as database:
        database.executescript((runs / "mlflow.sql").read_text("utf-8"))


@pytest.fixture
def studies(tmp_path):
    """The runs folder of a copy of the stored studies, whose inputs lie in the working directory."""
    shutil.copytree(STUDIES, tmp_path, dirs_exist_ok=True)
    return tmp_path / "runs"


def test_it_loads_reports_and_repeats(cli, tmp_path):
    assert px.load_result(STORED).trucks["profit_usd"].tolist() == [3.25, 5.25]
    shutil.copytree(STORED, tmp_path / "old")
    shutil.copytree(CASES / "pair", tmp_path / "pair")
    assert "8.50" in cli("old", module="platoon_exp.report").stdout
    assert "The tables are the same" in cli("old", module="platoon_exp.repeat").stdout


def test_a_stored_sweep_and_its_mlflow_store_open_and_take_more_runs(cli, tmp_path):
    shutil.copytree(STORED.with_name("format_1_store"), runs := tmp_path / "runs")
    shutil.copytree(CASES / "pair", tmp_path / "pair")
    restore_database(runs)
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


def test_every_stored_table_loads_whole():
    runs = find_runs([STUDIES / "runs"])
    assert len(runs) == 10
    table_names = set()
    for run in runs:
        result = px.load_result(run.folder)
        assert result.trucks["profit_usd"].sum() == pytest.approx(run.summary["profit_total_usd"])
        for path in run.folder.glob("*.csv"):
            written, loaded = pd.read_csv(path, encoding="utf-8-sig"), getattr(result, path.stem)
            assert len(loaded) == len(written) and set(written) <= set(loaded)
            table_names.add(path.stem)
    assert {"hubs", "coalitions", "dispatch", "breaks"} <= table_names
    assert px.load_result(STUDIES / "runs/hubs/1").hubs["hub"].tolist() == ["J", "K"]


def test_stored_runs_pair_as_under_their_release():
    runs = px.load_runs(STUDIES / "runs")
    assert len(runs) == 10 and runs["scenario"].nunique() == 4
    gains = px.compare(runs).query("fleet.isna()")
    assert sorted(
        zip(gains["strategy"], gains["n_seeds"], gains["gain_usd"].round(2), strict=True)
    ) == [
        ("AtLeast (size=2)", 2, 25.70),
        ("pareto", 1, 17.19),
        ("pareto", 1, 33.37),
        ("pareto", 1, 33.37),
    ]


def test_a_new_run_in_a_notebook_joins_the_stored_ones(studies):
    network = px.load_network(STUDIES / "inputs/line")

    def drawn(seed):
        return px.Scenario(network, px.uniform_trucks(network, 12, seed=seed, window_min=20))

    px.run_many(drawn, [px.SysMax()], seeds=[0, 1], folder=studies / "notebook/many/more")
    gains = px.compare(studies / "notebook/many").query("fleet.isna()")
    assert list(gains["scenario"]) == ["", ""] and list(gains["n_seeds"]) == [2, 2]
    assert list(gains["gain_usd"].round(2)) == [25.70, 25.70]


@pytest.mark.slow
def test_the_report_of_stored_studies_has_their_hubs_partners_and_gains(cli, studies):
    console = cli("runs", module="platoon_exp.report").stdout
    assert all(gain in console for gain in ("+84.1%", "+241.8%", "+268.1"))
    page = (studies / "report.html").read_text("utf-8")
    assert all(word in page for word in ("Shapley", "AtLeast", "North"))
    assert list(studies.glob("figures/profit_by_hubs.*")) and (studies / "replay.html").exists()


def test_the_store_of_the_studies_opens_and_takes_the_notebooks_runs(cli, studies):
    restore_database(studies)
    assert "6 runs added, 4 already there" in cli(module="platoon_exp.track").stdout
    client, logged = mlflow_runs(studies.parent)
    assert {run.data.tags["uid"]: run.data.metrics["profit_total_usd"] for run in logged} == {
        run.record["uid"]: run.summary["profit_total_usd"] for run in find_runs([studies])
    }
    for run in logged:
        artifacts = {artifact.path for artifact in client.list_artifacts(run.info.run_id)}
        assert {"run.json", "trucks.csv"} <= artifacts
        assert ("hubs.csv" in artifacts) == (run.data.params.get("placement") == "greedy")


def test_stored_studies_are_repeated(cli, studies):
    assert "The tables are the same" in cli("runs/hubs/1", module="platoon_exp.repeat").stdout
    # The stored drivers' stops follow an older rule, so the week's tables may differ in any case.
    # Under US hours, which need no break on these trips, they must.
    done = cli("runs/week/1", "drivers=us", module="platoon_exp.repeat", ok=False)
    assert "These tables differ" in done.stdout
    repeats = [run for run in find_runs([studies]) if run.folder.parent == studies]
    assert sorted(run.summary["n_trucks"] for run in repeats) == [5, 12]
