"""What the report says of each fleet, and of the study of partners."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import first_few, natural_key, safe_key
from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Group
from platoon_exp.report.comparison.statistics import Estimate, estimate
from platoon_exp.report.pages.hubs import chosen_for
from platoon_exp.report.pages.tables import (
    NONE,
    Cell,
    Table,
    mean_of,
    money_of,
    outcome_columns,
    split_columns,
    table_of,
)
from platoon_exp.report.strategies import BASELINE
from platoon_exp.results.saved import SavedRun

MOST_FLEETS = 50
_MOST_PARTNERS = 3


class FleetPart(NamedTuple):
    """One fleet's tables, for its section of the report and for its own page, `file`."""

    name: str
    file: str
    results: Table
    partners: Table

    @property
    def sheet_file(self) -> str:
        """The name of its dispatch sheet, which lies beside its page."""
        return f"{self.file.removesuffix('.html')}_dispatch.csv"


class _SharedPlatoons(NamedTuple):
    total: int
    """How many platoons a fleet is in."""
    by_partner: Counter[str]
    """How many of those platoons each other fleet is in too."""


def fleets_with_pages(comparison: Comparison, wanted: Sequence[str] = ()) -> tuple[list[str], int]:
    """The largest fleets and those `wanted`, and the number of fleets in all."""
    trips = Counter[str]()
    for run in comparison.runs:
        for fleet, figures in run.summary["fleets"].items():
            trips[fleet] += figures["n_trucks"]
    largest = sorted((fleet for fleet, _ in trips.most_common(MOST_FLEETS)), key=natural_key)
    if unknown := [fleet for fleet in wanted if fleet not in trips]:
        raise InputError(
            f"These runs have no fleet {first_few(unknown)}. Their fleets are {first_few(list(trips))}."
        )
    return list(dict.fromkeys([*largest, *wanted])), len(trips)


class FleetParts:
    """Makes the fleets' parts, and reads each run's platoons only once."""

    def __init__(self) -> None:
        self._shared_platoons = cache(_shared_platoons)

    def of(self, comparison: Comparison, fleet: str, number: int) -> FleetPart:
        """The name of the fleet's page starts with `number`."""
        groups, currency = [g for g in comparison.groups if fleet in g.fleets], comparison.currency
        results = table_of(
            groups, {"Trips": mean_of("n_trucks", 0, fleet)} | outcome_columns(fleet, currency)
        )
        partners = table_of(
            groups,
            {
                "Main partners (% of this fleet's platoons)": partial(self._main_partners, fleet),
                **_study_columns(fleet, currency),
            },
        )
        return FleetPart(fleet, f"{number}_{safe_key(fleet)}.html", results, partners)

    def _main_partners(self, fleet: str, group: Group) -> str:
        """They are counted in the group's first run."""
        platoons = self._shared_platoons(group.runs[0]).get(fleet)
        if not platoons or not platoons.by_partner:
            return "no other fleet"
        return ", ".join(
            f"{partner} ({100 * count / platoons.total:.0f}%)"
            for partner, count in platoons.by_partner.most_common(_MOST_PARTNERS)
        )


def _shared_platoons(run: SavedRun) -> dict[str, _SharedPlatoons]:
    """For each fleet that is in any platoon."""
    fleet_of = run.table("trucks", "truck", "fleet").set_index("truck")["fleet"]
    # The visits lack the platoons that form on the move.
    table = "members" if run.has("members") else "visits"
    members = run.table(table, "truck", "platoon").dropna(subset="platoon")
    members = members.assign(fleet=members["truck"].map(fleet_of))
    members = members[["platoon", "fleet"]].drop_duplicates()
    by_fleet = {
        fleet: _SharedPlatoons(count, Counter())
        for fleet, count in members["fleet"].value_counts().items()
    }
    pairs = members.merge(members, on="platoon").value_counts(["fleet_x", "fleet_y"])
    for (fleet, partner), count in pairs.items():
        if fleet != partner:
            by_fleet[fleet].by_partner[partner] = count
    return by_fleet


def _study_columns(fleet: str, currency: str) -> dict[str, Cell]:
    """The columns that only a study of partners fills."""

    def best_partner(group: Group) -> str:
        by_seed = [
            row["fleets"][fleet]["best_partner"] or "none"
            for row in group.rows
            if "best_partner" in row["fleets"].get(fleet, {})
        ]
        counts = Counter(by_seed).most_common()
        if len(counts) > 1:
            return ", ".join(f"{name} ({n} of {len(by_seed)} random draws)" for name, n in counts)
        return by_seed[0] if by_seed else NONE

    def payment(group: Group) -> str:
        if any("no_transfer_reason" in run.summary for run in group.runs):
            return "not possible"
        return money_of("transfer_usd", fleet, sign=True)(group)

    def sampling_error(group: Group) -> str:
        margin_usd = group.mean("shapley_margin_usd", fleet)
        return f"± {margin_usd.mean:,.0f}" if margin_usd and margin_usd.mean else NONE

    return {
        f"Profit on its own ({currency})": money_of("alone_usd", fleet),
        **split_columns(fleet),
        f"Shapley value ({currency})": money_of("shapley_usd", fleet),
        "Shapley value's sampling error in one run (95% confidence)": sampling_error,
        f"Payment received ({currency})": payment,
        "Best partner": best_partner,
    }


def partner_findings(group: Group) -> list[str]:
    """What a study of partners shows: the joint gain, the payments, and who would gain by leaving."""
    summaries = [run.summary for run in group.runs if "n_coalitions" in run.summary]
    if not summaries or not group.has_several_fleets:
        return []
    gain = estimate([run["profit_total_usd"] - run["alone_total_usd"] for run in summaries])
    size = gain._replace(mean=abs(gain.mean)).rounded(unit=f" {group.currency}")
    lines = [
        f"Together the fleets earn {size} {'less' if gain.mean < 0 else 'more'} than on their own."
    ]
    if group.settings["strategy"] == BASELINE:
        return [
            *lines,
            "They share no platoons under single. Any difference arises because each hub considers "
            "all fleets' trucks together.",
        ]
    if chosen_for(group):
        lines.append(
            "A fleet's profit on its own uses the hubs that were chosen for all fleets together. "
            "Other hubs might earn it more."
        )
    lines.append(
        "A platoon's members share its saving equally. Where a follower saves more than the leader, "
        "that takes a payment from its fleet to the leader's, which is not listed here."
    )
    if n_failed := sum("no_transfer_reason" in run for run in summaries):
        lines.append(
            f"In {n_failed} of {len(summaries)} runs, no payments between the fleets can make each "
            "as well off as on its own."
        )
    elif any(fleet["transfer_usd"] for run in summaries for fleet in run["fleets"].values()):
        lines.append(
            "Further payments between the fleets make each at least as well off as on its own."
        )
    else:
        lines.append("With those shares, every fleet is at least as well off as on its own.")
    is_exact = summaries[0]["n_coalitions"] == 2 ** len(summaries[0]["fleets"]) - 1
    tried = "" if is_exact else " that was simulated"
    up_to = "up to " if len(summaries) > 1 else ""
    for key, paid in (
        ("leaving", "keeps what it earns in the run"),
        ("leaving_shapley", "gets its Shapley value"),
    ):
        if worst := max(
            (run for run in summaries if f"{key}_group" in run),
            key=lambda run: run[f"{key}_gain_usd"],
            default=None,
        ):
            usd, name = worst[f"{key}_gain_usd"], worst[f"{key}_group"]
            size = Estimate(abs(usd), None, 1).rounded(unit=f" {group.currency}")
            lines.append(
                f"If each fleet {paid}, {name} would gain {up_to}{size} by leaving the others."
                if usd > HALF_A_CENT
                else f"If each fleet {paid}, no fleet or group of fleets{tried} gains by leaving "
                f"the others. {name} comes closest, and would lose {size}."
            )
    return lines
