"""The table that ends a sweep."""

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison import Comparison, Group
from platoon_exp.results.settings import shown

_FLEETS_ACROSS = 6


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
    if paired:
        header += ["gain over single", *across]
    rows = [header]
    for group in groups:
        row = [shown(group.settings[key]) if key in group.settings else "–" for key in keys]
        row += [group.name, str(len(group.runs))]
        row += [_mean(group, m) for m in metrics.values()]
        rows.append(row + ([group.gain_text(fleet) for fleet in (None, *across)] if paired else []))
    text = _aligned(rows, len(keys) + 1)
    if fleets and not across:
        rows = [["gain over single", *(group.label for group in paired)]]
        rows += [[fleet, *(group.gain_text(fleet) for group in paired)] for fleet in fleets]
        text = f"{_aligned(rows, 1)}\n\n{text}"
    return "\n".join([text, *(f"Note: {note}" for note in comparison.notes)])


def _mean(group: Group, metric: str) -> str:
    mean = group.mean(metric)
    return mean.text(2) if mean else "–"


def _aligned(rows: list[list[str]], left: int) -> str:
    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if k < left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
