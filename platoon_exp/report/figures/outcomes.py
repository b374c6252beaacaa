"""Figures of what the strategies earn and save."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.comparison.runs import label, naming_keys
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
from platoon_exp.results.settings import STEP_NAME

_MOST_BARS = 8
"""More fleets than this are drawn as unnamed points, in the order of their size."""
_WHISKERS = {"elinewidth": 0.9, "ecolor": "#222222"}


def intervals(groups: Sequence[Group]) -> str:
    """The sentence of a caption that explains the error bars."""
    has_interval = [len(group.rows) > 1 for group in groups]
    if all(has_interval):
        return " Each value is a mean over the seeds, with its 95% confidence interval."
    if any(has_interval):
        return " A value from several seeds is their mean, with its 95% confidence interval."
    return " Each value comes from one run, so it has no confidence interval."


def means_and_margins(
    estimates: Sequence[Estimate | None],
) -> tuple[list[float], list[float] | None]:
    """Values and error bars for Matplotlib, which leaves out each NaN."""
    means = [e.mean if e else math.nan for e in estimates]
    margins = [e.margin if e and e.margin is not None else math.nan for e in estimates]
    return means, None if all(map(math.isnan, margins)) else margins


def profit_by_fleet(view: View) -> Chart:
    groups = view.comparison.groups
    figure, note = _by_fleet(
        view,
        groups,
        lambda g, fleet: g.mean("profit_usd", fleet),
        f"Profit ({view.comparison.currency})",
    )
    caption = (
        "Each fleet's profit: the money that platoons save it, less its waiting "
        f"cost.{intervals(groups)}{note}"
    )
    return Chart("profit_by_fleet", "Profit by fleet", caption, figure)


def gain_by_fleet(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.baselines and g.strategy in view.series]
    if not groups:
        return None
    caption = "How much more each fleet earns than under single, on the same trips."
    if all(telling(g.gain_pct(fleet), g.gain_usd(fleet)) for g in groups for fleet in g.fleets):
        figure, note = _by_fleet(view, groups, Group.gain_pct, "Gain over single (%)")
    else:
        currency = view.comparison.currency
        figure, note = _by_fleet(view, groups, Group.gain_usd, f"Gain over single ({currency})")
        caption += (
            f" The gain is in {currency}, since at least one fleet's profit under single is too "
            "small or too uncertain for a percentage."
        )
    if mixed := mixed_gain(groups):
        note += f" {mixed.with_hint}"
    return Chart("gain_by_fleet", "Gain by fleet", caption + intervals(groups) + note, figure)


def _by_fleet(
    view: View,
    groups: Sequence[Group],
    value: Callable[[Group, str], Estimate | None],
    axis_label: str,
) -> tuple[Figure, str]:
    """A panel for each scenario, with a bar for each fleet and strategy, and a note for the caption."""
    cases, note = view.cases(groups)
    figure, axes = panels(list(cases), share="y")
    ranked = any(
        len(group.fleets) > _MOST_BARS for in_scenario in cases.values() for group in in_scenario
    )
    for panel, in_scenario in zip(axes, cases.values(), strict=True):
        fleets = sorted({fleet for group in in_scenario for fleet in group.fleets}, key=natural_key)
        if ranked:
            figures = in_scenario[0].runs[0].summary["fleets"]
            trips = {fleet: figures.get(fleet, {}).get("n_trucks", 0) for fleet in fleets}
            fleets.sort(key=trips.__getitem__, reverse=True)
        for k, group in enumerate(in_scenario):
            means, margins = means_and_margins([value(group, fleet) for fleet in fleets])
            colour, name = view.colour[group.strategy], legend_text(group.strategy)
            if ranked:
                panel.errorbar(
                    range(1, len(fleets) + 1),
                    means,
                    margins,
                    fmt=view.marker[group.strategy],
                    ms=3,
                    elinewidth=0.4,
                    color=colour,
                    label=name,
                )
            else:
                width = 0.8 / len(in_scenario)
                places = [x - 0.4 + (k + 0.5) * width for x in range(len(fleets))]
                panel.bar(
                    places, means, width, yerr=margins, color=colour, label=name, error_kw=_WHISKERS
                )
        panel.axhline(0, color="#222222", linewidth=0.7)
        if ranked:
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        else:
            _name_ticks(panel, fleets, 64 if len(axes) == 1 else 28)
    finish(
        figure,
        "Fleet, ranked by its number of trips (1 has the most)" if ranked else "Fleet",
        axis_label,
    )
    return figure, note


def _name_ticks(panel: Axes, names: Sequence[str], room: int) -> None:
    """Slant the names if they need more than `room` characters side by side."""
    if max(map(len, names)) * len(names) <= room:
        panel.set_xticks(range(len(names)), names)
    else:
        labels = [short(name, 20) for name in names]
        panel.set_xticks(range(len(names)), labels, rotation=40, ha="right", rotation_mode="anchor")


def fuel_saving(view: View) -> Chart | None:
    groups = view.comparison.groups
    if not any(group.saves_fuel for group in groups):
        return None
    figure, note = _by_case(view, groups, lambda g: g.mean("fuel_saving_pct"), "Fuel saving (%)", 2)
    caption = (
        "The fuel that platoons save, as a percentage of what all trucks would burn "
        f"alone.{intervals(groups)}{note}"
    )
    return Chart("fuel_saving", "Fuel saving", caption, figure)


def share_of_bound(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if g.share_of_bound() and g.strategy in view.series]
    if not groups:
        return None
    figure, note = _by_case(view, groups, Group.share_of_bound, "Profit (% of the upper bound)", 1)
    caption = (
        "The upper bound is a proven ceiling on the profit from these trips. Even the best possible "
        f"plan may stay below it.{intervals(groups)}{note}"
    )
    return Chart("share_of_bound", "Share of the upper bound", caption, figure)


def profit_by_step(view: View) -> Chart | None:
    """For experiment=realistic: the profit as one assumption after another is relaxed."""
    groups = [group for group in view.comparison.groups if STEP_NAME in group.settings]
    steps = list({group.settings[STEP_NAME]: group.settings for group in groups}.values())
    if len(steps) < 2:
        return None
    figure, note = _by_case(
        view,
        groups,
        lambda g: g.mean("profit_usd"),
        f"Total profit ({view.comparison.currency})",
        0,
    )
    caption = "Each step keeps the changes of those before it."
    for pair in pairwise(steps):
        keys = [key for key in naming_keys(pair) if key != STEP_NAME]
        if changes := label(pair[1], keys):
            caption += f" New in {pair[1][STEP_NAME]}: {changes}."
    return Chart(
        "profit_by_step", "Profit, step by step", caption + intervals(groups) + note, figure
    )


def _by_case(
    view: View,
    groups: Sequence[Group],
    value: Callable[[Group], Estimate | None],
    axis_label: str,
    digits: int,
) -> tuple[Figure, str]:
    """A horizontal bar for each scenario and strategy, and a note for the caption."""
    cases, note = view.cases(groups, most=10)
    names = [short(case, 34, 4) for case in cases]
    slots = [
        max(len(in_scenario), name.count("\n") + 1) + 0.8
        for name, in_scenario in zip(names, cases.values(), strict=True)
    ]
    figure = Figure((WIDTH_IN, 1.1 + 0.22 * sum(slots)), layout="constrained")
    panel = figure.add_subplot()
    middles = [sum(slots[:k]) + slot / 2 for k, slot in enumerate(slots)]
    for middle, in_scenario in zip(middles, cases.values(), strict=True):
        for k, group in enumerate(in_scenario):
            if mean := value(group):
                bars = panel.barh(
                    middle + k - (len(in_scenario) - 1) / 2,
                    mean.mean,
                    0.9,
                    xerr=mean.margin,
                    color=view.colour[group.strategy],
                    label=legend_text(group.strategy),
                    error_kw=_WHISKERS,
                )
                panel.bar_label(bars, [f"{mean.mean:.{digits}f}"], padding=3, fontsize=8.5)
    panel.set_yticks(middles, names)
    panel.set_ylim(sum(slots), 0)
    panel.tick_params(axis="y", length=0)
    panel.margins(x=0.12)
    panel.grid(axis="x")
    finish(figure, axis_label)
    return figure, note
