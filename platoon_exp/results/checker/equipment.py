"""Checks that trucks without equipment only drive, and that the yearly figures follow from the others."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from platoon_exp.model.scenario import Scenario
from platoon_exp.results.checker.routes import Drives
from platoon_exp.results.tables import Result


def equipment_faults(scenario: Scenario, result: Result, drives: Drives) -> Iterator[str]:
    trucks, is_equipped = result.trucks, drives.is_equipped
    is_wrong = trucks["equipped"].to_numpy() != is_equipped
    yield from drives.faults(
        np.flatnonzero(is_wrong),
        "is equipped in the result and not in the scenario, or the reverse",
    )

    takes_part = np.zeros(len(trucks), bool)
    takes_part[drives.visit_truck[(drives.visit_wait_ms != 0) | (drives.visit_platoon >= 0)]] = True
    takes_part[drives.visit_truck[drives.visit_is_decided]] = True
    if drives.has_stretches:
        takes_part[drives.step_truck[(drives.step_lost_ms != 0) | (drives.step_platoon >= 0)]] = (
            True
        )
    what = "is not equipped, and yet waits, slows, platoons or is part of an instance"
    yield from drives.faults(np.flatnonzero(takes_part & ~is_equipped), what)

    if "equipped_km" not in result.summary:  # Early releases gave no yearly figures.
        return
    by_truck = trucks[["profit_usd"]].assign(
        km=np.bincount(drives.step_truck, drives.km(slice(None))) * is_equipped
    )
    if _has_wrong_year(scenario, result.summary, *by_truck.sum()):
        yield "The summary has the wrong equipped distance, yearly profit or payback time."
    for fleet, usd, km in by_truck.groupby(trucks["fleet"]).sum().itertuples():
        if _has_wrong_year(scenario, result.summary["fleets"].get(fleet, {}), usd, km):
            yield f"Fleet {fleet!r} has the wrong equipped distance, yearly profit or payback time."


def _has_wrong_year(scenario: Scenario, figures: Mapping[str, Any], usd: float, km: float) -> bool:
    price, yearly = scenario.equipment.usd_per_truck, figures.get("profit_usd_per_truck_year")
    expected = {
        "equipped_km": km,
        "profit_usd_per_truck_year": usd * scenario.equipment.km_per_year / km if km else None,
        "payback_years": price / yearly if price is not None and yearly and yearly > 0 else None,
    }
    return not all(_agree(figures.get(name), value) for name, value in expected.items())


def _agree(a: float | None, b: float | None) -> bool:
    return a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-6)
