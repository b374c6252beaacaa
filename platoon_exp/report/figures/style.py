"""What all figures share: colours, sizes, panels and legends."""

import math
import re
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.strategies import BUILT_IN, description_of

T = TypeVar("T")

WIDTH_IN = 6.5
MAX_PANELS = 6
MAX_SERIES = 10
RC: dict[Any, Any] = {
    "text.parse_math": False,  # A fleet named $a_1$ stays text.
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "figure.labelsize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}

_USERS_COLOURS = ("#332288", "#882255", "#44aa99", "#aa4499", "#117733", "#ddcc77")
"""For strategies that are not built in. They are from Paul Tol's muted palette."""


class Chart(NamedTuple):
    """A figure, with the name of its files and the words that go with it."""

    name: str
    title: str
    caption: str
    figure: Figure


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most `most` of the items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(k * (len(items) - 1) / (most - 1))] for k in range(most)]


def short(text: str, width: int, lines: int = 1) -> str:
    """Fit text into `lines` lines of `width` characters.

    Lines break between words or after "=". A line that is still too long loses its middle.
    """
    wrapped = [""]
    for word in re.split(r"(?<=[ =])", text) if lines > 1 else [text]:
        if wrapped[-1] and len(wrapped[-1] + word.rstrip()) > width and len(wrapped) < lines:
            wrapped.append("")
        wrapped[-1] += word
    half = (width - 1) // 2
    return "\n".join(
        line if len(line) <= width else f"{line[:half]}…{line[-half:]}"
        for line in map(str.rstrip, wrapped)
    )


class View:
    """The part of a comparison that fits in a figure, and the look of each strategy."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        # A label such as "timetable (period_min=3)" belongs to the strategy named "timetable".
        names = {group.strategy: str(group.settings["strategy"]) for group in comparison.groups}
        self.series = spread(list(names), MAX_SERIES)
        """The labels of the strategies that are drawn."""
        self._n_strategies = len(names)
        self.base_colour = _base_colours(set(names.values()))
        """By the strategy's name."""
        self.colour: dict[str, str] = {}
        """By label. Each further setting of one strategy is paler."""
        self.marker = {label: description_of(name).marker for label, name in names.items()}
        for label, name in names.items():
            variants = [other for other in names if names[other] == name]
            paler = 0.65 * variants.index(label) / len(variants)
            red, green, blue = (c + (1 - c) * paler for c in to_rgb(self.base_colour[name]))
            self.colour[label] = to_hex((red, green, blue))

    def cases(
        self, groups: Sequence[Group], most: int = MAX_PANELS
    ) -> tuple[dict[str, list[Group]], str]:
        """The groups to draw, by scenario, and a sentence for the caption if any are left out."""
        cases: dict[str, list[Group]] = {}
        for group in groups:
            if group.strategy in self.series:
                cases.setdefault(group.case, []).append(group)
        kept = dict(spread(list(cases.items()), most))
        left_out = [
            f"{drawn} of the {total} {what}"
            for drawn, total, what in (
                (len(kept), len(cases), "scenarios"),
                (len(self.series), self._n_strategies, "strategies"),
            )
            if drawn < total
        ]
        return (
            kept,
            f" The figure shows {' and '.join(left_out)}. The tables have them all."
            if left_out
            else "",
        )


def _base_colours(strategies: set[str]) -> dict[str, str]:
    """A user's strategy gets its colour from a hash of its name, so that reports mostly agree on it."""
    colours = {name: description.colour for name, description in BUILT_IN.items()}
    for name in sorted(strategies - colours.keys()):
        first = zlib.crc32(name.encode()) % len(_USERS_COLOURS)
        preferred = _USERS_COLOURS[first:] + _USERS_COLOURS[:first]
        unused = (colour for colour in preferred if colour not in colours.values())
        colours[name] = next(unused, preferred[0])
    return colours


def first_run(group: Group, name: str) -> str:
    """`name`, and the seed of the group's first run if anything in that is random."""
    seed = group.rows[0]["seed"]
    return ", ".join(filter(None, [name, "" if seed is None else f"seed {seed}"]))


def line_style(rank: int, count: int) -> dict[str, Any]:
    """Later lines have gaps and smaller markers, so that one which lies under another still shows."""
    dashes = (0, (5 - rank % 3 * 1.5, 2 + rank // 3 * 2)) if rank else "-"
    return {"linewidth": 1.7, "linestyle": dashes, "markersize": 7 - 3.5 * rank / max(count - 1, 1)}


def panels(
    titles: Sequence[str], height_in: float = 2.5, share: str = ""
) -> tuple[Figure, list[Axes]]:
    """One panel for each title, two to a row. `share` is "x", "y" or "xy", for common axes."""
    columns = min(len(titles), 2)
    rows = math.ceil(len(titles) / columns)
    figure = Figure((WIDTH_IN, rows * height_in + 0.8), layout="constrained")
    axes: list[Axes] = []
    for k, title in enumerate(titles):
        x, y = (axes[0] if axes and axis in share else None for axis in "xy")
        axes.append(figure.add_subplot(rows, columns, k + 1, sharex=x, sharey=y))
        axes[-1].set_title(short(title, 76 // columns, 4))
        axes[-1].grid(axis="y")
    return figure, axes


def finish(figure: Figure, x: str = "", y: str = "") -> None:
    """Label the axes, and put one legend above all panels."""
    if len(figure.axes) == 1:
        figure.axes[0].set(xlabel=x, ylabel=y)
    else:
        if x:
            figure.supxlabel(x)
        if y:
            figure.supylabel(y)
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {
            label: handle
            for handle, label in zip(handles, labels, strict=True)
            if label not in entries
        }
    if entries:
        labels = [short(label.strip(), 72, 2) for label in entries]
        # Widths are in characters, and an entry's symbol takes about 7.
        in_one_row = sum(len(label) + 7 for label in labels) <= 84
        columns = len(labels) if in_one_row else max(1, 80 // (max(map(len, labels)) + 7))
        legend = figure.legend(entries.values(), labels, loc="outside upper center", ncols=columns)
        for handle in filter(None, legend.legend_handles):
            handle.set_alpha(1)
        lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
        figure.set_figheight(figure.get_figheight() + 0.2 * (lines - 1))


def fix_layout(figure: Figure) -> None:
    """Lay the figure out once, and remove its layout engine.

    While a figure has an engine, even "none", Matplotlib draws it twice for each file that it saves.
    """
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def legend_text(label: str) -> str:
    """The label behind a space, since Matplotlib hides one that starts with an underscore."""
    return f" {label}"


def plain_log(axis: Axis) -> None:
    """Ticks for a log scale that need no maths typesetting."""
    axis.set_major_locator(LogLocator(numticks=6))
    axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:,.0f}" if 1 <= v < 1e5 else f"{v:g}"))
    axis.set_minor_formatter(NullFormatter())
