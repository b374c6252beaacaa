"""Figures of what the strategies earn and save."""

import math
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.comparison.statistics import Estimate, telling
from platoon_exp.report.figures.style import (
    WIDTH_IN,
    Chart,
    View,
    finish,
    legend_text,
    panels,
    short,
)
from platoon_exp.report.pages.caveats import mixed_gain

_FLEETS_AS_BARS = 8
_WHISKERS = {"elinewidth": 0.9, "ecolor": "#222222"}


def intervals(groups: Sequence[Group]) -> str:
    counts = {len(group.rows) > 1 for group in groups}
    if counts == {False}:
        return " Each value is of one run, so there is no interval."
    return (
        " Means over seeds, with 95% intervals"
        + " where there are several" * (False in counts)
        + "."
    )


def means_and_margins(
    estimates: Sequence[Estimate | None],
) -> tuple[list[float], list[float] | None]:
    means = [e.mean if e else math.nan for e in estimates]
    margins = [e.margin if e and e.margin is not None else math.nan for e in estimates]
    return means, None if all(map(math.isnan, margins)) else margins


def profit_by_fleet(view: View) -> Chart:
    groups = view.comparison.groups
    figure, note = _by_fleet(
        view, groups, lambda g, fleet: g.mean("profit_usd", fleet), "Profit (USD)"
    )
    caption = f"Each fleet's reward less its waiting cost.{intervals(groups)}{note}"
    return Chart("profit_by_fleet", "Profit by fleet", caption, figure)


def gain_by_fleet(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.baselines and g.strategy in view.series]
    if not groups:
        return None
    caption = "Each fleet's profit over that under single, on the same trucks."
    if all(telling(g.gain_pct(fleet), g.gain_usd(fleet)) for g in groups for fleet in g.fleets):
        figure, note = _by_fleet(view, groups, Group.gain_pct, "Gain over single (%)")
    else:
        figure, note = _by_fleet(view, groups, Group.gain_usd, "Gain over single (USD)")
        caption += (
            " It is in dollars, since some fleet earns too little under single for a percentage."
        )
    if mixed := mixed_gain(groups):
        note += f" {mixed}"
    return Chart("gain_by_fleet", "Gain by fleet", caption + intervals(groups) + note, figure)


def _by_fleet(
    view: View, groups: Sequence[Group], value: Callable[[Group, str], Estimate | None], unit: str
) -> tuple[Figure, str]:
    cases, note = view.cases(groups)
    figure, axes = panels(list(cases), share="y")
    ranked = any(len(group.fleets) > _FLEETS_AS_BARS for own in cases.values() for group in own)
    for panel, own in zip(axes, cases.values(), strict=True):
        fleets = sorted({fleet for group in own for fleet in group.fleets}, key=natural_key)
        if ranked:
            sizes = own[0].runs[0].summary["fleets"]
            fleets.sort(key=lambda fleet, sizes=sizes: -sizes.get(fleet, {}).get("n_trucks", 0))  # type: ignore[misc]
        for k, group in enumerate(own):
            means, margins = means_and_margins([value(group, fleet) for fleet in fleets])
            colour, name = view.colour[group.strategy], legend_text(group.strategy)
            if ranked:
                panel.errorbar(
                    range(1, len(fleets) + 1), means, margins, fmt=view.marker[group.strategy],
                    ms=3, elinewidth=0.4, color=colour, label=name,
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
    finish(figure, "Fleet, by rank in number of trips" if ranked else "Fleet", unit)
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
    caption = f"The share of all trucks' fuel that platoons save.{intervals(groups)}{note}"
    return Chart("fuel_saving", "Fuel saving", caption, figure)


def share_of_bound(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.share_of_bound() and g.strategy in view.series]
    if not groups:
        return None
    figure, note = _by_case(view, groups, Group.share_of_bound, "Profit (% of the upper bound)", 1)
    caption = (
        "No schedule for the same trucks can earn more than 100%, and the best possible one may earn "
        f"less.{intervals(groups)}{note}"
    )
    return Chart("share_of_bound", "Share of the upper bound", caption, figure)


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
