"""The table that ends a sweep."""

import shutil
from textwrap import fill

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.pages.caveats import all_caveats
from platoon_exp.report.pages.hints import with_hints
from platoon_exp.report.pages.tables import gain_text
from platoon_exp.results.settings import shown

_MOST_FLEET_COLUMNS = 6
"""More fleets get a table of their own, with a row each."""
_WIDTH_IN_FILES = 200
"""The width of the table when the output is not a terminal."""


def console_table(comparison: Comparison) -> str:
    """One row for each group of runs, with the gains over `single` where it was run."""
    groups, keys = comparison.groups, comparison.case_keys
    paired = [group for group in groups if group.baselines]
    fleets = sorted({fleet for group in paired for fleet in group.fleets}, key=natural_key)
    fleet_columns = fleets if len(fleets) <= _MOST_FLEET_COLUMNS else []
    metrics = {
        f"profit {comparison.currency}": "profit_usd",
        "fuel saving %": "fuel_saving_pct",
        "simulation s": "simulation_s",
    }
    if not any(group.saves_fuel for group in groups):
        del metrics["fuel saving %"]
    if any(group.settings.get("travel") == "random" for group in groups):
        metrics |= {
            f"planned {comparison.currency}": "profit_planned_usd",
            "broken %": "platoons_broken_pct",
        }
    header = [*keys, "strategy", "seeds", *metrics]
    causes = {"gain from planning": Group.planning, "gain from cooperation": Group.cooperation}
    causes = {heading: gain for heading, gain in causes.items() if any(map(gain, groups))}
    header += causes
    if paired:
        header += ["gain over single", *fleet_columns]
    rows = [header]
    for group in groups:
        row = [shown(group.settings[key]) if key in group.settings else "–" for key in keys]
        row += [group.name, str(len(group.runs))]
        row += [_mean(group, m) for m in metrics.values()]
        row += [gain_text(gain(group), group.currency, rounded=False) for gain in causes.values()]
        rows.append(
            row + ([_gain(group, fleet) for fleet in (None, *fleet_columns)] if paired else [])
        )
    width = shutil.get_terminal_size((_WIDTH_IN_FILES, 0)).columns
    text = _fitted(rows, len(keys) + 1, width)
    if fleets and not fleet_columns:
        rows = [["gain over single", *(group.label for group in paired)]]
        rows += [[fleet, *(_gain(group, fleet) for group in paired)] for fleet in fleets]
        text = f"{_fitted(rows, 1, width)}\n\n{text}"
    notes = [*comparison.notes, *with_hints(all_caveats(comparison))]
    return "\n".join([text, *(fill(f"Note: {note}", width) for note in notes)])


def _gain(group: Group, fleet: str | None) -> str:
    return gain_text(group.gain(fleet), group.currency, rounded=False)


def _fitted(rows: list[list[str]], n_labels: int, width: int) -> str:
    """The rows as text of at most `width` characters a line. The first `n_labels` columns name a row.

    Columns that do not fit go into further tables, which repeat those names. If the names alone take
    most of the width, they are listed above and the rows are numbered.
    """
    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    blocks = []
    if len(_aligned([row[:n_labels] for row in rows], n_labels).partition("\n")[0]) > width * 0.6:
        names = (
            ", ".join(map("=".join, zip(rows[0], row[:n_labels], strict=False))) for row in rows[1:]
        )
        blocks.append("\n".join(fill(f"#{k} {name}", width) for k, name in enumerate(names, 1)))
        rows, n_labels = [[f"#{k or ''}", *row[n_labels:]] for k, row in enumerate(rows)], 1
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    room, start = width + 2 - sum(widths[:n_labels]), n_labels
    while start < len(widths):
        end = start + 1
        while end < len(widths) and sum(widths[start : end + 1]) <= room:
            end += 1
        blocks.append(_aligned([row[:n_labels] + row[start:end] for row in rows], n_labels))
        start = end
    return "\n\n".join(blocks)


def _mean(group: Group, metric: str) -> str:
    mean = group.mean(metric)
    return mean.text(2) if mean else "–"


def _aligned(rows: list[list[str]], n_labels: int) -> str:
    """A table whose first `n_labels` columns are aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if k < n_labels else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
