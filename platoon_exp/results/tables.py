"""A run's result as pandas tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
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
        tables = [name for name in COLUMNS | EXTRA_COLUMNS if getattr(self, name) is not None]
        return (
            f"{name}{' (degraded)' * bool(own['fallbacks'])}: {own['n_trucks']:,} trucks, "
            f"{own['n_platoons']:,} platoons\n"
            f"  profit ${own['profit_total_usd']:,.2f}, fuel saving {own['fuel_saving_pct']:.2f}%, "
            f"mean wait {own['waited_mean_s'] / 60:.1f} min\n"
            f"  tables: {', '.join(tables)}; figures: summary"
        )


def tabulate(scenario: Scenario, schedule: Schedule) -> dict[str, pd.DataFrame]:
    """Every table of a run, by name."""
    ledger = Ledger(scenario, schedule)
    rows = {
        "trucks": _trucks(scenario, schedule, ledger),
        "visits": _visits(scenario, schedule),
        "platoons": _platoons(scenario, ledger),
        "instances": _instances(schedule, ledger),
        "road_use": sorted(
            (road.source, road.target, road.length_km, count, ledger.road_followers[road])
            for road, count in ledger.road_trucks.items()
        ),
        "places": _places(scenario, ledger),
    }
    if scenario.drivers:
        rows["breaks"] = (
            s for k, own in enumerate(schedule.visits) for s in breaks_of(scenario, k, own)
        )
    if clock := scenario.trucks[0].clock:
        rows["dispatch"] = dispatch_rows(scenario, schedule, ledger)
    tables = {}
    for name in rows:
        types = (COLUMNS | EXTRA_COLUMNS)[name]
        cells = dict(zip(types, zip(*rows[name], strict=True), strict=False))
        if any(isinstance(n, float) for n in cells.get("feasible_platoons", ())):
            types = types | {"feasible_platoons": REAL}
        tables[name] = pd.DataFrame(
            {c: _column(cells.get(c, ()), kind) for c, kind in types.items()}
        )
    if clock:  # A spreadsheet that saved semicolons expects them back.
        tables["dispatch"].attrs["delimiter"] = ";" if clock.delimiter == ";" else ","
    return tables


def _column(cells: Sequence[Any], kind: str) -> pd.Series:
    if kind == TEXT:
        return pd.Series(cells, dtype=object).astype(TEXT)
    return pd.Series(np.array(cells, REAL if kind == OPTIONAL else kind)).astype(kind)


Rows = Iterable[tuple[object, ...]]


def _trucks(scenario: Scenario, schedule: Schedule, ledger: Ledger) -> Rows:
    route_text = cache(join_route)
    for number, (truck, segments, visits, account) in enumerate(
        zip(scenario.trucks, scenario.segments, schedule.visits, ledger.trucks, strict=True)
    ):
        last_departure = visits[-1].departure_ms if visits else truck.start_ms
        yield (
            truck.name,
            truck.fleet,
            truck.route[0],
            truck.route[-1],
            route_text(tuple(truck.route)),
            truck.start_ms / 1000,
            scenario.end_ms(number, last_departure) / 1000,
            scenario.budgets_ms[number] / 1000,
            sum(visit.departure_ms - visit.ready_ms for visit in visits) / 1000,
            account.profit_usd,
            account.reward_usd,
            account.waiting_cost_usd,
            sum(segment.length_km for segment in segments),
            account.follower_km,
            account.fuel_saved_km,
            truck.vehicle or truck.name,
            math.nan if truck.deadline_ms is None else truck.deadline_ms / 1000,
            scenario.price_of(truck) if scenario.takes_prices else None,
        )


def _visits(scenario: Scenario, schedule: Schedule) -> Rows:
    for truck, segments, visits in zip(
        scenario.trucks, scenario.segments, schedule.visits, strict=True
    ):
        for visit in visits:
            yield (
                truck.name,
                segments[visit.leg].source,
                visit.announced_ms / 1000,
                visit.arrival_ms / 1000,
                visit.latest_ms / 1000,
                visit.departure_ms / 1000,
                visit.platoon,
                visit.instance,
                visit.ready_ms / 1000,
            )


def _platoons(scenario: Scenario, ledger: Ledger) -> Rows:
    for platoon, visits in sorted(ledger.members.items()):
        first, account = visits[0], ledger.platoons[platoon]
        yield (
            platoon,
            scenario.segments[first.truck][first.leg].source,
            first.departure_ms / 1000,
            len(visits),
            len({scenario.trucks[visit.truck].fleet for visit in visits}),
            account.follower_km,
            account.profit_usd,
        )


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
