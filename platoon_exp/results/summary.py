"""A run's headline figures, from its tables."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.text import natural_key
from platoon_exp.results.advice import NEEDS_SLOWING, lacks_slowing, more_chances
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
        summary["no_platoon_reason"] = _why_no_platoon(scenario, tables, strategy)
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


def _could_meet(scenario: Scenario) -> bool:
    """Whether two trucks for one road could be at its hub at once, by the usual driving times."""
    windows = defaultdict(list)
    for trip in scenario.trips():
        for stop in trip.stops:
            if stop.segment.allows_platoons:
                windows[stop.segment.roads[0]].append(
                    (stop.earliest_ms, stop.earliest_ms + trip.budget_ms)
                )
    return any(b[0] <= a[1] for spans in windows.values() for a, b in pairwise(sorted(spans)))


def _is_barred_everywhere(scenario: Scenario) -> bool:
    """Whether the trucks come to places where platoons could form, and only barred roads follow."""
    segments = {
        leg.segment
        for truck, legs in enumerate(scenario.legs)
        for leg in legs[0 if scenario.slowing or scenario.waits_at_origin(truck) else 1 :]
    }
    return bool(segments) and not any(road.platooning for s in segments for road in s.roads)


def _why_no_platoon(
    scenario: Scenario, tables: Mapping[str, pd.DataFrame], strategy: BaseStrategy
) -> str:
    instances, equipped = tables["instances"], scenario.equipped
    if equipped is None or (equipped is not scenario and len(equipped.trucks) == 1):
        return "only one trip is made by an equipped truck" if equipped else "no truck is equipped"
    if lacks_slowing(scenario, strategy):
        return f"the strategy {NEEDS_SLOWING}"
    if tables["visits"].empty and not scenario.slowing:
        return (
            "no route passes a hub between its origin and its destination. "
            "Name more hubs in network.hubs, or set coordination.origin_notice_min to let "
            "trucks wait at an origin that is a hub"
        )
    if scenario.coordination.max_platoon_size == 1:
        return "coordination.max_platoon_size is 1"
    if _is_barred_everywhere(equipped):
        return "platoons are barred from every road on which they could form"
    if not _could_meet(equipped):
        trucks = "trucks" if equipped is scenario else "equipped trucks"
        return (
            f"no two {trucks} that take the same road could meet within their waiting budgets. "
            f"{more_chances()}"
        )
    if not isinstance(strategy, BaseHubStrategy):
        if tables["trucks"]["waited_s"].any():
            return "trucks waited, but no two left together"
        if tables["trucks"]["slowed_s"].any():
            return "trucks slowed, but no two drove on together"
        if not strategy.waits_at_hubs:
            more = more_chances(strategy.reach_settings)
            return f"no truck slowed, as happens when none has a partner within reach. {more}"
        if scenario.slowing:
            return (
                "no truck waited or slowed, as happens when no partner is within reach, or when "
                "reaching one costs more than it earns"
            )
        return "no truck waited, as happens when no wait pays for itself"
    visits = tables["visits"][tables["visits"]["truck"].isin([t.name for t in equipped.trucks])]
    notice_s = (visits["arrival_s"] - visits["announced_s"]).median()
    if len(instances) and notice_s <= 60 * scenario.coordination.trigger_min:
        return (
            "a hub hears of most trucks no more than coordination.trigger_min minutes before they "
            "arrive, so it must decide about each at once, and seldom has two to put together. Name "
            "fewer hubs, further apart, in network.hubs, or lower coordination.trigger_min"
        )
    if len(instances) and (instances["feasible_platoons"] == instances["batch_trucks"]).all():
        if scenario.batch.max_trucks == 1 or scenario.batch.max_platoons in (1, 2):
            return (
                "the batch limits leave no room for two trucks that could drive together. Raise "
                "batch.max_trucks or batch.max_platoons"
            )
        return (
            "no hub knew, at one time, of two trucks that take the same road and could meet within "
            "their waiting budgets. "
            f"{more_chances()}"
        )
    if (instances["status"] == "fallback").any():
        return (
            "the solver failed, and the simpler decision that was used instead (the fallback) "
            "found no platoon that pays"
        )
    costs = "waiting costs and stops" if scenario.stop_cost.usd else "waiting costs"
    return (
        f"no platoon that the strategy allows earns more than its {costs}. "
        "The strategy single allows only platoons within one fleet, and pareto only those by "
        "which no fleet loses"
    )
