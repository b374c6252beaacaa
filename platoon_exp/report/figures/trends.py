"""Figures of results against a number: a setting that varies, or the number of hubs."""

import math
from collections.abc import Collection
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.comparison.runs import fingerprint, label
from platoon_exp.report.comparison.statistics import estimate
from platoon_exp.report.figures.outcomes import intervals, means_and_margins
from platoon_exp.report.figures.style import (
    Chart,
    View,
    finish,
    legend_text,
    line_style,
    panels,
    spread,
)
from platoon_exp.report.strategies import description_of
from platoon_exp.results.settings import group_of, is_number, shown

_METRICS = {
    "profit_usd": "Total profit ({currency})",
    "fuel_saving_pct": "Fuel saving (%)",
    "lost_mean_s": "Time lost per trip (s)",
    "platoon_size_mean": "Mean platoon size (trucks)",
}
_DASHES = ("-", "--", ":", "-.")
_MOST_BASELINES = 8


class _Line(NamedTuple):
    """What the groups on one line have in common."""

    strategy: str
    other_settings: str
    """The other settings that vary between lines, as the legend gives them."""


def against_numbers(view: View) -> list[Chart]:
    """One figure for each number that varies while all other settings stay fixed."""
    comparison, charts = view.comparison, []
    keys = [*comparison.case_keys, *comparison.strategy_keys]
    for key in keys:
        alike: dict[str, list[Group]] = {}
        for group in comparison.groups:
            if key in group.settings and (
                group.settings[key] is None or is_number(group.settings[key])
            ):
                others = {other: value for other, value in group.settings.items() if other != key}
                alike.setdefault(fingerprint(others), []).append(group)
        other_keys = [other for other in keys if other not in (key, "strategy")]
        lines = {}
        for groups in alike.values():
            if len(groups) > 1:
                settings = groups[0].settings
                lines[_Line(str(settings["strategy"]), label(settings, other_keys))] = groups
        if lines:
            charts.append(_against(view, key, lines))
    return charts


def _dashes(lines: Collection[_Line]) -> dict[_Line, str]:
    """The lines to draw: of each strategy, as many as there are kinds of dash."""
    dashes: dict[_Line, str] = {}
    for strategy in dict.fromkeys(line.strategy for line in lines):
        drawn = spread([line for line in lines if line.strategy == strategy], len(_DASHES))
        dashes.update(zip(drawn, _DASHES, strict=False))
    return dashes


def _against(view: View, key: str, lines: dict[_Line, list[Group]]) -> Chart:
    groups = [group for on_line in lines.values() for group in on_line]
    dashes = _dashes(lines)
    has_variants = len(dashes) > len({line.strategy for line in dashes})
    numbers = sorted({group.settings[key] for group in groups} - {None})
    # A null has no place on a number line, so with one the values stand at equal steps.
    stepped = any(group.settings[key] is None for group in groups)
    # A null notice means none at all, so it comes first. Any other null means no limit, and comes last.
    values = [None, *numbers] if key.endswith("notice_min") else [*numbers, None]
    x_of = {value: k if stepped else value for k, value in enumerate(values)}
    # Lines are shifted sideways by a fraction of this width, except on a log scale.
    width = 0 if _is_wide(numbers) and not stepped else x_of[numbers[-1]] - x_of[numbers[0]] or 1
    baselines = _baselines(view, key, [lines[line] for line in dashes])
    levels = spread(baselines, _MOST_BASELINES)
    axis_labels = {
        metric: text.format(currency=view.comparison.currency)
        for metric, text in _METRICS.items()
        if metric != "fuel_saving_pct" or any(group.saves_fuel for group in groups)
    }
    figure, axes = panels([""] * len(axis_labels), height_in=2.1)
    for panel, (metric, axis_label) in zip(axes, axis_labels.items(), strict=True):
        for rank, (line, dash) in enumerate(dashes.items()):
            on_line = sorted(lines[line], key=lambda group: x_of[group.settings[key]])
            at_numbers = [group for group in on_line if group.settings[key] is not None]
            at_null = [group for group in on_line if group.settings[key] is None]
            shift = width * min(0.025, 0.1 / len(dashes)) * (rank - (len(dashes) - 1) / 2)
            style = line_style(rank, len(dashes)) | {"linewidth": 1.2, "markersize": 4.5}
            if has_variants:
                style["linestyle"] = dash
            for part in filter(None, (at_numbers, at_null)):  # No line joins a null to a number.
                means, margins = means_and_margins([group.mean(metric) for group in part])
                panel.errorbar(
                    [x_of[group.settings[key]] + shift for group in part],
                    means,
                    margins,
                    marker=description_of(line.strategy).marker,
                    elinewidth=0.9,
                    color=view.base_colour[line.strategy],
                    label=legend_text(", ".join(filter(None, line))),
                    **style,
                )
        _draw_levels(view, panel, levels, metric)
        panel.set_ylabel(axis_label)
        _number_ticks(panel, numbers, values if stepped else [])
    finish(figure, key)
    caption = f"Along each line, only {key} changes."
    if levels:
        caption += " A horizontal line without markers is another strategy, for comparison."
    if len(dashes) > 1 and width > 0:
        caption += " The lines are shifted a little sideways, so that no marker hides another."
    caption += intervals([*groups, *levels])
    caption += _lines_left_out(len(dashes) + len(levels), len(lines) + len(baselines))
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in key)
    return Chart(f"against_{name}", f"Results against {key}", caption, figure)


def _lines_left_out(n_drawn: int, n_lines: int) -> str:
    return f" The figure shows {n_drawn} of the {n_lines} lines." if n_drawn < n_lines else ""


def _baselines(view: View, key: str, lines: list[list[Group]]) -> list[Group]:
    """If `key` is a setting of a strategy: the other strategies that ran in the same scenarios."""
    if group_of(key) != "strategy":
        return []
    tuned = {(line[0].case, line[0].settings["strategy"]) for line in lines}
    return [
        group
        for case in dict.fromkeys(line[0].case for line in lines)
        for group in view.comparison.cases[case]
        if (case, group.settings["strategy"]) not in tuned
    ]


def _draw_levels(view: View, panel: Axes, groups: list[Group], metric: str) -> None:
    """Each group's mean across the whole panel, in a band that is its interval."""
    cases = list(dict.fromkeys(group.case for group in groups))
    for group in groups:
        if level := group.mean(metric):
            colour = view.colour[group.strategy]
            panel.axhline(
                level.mean,
                color=colour,
                linewidth=1.2,
                linestyle=_DASHES[cases.index(group.case) % len(_DASHES)],
                label=legend_text(group.label),
            )
            if level.margin:
                low, high = level.mean - level.margin, level.mean + level.margin
                panel.axhspan(low, high, color=colour, alpha=0.12, linewidth=0)


def _is_wide(numbers: list[float]) -> bool:
    """Whether these sorted numbers need a log scale."""
    return numbers[0] > 0 and numbers[-1] / numbers[0] > 30


def _number_ticks(panel: Axes, numbers: list[float], steps: list[float | None]) -> None:
    if steps:
        ticks = spread(list(enumerate(steps)), 7)
        panel.set_xticks([k for k, _ in ticks], [shown(number) for _, number in ticks])
    elif _is_wide(numbers):
        panel.set_xscale("log")
        labelled = [numbers[0]]
        for number in numbers:
            if math.log(number / labelled[-1]) > math.log(numbers[-1] / numbers[0]) / 5:
                labelled.append(number)
        panel.set_xticks(labelled, [f"{number:g}" for number in labelled])
        panel.minorticks_off()
    else:
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=all(n == int(n) for n in numbers)))


def profit_by_hubs(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.runs[0].has("hubs")]
    if not groups:
        return None
    figure, (panel,) = panels([""], height_in=2.8)
    drawn = spread(groups, 6)
    for rank, group in enumerate(drawn):
        curves = [run.table("hubs").groupby("n_hubs")["profit_usd"].last() for run in group.runs]
        means, margins = means_and_margins(
            [estimate(by_seed) for by_seed in zip(*curves, strict=False)]
        )
        panel.errorbar(
            curves[0].index,
            means,
            margins,
            marker=view.marker[group.strategy],
            elinewidth=0.7,
            color=view.colour[group.strategy],
            label=legend_text(group.label),
            **line_style(rank, len(drawn)),
        )
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    panel.set_ylim(bottom=min(panel.get_ylim()[0], 0))
    finish(figure, "Number of hubs", f"Total profit ({view.comparison.currency})")
    left_out = _lines_left_out(len(drawn), len(groups))
    caption = (
        "The total profit as the hubs are added one by one, in the order of the table of "
        f"hubs.{intervals(drawn)}{left_out}"
    )
    return Chart("profit_by_hubs", "Profit against the number of hubs", caption, figure)
