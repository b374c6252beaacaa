"""Figures of what the strategies earn and save."""

import math
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison import Group
from platoon_exp.report.figures.style import (
    WIDTH_IN,
    Chart,
    View,
    finish,
    legend_text,
    line_style,
    marker_of,
    panels,
    short,
    spread,
)
from platoon_exp.report.runs import fingerprint, label
from platoon_exp.report.statistics import Estimate
from platoon_exp.results.settings import is_number, shown

_FLEETS_AS_BARS = 8
_WHISKERS = {"elinewidth": 0.9, "ecolor": "#222222"}


def _intervals(groups: Sequence[Group]) -> str:
    counts = {len(group.rows) > 1 for group in groups}
    if counts == {False}:
        return " Each value is of one run, so there is no interval."
    return (
        " Means over seeds, with 95% intervals"
        + " where there are several" * (False in counts)
        + "."
    )


def _numbers(estimates: Sequence[Estimate | None]) -> tuple[list[float], list[float] | None]:
    means = [e.mean if e else math.nan for e in estimates]
    margins = [e.margin if e and e.margin is not None else math.nan for e in estimates]
    return means, None if all(map(math.isnan, margins)) else margins


def profit_by_fleet(view: View) -> Chart:
    groups = view.comparison.groups
    figure, note = _by_fleet(
        view, groups, lambda g, fleet: g.mean("profit_usd", fleet), "Profit (USD)"
    )
    caption = f"Each fleet's reward less its waiting cost.{_intervals(groups)}{note}"
    return Chart("profit_by_fleet", "Profit by fleet", caption, figure)


def gain_by_fleet(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.baselines and g.strategy in view.series]
    if not groups:
        return None
    caption = "Each fleet's profit over that under single, on the same trucks."
    if all(group.gain_pct(fleet) for group in groups for fleet in group.fleets):
        figure, note = _by_fleet(view, groups, Group.gain_pct, "Gain over single (%)")
    else:
        figure, note = _by_fleet(view, groups, Group.gain_usd, "Gain over single (USD)")
        caption += (
            " It is in dollars, since a fleet that earns nothing under single has no percentage."
        )
    return Chart("gain_by_fleet", "Gain by fleet", caption + _intervals(groups) + note, figure)


def _by_fleet(
    view: View, groups: Sequence[Group], value: Callable[[Group, str], Estimate | None], unit: str
) -> tuple[Figure, str]:
    cases, note = view.cases(groups)
    figure, axes = panels(list(cases))
    ranked = any(len(group.fleets) > _FLEETS_AS_BARS for own in cases.values() for group in own)
    for panel, own in zip(axes, cases.values(), strict=True):
        fleets = sorted({fleet for group in own for fleet in group.fleets}, key=natural_key)
        if ranked:
            sizes = own[0].runs[0].summary["fleets"]
            fleets.sort(key=lambda fleet, sizes=sizes: -sizes.get(fleet, {}).get("n_trucks", 0))  # type: ignore[misc]
        for k, group in enumerate(own):
            means, margins = _numbers([value(group, fleet) for fleet in fleets])
            colour, name = view.colour[group.strategy], legend_text(group.strategy)
            if ranked:
                panel.errorbar(
                    range(1, len(fleets) + 1), means, margins, fmt=view.marker[group.strategy],
                    ms=3, elinewidth=0.4, alpha=0.75, color=colour, label=name,
                )  # fmt: skip
            else:
                width = 0.8 / len(own)
                places = [x - 0.4 + (k + 0.5) * width for x in range(len(fleets))]
                panel.bar(
                    places, means, width, yerr=margins, color=colour, label=name, error_kw=_WHISKERS
                )
        panel.axhline(0, color="#222222", linewidth=0.7)
        if ranked:
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        else:
            _name_ticks(panel, fleets, 64 if len(axes) == 1 else 28)
    finish(figure, "Fleet, by rank in number of trucks" if ranked else "Fleet", unit)
    return figure, note


def _name_ticks(panel: Axes, names: Sequence[str], room: int) -> None:
    if max(map(len, names)) * len(names) <= room:
        panel.set_xticks(range(len(names)), names)
    else:
        labels = [short(name, 20) for name in names]
        panel.set_xticks(range(len(names)), labels, rotation=40, ha="right", rotation_mode="anchor")


def fuel_saving(view: View) -> Chart:
    groups = view.comparison.groups
    figure, note = _by_case(view, groups, lambda g: g.mean("fuel_saving_pct"), "Fuel saving (%)", 2)
    caption = f"The share of all trucks' fuel that platoons save.{_intervals(groups)}{note}"
    return Chart("fuel_saving", "Fuel saving", caption, figure)


def share_of_bound(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.share_of_bound() and g.strategy in view.series]
    if not groups:
        return None
    figure, note = _by_case(view, groups, Group.share_of_bound, "Profit (% of the upper bound)", 1)
    caption = f"No schedule for the same trucks can earn more than 100%.{_intervals(groups)}{note}"
    return Chart("share_of_bound", "Share of the best possible", caption, figure)


def _by_case(
    view: View,
    groups: Sequence[Group],
    value: Callable[[Group], Estimate | None],
    unit: str,
    digits: int,
) -> tuple[Figure, str]:
    cases, note = view.cases(groups, most=10)
    names = [short(case, 34, 4) for case in cases]
    slots = [
        max(len(own), name.count("\n") + 1) + 0.8
        for name, own in zip(names, cases.values(), strict=True)
    ]
    figure = Figure((WIDTH_IN, 1.1 + 0.22 * sum(slots)), layout="constrained")
    panel = figure.add_subplot()
    middles = [sum(slots[:k]) + slot / 2 for k, slot in enumerate(slots)]
    for middle, own in zip(middles, cases.values(), strict=True):
        for k, group in enumerate(own):
            if mean := value(group):
                bars = panel.barh(
                    middle + k - (len(own) - 1) / 2, mean.mean, 0.9, xerr=mean.margin,
                    color=view.colour[group.strategy], label=legend_text(group.strategy), error_kw=_WHISKERS,
                )  # fmt: skip
                panel.bar_label(bars, [f"{mean.mean:.{digits}f}"], padding=3, fontsize=8.5)
    panel.set_yticks(middles, names)
    panel.set_ylim(sum(slots), 0)
    panel.tick_params(axis="y", length=0)
    panel.margins(x=0.12)
    panel.grid(axis="x")
    finish(figure, unit)
    return figure, note


_METRICS = {
    "profit_usd": "Total profit (USD)",
    "fuel_saving_pct": "Fuel saving (%)",
    "waited_mean_s": "Mean wait per truck (s)",
    "platoon_size_mean": "Mean platoon size (trucks)",
}
_DASHES = ("-", "--", ":", "-.")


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
    places = {n: k + 1 if stepped else n for k, n in enumerate(numbers)} | {None: 0}
    figure, axes = panels([""] * len(_METRICS), height_in=2.1)
    for panel, (metric, unit) in zip(axes, _METRICS.items(), strict=True):
        for rank, ((name, rest), dash) in enumerate(dashes.items()):
            own = sorted(lines[name, rest], key=lambda group: places[group.settings[key]])
            nulls = sum(group.settings[key] is None for group in own)
            for part in filter(None, (own[nulls:], own[:nulls])):
                means, margins = _numbers([group.mean(metric) for group in part])
                panel.errorbar(
                    [places[group.settings[key]] for group in part], means, margins, linestyle=dash,
                    marker=marker_of(name), elinewidth=0.9, color=view.base_colour[name],
                    **line_style(rank, len(dashes)),
                    label=legend_text(f"{name}, {rest}" if rest else name),
                )  # fmt: skip
        panel.set_ylabel(unit)
        _number_ticks(panel, numbers, stepped)
    finish(figure, key)
    left_out = f" It shows {len(dashes)} of the {len(lines)} lines." * (len(dashes) < len(lines))
    caption = f"Each line holds all other settings fixed.{_intervals(groups)}{left_out}"
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in key)
    return Chart(f"against_{name}", f"Results against {key}", caption, figure)


def _number_ticks(panel: Axes, numbers: list[float], stepped: bool) -> None:
    if stepped:
        ticks = spread(list(enumerate([None, *numbers])), 7)
        panel.set_xticks([k for k, _ in ticks], [shown(number) for _, number in ticks])
    elif numbers[0] > 0 and numbers[-1] / numbers[0] > 30:
        panel.set_xscale("log")
        ends = [numbers[0]]
        for number in numbers:
            if math.log(number / ends[-1]) > math.log(numbers[-1] / numbers[0]) / 5:
                ends.append(number)
        panel.set_xticks(ends, [f"{number:g}" for number in ends])
        panel.minorticks_off()
    else:
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=all(n == int(n) for n in numbers)))
