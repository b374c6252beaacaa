"""What an equipped truck earns in a year, and how soon that pays for its equipment, over the seeds."""

import math
from dataclasses import dataclass, fields
from statistics import fmean

import pandas as pd

from platoon_exp.model.equipment import Equipment
from platoon_exp.report.comparison.groups import Group, Row, value_of
from platoon_exp.report.comparison.statistics import Estimate, percent_of

_DAY_H = 23
"""Starts that span this long count as a day, since a day's first and last are not at midnight."""


@dataclass(frozen=True)
class Payback:
    """A year's profit for one equipped truck, set against the price of its equipment."""

    usd_per_year: Estimate
    equipment: Equipment

    @property
    def years(self) -> float | None:
        """The price over the mean yearly profit: `math.inf` for never, and None without a price."""
        if self.equipment.usd_per_truck is None:
            return None
        return self._years_at(self.usd_per_year.mean)

    @property
    def years_interval(self) -> tuple[float, float] | None:
        """The payback times at the two ends of the profit's 95% interval. None without one, or a price."""
        mean, margin, _ = self.usd_per_year
        if margin is None or self.years is None:
            return None
        return self._years_at(mean + margin), self._years_at(mean - margin)

    @property
    def verdict(self) -> str | None:
        """`pays` or `does not pay` within the accepted years, or `unclear` if the interval allows both.

        None without a price.
        """
        if self.years is None:
            return None
        soonest, latest = self.years_interval or (self.years, self.years)
        if latest <= self.equipment.max_payback_years:
            return "pays"
        return "does not pay" if soonest > self.equipment.max_payback_years else "unclear"

    def _years_at(self, usd_per_year: float) -> float:
        years = self.equipment.payback_years(usd_per_year)
        return math.inf if years is None else years


def equipment_of(group: Group) -> Equipment:
    """The group's settings under `equipment`."""
    names = (field.name for field in fields(Equipment) if field.name != "seed")
    return Equipment(**{name: group.settings[f"equipment.{name}"] for name in names})


def payback_of(group: Group, fleet: str | None = None) -> Payback | None:
    """For all equipped trucks, or for one fleet's. None if none is equipped on any seed.

    The profit per km is that of all seeds together, so a seed counts by its equipped distance.
    """
    equipment = equipment_of(group)
    equipped = [(row, km) for row in group.rows if (km := value_of(row, "equipped_km", fleet))]
    profits = [value_of(row, "profit_usd", fleet) or 0.0 for row, _ in equipped]
    usd_per_year = _yearly(profits, [km for _, km in equipped], equipment)
    return Payback(usd_per_year, equipment) if usd_per_year else None


def _yearly(
    profits: list[float], distances_km: list[float], equipment: Equipment
) -> Estimate | None:
    per_100km = percent_of(profits, distances_km) if profits else None
    if per_100km is None:
        return None
    mean, margin, n = per_100km
    scale = equipment.km_per_year / 100
    return Estimate(mean * scale, None if margin is None else margin * scale, n)


def starts_span_h(group: Group) -> float:
    """The hours from the first start to the last, on average over the seeds."""

    def span_h(row: Row) -> float:
        if (hours := value_of(row, "starts_span_h")) is not None:
            return hours
        starts_s = row["run"].table("trucks", "start_s")["start_s"]
        return float(starts_s.max() - starts_s.min()) / 3600

    return fmean(map(span_h, group.rows))


def understates_a_year(group: Group) -> bool:
    """Whether the trucks start within less than a day, so that the roads are empty at both ends."""
    if window_min := group.settings.get("demand.window_min"):
        return window_min < 24 * 60
    return starts_span_h(group) < _DAY_H


def vehicle_table(group: Group, fleet: str | None = None) -> pd.DataFrame | None:
    """The equipped vehicles of a trips file, or of one of its fleets, with the best earner first.

    None if the trucks were drawn, since a name then means another truck on each seed. The columns:

    - `vehicle`, `fleet`, `n_trips` and `distance_km`;
    - `n_seeds`, the seeds on which it is equipped, and `profit_usd`, its mean profit on those;
    - `profit_usd_per_year`, and `margin_usd_per_year`, half of its 95% interval (NaN for one seed);
    - `payback_years`, which is infinite for never, and NaN without a price.
    """
    if not all(run.has("dispatch") for run in group.runs):  # Only a trips file gives that sheet.
        return None
    equipment, by_seed = equipment_of(group), []
    for run in group.runs:
        trips = run.table("trucks").query("equipped == 1")
        trips = trips if fleet is None else trips[trips["fleet"] == fleet]
        by_seed.append(
            trips.groupby(["vehicle", "fleet"]).agg(
                n_trips=("truck", "size"), km=("distance_km", "sum"), usd=("profit_usd", "sum")
            )
        )
    seeds_by_vehicle: dict[tuple[str, str], list[tuple[int, float, float]]] = {}
    for vehicle, n_trips, km, usd in pd.concat(by_seed).itertuples():
        seeds_by_vehicle.setdefault(vehicle, []).append((n_trips, km, usd))
    rows = []
    for vehicle, seeds in seeds_by_vehicle.items():
        counts, distances_km, profits = map(list, zip(*seeds, strict=True))
        if yearly := _yearly(profits, distances_km, equipment):
            in_run = counts[0], distances_km[0], len(seeds), fmean(profits)
            years = Payback(yearly, equipment).years
            rows.append((*vehicle, *in_run, yearly.mean, yearly.margin, years))
    types = {
        "vehicle": "str",
        "fleet": "str",
        "n_trips": "int64",
        "distance_km": "float64",
        "n_seeds": "int64",
        "profit_usd": "float64",
        "profit_usd_per_year": "float64",
        "margin_usd_per_year": "float64",
        "payback_years": "float64",
    }
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table.sort_values(
        "profit_usd_per_year", ascending=False, kind="stable", ignore_index=True
    )
