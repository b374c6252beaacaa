"""The figure of an equipped truck's yearly profit against the share of trucks that are equipped."""

from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from platoon_exp.report.comparison.adoption import curves
from platoon_exp.report.comparison.payback import understates_a_year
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

_MOST_CURVES = 8
_LEVEL_DASHES = ("--", ":", "-.")


def adoption(view: View) -> Chart | None:
    if not (all_curves := curves(view.comparison)):
        return None
    drawn, currency = spread(all_curves, _MOST_CURVES), view.comparison.currency
    figure, (panel,) = panels([""], height_in=3.2)
    for rank, curve in enumerate(drawn):
        strategy = curve.points[0].group.strategy
        panel.errorbar(
            [point.share for point in curve.points],
            *means_and_margins([point.payback.usd_per_year for point in curve.points]),
            marker=view.marker[strategy],
            color=view.colour[strategy],
            elinewidth=0.9,
            capsize=2.5,
            label=legend_text(curve.name),
            **line_style(rank, len(drawn)) | {"markersize": 4.5},
        )
    levels = {
        f"Needed to repay {curve.equipment.usd_per_truck:,.10g} {currency} in "
        f"{(years := curve.equipment.max_payback_years):g} year{'' if years == 1 else 's'}": needed_usd
        for curve in drawn
        if (needed_usd := curve.needed_usd_per_year) is not None
    }
    for rank, (name, needed_usd) in enumerate(levels.items()):
        dashes = _LEVEL_DASHES[rank % len(_LEVEL_DASHES)]
        panel.axhline(needed_usd, color="#444444", linewidth=1, linestyle=dashes, label=name)
    panel.set_xlim(left=0)
    low, high = panel.get_ylim()
    panel.set_ylim(min(low, 0), max([high, *(1.05 * usd for usd in levels.values())]))
    panel.xaxis.set_major_formatter(PercentFormatter(xmax=1))
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    finish(
        figure,
        "Share of the vehicles that are equipped",
        f"Profit per vehicle and year ({currency})",
    )

    groups = [point.group for curve in drawn for point in curve.points]
    caption = "Only the shares with a marker were simulated. " + (
        "Above a grey line, the equipment pays back within the accepted payback time."
        if levels
        else "Give a price in equipment.usd_per_truck to see where the equipment pays back."
    )
    caption += intervals(groups)
    if any(map(understates_a_year, groups)):
        caption += (
            " The study's trips start within less than a day. If more trucks drive before or after "
            "them, the study understates the yearly profit."
        )
    if len(drawn) < len(all_curves):
        caption += f" The figure shows {len(drawn)} of the {len(all_curves)} lines."
    return Chart("adoption", "What an equipped vehicle earns as more are equipped", caption, figure)
