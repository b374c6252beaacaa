"""Trucks from a table of trips."""

from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import MAX_TRUCKS, PathLike, check_count, existing
from platoon_exp.inputs.places import warn_of_twins
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.columns import ColumnNames, Renames
from platoon_exp.inputs.tables.durations import read_durations
from platoon_exp.inputs.tables.moments import looks_dated, looks_timed
from platoon_exp.inputs.tables.source import Source
from platoon_exp.inputs.tables.starts import read_starts
from platoon_exp.inputs.tables.table import Kind, Row, Table
from platoon_exp.inputs.tables.unused import Concern, is_number
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.routing import Router
from platoon_exp.model.scenario import Truck
from platoon_exp.model.text import split_route

_BY_BUDGET = "A trip is limited by its budget alone, so put its slack in a column budget_min."

_ONE_TRIP = "Each row is one trip of one truck, from its origin to its destination."

TRIPS = Kind(
    "trips",
    (n.TRUCK, n.FLEET, n.ORIGIN, n.DESTINATION, n.START),
    (n.DATE, n.BUDGET, n.ROUTE),
    (
        Concern(
            "a deadline",
            "deadline|due|latest|arriv|deliver|eta$|until|end$|window",
            cure=_BY_BUDGET,
        ),
        Concern(
            "a limit on waiting",
            "wait|maxwait|budget|slack|delay|flex|toler|buffer|margin",
            n.BUDGET,
            "budget_min",
            "For hours or seconds, write budget_h or budget_s there.",
            maybe=is_number,
        ),
        Concern(
            "a part of the start",
            "month|year|week$|(mon|tue|wed|thu|fri|sat|sun)(s|sday|nesday|rsday|urday|day)?$|"
            "hour|minute|second|ampm|tz$|timezone|utc|offset",
            cure="Give each trip a row, with its whole date in one column and its whole time in one.",
            surely=lambda text: text.casefold() in ("am", "pm"),
        ),
        Concern("a unit", "$^", cure="Put the unit in the header.", surely=n.TIME_UNITS.get),
        Concern("a date", "date|day|week", n.DATE, surely=looks_dated, maybe=is_number),
        Concern(
            "a time",
            "time|min$|clock|start|depart|earliest",
            n.START,
            surely=looks_timed,
        ),
        Concern(
            "a route",
            "route|via$|path|stops?$|waypoint",
            n.ROUTE,
            cure="A route is all its nodes, joined by `>`.",
            surely=lambda text: ">" in text,
        ),
        Concern("a direction", "dir$|direct|return|roundtrip", cure=_ONE_TRIP),
        Concern("a number of trips", "count$|trucks|vehicles|trips|repeat|freq", cure=_ONE_TRIP),
        Concern("a mark on trips that are not made", "cancel|status|active", cure=_ONE_TRIP),
    ),
)


def load_trucks(
    network: Network,
    path: PathLike,
    *,
    budget_min: float = 20,
    day_start_hour: float | None = None,
    columns: ColumnNames = None,
    places: str | None = None,
) -> list[Truck]:
    """Read trips. `budget_min` is for those that give none, and a missing route is the shortest.

    Clock times before `day_start_hour` count as the next day's. `columns` gives the file's name
    for any of ours, and `places` says whether origins and destinations are nodes or zones.
    """
    check_number("waiting.budget_min", budget_min)
    if day_start_hour is not None:
        check_number("demand.day_start_hour", day_start_hour, high=24)
    faults, renames = Faults(), Renames("demand.columns", columns, TRIPS.roles)
    ends, source = Ends(network, places), Source(existing(path, "demand.path"))
    required = [role for role in TRIPS.required if role is not n.FLEET or not renames.lacks(role)]
    table = source.table(TRIPS._replace(required=required), renames, faults)
    check_count(table.name, len(table.rows), MAX_TRUCKS, "trucks")
    names, fleets = table.need(n.TRUCK), table.use(n.FLEET)
    routes = _routes(table, network, ends)
    starts, budgets = read_starts(table, day_start_hour), _budgets(table, budget_min)
    for row, _ in table.unique(names, "truck"):
        if fleets:
            table.name_in(row, fleets)
    faults.raise_any()
    if not table.rows:
        raise InputError(f"{table.name} has a header and no trips.")
    source.finish(table)
    renames.check_met()
    warn_of_twins(table.name, table.cells(fleets) if fleets else (), "fleets")
    return [
        Truck(
            table.text(row, names),
            table.text(row, fleets) or "f1",
            routes[row.line],
            starts[row.line],
            budgets.get(row.line, round(budget_min * MS_PER_MIN)),
        )
        for row in table.rows
    ]


def _budgets(table: Table, budget_min: float) -> dict[int, int]:
    budgets = read_durations(table, n.BUDGET)
    if budgets and len(budgets) == len(table.rows) and budget_min != 20:
        table.warn("waiting.budget_min has no effect: every trip has its own.")
    return budgets


def _routes(table: Table, network: Network, ends: Ends) -> dict[int, tuple[str, ...]]:
    columns = table.need(n.ORIGIN, ends.share), table.need(n.DESTINATION, ends.share)
    ends.settle(
        table.name, (k.name for k in columns), (c for k in columns for c in table.cells(k)), "nodes"
    )
    given = table.use(n.ROUTE, lambda text: ">" in text)
    routes: dict[int, tuple[str, ...]] = {}
    wanted: list[tuple[Row, tuple[str, str]]] = []
    for row in table.rows:
        origin, destination = (table.place_in(row, k, ends.places, ends.advice) for k in columns)
        if not (origin and destination):
            continue
        if text := table.text(row, given):
            nodes = [
                table.place(row, name, ends.nodes, "It is in a route.")
                for name in split_route(text)
            ]
            route = routes[row.line] = tuple(filter(None, nodes))
            if len(route) < len(nodes):
                continue
            if fault := network.route_fault(route):
                table.fault(row, f"{fault}.")
            elif route[0] not in ends.nodes_of(origin) or route[-1] not in ends.nodes_of(
                destination
            ):
                table.fault(row, f"the route must lead from {origin!r} to {destination!r}.")
        elif origin == destination:
            table.fault(
                row, f"origin and destination are both {origin!r}. A round trip needs a route."
            )
        else:
            wanted.append((row, (ends.nodes_of(origin)[0], ends.nodes_of(destination)[0])))
    shortest = Router(network).routes(pair for _, pair in wanted) if wanted else {}
    for row, pair in wanted:
        if pair in shortest:
            routes[row.line] = shortest[pair]
        else:
            table.fault(row, f"the destination {pair[1]!r} is unreachable from {pair[0]!r}.")
    table.note(*ends.notes())
    return routes
