"""Writing a report: its pages, comparison.csv and the figures."""

import base64
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.tidy import tidy_table
from platoon_exp.report.figures.catalogue import DIAGNOSTICS, charts, styled
from platoon_exp.report.figures.saving import save_chart
from platoon_exp.report.geometry.layout import Layout, layout_of
from platoon_exp.report.pages import fleets, hubs, tables, words
from platoon_exp.report.pages.caveats import all_caveats, caveats, contests_of, trigger_time
from platoon_exp.report.pages.findings import findings
from platoon_exp.report.pages.headlines import headlines
from platoon_exp.report.replay.data import replay_data
from platoon_exp.results.saved import COMPARISON, FIGURES, FLEET_REPORTS, REPLAY, REPORT
from platoon_exp.results.settings import shown
from platoon_exp.results.writing import write_csv, write_text

_TEMPLATES = Environment(
    loader=PackageLoader("platoon_exp.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


class _Picture(NamedTuple):
    """A saved figure, as the page embeds it."""

    name: str
    title: str
    caption: str
    png_base64: str


def write_report(comparison: Comparison, folder: Path) -> Path:
    """Write the report into `folder`, and return the path of its page."""
    for name in (FIGURES, FLEET_REPORTS):
        (folder / name).mkdir(parents=True, exist_ok=True)
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    write_csv(folder / COMPARISON, tidy_table(comparison), "utf-8-sig")
    layout = layout_of(comparison.in_focus())
    pictures = _write_figures(comparison, layout, folder / FIGURES)
    _write_replay(comparison, layout, folder / REPLAY)
    groups = comparison.groups
    parts, n_fleets = fleets.fleet_parts(comparison)
    on_every_page = {
        "comparison": comparison,
        "has_shapley": any(
            "n_coalitions" in run.summary and "no_shapley_reason" not in run.summary
            for run in comparison.runs
        ),
        "has_planning": any(group.planning() for group in groups),
        "has_cooperation": any(group.cooperation() for group in groups),
        "has_shared_single": any(g.baselines and g.has_several_fleets for g in groups),
        "caveats": all_caveats(comparison),
        "credits": words.map_credits(comparison),
        "setup": words.what_was_run(comparison),
        "strategies": {
            g.settings.get("strategy.label", g.settings["strategy"]): words.meaning(g)
            for g in groups
        },
        "shared_settings": {
            k: shown(v) for k, v in groups[0].settings.items() if k not in comparison.varied
        },
    }
    # An earlier report in this folder may have had other fleets.
    for path in (folder / FLEET_REPORTS).glob("[0-9]*_*.html"):
        path.unlink()
    for part in parts:
        _write_page(folder / FLEET_REPORTS / part.file, "fleet.html", part=part, **on_every_page)
    with_hubs = hubs.with_chosen_hubs(comparison)
    sections = {
        "headlines": headlines(comparison),
        "findings": findings(comparison),
        "results": tables.results(comparison),
        "hubs": [(group, hubs.hub_table(group)) for group in with_hubs],
        "hubs_trigger": trigger_time(with_hubs),
        "split_gains": tables.split_gains(comparison),
        "partners": {g.label: lines for g in groups if (lines := fleets.partner_findings(g))},
        "figures": [picture for picture in pictures if picture.name not in DIAGNOSTICS],
        "parts": parts,
        "n_fleets": n_fleets,
        "seeds": ", ".join(map(str, sorted(set(comparison.table["seed"].dropna())))),
        "varied": tables.varied(comparison),
        "diagnostics": tables.diagnostics(comparison),
        "diagnostic_figures": [picture for picture in pictures if picture.name in DIAGNOSTICS],
    }
    _write_page(folder / REPORT, REPORT, **on_every_page, **sections)
    return folder / REPORT


def _write_page(path: Path, template: str, **values: object) -> None:
    write_text(path, _TEMPLATES.get_template(f"{template}.j2").render(values))


def _write_figures(comparison: Comparison, layout: Layout, folder: Path) -> list[_Picture]:
    warning = ""
    if any(run.is_degraded for run in comparison.runs):
        warning = " Some runs are degraded: see the notes at the top."
    pictures = []
    with styled():
        for chart in charts(comparison, layout):
            save_chart(chart, folder)
            png = base64.b64encode((folder / f"{chart.name}.png").read_bytes()).decode()
            pictures.append(_Picture(chart.name, chart.title, chart.caption + warning, png))
    # An earlier report in this folder may have varied other settings.
    for path in folder.glob("against_*.p[nd][gf]"):
        if all(path.stem != picture.name for picture in pictures):
            path.unlink()
    return pictures


def _write_replay(comparison: Comparison, layout: Layout, path: Path) -> None:
    focus = comparison.in_focus()
    contests = contests_of(combinations(focus, 2))
    _write_page(
        path, REPLAY, data=replay_data(focus, layout), caveats=caveats(comparison, contests)
    )
