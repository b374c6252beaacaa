import csv
import re

import matplotlib.style
import pandas as pd
import pytest
from matplotlib.text import Text
from support import QUICK, mlflow_runs, summaries

from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.figures.catalogue import charts
from platoon_exp.report.figures.style import RC
from platoon_exp.results.saved import find_runs

FLEETS = ["Åkeri & Söner (AB)", "<b>x</b>", "$a_1$", "=1+1", "a_1", "Akeri & Soner (AB)"]
FIGURES = {
    "profit_by_fleet",
    "gain_by_fleet",
    "fuel_saving",
    "compute_vs_platoons",
    "compute_vs_batch",
    "platoons_vs_batch",
    "map",
    "platoon_sizes",
    "waiting",
    "time_distance",
}


def test_odd_fleet_names_stay_text_everywhere(cli, tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,length_km\nA,$\\H$,80\n$\\H$,B,200\n")
    trips = [f"t{k},{FLEETS[k % 6]},A,B,{k}" for k in range(12)]
    (tmp_path / "trips.csv").write_text(
        "\n".join(["truck,fleet,origin,destination,start_min", *trips]), "utf-8"
    )
    cli(
        "-m",
        "strategy=single,pareto",
        "solver=fast",
        "network=file",
        "network.path=.",
        "demand=trips",
        "demand.path=trips.csv",
        "hydra.sweep.dir=out",
    )
    out = tmp_path / "out"

    html = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in html and "<b>" not in html and "Åkeri &amp; Söner" in html
    assert not re.search(r'(src|href)="(?!data:|replay.html|fleet_reports/[\w-]+\.html")', html)
    pages = [out / "replay.html", *out.glob("fleet_reports/*.html")]
    assert len(pages) == 7 and not any("<b>" in path.read_text("utf-8") for path in pages)
    sheets = [path.read_text("utf-8-sig") for path in out.glob("fleet_reports/*_dispatch.csv")]
    assert len(sheets) == 6 and sum(",'=1+1," in sheet for sheet in sheets) == 1
    assert not any(",=1+1" in sheet for sheet in sheets)
    for suffix in ("png", "pdf"):
        assert {path.stem for path in out.glob(f"figures/*.{suffix}")} == FIGURES

    with (out / "comparison.csv").open(encoding="utf-8-sig") as file:
        cells = {row["fleet"] for row in csv.DictReader(file)}
    assert cells == {"", "'=1+1", *FLEETS} - {"=1+1"}

    with matplotlib.style.context(RC):
        figure = next(charts(Comparison(find_runs([out])))).figure
        texts = {text.get_text(): text for text in figure.findobj(Text)}
    assert set(FLEETS) <= texts.keys() and not texts["$a_1$"].get_parse_math()

    client, runs = mlflow_runs(tmp_path)
    for run in runs:
        assert (
            len([key for key in run.data.metrics if re.fullmatch("fleet/.*/profit_usd", key)]) == 6
        )
        assert run.data.params[min(run.data.params)] == run.data.params["strategy"]
        assert "report.html" in {
            artifact.path for artifact in client.list_artifacts(run.info.run_id)
        }
    assert len({run.data.tags["sweep"] for run in runs}) == 1


@pytest.mark.slow
def test_a_report_is_rebuilt_across_sweeps(cli, tmp_path):
    assert "no finished run" in cli(module="platoon_exp.report", ok=False).stderr
    common = ["-m", "seed=0,1", "fleets=equal", "fleets.count=60", "n_trucks=60", *QUICK]
    cli(*common, "strategy=single", "hydra.sweep.dir=runs/a")
    cli(*common, "waiting.budget_min=10,20", "hydra.sweep.dir=runs/b")
    assert not list(tmp_path.rglob("report.html"))
    cli("runs/a", "runs/b", "--out", "both", module="platoon_exp.report")
    assert (tmp_path / "both/figures/against_waiting_budget_min.pdf").exists()
    table = pd.read_csv(tmp_path / "both/comparison.csv")
    gains = table[table["metric"].eq("gain_over_single_usd") & table["fleet"].isna()]
    profits = [summary["profit_total_usd"] for summary in summaries(tmp_path)]
    assert gains["waiting.budget_min"].tolist() == [20]
    assert gains["mean"].item() == pytest.approx((sum(profits[3::2]) - sum(profits[:2])) / 2)
    assert "gain_over_single_pct" not in set(table["metric"])  # Fleets of one earn nothing alone.


def test_a_single_run_without_platoons_gets_its_page(cli, tmp_path):
    cli("n_trucks=1", *QUICK, "network.hubs=[]")
    assert "Report: runs/" in cli(module="platoon_exp.report").stdout
    assert "no platoon formed" in next(tmp_path.rglob("report.html")).read_text(encoding="utf-8")
