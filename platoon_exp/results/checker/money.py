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
from platoon_exp.results.checker.routes import Column, Drives, in_groups, milliseconds, sums_before
from platoon_exp.results.tables import Result

_GAINS = ["reward_usd", "follower_km", "fuel_saved_km"]


def money_faults(scenario: Scenario, result: Result, drives: Drives) -> Iterator[str]:
    steps = _stretches_in_platoons(drives) if drives.has_stretches else _steps_in_platoons(drives)
    shares = _shares(scenario, drives, steps)
    legs = _accounts_by_leg(scenario, drives, steps, shares)
    if drives.has_stretches:
        yield from _moving_platoon_faults(scenario, result.platoons, drives, steps, shares)
    else:
        yield from _platoon_faults(scenario, result.platoons, drives, legs, steps)
    del steps, shares  # They are large, and the totals need the memory.
    yield from _total_faults(scenario, result, drives, legs)


def _waiting_costs_by_truck(scenario: Scenario) -> list[WaitingCost]:
    """The waiting cost at each truck's own hourly price, or else at its fleet's."""

    @cache
    def cost_at(usd_per_hour: float | None) -> WaitingCost:
        fields = getattr(scenario.waiting, "__dataclass_fields__", ())
        if usd_per_hour is None or "usd_per_hour" not in fields:
            return scenario.waiting
        return replace(scenario.waiting, usd_per_hour=usd_per_hour)  # type: ignore[type-var]

    fleets_prices = scenario.fleet_usd_per_hour
    return [
        cost_at(fleets_prices.get(t.fleet) if t.usd_per_hour is None else t.usd_per_hour)
        for t in scenario.trucks
    ]


def _is_stop(drives: Drives) -> Column:
    """For each visit: whether the truck waited, and was not standing at its origin or for a break."""
    has_rested = drives.visit_ms("ready_s") > drives.visit_ms("arrival_s")
    return (drives.visit_wait_ms > 0) & ~has_rested & ~drives.step_is_first[drives.visit_step]


def _waiting_costs_usd(scenario: Scenario, drives: Drives) -> Column:
    """What each visit's wait costs."""
    waiting_costs = _waiting_costs_by_truck(scenario)

    def wait_usd(number: int, step: int, wait_s: float) -> float:
        """For the truck with this number, at the hub `drives.node(step)`."""
        return waiting_costs[number].usd(wait_s)

    costs, has_waited = np.zeros(len(drives.visit_step)), drives.visit_wait_ms > 0
    columns = drives.visit_truck, drives.visit_step, drives.visit_wait_ms / 1000
    costs[has_waited] = list(map(wait_usd, *(column[has_waited].tolist() for column in columns)))
    return costs + scenario.stop_cost.usd * _is_stop(drives)


def _slowing_costs_usd(scenario: Scenario, drives: Drives) -> Column:
    """What each slowing costs: the hourly price, or else what a wait of an hour would."""
    has_price = "usd_per_hour" in getattr(scenario.waiting, "__dataclass_fields__", ())
    costs: list[Any] = _waiting_costs_by_truck(scenario)
    prices = [cost.usd_per_hour if has_price else max(cost.usd(3600), 0) for cost in costs]
    steps = drives.slowing_step
    return np.array(prices)[drives.step_truck[steps]] * drives.step_lost_ms[steps] / 3_600_000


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
    leg, road = drives.step_leg[steps], drives.step_road[steps]
    order, group = in_groups(drives.step_entry_ms[steps], road, platoon_of_leg[leg])
    leg, road = leg[order], road[order]
    # A loop of roads without length brings a truck to the same road twice at one moment.
    is_new = (np.diff(group, prepend=-1) != 0) | (np.diff(leg, prepend=-1) != 0)
    group = group[is_new]
    columns = {"leg": leg[is_new], "road": road[is_new], "group": group}
    return pd.DataFrame(columns | {"size": np.bincount(group)[group]}, copy=False)


def _stretches_in_platoons(drives: Drives) -> pd.DataFrame:
    """The steps that the table `members` puts in a platoon. `slowing.py` checks that they can be."""
    steps = np.flatnonzero(drives.step_platoon >= 0)
    columns = {"step": steps, "leg": drives.step_leg[steps], "road": drives.step_road[steps]}
    return pd.DataFrame(columns | {"size": drives.group_sizes(steps)}, copy=False)


def _shares(scenario: Scenario, drives: Drives, steps: pd.DataFrame) -> dict[str, Column]:
    """For each of the steps in platoons: the truck's share of each of the `_GAINS`."""
    n_roads, road, size = len(drives.roads), steps["road"].to_numpy(), steps["size"].to_numpy()
    kind_of_step, kinds = pd.factorize(size * n_roads + road)
    gains = np.zeros((len(kinds), len(_GAINS)))
    for kind, key in enumerate(kinds.tolist()):
        n_trucks, number = divmod(key, n_roads)
        gains[kind] = _group_gains(scenario, drives.roads[number], n_trucks)
        gains[kind] /= n_trucks * drives.n_parts[number]
    return {name: gains[kind_of_step, k] for k, name in enumerate(_GAINS)}


def _accounts_by_leg(
    scenario: Scenario, drives: Drives, steps: pd.DataFrame, shares: dict[str, Column]
) -> pd.DataFrame:
    """For each leg: the truck's share of each gain, its waiting cost, and the largest group that it is in."""
    n_legs, leg, size = len(drives.leg_truck), steps["leg"].to_numpy(), steps["size"].to_numpy()
    columns: dict[str, Column] = {name: np.bincount(leg, shares[name], n_legs) for name in _GAINS}
    columns["waiting_cost_usd"] = np.zeros(n_legs)
    columns["waiting_cost_usd"][drives.visit_leg] = _waiting_costs_usd(scenario, drives)
    if drives.has_stretches:
        slowing_usd = _slowing_costs_usd(scenario, drives)
        columns["waiting_cost_usd"] += np.bincount(
            drives.step_leg[drives.slowing_step], slowing_usd, n_legs
        )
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


def _moving_platoon_faults(
    scenario: Scenario,
    listed: pd.DataFrame,
    drives: Drives,
    steps: pd.DataFrame,
    shares: dict[str, Column],
) -> Iterator[str]:
    """Under slowing: a platoon's profit is its reward, less its members' waits at its start."""
    platoon = drives.step_platoon[steps["step"]]
    totals = pd.DataFrame({name: np.bincount(platoon, share) for name, share in shares.items()})
    totals = totals.reindex(listed["platoon"], fill_value=0)
    waits_usd = pd.Series(_waiting_costs_usd(scenario, drives)).groupby(drives.visit_platoon).sum()
    profits_usd = totals["reward_usd"] - waits_usd.reindex(listed["platoon"], fill_value=0)
    is_wrong = _differ(profits_usd, listed["profit_usd"])
    is_wrong |= _differ(totals["follower_km"], listed["follower_km"])
    for number in listed["platoon"][is_wrong]:
        yield f"Platoon {number} has the wrong profit or follower distance."


def _total_faults(
    scenario: Scenario, result: Result, drives: Drives, legs: pd.DataFrame
) -> Iterator[str]:
    profits_usd, summary = np.bincount(drives.leg_truck, legs["profit_usd"]), result.summary
    is_wrong = _differ(profits_usd, result.trucks["profit_usd"])
    yield from drives.faults(np.flatnonzero(is_wrong), "has the wrong profit")
    for fleet, usd in pd.Series(profits_usd).groupby(result.trucks["fleet"].array).sum().items():
        if _differ(usd, summary["fleets"].get(fleet, {}).get("profit_usd", math.nan)):
            yield f"Fleet {fleet!r} has the wrong profit."

    n_stops = np.bincount(drives.visit_truck[_is_stop(drives)], minlength=len(profits_usd))
    is_wrong = result.trucks["n_stops"].notna() & (result.trucks["n_stops"] != n_stops)
    yield from drives.faults(np.flatnonzero(is_wrong), "has the wrong number of stops")

    totals = {name: legs[name].sum() for name in (*_GAINS, "waiting_cost_usd")}
    totals["profit_total_usd"] = profits_usd.sum()
    totals["distance_km"] = drives.km(slice(None)).sum()
    litres_per_km = scenario.fuel.litres_per_100km / 100
    stops_litres = n_stops.sum() * scenario.stop_cost.litres
    saved_km = totals["fuel_saved_km"] - (stops_litres / litres_per_km if litres_per_km else 0)
    totals["fuel_saving_pct"] = 100 * saved_km / (totals["distance_km"] or 1)
    totals["fuel_saved_litres"] = totals["fuel_saved_km"] * litres_per_km - stops_litres
    totals["co2_saved_kg"] = totals["fuel_saved_litres"] * scenario.fuel.co2_kg_per_litre
    for name, value in totals.items():
        if _differ(summary[name], value):
            yield f"The summary has {name} = {summary[name]}, and the tables give {value}."
