"""What the report says of each fleet, and of the study of partners."""

from collections import Counter
from functools import cache
from typing import NamedTuple

from platoon_exp.model.text import natural_key, safe_key
from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Group
from platoon_exp.report.comparison.statistics import Estimate, estimate
from platoon_exp.report.pages.hubs import chosen_for
from platoon_exp.report.pages.tables import (
    NONE,
    Cell,
    Table,
    mean_of,
    outcome_columns,
    split_columns,
    table_of,
)

MOST_FLEETS = 50
_PARTNERS = 3


class FleetPart(NamedTuple):
    name: str
    file: str
    results: Table
    partners: Table


def fleet_parts(comparison: Comparison) -> tuple[list[FleetPart], int]:
    """The parts of the largest fleets, and the number of all."""
    sizes = Counter[str]()
    for run in comparison.runs:
        sizes.update({fleet: own["n_trucks"] for fleet, own in run.summary["fleets"].items()})
    company, parts = cache(_company), []
    for k, fleet in enumerate(sorted(dict(sizes.most_common(MOST_FLEETS)), key=natural_key), 1):
        groups = [group for group in comparison.groups if fleet in group.fleets]

        def met(group: Group, fleet: str = fleet) -> str:
            total, others = company(group).get(fleet, (0, Counter()))
            shares = (
                f"{name} ({100 * n / total:.0f}%)" for name, n in others.most_common(_PARTNERS)
            )
            return ", ".join(shares) or "no other fleet"

        results = table_of(
            groups, {"Trips": mean_of("n_trucks", 0, fleet)} | outcome_columns(fleet)
        )
        partners = table_of(groups, {"Its platoons are shared with": met} | _study_columns(fleet))
        parts.append(FleetPart(fleet, f"{k}_{safe_key(fleet)}.html", results, partners))
    return parts, len(sizes)


def _company(group: Group) -> dict[str, tuple[int, Counter[str]]]:
    """For each fleet, in the first run: its platoons, and how many of those each other fleet is in."""
    trucks, visits = (
        group.runs[0].table("trucks", "truck", "fleet"),
        group.runs[0].table("visits", "truck", "platoon").dropna(subset="platoon"),
    )
    inside = visits.assign(fleet=visits["truck"].map(trucks.set_index("truck")["fleet"]))
    inside = inside[["platoon", "fleet"]].drop_duplicates()
    found = {fleet: (n, Counter[str]()) for fleet, n in inside["fleet"].value_counts().items()}
    for (fleet, other), n in (
        inside.merge(inside, on="platoon").value_counts(["fleet_x", "fleet_y"]).items()
    ):
        if fleet != other:
            found[fleet][1][other] = n
    return found


def _study_columns(fleet: str) -> dict[str, Cell]:
    def best(group: Group) -> str:
        own = [
            row["fleets"][fleet]
            for row in group.rows
            if "best_partner" in row["fleets"].get(fleet, {})
        ]
        names = Counter(figures["best_partner"] or "none" for figures in own).most_common()
        return (
            ", ".join(name + f" ({n} of {len(own)} seeds)" * (len(names) > 1) for name, n in names)
            or NONE
        )

    def payment(group: Group) -> str:
        lacking = any("no_transfer_reason" in run.summary for run in group.runs)
        return "not possible" if lacking else mean_of("transfer_usd", 0, fleet, sign=True)(group)

    def error(group: Group) -> str:
        found = group.mean("shapley_margin_usd", fleet)
        return f"± {found.mean:,.0f}" if found and found.mean else NONE

    return {
        "Truly alone (USD)": mean_of("alone_usd", 0, fleet),
        **split_columns(fleet),
        "Shapley value (USD)": mean_of("shapley_usd", 0, fleet),
        "Its sampling error in a run (95%)": error,
        "Payment received (USD)": payment,
        "Best single partner": best,
    }


def partner_findings(group: Group) -> list[str]:
    summaries = [run.summary for run in group.runs if "n_coalitions" in run.summary]
    if not summaries or not group.has_several_fleets:
        return []
    gain = estimate([run["profit_total_usd"] - run["alone_total_usd"] for run in summaries])
    size = gain._replace(mean=abs(gain.mean)).rounded(unit=" USD")
    lines = [
        f"Together the fleets earn {size} {'less' if gain.mean < 0 else 'more'} than on their own."
    ]
    if group.settings["strategy"] == "single":
        return [
            *lines,
            "They share no platoons, but their trucks fill the same batches at the hubs.",
        ]
    if chosen_for(group):
        lines.append(
            "On its own, a fleet keeps the hubs that were chosen for all together, "
            "and may earn more with others."
        )
    if failed := sum("no_transfer_reason" in run for run in summaries):
        lines.append(
            f"In {failed} of {len(summaries)} runs, no payments can make every fleet as well off as alone."
        )
    elif any(fleet["transfer_usd"] for run in summaries for fleet in run["fleets"].values()):
        lines.append("Payments that sum to zero make every fleet at least as well off as alone.")
    else:
        lines.append("Every fleet is at least as well off as alone, without any payment.")
    is_exact = summaries[0]["n_coalitions"] == 2 ** len(summaries[0]["fleets"]) - 1
    tried = "" if is_exact else " of those that were run"
    for key, paid in (
        ("leaving", "what they earn in the run"),
        ("leaving_shapley", "Shapley values"),
    ):
        if worst := max(
            (run for run in summaries if f"{key}_group" in run),
            key=lambda run: run[f"{key}_gain_usd"],
            default=None,
        ):
            usd, name = worst[f"{key}_gain_usd"], worst[f"{key}_group"]
            size = Estimate(abs(usd), None, 1).rounded(unit=" USD")
            lines.append(
                f"If fleets get {paid}, {name} would gain {'up to ' * (len(summaries) > 1)}{size} by leaving."
                if usd > HALF_A_CENT
                else f"If fleets get {paid}, no group{tried} gains by leaving: the closest, {name}, "
                f"loses {size}."
            )
    return lines
