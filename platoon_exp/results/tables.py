"""A run's result as pandas tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, repeat
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule
from platoon_exp.model.text import join_route
from platoon_exp.results.dispatch import breaks_of, dispatch_rows
from platoon_exp.results.ledger import Ledger

TEXT, REAL, WHOLE, OPTIONAL = "str", "float64", "int64", "Int64"

COLUMNS = {
    "trucks": {
        "truck": TEXT, "fleet": TEXT, "origin": TEXT, "destination": TEXT, "route": TEXT,
        "start_s": REAL, "end_s": REAL, "budget_s": REAL, "waited_s": REAL, "profit_usd": REAL,
        "reward_usd": REAL, "waiting_cost_usd": REAL, "distance_km": REAL, "follower_km": REAL,
        "fuel_saved_km": REAL, "vehicle": TEXT, "deadline_s": REAL, "usd_per_hour": REAL,
    },
    "visits": {
        "truck": TEXT, "hub": TEXT, "announced_s": REAL, "arrival_s": REAL, "latest_s": REAL,
        "departure_s": REAL, "platoon": OPTIONAL, "instance": OPTIONAL, "ready_s": REAL,
    },
    "platoons": {
        "platoon": WHOLE, "hub": TEXT, "departure_s": REAL, "size": WHOLE, "n_fleets": WHOLE,
        "follower_km": REAL, "profit_usd": REAL,
    },
    "instances": {
        "instance": WHOLE, "hub": TEXT, "time_s": REAL, "batch_trucks": WHOLE,
        "feasible_platoons": WHOLE, "profit_usd": REAL, "status": TEXT, "compute_s": REAL,
    },
    "road_use": {
        "from": TEXT, "to": TEXT, "length_km": REAL, "trucks": WHOLE, "followers": WHOLE,
    },
    "places": {"node": TEXT, "is_hub": WHOLE, "lon": REAL, "lat": REAL, "x": REAL, "y": REAL},
}  # fmt: skip
# Only some runs have these.
EXTRA_COLUMNS = {
    "breaks": {
        "truck": TEXT, "kind": TEXT, "node": TEXT, "towards": TEXT, "km": REAL, "driven_s": REAL,
        "start_s": REAL, "end_s": REAL,
    },
    "dispatch": {
        "vehicle": TEXT, "fleet": TEXT, "truck": TEXT, "day": TEXT, "time": TEXT, "event": TEXT,
        "place": TEXT, "until": TEXT, "minutes": OPTIONAL, "leaves_with": TEXT, "note": TEXT,
    },
    "hubs": {"hub": TEXT, "is_fixed": WHOLE, "n_hubs": WHOLE, "adds_usd": REAL, "profit_usd": REAL},
    "coalitions": {
        "fleets": TEXT, "n_fleets": WHOLE, "profit_usd": REAL, "in_run_usd": REAL, "shapley_usd": REAL,
    },
}  # fmt: skip


@dataclass(frozen=True, repr=False)
class Result:
    """The tables and the summary of one run. docs/outputs.md describes each column."""

    trucks: pd.DataFrame
    visits: pd.DataFrame
    platoons: pd.DataFrame
    instances: pd.DataFrame
    road_use: pd.DataFrame
    places: pd.DataFrame
    summary: dict[str, Any]
    breaks: pd.DataFrame | None = None
    dispatch: pd.DataFrame | None = None
    hubs: pd.DataFrame | None = None
    coalitions: pd.DataFrame | None = None
    record: dict[str, Any] | None = field(default=None, compare=False)
    """How it was made, for run.json."""

    def __repr__(self) -> str:
        own = self.summary
        name = (
            f"Result of {self.record['config']['choices']['strategy']}" if self.record else "Result"
        )
        unit = "trips" if self.trucks.duplicated(["fleet", "vehicle"]).any() else "trucks"
        tables = [name for name in COLUMNS | EXTRA_COLUMNS if getattr(self, name) is not None]
        return (
            f"{name}{' (degraded)' * bool(own['fallbacks'])}: {own['n_trucks']:,} {unit}, "
            f"{own['n_platoons']:,} platoons\n"
            f"  profit ${own['profit_total_usd']:,.2f}, fuel saving {own['fuel_saving_pct']:.2f}%, "
            f"mean wait {own['waited_mean_s'] / 60:.1f} min\n"
            f"  tables: {', '.join(tables)}; figures: summary"
        )


def tabulate(scenario: Scenario, schedule: Schedule) -> dict[str, pd.DataFrame]:
    """Every table of a run, by name."""
    ledger = Ledger(scenario, schedule)
    road_use = sorted(
        (road.source, road.target, road.length_km, trucks, ledger.road_followers[road])
        for road, trucks in ledger.road_trucks.items()
    )
    tables = {
        "trucks": _table("trucks", _trucks(scenario, schedule, ledger)),
        "visits": _table("visits", _visits(scenario, schedule)),
        "platoons": _table("platoons", _platoons(scenario, ledger)),
        "instances": _of_rows("instances", _instances(schedule, ledger)),
        "road_use": _of_rows("road_use", road_use),
        "places": _of_rows("places", _places(scenario, ledger)),
    }
    if scenario.drivers:
        stops = (s for k, own in enumerate(schedule.visits) for s in breaks_of(scenario, k, own))
        tables["breaks"] = _of_rows("breaks", stops)
    if clock := scenario.trucks[0].clock:
        tables["dispatch"] = _of_rows("dispatch", dispatch_rows(scenario, schedule, ledger))
        # A spreadsheet that saved semicolons expects them back.
        tables["dispatch"].attrs["delimiter"] = ";" if clock.delimiter == ";" else ","
    return tables


Rows = Iterable[tuple[object, ...]]
Columns = dict[str, Any]


def _of_rows(name: str, rows: Rows) -> pd.DataFrame:
    names = (COLUMNS | EXTRA_COLUMNS)[name]
    return _table(name, dict(zip(names, list(zip(*rows, strict=True)) or repeat(()), strict=False)))


def _table(name: str, columns: Columns) -> pd.DataFrame:
    types = (COLUMNS | EXTRA_COLUMNS)[name]
    if any(isinstance(n, float) for n in columns.get("feasible_platoons", ())):
        types = types | {"feasible_platoons": REAL}
    return pd.DataFrame({c: _column(columns[c], kind) for c, kind in types.items()}, copy=False)


def _column(cells: Sequence[Any], kind: str) -> Any:
    if kind == TEXT:
        return pd.array(np.array(cells, object), TEXT)
    numbers = np.array(cells, REAL if kind == OPTIONAL else kind)
    return pd.array(numbers, OPTIONAL) if kind == OPTIONAL else numbers


def _each(items: Sequence[object], *names: str) -> Columns:
    """These attributes of all items, each under its own name."""
    return {name: list(map(attrgetter(name), items)) for name in names}


def _seconds(times_ms: Sequence[int | None]) -> Any:
    return np.array(times_ms, REAL) / 1000


def _trucks(scenario: Scenario, schedule: Schedule, ledger: Ledger) -> Columns:
    trucks, route_text = scenario.trucks, cache(join_route)
    route_km = cache(lambda segments: sum(segment.length_km for segment in segments))
    set_out = (
        own[-1].departure_ms if own else truck.start_ms
        for truck, own in zip(trucks, schedule.visits, strict=True)
    )
    money = ("profit_usd", "reward_usd", "waiting_cost_usd", "follower_km", "fuel_saved_km")
    return {
        "truck": [truck.name for truck in trucks],
        "fleet": [truck.fleet for truck in trucks],
        "origin": [truck.route[0] for truck in trucks],
        "destination": [truck.route[-1] for truck in trucks],
        "route": [route_text(tuple(truck.route)) for truck in trucks],
        "start_s": _seconds([truck.start_ms for truck in trucks]),
        "end_s": _seconds(list(map(scenario.end_ms, range(len(trucks)), set_out))),
        "budget_s": _seconds(scenario.budgets_ms),
        "waited_s": _seconds(
            [sum([v.departure_ms - v.ready_ms for v in own]) for own in schedule.visits]
        ),
        **_each(ledger.trucks, *money),
        "distance_km": list(map(route_km, scenario.segments)),
        "vehicle": [truck.vehicle or truck.name for truck in trucks],
        "deadline_s": _seconds([truck.deadline_ms for truck in trucks]),
        "usd_per_hour": list(map(scenario.price_of, trucks))
        if scenario.takes_prices
        else [None] * len(trucks),
    }


def _visits(scenario: Scenario, schedule: Schedule) -> Columns:
    visits = list(chain.from_iterable(schedule.visits))
    trucks, segments = scenario.trucks, scenario.segments
    return {
        "truck": [trucks[visit.truck].name for visit in visits],
        "hub": [segments[visit.truck][visit.leg].source for visit in visits],
        **{
            f"{name}_s": _seconds(list(map(attrgetter(f"{name}_ms"), visits)))
            for name in ("announced", "arrival", "latest", "departure", "ready")
        },
        **_each(visits, "platoon", "instance"),
    }


def _platoons(scenario: Scenario, ledger: Ledger) -> Columns:
    numbers, trucks, segments = sorted(ledger.members), scenario.trucks, scenario.segments
    members = [ledger.members[number] for number in numbers]
    return {
        "platoon": numbers,
        "hub": [segments[own[0].truck][own[0].leg].source for own in members],
        "departure_s": _seconds([own[0].departure_ms for own in members]),
        "size": list(map(len, members)),
        "n_fleets": [len({trucks[visit.truck].fleet for visit in own}) for own in members],
        **_each([ledger.platoons[number] for number in numbers], "follower_km", "profit_usd"),
    }


def _instances(schedule: Schedule, ledger: Ledger) -> Rows:
    earned = [0.0] * len(schedule.instances)
    for platoon, visits in ledger.members.items():
        if numbers := [visit.instance for visit in visits if visit.instance is not None]:
            earned[max(numbers)] += ledger.platoons[platoon].profit_usd
    for number, (hub, time_ms, size, count, profit, status, seconds) in enumerate(
        schedule.instances
    ):
        # An unlimited batch can have more feasible platoons than any number type holds.
        feasible = count if count < 2**63 else float(count) if count < 2**1023 else math.inf
        profit = earned[number] if profit is None else profit
        yield number, hub or None, time_ms / 1000, size, feasible, profit, status, seconds


def _places(scenario: Scenario, ledger: Ledger) -> Rows:
    network, nowhere = scenario.network, (math.nan, math.nan)
    for node in sorted({end for road in ledger.road_trucks for end in (road.source, road.target)}):
        position = network.positions.get(node, nowhere)
        both = (*position, *nowhere) if network.geographic else (*nowhere, *position)
        yield node, int(node in network.hubs), *both
