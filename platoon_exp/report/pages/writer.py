"""Writing a report: its pages, comparison.csv and the figures."""

import base64
from collections.abc import Callable
from functools import partial
from itertools import chain, combinations
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.tidy import tidy_table
from platoon_exp.report.figures.catalogue import DIAGNOSTICS, Maker, makers, styled
from platoon_exp.report.figures.saving import save_chart
from platoon_exp.report.pages import fleets, hubs, tables, words
from platoon_exp.report.pages.caveats import all_caveats, caveats, contests_of, trigger_time
from platoon_exp.report.pages.findings import findings
from platoon_exp.report.pages.headlines import headlines
from platoon_exp.report.replay.data import replay_data
from platoon_exp.report.sharing import shared
from platoon_exp.results.folder import write_csv, write_text
from platoon_exp.results.saved import COMPARISON, FIGURES, FLEET_REPORTS, REPLAY, REPORT
from platoon_exp.results.settings import shown

_Words = tuple[str, str, str]
"""A chart's name, title and caption."""

_PAGES = Environment(
    loader=PackageLoader("platoon_exp.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def write_report(comparison: Comparison, folder: Path) -> Path:
    """Write the report into `folder`, and return the path of its page."""
    for name in (FIGURES, FLEET_REPORTS):
        (folder / name).mkdir(parents=True, exist_ok=True)
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    write_csv(folder / COMPARISON, tidy_table(comparison), "utf-8-sig")
    figures, groups = _draw(comparison, folder), comparison.groups
    parts, n_fleets = fleets.fleet_parts(comparison)
    common = {
        "comparison": comparison,
        "has_shapley": any("n_coalitions" in run.summary for run in comparison.runs),
        "has_planning": any(group.planning() for group in groups),
        "has_cooperation": any(group.cooperation() for group in groups),
        "has_shared_single": any(g.baselines and g.has_several_fleets for g in groups),
        "caveats": all_caveats(comparison),
        "setup": words.what_was_run(comparison),
        "strategies": {
            g.settings.get("strategy.label", g.settings["strategy"]): words.meaning(g)
            for g in groups
        },
        "fixed": {k: shown(v) for k, v in groups[0].settings.items() if k not in comparison.varied},
    }
    for path in (folder / FLEET_REPORTS).glob("[0-9]*_*.html"):  # They belong to other runs.
        path.unlink()
    for part in parts:
        _write(folder / FLEET_REPORTS / part.file, "fleet.html", part=part, **common)
    placed = hubs.with_chosen_hubs(comparison)
    sections = {
        "headlines": headlines(comparison),
        "findings": findings(comparison),
        "results": tables.results(comparison),
        "hubs": [(group, hubs.hub_table(group)) for group in placed],
        "hubs_trigger": trigger_time(placed),
        "split_gains": tables.split_gains(comparison),
        "partners": {g.label: lines for g in groups if (lines := fleets.partner_findings(g))},
        "figures": [figure for figure in figures if figure["name"] not in DIAGNOSTICS],
        "parts": parts,
        "n_fleets": n_fleets,
        "seeds": ", ".join(map(str, sorted(set(comparison.table["seed"].dropna())))),
        "varied": tables.varied(comparison),
        "diagnostics": tables.diagnostics(comparison),
        "timings": [figure for figure in figures if figure["name"] in DIAGNOSTICS],
    }
    _write(folder / REPORT, REPORT, **common, **sections)
    return folder / REPORT


def _write(path: Path, template: str, **values: object) -> None:
    write_text(path, _PAGES.get_template(f"{template}.j2").render(values))


def _draw(comparison: Comparison, folder: Path) -> list[dict[str, str]]:
    """Write the figures and the replay, which take most of the time. Returns the figures for the page."""

    def save(make: Maker) -> list[_Words]:
        drawn = list(filter(None, make()))
        for chart in drawn:
            save_chart(chart, folder / FIGURES)
        return [chart[:3] for chart in drawn]

    def replay() -> list[_Words]:
        focus = comparison.in_focus()
        contests = contests_of(combinations(focus, 2))
        _write(
            folder / REPLAY, REPLAY, data=replay_data(focus), caveats=caveats(comparison, contests)
        )
        return []

    tasks: list[Callable[[], list[_Words]]] = [partial(save, make) for make in makers(comparison)]
    with styled():
        saved = list(chain.from_iterable(shared([*tasks, replay])))
    for path in (folder / FIGURES).glob("against_*.p[nd][gf]"):  # They belong to other runs.
        if all(path.stem != name for name, _, _ in saved):
            path.unlink()
    degraded = " Some runs are degraded: see the notes at the top."
    return [
        {
            "name": name, "title": title,
            "caption": caption + degraded * any(run.is_degraded for run in comparison.runs),
            "png": base64.b64encode((folder / FIGURES / f"{name}.png").read_bytes()).decode(),
        }
        for name, title, caption in saved
    ]  # fmt: skip
