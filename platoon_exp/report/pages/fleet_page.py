"""The content of the page that a fleet's manager gets. It holds no other fleet's results or prices."""

from functools import cache
from math import isclose
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from platoon_exp.report.comparison import adoption
from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Group
from platoon_exp.report.comparison.notes import notes_for_fleets
from platoon_exp.report.comparison.payback import payback_of, vehicle_table
from platoon_exp.report.comparison.statistics import estimate
from platoon_exp.report.pages import investment
from platoon_exp.report.pages.basis import Basis, Topic
from platoon_exp.report.pages.caveats import all_caveats
from platoon_exp.report.pages.fleet_trips import FleetTrips
from platoon_exp.report.pages.labels import settings_in_words
from platoon_exp.report.pages.tables import Table, text
from platoon_exp.report.pages.vehicles import VehicleList, vehicle_list
from platoon_exp.report.pages.words import meaning


class FleetPage(NamedTuple):
    verdict: investment.Verdict
    findings: list[str]
    scope: str
    """Says which strategy the verdict and the findings are for."""
    basis: list[Topic]
    bars: investment.Bars | None
    payback: Table | None
    understatement: list[str]
    lead: Group
    """The group that the verdict, the findings and the vehicles are from."""
    source: str
    """Names the run that the corridors and the dispatch sheet are from."""
    corridors: Table
    vehicles: VehicleList | None
    dispatch_sheet: pd.DataFrame | None
    notes: list[str]
    caveats: list[str]


class FleetPages:
    """Makes the pages of one comparison, and reads each run's tables only once."""

    def __init__(self, comparison: Comparison, basis: Basis) -> None:
        self._comparison, self._basis = comparison, basis
        self._trips, self._vehicles = cache(FleetTrips), cache(vehicle_table)
        self._in_words = cache(lambda words: comparison.in_words(dict(words)))
        self._caveats = cache(all_caveats)
        self.hides_totals = _totals_expose_a_fleet(comparison)
        """Whether the pages leave out the figures of all fleets together."""

    def comparison_for(self, fleet: str) -> Comparison:
        """The comparison with the labels that this fleet is shown. Most fleets are shown the same."""
        words = settings_in_words(self._comparison, fleet, self.hides_totals)
        return self._in_words(tuple(words.items()))

    def of(self, fleet: str) -> FleetPage:
        comparison = self.comparison_for(fleet)
        groups = [group for group in comparison.groups if fleet in group.fleets]
        lead = investment.leading([group for group in groups if payback_of(group, fleet)] or groups)
        curve = _curve_of(lead, adoption.curves(comparison, fleet))
        shares = [point.group for point in curve.points] if curve else []
        findings = []
        if curve:
            lead = _deciding(curve)
            findings.append(adoption.finding(curve, lead.currency).text)
        rivals = [group for group in groups if group.case == lead.case]
        row = next(row for row in lead.rows if fleet in row["fleets"])
        trips, vehicles = self._trips(row["run"]), self._vehicles(lead)
        if vehicles is not None:
            vehicles = vehicles[vehicles["fleet"] == fleet]
        return FleetPage(
            verdict=investment.verdict(lead, groups, fleet, shares),
            findings=findings + _findings(lead, fleet),
            scope=f"These results are for the strategy called “{lead.name}”. {meaning(lead)}",
            basis=self._basis.topics(groups, fleet, self.hides_totals),
            bars=investment.bars(shares or rivals, fleet),
            payback=investment.payback_table(groups, fleet),
            understatement=investment.understatement(groups),
            lead=lead,
            source=lead.label + ("" if row["seed"] is None else f", random draw {row['seed']}"),
            corridors=trips.corridors(fleet, lead.currency),
            vehicles=None
            if vehicles is None or vehicles.empty
            else vehicle_list(vehicles, lead, with_fleets=False),
            dispatch_sheet=trips.dispatch_sheet(fleet),
            notes=notes_for_fleets(groups),
            caveats=[caveat.text for caveat in self._caveats(comparison)],
        )


def _totals_expose_a_fleet(comparison: Comparison) -> bool:
    """Whether a fleet could work out one rival's figures from its own and those of all together.

    It can if there are two fleets, or if a real fleet takes part in only some of the scenarios.
    """
    groups = comparison.groups
    if any(len(row["fleets"]) == 2 for group in groups for row in group.rows):
        return True
    real = [group for group in groups if group.settings["demand"] not in ("uniform", "od")]
    return len({tuple(group.fleets) for group in real}) > 1


def _curve_of(group: Group, curves: list[adoption.Curve]) -> adoption.Curve | None:
    return next((c for c in curves if any(point.group is group for point in c.points)), None)


def _deciding(curve: adoption.Curve) -> Group:
    """The lowest share at which the equipment pays, or else the highest that was run."""
    paying = (point for point in curve.points if point.payback.verdict == "pays")
    return next(paying, curve.points[-1]).group


def _by_equipped_vehicles(counts: list[int], n_trips: float) -> str:
    """As in " (3 by equipped vehicles)", from each seed's count. Empty if that is all `n_trips`."""
    mean = fmean(counts)
    if isclose(mean, n_trips):
        return ""
    number = f"{counts[0]:,}" if len(set(counts)) == 1 else f"on average {mean:,.1f}"
    return f" ({number} by equipped vehicles)"


def _findings(lead: Group, fleet: str) -> list[str]:
    """What the fleet earns in the period, how much of that it owes to others, and a truck's year."""
    money = f" {lead.currency}"
    profit, n_trips = lead.mean("profit_usd", fleet), lead.mean("n_trucks", fleet)
    assert profit and n_trips
    trips = text(n_trips._replace(margin=None), 0)
    opening = f"In the scenario “{lead.case}”, on" if lead.case else "On"
    of_which = _by_equipped_vehicles(investment.equipped_trips(lead, fleet), n_trips.mean)
    findings = [
        f"{opening} its {trips} {'trip' if trips == '1' else 'trips'} in the period{of_which}, "
        f"{fleet} makes a profit of {profit.rounded(unit=money)} from platooning."
    ]
    if lead.has_several_fleets and (gain := lead.cooperation(fleet) or lead.gain(fleet)):
        alone = (
            "Without the other fleets"
            if lead.cooperation(fleet)
            else "If each fleet kept to platoons of its own trucks"
        )
        more = "more: " if gain.usd.mean < -HALF_A_CENT else ""
        findings[0] += (
            f" {alone}, {fleet} would earn {more}{estimate(gain.before).rounded(unit=money)}."
        )
    if payback := payback_of(lead, fleet):
        yearly = f"An {investment.earning(payback, lead.currency)}"
        findings.append(" ".join([yearly, *investment.understatement([lead])]))
    return findings
