"""Figures of individual decisions, platoons and trips, pooled over the seeds of each group."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.figures.style import (
    Chart,
    View,
    finish,
    legend_text,
    line_style,
    panels,
    plain_log,
)

_MAX_POINTS = 1500
_AXIS_LABELS = {
    "feasible_platoons": "Feasible platoons in the batch",
    "batch_trucks": "Batch size (trucks)",
    "compute_ms": "Computing time (ms)",
}


class _Scatter(NamedTuple):
    name: str
    title: str
    x: str
    y: str


_SCATTERS = (
    _Scatter(
        "compute_vs_platoons",
        "Computing time against feasible platoons",
        "feasible_platoons",
        "compute_ms",
    ),
    _Scatter("compute_vs_batch", "Computing time against batch size", "batch_trucks", "compute_ms"),
    _Scatter(
        "platoons_vs_batch",
        "Feasible platoons against batch size",
        "batch_trucks",
        "feasible_platoons",
    ),
)
# Matplotlib's log axes overflow near the largest float.
_LARGEST = 1e100


def _pooled(group: Group, table: str, *columns: str) -> pd.DataFrame:
    return pd.concat([run.table(table, *columns) for run in group.runs], ignore_index=True)


def instance_scatters(view: View) -> list[Chart]:
    """Batch size, feasible platoons and compute time against each other, a point for each decision."""
    with_batches = [
        group
        for group in view.comparison.groups
        if group.runs[0].table("instances", "feasible_platoons")["feasible_platoons"].any()
    ]
    cases, note = view.cases(with_batches, most=4)
    if not cases:
        return []

    @cache
    def points(group: Group) -> tuple[pd.DataFrame, bool]:
        """The instances to draw, and whether some were left out."""
        table = _pooled(group, "instances", "feasible_platoons", "batch_trucks", "compute_s")
        table["compute_ms"] = 1000 * table["compute_s"]
        table["feasible_platoons"] = table["feasible_platoons"].astype(float).clip(upper=_LARGEST)
        step = math.ceil(len(table) / _MAX_POINTS)
        return table.sort_values("compute_ms", ascending=False).iloc[::step], step > 1

    drawn = [points(group) for in_scenario in cases.values() for group in in_scenario]
    if any(thinned for _, thinned in drawn):
        note += (
            f" Up to {_MAX_POINTS:,} of each strategy's instances are drawn, including the slowest."
        )
    if any(table["feasible_platoons"].max() >= _LARGEST for table, _ in drawn):
        note += f" Counts above {_LARGEST:g} are drawn at that value."
    charts = []
    for name, title, x, y in _SCATTERS:
        figure, axes = panels(list(cases), share="xy")
        for panel, in_scenario in zip(axes, cases.values(), strict=True):
            for group in in_scenario:
                table, series = points(group)[0], group.strategy
                panel.plot(
                    table[x],
                    table[y],
                    view.marker[series],
                    ms=2.4,
                    mew=0,
                    color=view.colour[series],
                    label=legend_text(series),
                )
        _set_scales(axes[0], x, y, pd.concat([table for table, _ in drawn]))
        finish(figure, _AXIS_LABELS[x], _AXIS_LABELS[y])
        charts.append(
            Chart(
                name,
                title,
                "Each point is one decision of one hub (an instance). Its batch is the trucks that "
                f"the hub considers.{note}",
                figure,
            )
        )
    return charts


def _set_scales(panel: Axes, x: str, y: str, table: pd.DataFrame) -> None:
    """The panels share their axes, so setting one sets all."""
    for axis, column, scale, limit in (
        (panel.xaxis, x, panel.set_xscale, panel.set_xlim),
        (panel.yaxis, y, panel.set_yscale, panel.set_ylim),
    ):
        low, high = max(table[column].min(), 1e-3), table[column].max()
        if column == "batch_trucks":
            limit(0, high * 1.05 + 1)
            axis.set_major_locator(MaxNLocator(6, integer=True))
        else:
            scale("log")
            if high < 100 * low:  # Show two labelled ticks at least.
                low, high = 10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high * 1.01))
            limit(low / 1.5, high * 2)
            plain_log(axis)


def platoon_sizes(view: View) -> Chart | None:
    groups = [g for g in view.comparison.groups if any(run.summary["n_platoons"] for run in g.runs)]
    # Under slowing each change of members starts a platoon, so a count would favour the short-lived.
    is_by_distance = any(group.can_slow for group in groups)

    def curve(group: Group) -> tuple[pd.Index, pd.Series]:
        platoons = _pooled(group, "platoons", "size", "follower_km")
        by_size = platoons.groupby("size")["follower_km"]
        amounts = by_size.sum() if is_by_distance else by_size.size()
        amounts = amounts.reindex(range(2, platoons["size"].max() + 1), fill_value=0)
        return amounts.index, 100 * amounts / amounts.sum()

    caption, share = (
        "The share of platoons of each size. A platoon is counted each time that it leaves a hub.",
        "Share of platoons (%)",
    )
    if is_by_distance:
        caption = (
            "How the distance that followers drive is divided among platoons of each size. A "
            "platoon's size is "
            "taken when it leaves a hub, and whenever its members change on the move."
        )
        share = "Share of followers' distance (%)"
    return _curves(
        view,
        groups,
        curve,
        name="platoon_sizes",
        title="Platoon sizes",
        caption=caption,
        labels=("Platoon size (trucks)", share),
        mark_every_point=True,
    )


def waiting(view: View) -> Chart | None:
    def curve(group: Group) -> tuple[pd.Index, pd.Series]:
        lost_s = _pooled(group, "trucks", "waited_s", "slowed_s").sum(axis="columns")
        minutes = np.sort(lost_s.to_numpy() / 60)
        steps = np.linspace(0, max(minutes[-1], 1), 200)
        return pd.Index(steps), pd.Series(
            100 * np.searchsorted(minutes, steps, "right") / len(minutes)
        )

    title, total = "Waiting", "Total wait on a trip (min)"
    caption = (
        "For each number of minutes, the share of trips whose waits add up to that much or less."
    )
    if any(group.can_slow for group in view.comparison.groups):
        title, total = "Waiting and slowing", "Time lost by waiting and slowing (min)"
        caption = (
            "For each number of minutes, the share of trips that lose that much or less by waiting "
            "and slowing."
        )
    return _curves(
        view,
        view.comparison.groups,
        curve,
        name="waiting",
        title=title,
        caption=caption,
        labels=(total, "Share of trips (%)"),
        mark_every_point=False,
    )


def _curves(
    view: View,
    groups: list[Group],
    curve: Callable[[Group], tuple[pd.Index, pd.Series]],
    *,
    name: str,
    title: str,
    caption: str,
    labels: tuple[str, str],
    mark_every_point: bool,
) -> Chart | None:
    cases, note = view.cases(groups)
    if not cases:
        return None
    figure, axes = panels(list(cases), height_in=2.2, share="xy")
    for panel, in_scenario in zip(axes, cases.values(), strict=True):
        for rank, group in enumerate(in_scenario):
            series = group.strategy
            panel.plot(
                *curve(group),
                marker=view.marker[series],
                markevery=1 if mark_every_point else (8 * rank % 25, 25),
                color=view.colour[series],
                label=legend_text(series),
                **line_style(rank, len(in_scenario)),
            )
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=mark_every_point, min_n_ticks=1))
    axes[0].set_ylim(0, axes[0].get_ylim()[1] * 1.03)
    finish(figure, *labels)
    return Chart(name, title, caption + note, figure)
