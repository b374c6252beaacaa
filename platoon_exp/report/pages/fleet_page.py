"""The content of the page that a fleet's manager gets. It holds no other fleet's results or prices."""

from functools import cache
from typing import NamedTuple

import pandas as pd

from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Group
from platoon_exp.report.comparison.payback import payback_of, vehicle_table
from platoon_exp.report.comparison.statistics import estimate
from platoon_exp.report.pages import investment
from platoon_exp.report.pages.basis import Basis, Topic
from platoon_exp.report.pages.fleet_trips import FleetTrips
from platoon_exp.report.pages.tables import Table, text
from platoon_exp.report.pages.vehicles import VehicleList, vehicle_list
from platoon_exp.report.pages.words import meaning
from platoon_exp.results.settings import shown

_FLEET_PRICES = ("waiting.fleet_usd_per_hour", "fleet_usd_per_hour")
"""The keys of the fleets' own prices of waiting, from the command and from Python."""


class FleetPage(NamedTuple):
    verdict: investment.Verdict
    findings: list[str]
    scope: str
    """Says which strategy and scenario the verdict and the findings are for."""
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


class FleetPages:
    """Makes the pages of one comparison, and reads each run's tables only once."""

    def __init__(self, comparison: Comparison, basis: Basis) -> None:
        self._comparison, self._basis = comparison, basis
        self._trips, self._vehicles = cache(FleetTrips), cache(vehicle_table)

    def of(self, fleet: str) -> FleetPage:
        groups = [group for group in self._comparison.groups if fleet in group.fleets]
        lead = investment.leading([group for group in groups if payback_of(group, fleet)] or groups)
        row = next(row for row in lead.rows if fleet in row["fleets"])
        trips, vehicles = self._trips(row["run"]), self._vehicles(lead)
        if vehicles is not None:
            vehicles = vehicles[vehicles["fleet"] == fleet]
        scenario = f", in the scenario {lead.case}" if lead.case else ""
        return FleetPage(
            verdict=investment.verdict(lead, groups, fleet),
            findings=_findings(lead, fleet),
            scope=f"These figures are for the strategy “{lead.name}”{scenario}. {meaning(lead)}",
            basis=self._basis.topics(groups, fleet),
            bars=investment.bars([group for group in groups if group.case == lead.case], fleet),
            payback=investment.payback_table(groups, fleet),
            understatement=investment.understatement(groups),
            lead=lead,
            source=lead.label + ("" if row["seed"] is None else f", random draw {row['seed']}"),
            corridors=trips.corridors(fleet, lead.currency),
            vehicles=None
            if vehicles is None or vehicles.empty
            else vehicle_list(vehicles, lead.currency, with_fleets=False),
            dispatch_sheet=trips.dispatch_sheet(fleet),
        )

    def others_prices(self, fleet: str) -> list[str]:
        """The parts of scenarios' labels that give away another fleet's price of waiting."""
        keys = [
            key
            for key in self._comparison.varied
            if key.startswith(_FLEET_PRICES) and key != f"{_FLEET_PRICES[0]}.{fleet}"
        ]
        parts = (
            f"{key}={shown(group.settings[key])}"
            for group in self._comparison.groups
            for key in keys
            if key in group.settings
        )
        return list(dict.fromkeys(parts))


def _findings(lead: Group, fleet: str) -> list[str]:
    """What the fleet earns in the period, how much of that it owes to others, and a truck's year."""
    money = f" {lead.currency}"
    profit, n_trips = lead.mean("profit_usd", fleet), lead.mean("n_trucks", fleet)
    assert profit and n_trips
    trips = text(n_trips._replace(margin=None), 0)
    findings = [
        f"On its {trips} {'trip' if trips == '1' else 'trips'} in the period, {fleet} earns "
        f"{profit.rounded(unit=money)} from platooning, after the cost of lost time."
    ]
    if lead.has_several_fleets and (gain := lead.cooperation(fleet) or lead.gain(fleet)):
        alone = "On its own" if lead.cooperation(fleet) else "In platoons of its own trucks only"
        more = "more: " if gain.usd.mean < -HALF_A_CENT else ""
        findings[0] += f" {alone}, it would earn {more}{estimate(gain.before).rounded(unit=money)}."
    if payback := payback_of(lead, fleet):
        yearly = f"An {investment.earning(payback, lead.currency)}"
        findings.append(" ".join([yearly, *investment.understatement([lead])]))
    return findings
