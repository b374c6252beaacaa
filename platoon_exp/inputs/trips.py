"""Trucks from a table of trips."""

import logging
from functools import partial

from platoon_exp.inputs.clock import read_starts
from platoon_exp.inputs.files import MAX_TRUCKS, Faults, PathLike, check_count, existing
from platoon_exp.inputs.road_tables import unknown_node
from platoon_exp.inputs.table import Row, Source, Table
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.routing import Router
from platoon_exp.model.scenario import Truck
from platoon_exp.model.text import split_route

log = logging.getLogger(__name__)

_MS = {"start_min": MS_PER_MIN, "start_s": 1000, "budget_min": MS_PER_MIN, "budget_s": 1000}
_MAX_MS = 10**14


def load_trucks(
    network: Network, path: PathLike, *, budget_min: float = 20, day_start_hour: float | None = None
) -> list[Truck]:
    """Read trips. `budget_min` is for those that give none, and a missing route is the shortest.

    Clock times before `day_start_hour` count as the next day's.
    """
    check_number("waiting.budget_min", budget_min)
    if day_start_hour is not None:
        check_number("demand.day_start_hour", day_start_hour, high=24)
    faults = Faults()
    source = Source(existing(path, "demand.path"), "trips")
    table = source.table(["truck", "fleet", "origin", "destination"], faults)
    check_count(table.name, len(table.rows), MAX_TRUCKS, "trucks")
    starts, budgets = _starts(table, day_start_hour), _budgets(table, budget_min)
    routes = _routes(table, network)
    for row, _ in table.unique("truck", "truck"):
        table.name_in(row, "fleet")
    faults.raise_any()
    if not table.rows:
        raise InputError(f"{table.name} has a header and no trips.")
    return [
        Truck(
            table.text(row, "truck"),
            table.text(row, "fleet"),
            routes[row.line],
            starts[row.line],
            budgets[row.line],
        )
        for row in table.rows
    ]


def _starts(table: Table, day_start_hour: float | None) -> dict[int, int]:
    column = table.one_of("start_min", "start_s", "start")
    if column is None:
        raise InputError(
            f"{table.name}, line {table.header.line}: the header lacks start_min (minutes) "
            "or start (a clock time, or a date and time)."
        )
    if column == "start":
        return read_starts(table, column, day_start_hour)
    if day_start_hour is not None:
        raise InputError(
            f"demand.day_start_hour is for clock times, and {table.name} has {column}."
        )
    most = _MAX_MS / _MS[column]
    values = {row.line: table.number(row, column, -most, most) for row in table.rows}
    return {line: round(value * _MS[column]) for line, value in values.items() if value is not None}


def _budgets(table: Table, budget_min: float) -> dict[int, int]:
    column = table.one_of("budget_min", "budget_s")
    if column is None and table.one_of("budget"):
        raise InputError(f"{table.name}: the column budget states no unit. Name it budget_min.")
    budgets = dict.fromkeys((row.line for row in table.rows), round(budget_min * MS_PER_MIN))
    table.warn_of_misspelt("route", column or "budget_min")
    own = [row for row in table.rows if table.text(row, column)]
    if column is not None:
        for row in own:
            value = table.number(row, column, high=_MAX_MS / _MS[column])
            budgets[row.line] = round((value or 0) * _MS[column])
    if own and len(own) == len(table.rows) and budget_min != 20:
        log.warning("waiting.budget_min has no effect: every trip in %s has its own.", table.name)
    return budgets


def _routes(table: Table, network: Network) -> dict[int, tuple[str, ...]]:
    nodes = set(network.graph)
    routes: dict[int, tuple[str, ...]] = {}
    wanted: list[tuple[Row, tuple[str, str]]] = []
    for row in table.rows:
        origin, destination = table.name_in(row, "origin"), table.name_in(row, "destination")
        for node in dict.fromkeys((origin, destination)):
            if node and node not in nodes:
                table.fault(row, partial(unknown_node, node, nodes))
        if not (origin in nodes and destination in nodes and origin and destination):
            continue
        if text := table.text(row, "route"):
            route = routes[row.line] = split_route(text)
            if stranger := next((node for node in route if node not in nodes), None):
                table.fault(row, partial(unknown_node, stranger, nodes, "in the route is unknown"))
            elif fault := network.route_fault(route):
                table.fault(row, f"{fault}.")
            elif (route[0], route[-1]) != (origin, destination):
                table.fault(row, f"the route must lead from {origin!r} to {destination!r}.")
        elif origin == destination:
            table.fault(
                row, f"origin and destination are both {origin!r}. A round trip needs a route."
            )
        else:
            wanted.append((row, (origin, destination)))
    shortest = Router(network).routes(pair for _, pair in wanted) if wanted else {}
    for row, pair in wanted:
        if pair in shortest:
            routes[row.line] = shortest[pair]
        else:
            table.fault(row, f"the destination {pair[1]!r} is unreachable from {pair[0]!r}.")
    return routes
