"""Writing a report: report.html, comparison.csv and the figures."""

import base64
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
from jinja2 import Environment, PackageLoader, StrictUndefined

from platoon_exp.report.comparison import Comparison, Group
from platoon_exp.report.figures import distributions, outcomes
from platoon_exp.report.figures.corridor import time_distance
from platoon_exp.report.figures.road_map import road_map
from platoon_exp.report.figures.saving import save_charts
from platoon_exp.report.figures.style import RC, Chart, View
from platoon_exp.report.findings import findings
from platoon_exp.report.tidy import tidy_table
from platoon_exp.results.folder import write_csv, write_text
from platoon_exp.results.saved import COMPARISON, FIGURES, REPORT
from platoon_exp.results.settings import shown

# The heading, the summary's key and the decimals of each column.
_TOTALS = (
    ("Fuel saving (%)", "fuel_saving_pct", 2),
    ("Diesel saved (l)", "fuel_saved_litres", 0),
    ("CO₂ saved (kg)", "co2_saved_kg", 0),
    ("Wait per truck (s)", "waited_mean_s", 0),
    ("Platoon size", "platoon_size_mean", 2),
    ("Simulation (s)", "simulation_s", 2),
)
_OF_FLEET = (
    ("Trucks", "n_trucks", 0),
    ("Profit (USD)", "profit_usd", 2),
    ("Fuel saving (%)", "fuel_saving_pct", 2),
)


def write_report(comparison: Comparison, folder: Path) -> Path:
    """Write the report into `folder`, and return the path of its page."""
    (folder / FIGURES).mkdir(parents=True, exist_ok=True)
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    write_csv(folder / COMPARISON, tidy_table(comparison), "utf-8-sig")
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", ".*use of fork")
        drawn = list(charts(comparison))
        save_charts(drawn, folder / FIGURES)
    figures = [_embedded(chart, folder / FIGURES) for chart in drawn]
    for path in (folder / FIGURES).glob("against_*.p[nd][gf]"):  # They belong to other runs.
        if all(path.stem != figure["name"] for figure in figures):
            path.unlink()
    pages = Environment(
        loader=PackageLoader("platoon_exp.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    first = comparison.groups[0].settings
    html = pages.get_template("page.html.j2").render(
        title=comparison.runs[0].record["name"]
        if len(comparison.runs) == 1
        else "Platooning strategies compared",
        comparison=comparison,
        findings=findings(comparison),
        totals={case: _totals(groups) for case, groups in comparison.cases.items()},
        fleets={case: _fleets(groups) for case, groups in comparison.cases.items()},
        figures=figures,
        varied=_varied(comparison),
        is_degraded=any(group.degraded_runs for group in comparison.groups),
        fixed={key: shown(value) for key, value in first.items() if key not in comparison.varied},
        seeds=", ".join(map(str, sorted(set(comparison.table["seed"].dropna())))),
    )
    write_text(folder / REPORT, html)
    return folder / REPORT


def charts(comparison: Comparison) -> Iterator[Chart]:
    """Every figure that has something to show."""
    view = View(comparison)
    focus = max(
        comparison.groups,
        key=lambda group: (
            group.runs[0].summary["n_platoons"] > 0,
            group.runs[0].summary["n_trucks"],
            group.settings["strategy"] == "pareto",
            group.runs[0].summary["profit_total_usd"],
        ),
    )
    beside = [
        g
        for g in comparison.cases[focus.case]
        if g is not focus and g.runs[0].settings["seed"] == focus.runs[0].settings["seed"]
    ]
    found = [
        outcomes.profit_by_fleet(view),
        outcomes.gain_by_fleet(view),
        outcomes.fuel_saving(view),
        outcomes.share_of_bound(view),
        *outcomes.against_numbers(view),
        road_map([*beside[:1], focus]),
        time_distance(focus, view.colour[focus.strategy]),
        distributions.platoon_sizes(view),
        distributions.waiting(view),
        *distributions.instance_scatters(view),
    ]
    return filter(None, found)


def _embedded(chart: Chart, folder: Path) -> dict[str, str]:
    data = base64.b64encode((folder / f"{chart.name}.png").read_bytes()).decode()
    return {"name": chart.name, "title": chart.title, "caption": chart.caption, "png": data}


def _varied(comparison: Comparison) -> dict[str, Any]:
    """Every setting that differs, for each scenario and strategy."""
    return {
        "header": ["Seeds", *comparison.varied],
        "rows": [
            [
                ", ".join(str(row["seed"]) for row in group.rows if row["seed"] is not None) or "–",
                *(
                    shown(group.settings[k]) if k in group.settings else "–"
                    for k in comparison.varied
                ),
            ]
            for group in comparison.groups
        ],
    }


def _cell(group: Group, metric: str, digits: int, fleet: str | None = None) -> str:
    mean = group.mean(metric, fleet)
    if mean and metric == "n_trucks":
        return f"{mean.mean:,.0f}"
    return mean.text(digits) if mean else "–"


def _totals(groups: list[Group]) -> dict[str, Any]:
    columns = {
        "Seeds": [str(len(g.runs)) for g in groups],
        "Profit (USD)": [_cell(g, "profit_usd", 2) for g in groups],
    }
    if any(group.baselines for group in groups):
        columns["Gain over single"] = [group.gain_text() for group in groups]
    if any(shares := [group.share_of_bound() for group in groups]):
        columns["Share of the bound (%)"] = [share.text(1) if share else "–" for share in shares]
    if any(group.settings.get("travel") == "random" for group in groups):
        columns["Planned profit (USD)"] = [_cell(g, "profit_planned_usd", 2) for g in groups]
        columns["Platoons broken (%)"] = [_cell(g, "platoons_broken_pct", 1) for g in groups]
    for heading, metric, digits in _TOTALS:
        columns[heading] = [_cell(group, metric, digits) for group in groups]
    return {
        "header": ["", *(g.name for g in groups)],
        "rows": [[name, *cells] for name, cells in columns.items()],
    }


def _fleets(groups: list[Group]) -> dict[str, Any]:
    rows = [
        [
            fleet,
            group.name,
            *(_cell(group, m, d, fleet) for _, m, d in _OF_FLEET),
            group.gain_text(fleet),
        ]
        for fleet in dict.fromkeys(fleet for group in groups for fleet in group.fleets)
        for group in groups
    ]
    return {
        "header": [
            "Fleet",
            "Strategy",
            *(heading for heading, _, _ in _OF_FLEET),
            "Gain over single",
        ],
        "rows": rows,
    }
