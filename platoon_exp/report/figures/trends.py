"""Figures of results against a number: a setting that varies, or the number of hubs."""

import math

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
    marker_of,
    panels,
    spread,
)
from platoon_exp.results.settings import group_of, is_number, shown

_METRICS = {
    "profit_usd": "Total profit (USD)",
    "fuel_saving_pct": "Fuel saving (%)",
    "waited_mean_s": "Mean wait per trip (s)",
    "platoon_size_mean": "Mean platoon size (trucks)",
}
_DASHES = ("-", "--", ":", "-.")
_MOST_BASELINES = 8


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
        rest = [other for other in keys if other not in (key, "strategy")]
        if lines := {
            (str(own[0].settings["strategy"]), label(own[0].settings, rest)): own
            for own in alike.values()
            if len(own) > 1
        }:
            charts.append(_against(view, key, lines))
    return charts


def _against(view: View, key: str, lines: dict[tuple[str, str], list[Group]]) -> Chart:
    groups = [group for own in lines.values() for group in own]
    rests = {name: [rest for other, rest in lines if other == name] for name, _ in lines}
    dashes = {
        (name, rest): dash
        for name, own in rests.items()
        for rest, dash in zip(spread(own, len(_DASHES)), _DASHES, strict=False)
    }
    numbers = sorted({group.settings[key] for group in groups} - {None})
    # A null has no place on a number line, so then the values stand at equal steps.
    stepped = any(group.settings[key] is None for group in groups)
    # No notice is less than any, and no limit is more.
    values = [None, *numbers] if key.endswith("notice_min") else [*numbers, None]
    places = {n: k if stepped else n for k, n in enumerate(values)}
    span = 0 if _is_wide(numbers) and not stepped else places[numbers[-1]] - places[numbers[0]] or 1
    baselines = _baselines(view, key, [lines[line] for line in dashes])
    levels = spread(baselines, _MOST_BASELINES)
    figure, axes = panels([""] * len(_METRICS), height_in=2.1)
    for panel, (metric, unit) in zip(axes, _METRICS.items(), strict=True):
        for rank, ((name, rest), dash) in enumerate(dashes.items()):
            own = sorted(lines[name, rest], key=lambda group: places[group.settings[key]])
            nulls = [group for group in own if group.settings[key] is None]
            aside = span * min(0.025, 0.1 / len(dashes)) * (rank - (len(dashes) - 1) / 2)
            for part in filter(None, ([group for group in own if group not in nulls], nulls)):
                means, margins = means_and_margins([group.mean(metric) for group in part])
                panel.errorbar(
                    [places[group.settings[key]] + aside for group in part], means, margins,
                    marker=marker_of(name), elinewidth=0.9, color=view.base_colour[name],
                    **line_style(rank, len(dashes)) | {"linewidth": 1.2, "markersize": 4.5}
                    | ({"linestyle": dash} if len(dashes) > len(rests) else {}),
                    label=legend_text(f"{name}, {rest}" if rest else name),
                )  # fmt: skip
        _draw_levels(view, panel, levels, metric)
        panel.set_ylabel(unit)
        _number_ticks(panel, numbers, values if stepped else [])
    finish(figure, key)
    n_drawn, n_lines = len(dashes) + len(levels), len(lines) + len(baselines)
    left_out = f" It shows {n_drawn} of the {n_lines} lines." * (n_drawn < n_lines)
    level = f" A level line without markers is a strategy that was run without varying {key}."
    apart = " Markers stand a little apart, so that none hides another." * (
        len(dashes) > 1 and span > 0
    )
    caption = (
        f"Each line holds all other settings fixed.{level * bool(levels)}{apart}"
        f"{intervals([*groups, *levels])}{left_out}"
    )
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in key)
    return Chart(f"against_{name}", f"Results against {key}", caption, figure)


def _baselines(view: View, key: str, lines: list[list[Group]]) -> list[Group]:
    """For a strategy's own setting, the other strategies that ran in the scenarios of its lines."""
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
    return numbers[0] > 0 and numbers[-1] / numbers[0] > 30


def _number_ticks(panel: Axes, numbers: list[float], steps: list[float | None]) -> None:
    if steps:
        ticks = spread(list(enumerate(steps)), 7)
        panel.set_xticks([k for k, _ in ticks], [shown(number) for _, number in ticks])
    elif _is_wide(numbers):
        panel.set_xscale("log")
        ends = [numbers[0]]
        for number in numbers:
            if math.log(number / ends[-1]) > math.log(numbers[-1] / numbers[0]) / 5:
                ends.append(number)
        panel.set_xticks(ends, [f"{number:g}" for number in ends])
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
        means, margins = means_and_margins([estimate(own) for own in zip(*curves, strict=False)])
        panel.errorbar(
            curves[0].index, means, margins, marker=view.marker[group.strategy], elinewidth=0.7,
            color=view.colour[group.strategy], label=legend_text(group.label), **line_style(rank, len(drawn)),
        )  # fmt: skip
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    panel.set_ylim(bottom=min(panel.get_ylim()[0], 0))
    finish(figure, "Hubs, added in the order of hubs.csv", "Total profit (USD)")
    left_out = f" It shows {len(drawn)} of the {len(groups)} lines." * (len(drawn) < len(groups))
    caption = (
        f"What the first few of the hubs would earn without the others.{intervals(drawn)}{left_out}"
    )
    return Chart("profit_by_hubs", "Profit against the number of hubs", caption, figure)
