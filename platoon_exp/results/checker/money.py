"""Checks who drove together, and that every reward, cost and total adds up."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.prices import WaitingCost
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.checker.routes import Column, Drives, milliseconds, sums_before
from platoon_exp.results.tables import Result

_GAINS = ["reward_usd", "follower_km", "fuel_saved_km"]


def money_faults(scenario: Scenario, result: Result, drives: Drives) -> Iterator[str]:
    steps = _steps_in_platoons(drives)
    legs = _accounts_by_leg(scenario, drives, steps)
    yield from _platoon_faults(scenario, result.platoons, drives, legs, steps)
    yield from _total_faults(scenario, result, drives, legs)


def _waiting_costs_usd(scenario: Scenario, drives: Drives) -> Column:
    """What each visit's wait costs."""

    @cache
    def cost_at(usd_per_hour: float | None) -> WaitingCost:
        fields = getattr(scenario.waiting, "__dataclass_fields__", ())
        if usd_per_hour is None or "usd_per_hour" not in fields:
            return scenario.waiting
        return replace(scenario.waiting, usd_per_hour=usd_per_hour)  # type: ignore[type-var]

    def wait_usd(number: int, step: int, wait_s: float) -> float:
        """For the truck with this number, at the hub `drives.node(step)`."""
        truck = scenario.trucks[number]
        fleets_price = scenario.fleet_usd_per_hour.get(truck.fleet)
        return cost_at(fleets_price if truck.usd_per_hour is None else truck.usd_per_hour).usd(
            wait_s
        )

    costs, has_waited = np.zeros(len(drives.visit_step)), drives.visit_wait_ms > 0
    columns = drives.visit_truck, drives.visit_step, drives.visit_wait_ms / 1000
    costs[has_waited] = list(map(wait_usd, *(column[has_waited].tolist() for column in columns)))
    return costs


def _group_gains(scenario: Scenario, road: Any, size: int) -> tuple[float, float, float]:
    """What so many trucks gain in all on one road, in the order of `_GAINS`."""
    if size < 2 or not road.platooning:
        return 0.0, 0.0, 0.0
    reward = scenario.reward
    return reward.usd(road, size), road.length_km * (size - 1), reward.fuel_saved_km(road, size)


def _steps_in_platoons(drives: Drives) -> pd.DataFrame:
    """The steps of platoons' members. A `group` is those of one platoon that enter a road together.

    From the road on which its driver stops, a truck drives alone to its next hub.
    """
    platoon_of_leg = np.full(len(drives.leg_truck), -1)
    platoon_of_leg[drives.visit_leg] = drives.visit_platoon
    paused_ms = sums_before(drives.step_paused_ms, drives.step_starts_leg) + drives.step_paused_ms
    steps = np.flatnonzero((platoon_of_leg[drives.step_leg] >= 0) & (paused_ms == 0))
    leg, road, entry_ms = (
        drives.step_leg[steps],
        drives.step_road[steps],
        drives.step_entry_ms[steps],
    )
    order = np.lexsort((leg, entry_ms, road, platoon_of_leg[leg]))
    leg, road, entry_ms = leg[order], road[order], entry_ms[order]
    starts_group = np.zeros(len(steps), bool)
    for column in (platoon_of_leg[leg], road, entry_ms):
        starts_group |= np.diff(column, prepend=column[:1] - 1) != 0
    # A loop of roads without length brings a truck to the same road twice at one moment.
    is_new = starts_group | (np.diff(leg, prepend=-1) != 0)
    group = (np.cumsum(starts_group) - 1)[is_new]
    columns = {"leg": leg[is_new], "road": road[is_new], "group": group}
    return pd.DataFrame(columns | {"size": np.bincount(group)[group]}, copy=False)


def _accounts_by_leg(scenario: Scenario, drives: Drives, steps: pd.DataFrame) -> pd.DataFrame:
    """For each leg: the truck's share of each gain, its waiting cost, and the largest group that it is in."""
    n_legs, n_roads = len(drives.leg_truck), len(drives.roads)
    leg, road, size = (steps[column].to_numpy() for column in ("leg", "road", "size"))
    kind_of_step, kinds = pd.factorize(size * n_roads + road)
    gains = np.zeros((len(kinds), len(_GAINS)))
    for kind, key in enumerate(kinds.tolist()):
        gains[kind] = _group_gains(scenario, drives.roads[key % n_roads], key // n_roads)
    columns: dict[str, Column] = {
        name: np.bincount(leg, gains[kind_of_step, k] / size, n_legs)
        for k, name in enumerate(_GAINS)
    }
    columns["waiting_cost_usd"] = np.zeros(n_legs)
    columns["waiting_cost_usd"][drives.visit_leg] = _waiting_costs_usd(scenario, drives)
    columns["profit_usd"] = columns["reward_usd"] - columns["waiting_cost_usd"]
    columns["largest_group"] = np.zeros(n_legs, np.int64)
    np.maximum.at(columns["largest_group"], leg, size)
    return pd.DataFrame(columns, copy=False)


def _differ(a: Any, b: Any) -> Any:
    return ~np.isclose(a, b, rtol=1e-9, atol=1e-6)


def _platoon_faults(
    scenario: Scenario,
    listed: pd.DataFrame,
    drives: Drives,
    legs: pd.DataFrame,
    steps: pd.DataFrame,
) -> Iterator[str]:
    visits = np.flatnonzero(drives.visit_platoon >= 0)
    row = pd.Index(listed["platoon"]).get_indexer_for(drives.visit_platoon[visits])
    if len(row) != len(visits) or (row < 0).any():
        yield "There are visits in platoons that are not listed, or are listed twice."
        return
    leg, numbers, listed_sizes = drives.visit_leg[visits], listed["platoon"], listed["size"]

    def total(by_member: Any) -> Column:
        return np.bincount(row, by_member, len(listed))

    def faults(is_wrong: Any, what: str) -> Iterator[str]:
        return (f"Platoon {number} {what}." for number in numbers[np.asarray(is_wrong)])

    sizes = total(None)
    for k in np.flatnonzero((sizes != listed_sizes) | (sizes < 2)):
        yield f"Platoon {numbers.iloc[k]} has {sizes[k]} members, and a size of {listed_sizes.iloc[k]}."
    too_large = sizes > (scenario.coordination.max_platoon_size or math.inf)
    yield from faults(too_large, "is larger than coordination.max_platoon_size")

    listed_hub, hubs = pd.factorize(listed["hub"])
    hub_of_road = pd.Index(hubs).get_indexer([road.source for road in drives.roads])
    is_apart = hub_of_road[drives.step_road[drives.visit_step[visits]]] != listed_hub[row]
    is_apart |= drives.visit_departure_ms[visits] != milliseconds(listed["departure_s"])[row]
    yield from faults(total(is_apart) > 0, "does not leave together")

    fleet_of_truck, fleets = pd.factorize(np.array([t.fleet for t in scenario.trucks], object))
    rows_and_fleets = pd.unique(row * len(fleets) + fleet_of_truck[drives.visit_truck[visits]])
    n_fleets = np.bincount(rows_and_fleets // len(fleets), minlength=len(listed))
    yield from faults(n_fleets != listed["n_fleets"], "has the wrong number of fleets")

    # If all members are in one group on some road, each two of them share a road. Else compare them.
    never_whole = total(legs["largest_group"].to_numpy()[leg] >= sizes[row]) == 0
    doubtful = steps[steps["leg"].isin(leg[never_whole[row]])].groupby("leg")["group"].agg(set)
    for k in np.flatnonzero(never_whole):
        groups = [doubtful.get(member, set()) for member in leg[row == k]]
        if any(a.isdisjoint(b) for a, b in combinations(groups, 2)):
            yield f"Platoon {numbers.iloc[k]} has two members that share no road."

    is_wrong = _differ(total(legs["profit_usd"].to_numpy()[leg]), listed["profit_usd"])
    is_wrong |= _differ(total(legs["follower_km"].to_numpy()[leg]), listed["follower_km"])
    yield from faults(is_wrong, "has the wrong profit or follower distance")


def _total_faults(
    scenario: Scenario, result: Result, drives: Drives, legs: pd.DataFrame
) -> Iterator[str]:
    profits_usd, summary = np.bincount(drives.leg_truck, legs["profit_usd"]), result.summary
    is_wrong = _differ(profits_usd, result.trucks["profit_usd"])
    yield from drives.faults(np.flatnonzero(is_wrong), "has the wrong profit")
    for fleet, usd in pd.Series(profits_usd).groupby(result.trucks["fleet"].array).sum().items():
        if _differ(usd, summary["fleets"].get(fleet, {}).get("profit_usd", math.nan)):
            yield f"Fleet {fleet!r} has the wrong profit."

    totals = {name: legs[name].sum() for name in (*_GAINS, "waiting_cost_usd")}
    totals["profit_total_usd"] = profits_usd.sum()
    totals["distance_km"] = np.array([r.length_km for r in drives.roads])[drives.step_road].sum()
    totals["fuel_saving_pct"] = 100 * totals["fuel_saved_km"] / (totals["distance_km"] or 1)
    totals["fuel_saved_litres"] = totals["fuel_saved_km"] * scenario.fuel.litres_per_100km / 100
    totals["co2_saved_kg"] = totals["fuel_saved_litres"] * scenario.fuel.co2_kg_per_litre
    for name, value in totals.items():
        if _differ(summary[name], value):
            yield f"The summary has {name} = {summary[name]}, and the tables give {value}."
