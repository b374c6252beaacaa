"""The vehicles of a trips file, by what they earn."""

import math
from typing import NamedTuple

import pandas as pd

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.report.pages.investment import years_text
from platoon_exp.report.pages.tables import Table, text

_MOST_LISTED = 100


class VehicleList(NamedTuple):
    table: Table
    """The best earners, or all if they are few."""
    n_vehicles: int
    are_always_equipped: bool
    """Whether each listed vehicle is equipped on every seed."""


def vehicle_list(vehicles: pd.DataFrame, group: Group, with_fleets: bool) -> VehicleList:
    """`vehicles` are some rows of the group's `vehicle_table`, in its order."""
    best, currency = vehicles.head(_MOST_LISTED), group.currency
    yearly = zip(
        best["profit_usd_per_year"], best["margin_usd_per_year"], best["n_seeds"], strict=True
    )
    columns = {
        "Vehicle": list(best["vehicle"]),
        **({"Fleet": list(best["fleet"])} if with_fleets else {}),
        "Trips": [f"{n:,}" for n in best["n_trips"]],
        f"Profit in the period ({currency})": [f"{usd:z,.2f}" for usd in best["profit_usd"]],
        f"Profit per year ({currency})": [
            text(Estimate(usd, None if math.isnan(margin) else margin, n), 0)
            for usd, margin, n in yearly
        ],
    }
    if best["payback_years"].notna().any():
        columns["Payback time (years)"] = list(map(years_text, best["payback_years"]))
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    table = Table(list(columns), rows, 2 if with_fleets else 1)
    return VehicleList(table, len(vehicles), bool(best["n_seeds"].eq(len(group.runs)).all()))
