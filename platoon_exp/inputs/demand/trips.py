"""Trucks from a table of trips."""

from collections import defaultdict
from itertools import chain, product

from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.demand.routes import read_routes
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import MAX_TRUCKS, PathLike, check_count, existing
from platoon_exp.inputs.places import warn_of_twins
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.columns import Column, ColumnNames, Rank, Renames
from platoon_exp.inputs.tables.durations import read_durations
from platoon_exp.inputs.tables.moments import looks_dated, looks_timed
from platoon_exp.inputs.tables.source import Source
from platoon_exp.inputs.tables.table import Kind, Table
from platoon_exp.inputs.tables.times import read_times
from platoon_exp.inputs.tables.unused import Concern, is_number
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.scenario import Truck

_ONE_TRIP = "Each row is one trip of one truck, from its origin to its destination."

TRIPS = Kind(
    "trips",
    (n.TRUCK, n.FLEET, n.ORIGIN, n.DESTINATION, n.START),
    (
        n.DATE,
        n.BUDGET,
        n.ROUTE,
        n.DEADLINE,
        n.DEADLINE_DATE,
        n.PRICE,
        n.VEHICLE,
        *chain(*n.END_POINTS),
    ),
    (
        Concern("a deadline's date", "(deadline|due|arriv|deliver).*(date|day)$", n.DEADLINE_DATE),
        Concern(
            "a deadline", "deadline|due|latest|arriv|deliver|eta$|until|end$|window", n.DEADLINE
        ),
        Concern(
            "a price of waiting",
            ".*(perh|hourly)|(wait|waiting)(cost|price|rate)|rate$",
            n.PRICE,
            cure="It must be in dollars for each hour.",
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
    max_snap_km: float = 50,
) -> list[Truck]:
    """Read trips. `budget_min` is for those that give none, and a missing route is the shortest.

    Clock times before `day_start_hour` count as the next day's. `columns` gives the file's name
    for any of ours, and `places` says whether origins and destinations are nodes or zones. One
    that is given by coordinates may lie `max_snap_km` from its node.
    """
    check_number("waiting.budget_min", budget_min)
    check_number("demand.max_snap_km", max_snap_km)
    if day_start_hour is not None:
        check_number("demand.day_start_hour", day_start_hour, high=24)
    faults, renames = Faults(), Renames("demand.columns", columns, TRIPS.roles)
    ends, source = Ends(network, places), Source(existing(path, "demand.path"))
    table = _find(source, renames, faults)
    check_count(table.name, len(table.rows), MAX_TRUCKS, "trucks")
    fleet_column = table.use(n.FLEET)
    fleets = [
        table.name_in(row, fleet_column) or "" if fleet_column else "f1" for row in table.rows
    ]
    named, routes = _vehicle_columns(table), read_routes(table, network, ends, max_snap_km)
    times, budgets = read_times(table, day_start_hour), read_durations(table, n.BUDGET)
    price_column = table.use(n.PRICE, is_number)
    prices = {
        r.line: table.number(r, price_column, high=1e6)
        for r in table.rows
        if table.text(r, price_column)
    }
    faults.raise_any()
    seen: dict[object, int] = {}
    for row, fleet in zip(table.rows, fleets, strict=True):
        trip = (
            table.text(row, named[1] or named[0]),
            fleet,
            routes[row.line],
            times.starts[row.line],
        )
        if (line := seen.setdefault(trip, row.line)) != row.line:
            table.fault(row, f"{trip[0]!r} makes this very trip on line {line} too. Delete one.")
    faults.raise_any()
    if not table.rows:
        raise InputError(f"{table.name} has a header and no trips.")
    source.finish(table)
    renames.check_met()
    if len(budgets) == len(table.rows) and budget_min != 20:
        table.warn("waiting.budget_min has no effect: every trip has its own.")
    warn_of_twins(table.name, fleets, "fleets")
    names = _names(table, *named, fleets, [times.starts[row.line] for row in table.rows])
    return [
        Truck(
            name, fleet, routes[line], times.starts[line], budgets.get(line, round(budget_min * MS_PER_MIN)),
            vehicle=None if vehicle == name else vehicle, deadline_ms=times.deadlines.get(line),
            usd_per_hour=prices.get(line), clock=times.clocks[line],
        )
        for (line, _, _), fleet, (name, vehicle) in zip(table.rows, fleets, names, strict=True)
    ]  # fmt: skip


def _find(source: Source, renames: Renames, faults: Faults) -> Table:
    """Each end of a trip has a name, or else coordinates."""
    known = [n.TRUCK, *([] if renames.lacks(n.FLEET) else [n.FLEET])]
    kinds = [
        TRIPS._replace(required=[*known, *origin, *destination, n.START], optional=TRIPS.roles)
        for origin, destination in product(
            *zip([(n.ORIGIN,), (n.DESTINATION,)], n.END_POINTS, strict=True)
        )
    ]
    found = (source.with_columns(kind, renames, faults) for kind in kinds)
    return next(filter(None, found), None) or source.table(kinds[0], renames, faults)


def _vehicle_columns(table: Table) -> tuple[Column, Column | None]:
    """`vehicle` beside `truck` could be a type. It is read if the user says so, or a run wrote it."""
    is_ours = "waited_s" in table.header.cells and "truck" in table.header.cells
    found = [
        column for column in table.candidates(n.VEHICLE) if is_ours or column.rank == Rank.GIVEN
    ]
    vehicles = table.take(n.VEHICLE, found[0]) if found else None
    names = table.need(n.TRUCK)
    for row in [row for row, _ in table.unique(names, "truck")] if vehicles else table.rows:
        table.name_in(row, vehicles or names)
    return names, vehicles


def _names(
    table: Table, column: Column, vehicles: Column | None, fleets: list[str], starts: list[int]
) -> list[tuple[str, str]]:
    """Each trip's name and vehicle. Where a name repeats, its trips are T17#1, T17#2 and so on."""
    cells = table.cells(column)
    if vehicles:
        return list(zip(cells, table.cells(vehicles), strict=True))
    rows: dict[str, list[int]] = defaultdict(list)
    for k, cell in enumerate(cells):
        rows[cell].append(k)
    warn_of_twins(table.name, rows, "vehicles")
    if len(rows) == len(cells):
        return list(zip(cells, cells, strict=True))
    if shared := [name for name, own in rows.items() if len({fleets[k] for k in own}) > 1]:
        table.warn(
            f"{len(shared):,} names of vehicles, such as {shared[0]!r}, stand under several fleets. "
            "Each fleet's is taken for a vehicle of its own."
        )
    mark, names = "#" * (1 + max(cell.count("#") for cell in rows)), list(cells)
    for vehicle, own in rows.items():
        for turn, k in enumerate(sorted(own, key=starts.__getitem__) if own[1:] else (), 1):
            names[k] = f"{vehicle}{mark}{turn}"
    return list(zip(names, cells, strict=True))
