"""A run's headline figures, from its tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.text import natural_key
from platoon_exp.results.no_platoon import why_no_platoon
from platoon_exp.simulation.contract import BaseHubStrategy, BaseStrategy

FORMAT_VERSION = 1
_SUMMED = (
    "profit_usd",
    "reward_usd",
    "waiting_cost_usd",
    "distance_km",
    "follower_km",
    "fuel_saved_km",
)
_COUNTS = ("n_late", "n_late_alone", "n_overlaps", "n_overlaps_alone")


def summarise(
    scenario: Scenario,
    tables: Mapping[str, pd.DataFrame],
    measured: Mapping[str, object],
    strategy: BaseStrategy,
) -> dict[str, Any]:
    """The content of summary.json. `measured` holds what the tables cannot show, such as timings."""
    trucks, platoons, instances = tables["trucks"], tables["platoons"], tables["instances"]
    by_hubs = isinstance(strategy, BaseHubStrategy)
    trucks = trucks.assign(**_lateness(scenario, trucks))
    names = (*_SUMMED, *_COUNTS, "equipped", "n_stops", "waited_s", "slowed_s")
    columns = {name: trucks[name].to_numpy() for name in names if name in trucks}
    sizes, seconds = platoons["size"], instances["compute_s"]
    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, **_totals(scenario, columns)}
    summary["profit_total_usd"] = summary.pop("profit_usd")
    litres = summary["fuel_saved_km"] * scenario.fuel.litres_per_100km / 100
    litres -= summary["n_stops"] * scenario.stop_cost.litres
    planned_usd = instances["profit_usd"].sum() if by_hubs else summary["profit_total_usd"]
    summary |= {
        "currency": scenario.currency,
        "starts_span_h": float(trucks["start_s"].max() - trucks["start_s"].min()) / 3600,
        "profit_planned_usd": float(planned_usd),
        "fuel_saved_litres": litres,
        "co2_saved_kg": litres * scenario.fuel.co2_kg_per_litre,
        "n_platoons": len(platoons),
        "platoon_size_mean": float(sizes.mean()) if len(sizes) else 0.0,
        "platoon_size_max": int(sizes.max()) if len(sizes) else 0,
        "n_instances": len(instances),
    }
    for name, share in {"p50": 0.5, "p95": 0.95, "p99": 0.99, "max": 1.0}.items():
        summary[f"compute_{name}_s"] = float(seconds.quantile(share)) if len(seconds) else 0.0
    summary |= measured
    if not by_hubs and not scenario.travel.is_exact:  # Only hubs commit to a plan.
        del summary["profit_planned_usd"], summary["platoons_broken_pct"]
    if platoons.empty:
        summary["no_platoon_reason"] = why_no_platoon(scenario, tables, strategy)
    fleets = {
        str(fleet): _totals(scenario, {name: column[rows] for name, column in columns.items()})
        for fleet, rows in trucks.groupby("fleet").indices.items()
    }
    summary["fleets"] = {fleet: fleets[fleet] for fleet in sorted(fleets, key=natural_key)}
    return summary


def _lateness(scenario: Scenario, trucks: pd.DataFrame) -> dict[str, Any]:
    """Which trips are late for a deadline or for the next trip, and which would be without platooning."""
    limits = {}
    if trucks["deadline_s"].notna().any():
        limits["n_late"] = trucks["deadline_s"]
    if scenario.next_trips:
        following = {
            k: scenario.trucks[other].start_ms / 1000 for k, other in scenario.next_trips.items()
        }
        limits["n_overlaps"] = pd.Series(following, index=trucks.index, dtype=float)
    alone = pd.Series(
        [scenario.end_alone_ms(k) / 1000 for k in range(len(trucks))] if limits else []
    )
    marks = {name: trucks["end_s"] > limit for name, limit in limits.items()}
    return marks | {f"{name}_alone": alone > limit for name, limit in limits.items()}


def _totals(scenario: Scenario, trucks: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """The figures of some trucks, from their columns. Arrays keep thousands of fleets quick."""
    is_equipped, equipment = trucks["equipped"] == 1, scenario.equipment
    # The other trucks' zeros are left out, since they would change how a sum is rounded.
    totals = {column: float(trucks[column][is_equipped].sum()) for column in _SUMMED}
    equipped_km, n_equipped = totals["distance_km"], int(is_equipped.sum())
    distance = totals["distance_km"] = float(trucks["distance_km"].sum())
    saved_km, n_stops = totals["fuel_saved_km"], int(trucks["n_stops"].sum())
    if litres_per_100km := scenario.fuel.litres_per_100km:
        saved_km -= 100 * n_stops * scenario.stop_cost.litres / litres_per_100km
    usd_per_year = equipment.usd_per_year(totals["profit_usd"], equipped_km)
    payback = {"payback_years": equipment.payback_years(usd_per_year)}
    return {
        "n_trucks": len(is_equipped),
        **totals,
        "fuel_saving_pct": 100 * saved_km / distance if distance else 0.0,
        "waited_mean_s": float(trucks["waited_s"].sum()) / len(is_equipped),
        "n_stops": n_stops,
        "slowed_mean_s": float(trucks["slowed_s"].sum()) / len(is_equipped),
        **{name: int(trucks[name].sum()) for name in _COUNTS if name in trucks},
        "n_equipped": n_equipped,
        "equipped_km": equipped_km,
        "profit_usd_per_truck_year": usd_per_year,
        **({} if equipment.usd_per_truck is None else payback),
    }
