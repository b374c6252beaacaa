"""Checks a result against its scenario.

It shares no code with the simulation or the ledger: it drives each truck again, road by road, from
the tables alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

from platoon_exp.model.network import Road
from platoon_exp.model.scenario import Scenario, Truck
from platoon_exp.model.text import join_route
from platoon_exp.model.travel import RandomTravel
from platoon_exp.results.tables import Result

Entry = tuple[Road, int]


def check(scenario: Scenario, result: Result) -> list[str]:
    """What is wrong with `result`: routes, budgets, platoons and money. Empty if all is well."""
    if list(result.trucks["truck"]) != [truck.name for truck in scenario.trucks]:
        return ["The trucks are not those of the scenario."]
    return list(_Audit(scenario, result).faults())


def _ms(seconds: float) -> int:
    return round(seconds * 1000)


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-6)


class _Audit:
    def __init__(self, scenario: Scenario, result: Result) -> None:
        self.scenario, self.result = scenario, result
        self.traffic = scenario.travel if isinstance(scenario.travel, RandomTravel) else None
        self.members: dict[int, list[tuple[Truck, Any, list[Entry]]]] = defaultdict(list)
        self.profit: dict[str, float] = defaultdict(float)
        self.totals: dict[str, float] = defaultdict(float)

    def faults(self) -> Iterator[str]:
        visits = defaultdict(list)
        table = self.result.visits
        for visit in table.assign(platoon=table["platoon"].fillna(-1)).itertuples():
            visits[visit.truck].append(visit)
        rows = list(self.result.trucks.itertuples())
        for truck, row in zip(self.scenario.trucks, rows, strict=True):
            for fault in self.drive(truck, row, visits.pop(truck.name, [])):
                yield f"Truck {truck.name!r} {fault}."
        if visits:
            yield "There are visits by trucks that the scenario does not have."
        for platoon in self.result.platoons.itertuples():
            for fault in self.platoon(platoon, self.members.pop(platoon.platoon, [])):
                yield f"Platoon {platoon.platoon} {fault}."
        if self.members:
            yield "There are visits in platoons that are not listed."
        yield from self.money(rows)

    def drive(self, truck: Truck, row: Any, visits: list[Any]) -> Iterator[str]:
        scenario = self.scenario
        given = (truck.fleet, join_route(truck.route), truck.start_ms, truck.budget_ms)
        if (row.fleet, row.route, _ms(row.start_s), _ms(row.budget_s)) != given:
            yield "has another fleet, route, start or budget than in the scenario"
        now, left, ahead = truck.start_ms, truck.budget_ms, iter(visits)
        entries: list[Entry] = []
        at_origin = scenario.coordination.origin_notice_min is not None
        for step, (node, onward) in enumerate(pairwise(truck.route)):
            if node in scenario.network.hubs and (step or at_origin):
                visit, entries = next(ahead, None), []
                if visit is None or visit.hub != node:
                    yield f"has no visit at {node!r}"
                    return
                wait = _ms(visit.departure_s) - now
                if _ms(visit.arrival_s) != now or _ms(visit.latest_s) != now + left:
                    yield f"has the wrong arrival or latest departure at {node!r}"
                if not 0 <= wait <= left:
                    yield f"leaves {node!r} before it arrives, or past its budget"
                if visit.announced_s > visit.arrival_s:
                    yield f"announces to {node!r} after it arrives"
                if visit.platoon >= 0:
                    self.members[visit.platoon].append((truck, visit, entries))
                cost = scenario.waiting.usd(wait / 1000) if wait > 0 else 0.0
                self.profit[truck.name] -= cost
                self.totals["waiting_cost_usd"] += cost
                now, left = now + wait, left - wait
            road = scenario.network.roads[node, onward]
            entries.append((road, now))
            self.totals["distance_km"] += road.length_km
            usual_ms = road.drive_ms(scenario.speed_kmh)
            now += self.traffic.drive_ms(road, now, usual_ms) if self.traffic else usual_ms
        if next(ahead, None) is not None:
            yield "has a visit off its route"
        if _ms(row.end_s) != now or _ms(row.waited_s) != truck.budget_ms - left:
            yield "has the wrong end or total wait"

    def platoon(self, row: Any, members: list[tuple[Truck, Any, list[Entry]]]) -> Iterator[str]:
        scenario = self.scenario
        if len(members) != row.size or len(members) < 2:
            yield f"has {len(members)} members, and a size of {row.size}"
            return
        if len(members) > (scenario.coordination.max_platoon_size or math.inf):
            yield "is larger than coordination.max_platoon_size"
        if {(visit.hub, visit.departure_s) for _, visit, _ in members} != {
            (row.hub, row.departure_s)
        }:
            yield "does not leave together"
        if row.n_fleets != len({truck.fleet for truck, _, _ in members}):
            yield "has the wrong number of fleets"
        ways = {frozenset(entries) for _, _, entries in members}
        if any(a.isdisjoint(b) for a, b in combinations(ways, 2)):
            yield "has two members that share no road"
        together: dict[Entry, set[str]] = defaultdict(set)
        for truck, _, entries in members:
            for entry in entries:
                together[entry].add(truck.name)
        waits = [_ms(visit.departure_s) - _ms(visit.arrival_s) for _, visit, _ in members]
        profit = -sum(scenario.waiting.usd(wait / 1000) for wait in waits if wait > 0)
        follower_km = 0.0
        for (road, _), names in together.items():
            if len(names) > 1:
                usd = scenario.reward.usd(road, len(names))
                profit += usd
                follower_km += road.length_km * (len(names) - 1)
                self.totals["reward_usd"] += usd
                self.totals["fuel_saved_km"] += scenario.reward.fuel_saved_km(road, len(names))
                for name in names:
                    self.profit[name] += usd / len(names)
        self.totals["follower_km"] += follower_km
        if _differ(profit, row.profit_usd) or _differ(follower_km, row.follower_km):
            yield "has the wrong profit or follower distance"

    def money(self, rows: list[Any]) -> Iterator[str]:
        summary, totals = self.result.summary, self.totals
        fleets: dict[str, float] = defaultdict(float)
        for row in rows:
            fleets[row.fleet] += self.profit[row.truck]
            if _differ(row.profit_usd, self.profit[row.truck]):
                yield f"Truck {row.truck!r} has the wrong profit."
        for fleet, profit in fleets.items():
            if _differ(summary["fleets"].get(fleet, {}).get("profit_usd", math.nan), profit):
                yield f"Fleet {fleet!r} has the wrong profit."
        totals["profit_total_usd"] = totals["reward_usd"] - totals["waiting_cost_usd"]
        totals["fuel_saving_pct"] = 100 * totals["fuel_saved_km"] / (totals["distance_km"] or 1)
        for name, value in totals.items():
            if _differ(summary[name], value):
                yield f"The summary has {name} = {summary[name]}, and the tables give {value}."
