"""Checks a result against its scenario.

It shares no code with the simulation or the ledger: it drives each truck again, road by road, from
the tables alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise
from typing import Any

import pandas as pd

from platoon_exp.model.network import Road
from platoon_exp.model.prices import WaitingCost
from platoon_exp.model.scenario import Scenario, Truck
from platoon_exp.model.text import join_route
from platoon_exp.model.travel import RandomTravel
from platoon_exp.results.tables import Result

Entry = tuple[str, str, int]
"""A road, and the time at which it is entered."""
Member = tuple[int, str, int, float, list[Entry]]
"""A truck in a platoon: its number, hub, departure and waiting cost, and the roads that it can share."""


def check(scenario: Scenario, result: Result) -> list[str]:
    """What is wrong with its routes, budgets, stops, deadlines, platoons and money. Empty if nothing."""
    if list(result.trucks["truck"]) != [truck.name for truck in scenario.trucks]:
        return ["The trucks are not those of the scenario."]
    return list(_Audit(scenario, result).faults())


def _rows(table: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """With seconds as whole milliseconds, and -1 for no platoon."""

    def values(name: str) -> list[Any]:
        if name.endswith("_s"):
            return (table[name] * 1000).round().astype("int64").tolist()
        return (table[name].fillna(-1) if name == "platoon" else table[name]).tolist()

    return zip(*map(values, columns), strict=True)


def _by_truck(table: pd.DataFrame | None, *columns: str) -> dict[str, list[tuple[Any, ...]]]:
    found = defaultdict(list)
    for row in () if table is None else _rows(table, "truck", *columns):
        found[row[0]].append(row)
    return found


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-6)


class _Audit:
    def __init__(self, scenario: Scenario, result: Result) -> None:
        self.scenario, self.result = scenario, result
        self.traffic = scenario.travel if isinstance(scenario.travel, RandomTravel) else None
        self.members: dict[int, list[Member]] = defaultdict(list)
        self.profit = [0.0] * len(scenario.trucks)
        self.totals: dict[str, float] = defaultdict(float)
        self.usual_ms = {
            pair: road.drive_ms(scenario.speed_kmh) for pair, road in scenario.network.roads.items()
        }

    def faults(self) -> Iterator[str]:
        result, trucks, route_text = self.result, self.scenario.trucks, cache(join_route)
        visits = _by_truck(
            result.visits,
            "hub",
            "announced_s",
            "arrival_s",
            "ready_s",
            "latest_s",
            "departure_s",
            "platoon",
        )
        stops = _by_truck(result.breaks, "node", "towards", "driven_s", "start_s", "end_s")
        columns = ("fleet", "route", "start_s", "budget_s", "end_s", "waited_s")
        limits = self.latest_ends()
        for number, (fleet, route, start, *row) in enumerate(_rows(result.trucks, *columns)):
            truck = trucks[number]
            if (fleet, route, start) != (
                truck.fleet,
                route_text(tuple(truck.route)),
                truck.start_ms,
            ):
                yield f"Truck {truck.name!r} has another fleet, route or start than in the scenario."
            own = stops.pop(truck.name, [])
            for fault in self.drive(number, row, visits.pop(truck.name, []), own, limits[number]):
                yield f"Truck {truck.name!r} {fault}."
        if visits or stops:
            yield "There are visits or stops by trucks that the scenario does not have."
        columns = ("platoon", "hub", "departure_s", "size", "n_fleets", "follower_km", "profit_usd")  # type: ignore[assignment]
        for number, *row in _rows(result.platoons, *columns):
            for fault in self.platoon(row, self.members.pop(number, [])):
                yield f"Platoon {number} {fault}."
        if self.members:
            yield "There are visits in platoons that are not listed."
        yield from self.money()

    def latest_ends(self) -> list[float]:
        """For each trip: its deadline, or the start of its vehicle's next trip if that is earlier."""
        trucks = self.scenario.trucks
        ends = [math.inf if truck.deadline_ms is None else truck.deadline_ms for truck in trucks]
        turns = sorted((t.fleet, t.vehicle or t.name, t.start_ms, k) for k, t in enumerate(trucks))
        for this, following in pairwise(turns):
            if this[:2] == following[:2]:
                ends[this[3]] = min(ends[this[3]], following[2])
        return ends

    def waiting(self, truck: Truck) -> WaitingCost:
        price, usual = truck.usd_per_hour, self.scenario.waiting
        price = self.scenario.fleet_usd_per_hour.get(truck.fleet) if price is None else price
        if price is None or "usd_per_hour" not in getattr(usual, "__dataclass_fields__", ()):
            return usual
        return replace(usual, usd_per_hour=price)  # type: ignore[type-var]

    def drive(
        self, number: int, row: list[int], visits: list[Any], stops: list[Any], latest_end: float
    ) -> Iterator[str]:
        scenario, truck = self.scenario, self.scenario.trucks[number]
        hubs, roads, (budget, end, waited) = scenario.network.hubs, scenario.network.roads, row
        now, left, ahead, driven, km = truck.start_ms, budget, iter(visits), 0, 0.0
        entries: list[Entry] = []
        at_origin, waiting = (
            scenario.coordination.origin_notice_min is not None,
            self.waiting(truck),
        )
        at_hubs = {(node, at): (a, b) for _, node, towards, at, a, b in stops if pd.isna(towards)}
        on_roads = [stop for stop in stops if not pd.isna(stop[2])]
        for step, pair in enumerate(pairwise(truck.route)):
            if pair[0] in hubs and (step or at_origin):
                visit, entries = next(ahead, None), []
                if visit is None or visit[1] != pair[0]:
                    yield f"has no visit at {pair[0]!r}"
                    return
                _, hub, announced, arrival, ready, latest, departure, platoon = visit
                if arrival != now or latest != ready + left:
                    yield f"has the wrong arrival or latest departure at {hub!r}"
                if ready != arrival and at_hubs.pop((hub, driven), None) != (arrival, ready):
                    yield f"is not ready on arrival at {hub!r}, and has no such stop"
                wait = departure - ready
                if not 0 <= wait <= left:
                    yield f"leaves {hub!r} before it is ready, or past its budget"
                if announced > arrival:
                    yield f"announces to {hub!r} after it arrives"
                cost = waiting.usd(wait / 1000) if wait > 0 else 0.0
                self.profit[number] -= cost
                self.totals["waiting_cost_usd"] += cost
                if platoon >= 0:
                    self.members[platoon].append((number, hub, departure, cost, entries))
                now, left = departure, left - wait
            usual, paused = self.usual_ms[pair], 0
            while (
                on_roads and on_roads[0][1:3] == pair and driven <= on_roads[0][3] < driven + usual
            ):
                *_, began, ended = on_roads.pop(0)
                paused, entries = paused + ended - began, []  # From here it drives alone.
            entries.append((*pair, now))
            now += paused + (
                self.traffic.drive_ms(roads[pair], now, usual) if self.traffic else usual
            )
            driven, km = driven + usual, km + roads[pair].length_km
        self.totals["distance_km"] += km
        if next(ahead, None) is not None or at_hubs or on_roads:
            yield "has a visit or a stop off its route"
        if end != now or waited != budget - left:
            yield "has the wrong end or total wait"
        slack = latest_end - truck.start_ms - driven - sum(stop[5] - stop[4] for stop in stops)
        if budget != max(min(truck.budget_ms, slack), 0):
            yield "has a budget that does not follow from its own, its deadline and its next trip"
        yield from self.hours(driven, stops)

    def hours(self, driven: int, stops: list[Any]) -> Iterator[str]:
        if (drivers := self.scenario.drivers) is None:
            yield from ["has a driver's stop, though there are no drivers' hours"] if stops else []
            return
        for what, after_h, least_min in (
            ("break", drivers.break_after_h, drivers.break_min),
            ("rest", drivers.rest_after_h, 60 * drivers.rest_h),
        ):
            marks = [
                at for *_, at, began, ended in stops if ended - began >= least_min * 60_000 - 1
            ]
            if any(b - a > after_h * 3_600_000 + 1 for a, b in pairwise([0, *marks, driven])):
                yield f"drives for more than {after_h:g} h without a {what}"

    def platoon(self, row: list[Any], members: list[Member]) -> Iterator[str]:
        scenario, (hub, departure, size, n_fleets, listed_km, listed_usd) = self.scenario, row
        if len(members) != size or len(members) < 2:
            yield f"has {len(members)} members, and a size of {size}"
            return
        if len(members) > (scenario.coordination.max_platoon_size or math.inf):
            yield "is larger than coordination.max_platoon_size"
        if any(member[1] != hub or member[2] != departure for member in members):
            yield "does not leave together"
        if n_fleets != len({scenario.trucks[member[0]].fleet for member in members}):
            yield "has the wrong number of fleets"
        together: dict[Entry, set[int]] = defaultdict(set)
        for number, *_, entries in members:
            for entry in entries:
                together[entry].add(number)
        if size not in map(len, together.values()):
            if any(set(a[4]).isdisjoint(b[4]) for a, b in combinations(members, 2)):
                yield "has two members that share no road"
        profit, follower_km = -sum(member[3] for member in members), 0.0
        for entry, numbers in together.items():
            if len(numbers) > 1:
                road: Road = scenario.network.roads[entry[:2]]
                usd = scenario.reward.usd(road, len(numbers))
                profit, follower_km = (
                    profit + usd,
                    follower_km + road.length_km * (len(numbers) - 1),
                )
                self.totals["reward_usd"] += usd
                self.totals["fuel_saved_km"] += scenario.reward.fuel_saved_km(road, len(numbers))
                for number in numbers:
                    self.profit[number] += usd / len(numbers)
        self.totals["follower_km"] += follower_km
        if _differ(profit, listed_usd) or _differ(follower_km, listed_km):
            yield "has the wrong profit or follower distance"

    def money(self) -> Iterator[str]:
        summary, totals = self.result.summary, self.totals
        fleets: dict[str, float] = defaultdict(float)
        for (name, fleet, listed), profit in zip(
            _rows(self.result.trucks, "truck", "fleet", "profit_usd"), self.profit, strict=True
        ):
            fleets[fleet] += profit
            if _differ(listed, profit):
                yield f"Truck {name!r} has the wrong profit."
        for fleet, profit in fleets.items():
            if _differ(summary["fleets"].get(fleet, {}).get("profit_usd", math.nan), profit):
                yield f"Fleet {fleet!r} has the wrong profit."
        totals["profit_total_usd"] = totals["reward_usd"] - totals["waiting_cost_usd"]
        totals["fuel_saving_pct"] = 100 * totals["fuel_saved_km"] / (totals["distance_km"] or 1)
        for name, value in totals.items():
            if _differ(summary[name], value):
                yield f"The summary has {name} = {summary[name]}, and the tables give {value}."
