"""Writing a report: its pages, comparison.csv and the figures."""

import base64
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from platoon_exp.report.comparison.adoption import adoption_findings
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.payback import vehicle_table
from platoon_exp.report.comparison.tidy import tidy_table
from platoon_exp.report.figures.catalogue import DIAGNOSTICS, charts, styled
from platoon_exp.report.figures.saving import save_chart
from platoon_exp.report.geometry.layout import Layout, layout_of
from platoon_exp.report.pages import fleets, hubs, investment, tables, words
from platoon_exp.report.pages.basis import Basis
from platoon_exp.report.pages.caveats import all_caveats, caveats, contests_of, trigger_time
from platoon_exp.report.pages.findings import findings
from platoon_exp.report.pages.fleet_page import FleetPages
from platoon_exp.report.pages.headlines import headlines
from platoon_exp.report.pages.hints import with_hints
from platoon_exp.report.pages.vehicles import vehicle_list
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
_TEMPLATES.globals["table_widths_rem"] = range(16, 72, 2)


class _Picture(NamedTuple):
    """A saved figure, as the page embeds it."""

    name: str
    title: str
    caption: str
    png_base64: str


def write_report(comparison: Comparison, folder: Path, more_fleets: Sequence[str] = ()) -> Path:
    """Write the report into `folder`, and return the path of its page.

    The largest fleets get pages of their own, and so do `more_fleets`.
    """
    names, n_fleets = fleets.fleets_with_pages(comparison, more_fleets)
    for name in (FIGURES, FLEET_REPORTS):
        (folder / name).mkdir(parents=True, exist_ok=True)
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    write_csv(folder / COMPARISON, tidy_table(comparison), "utf-8-sig")
    layout = layout_of(comparison.in_focus())
    pictures = _write_figures(comparison, layout, folder / FIGURES)
    _write_replay(comparison, layout, folder / REPLAY)
    groups, basis, parts = comparison.groups, Basis(), fleets.FleetParts()
    on_every_page = {
        "comparison": comparison,
        "has_shapley": any(
            "n_coalitions" in run.summary and "no_shapley_reason" not in run.summary
            for run in comparison.runs
        ),
        "has_intervals": any(len(group.rows) > 1 for group in groups),
        "has_planning": any(group.planning() for group in groups),
        "has_cooperation": any(group.cooperation() for group in groups),
        "has_shared_single": any(g.baselines and g.has_several_fleets for g in groups),
        "credits": words.map_credits(comparison),
        "idea": words.what_platooning_is(groups),
        "strategies": words.glossary(groups),
        "shared_settings": {
            k: shown(v) for k, v in groups[0].settings.items() if k not in comparison.varied
        },
    }
    _write_fleet_pages(comparison, names, basis, parts, folder / FLEET_REPORTS, on_every_page)
    lead = investment.leading(groups)
    vehicles = vehicle_table(lead)
    if adoption_findings(comparison):  # The headlines give the yearly figures already.
        payback_finding: str | None = " ".join(investment.understatement(groups))
    else:
        payback_finding = investment.payback_finding(groups)
    with_hubs = hubs.with_chosen_hubs(comparison)
    sections = {
        "setup": words.what_was_run(comparison),
        "caveats": with_hints(all_caveats(comparison)),
        "has_slowing": any(group.can_slow for group in groups),
        "has_bound": any(group.bounds for group in groups),
        "headlines": headlines(comparison),
        "payback_finding": payback_finding,
        "basis": basis.topics(groups),
        "payback": investment.payback_table(groups),
        "understatement": investment.understatement(groups),
        "lead": lead,
        "vehicles": None if vehicles is None else vehicle_list(vehicles, lead, with_fleets=True),
        "findings": findings(comparison),
        "results": tables.results(comparison),
        "hubs": [(group, hubs.hub_table(group)) for group in with_hubs],
        "hubs_trigger": trigger_time(with_hubs),
        "split_gains": tables.split_gains(comparison),
        "partners": {g.label: lines for g in groups if (lines := fleets.partner_findings(g))},
        "figures": [picture for picture in pictures if picture.name not in DIAGNOSTICS],
        "parts": [parts.of(comparison, name, number) for number, name in enumerate(names, 1)],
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


def _write_fleet_pages(
    comparison: Comparison,
    names: Sequence[str],
    basis: Basis,
    parts: fleets.FleetParts,
    folder: Path,
    shared: dict[str, object],
) -> None:
    # An earlier report in this folder may have had other fleets.
    for path in (*folder.glob("[0-9]*_*.html"), *folder.glob("[0-9]*_*_dispatch.csv")):
        path.unlink()
    pages = FleetPages(comparison, basis)
    shared = shared | {
        "setup": words.what_was_run(comparison, pages.hides_totals),
        "has_shapley": shared["has_shapley"] and not pages.hides_totals,
    }
    for number, name in enumerate(names, 1):
        part, page = parts.of(pages.comparison_for(name), name, number), pages.of(name)
        # Of two fleets, each one's Shapley value holds half of their joint gain.
        if pages.hides_totals:
            part = part._replace(partners=tables.without_columns(part.partners, "Shapley"))
        _write_page(folder / part.file, "fleet.html", part=part, page=page, **shared)
        if page.dispatch_sheet is not None:
            write_csv(folder / part.sheet_file, page.dispatch_sheet, "utf-8-sig")


def _write_figures(comparison: Comparison, layout: Layout, folder: Path) -> list[_Picture]:
    warning = ""
    if any(run.is_degraded for run in comparison.runs):
        warning = " The solver failed in some runs: see the notes at the top of the report."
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
    sentences = with_hints(caveats(comparison, contests_of(combinations(focus, 2))))
    _write_page(path, REPLAY, data=replay_data(focus, layout), caveats=sentences)
