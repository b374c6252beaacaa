"""The table that ends a sweep."""

import shutil
from textwrap import fill

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.pages.caveats import all_caveats
from platoon_exp.report.pages.tables import gain_text
from platoon_exp.results.settings import shown

_FLEETS_ACROSS = 6
_WIDTH_IN_FILES = 200


def console_table(comparison: Comparison) -> str:
    """One row for each group of runs, with the gains over `single` where it was run."""
    groups, keys = comparison.groups, comparison.case_keys
    paired = [group for group in groups if group.baselines]
    fleets = sorted({fleet for group in paired for fleet in group.fleets}, key=natural_key)
    across = fleets if len(fleets) <= _FLEETS_ACROSS else []
    metrics = {
        "profit USD": "profit_usd",
        "fuel saving %": "fuel_saving_pct",
        "simulation s": "simulation_s",
    }
    if any(group.settings.get("travel") == "random" for group in groups):
        metrics |= {"planned USD": "profit_planned_usd", "broken %": "platoons_broken_pct"}
    header = [*keys, "strategy", "seeds", *metrics]
    causes = {"gain from planning": Group.planning, "gain from cooperation": Group.cooperation}
    causes = {heading: gain for heading, gain in causes.items() if any(map(gain, groups))}
    header += causes
    if paired:
        header += ["gain over single", *across]
    rows = [header]
    for group in groups:
        row = [shown(group.settings[key]) if key in group.settings else "–" for key in keys]
        row += [group.name, str(len(group.runs))]
        row += [_mean(group, m) for m in metrics.values()]
        row += [gain_text(gain(group), rounded=False) for gain in causes.values()]
        rows.append(row + ([_gain(group, fleet) for fleet in (None, *across)] if paired else []))
    width = shutil.get_terminal_size((_WIDTH_IN_FILES, 0)).columns
    text = _fitted(rows, len(keys) + 1, width)
    if fleets and not across:
        rows = [["gain over single", *(group.label for group in paired)]]
        rows += [[fleet, *(_gain(group, fleet) for group in paired)] for fleet in fleets]
        text = f"{_fitted(rows, 1, width)}\n\n{text}"
    notes = [*comparison.notes, *all_caveats(comparison)]
    return "\n".join([text, *(fill(f"Note: {note}", width) for note in notes)])


def _gain(group: Group, fleet: str | None) -> str:
    return gain_text(group.gain(fleet), rounded=False)


def _fitted(rows: list[list[str]], left: int, width: int) -> str:
    """Columns that do not fit go into further tables, which repeat the `left` ones."""
    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    parts = []
    if len(_aligned([row[:left] for row in rows], left).partition("\n")[0]) > width * 0.6:
        names = (
            ", ".join(map("=".join, zip(rows[0], row[:left], strict=False))) for row in rows[1:]
        )
        parts.append("\n".join(fill(f"#{k} {name}", width) for k, name in enumerate(names, 1)))
        rows, left = [[f"#{k or ''}", *row[left:]] for k, row in enumerate(rows)], 1
    sizes = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    room, start = width + 2 - sum(sizes[:left]), left
    while start < len(sizes):
        end = start + 1
        while end < len(sizes) and sum(sizes[start : end + 1]) <= room:
            end += 1
        parts.append(_aligned([row[:left] + row[start:end] for row in rows], left))
        start = end
    return "\n\n".join(parts)


def _mean(group: Group, metric: str) -> str:
    mean = group.mean(metric)
    return mean.text(2) if mean else "–"


def _aligned(rows: list[list[str]], left: int) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if k < left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
