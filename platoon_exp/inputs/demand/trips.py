"""Trucks from a table of trips."""

from collections import defaultdict
from itertools import product

from platoon_exp.inputs.demand.concerns import has_digit, on_trips
from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.demand.routes import read_routes
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import MAX_TRUCKS, PathLike, check_count, existing
from platoon_exp.inputs.places import warn_of_twins
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.columns import Column, ColumnNames, Rank, Renames
from platoon_exp.inputs.tables.durations import read_durations
from platoon_exp.inputs.tables.source import Source
from platoon_exp.inputs.tables.table import Kind, Table
from platoon_exp.inputs.tables.times import read_times
from platoon_exp.model.clock import zone_named
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.truck import Truck

_OPTIONAL = (n.TRUCK, n.DATE, n.BUDGET, n.ROUTE, n.DEADLINE, n.DEADLINE_DATE, n.PRICE, n.VEHICLE)
TRIPS = Kind(
    "trips",
    (n.FLEET, n.ORIGIN, n.DESTINATION, n.START),
    (*_OPTIONAL, *n.END_LATS, *n.END_LONS, *n.END_POINTS),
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
    time_zone: str | None = None,
) -> list[Truck]:
    """Read trips. `budget_min` is for those that give none, and a missing route is the shortest.

    Clock times before `day_start_hour` count as the next day's. `columns` gives the file's name
    for any of ours, and `places` says whether origins and destinations are nodes or zones. One
    that is given by coordinates may lie `max_snap_km` from its node. `time_zone` is an IANA name
    such as Europe/Stockholm, for the times that have no offset from UTC.
    """
    check_number("waiting.budget_min", budget_min)
    check_number("demand.max_snap_km", max_snap_km)
    if day_start_hour is not None:
        check_number("demand.day_start_hour", day_start_hour, high=24)
    zone = None if time_zone is None else zone_named(time_zone)
    faults, renames = Faults(), Renames("demand.columns", columns, TRIPS.roles)
    ends, source = Ends(network, places), Source(existing(path, "demand.path"))
    table = _find(source, renames, faults)
    check_count(table.name, len(table.rows), MAX_TRUCKS, "trucks")
    if not table.rows:
        faults.raise_any()
        raise InputError(f"{table.name} has a header and no trips.")
    numbers = {row.line: f"t{k}" for k, row in enumerate(table.rows, 1)}
    fleet_column, (name_column, vehicle_column) = table.use(n.FLEET), _vehicle_columns(table)
    routes = read_routes(table, network, ends, max_snap_km)
    fleets = [
        table.name_in(row, fleet_column) or "" if fleet_column else "f1" for row in table.rows
    ]
    column = vehicle_column or name_column
    vehicles = [
        table.name_in(row, column) or "" if column else numbers[row.line] for row in table.rows
    ]
    times, budgets = read_times(table, day_start_hour, zone), read_durations(table, n.BUDGET)
    price_column = table.use(n.PRICE, has_digit)
    prices = {
        r.line: table.number(r, price_column, high=1e6)
        for r in table.rows
        if table.text(r, price_column)
    }
    faults.raise_any()
    seen: dict[object, int] = {}
    for row, vehicle, fleet in zip(table.rows, vehicles, fleets, strict=True):
        trip = vehicle, fleet, routes[row.line], times.starts[row.line]
        if (line := seen.setdefault(trip, row.line)) != row.line:
            table.fault(row, f"{vehicle!r} makes this very trip on line {line} too. Delete one.")
    faults.raise_any()
    has_dates = times.clocks[table.rows[0].line].days == "dated"
    table.kind = table.kind._replace(concerns=on_trips(table, ends, has_dates))
    source.finish(table)
    renames.check_met()
    if len(budgets) == len(table.rows) and budget_min != 20:
        table.warn("waiting.budget_min has no effect: every trip has its own.")
    warn_of_twins(table.name, fleets, "fleets")
    if name_column and vehicle_column:
        names = table.cells(name_column)
    else:
        names = _names(table, vehicles, fleets, [times.starts[row.line] for row in table.rows])
    return [
        Truck(
            name,
            fleet,
            routes[line],
            times.starts[line],
            budgets.get(line, round(budget_min * MS_PER_MIN)),
            vehicle=None if vehicle == name else vehicle,
            deadline_ms=times.deadlines.get(line),
            usd_per_hour=prices.get(line),
            clock=times.clocks[line],
        )
        for (line, *_), fleet, name, vehicle in zip(
            table.rows, fleets, names, vehicles, strict=True
        )
    ]


def _find(source: Source, renames: Renames, faults: Faults) -> Table:
    """Each end of a trip has a name, or else coordinates in two columns or in one."""
    owners = [n.TRUCK] * bool(renames.name_for(n.TRUCK)) + [n.FLEET] * (not renames.lacks(n.FLEET))
    forms = (
        [(name,), (n.END_LATS[end], n.END_LONS[end]), (n.END_POINTS[end],)]
        for end, name in enumerate((n.ORIGIN, n.DESTINATION))
    )
    kind, *alternatives = (
        TRIPS._replace(required=[*owners, *origin, *destination, n.START], optional=TRIPS.roles)
        for origin, destination in product(*forms)
    )
    return source.table(kind, renames, faults, *alternatives)


def _vehicle_columns(table: Table) -> tuple[Column | None, Column | None]:
    """`vehicle` beside `truck` could be a type. It is read if the user says so, or a run wrote it."""
    is_ours = "waited_s" in table.header.cells and "truck" in table.header.cells
    given = [c for c in table.candidates(n.VEHICLE) if is_ours or c.rank == Rank.GIVEN]
    vehicles = table.take(n.VEHICLE, given[0]) if given else None
    names = table.use(n.TRUCK)
    if not (names or vehicles or table.renames.lacks(n.TRUCK)):
        loads = [column for column in table.candidates(n.LOAD) if all(table.cells(column))]
        names = table.take(n.TRUCK, loads[0]._replace(rank=Rank.VAGUE)) if loads else None
    if names and vehicles:
        list(table.unique(names, "truck"))
    elif not (names or vehicles):
        table.note("No column names the trucks, so the trips are numbered: t1, t2 and so on.")
    return names, vehicles


def _names(table: Table, cells: list[str], fleets: list[str], starts: list[int]) -> list[str]:
    """Each trip's name. Where a vehicle repeats, its trips are T17#1, T17#2 and so on."""
    rows: dict[str, list[int]] = defaultdict(list)
    for k, cell in enumerate(cells):
        rows[cell].append(k)
    warn_of_twins(table.name, rows, "vehicles")
    if shared := [name for name, trips in rows.items() if len({fleets[k] for k in trips}) > 1]:
        table.warn(
            f"{len(shared):,} names of vehicles, such as {shared[0]!r}, stand under several fleets. "
            "Each fleet's is taken for a vehicle of its own."
        )
    mark, names = "#" * (1 + max(cell.count("#") for cell in rows)), list(cells)
    for vehicle, trips in rows.items():
        for turn, k in enumerate(sorted(trips, key=starts.__getitem__) if trips[1:] else (), 1):
            names[k] = f"{vehicle}{mark}{turn}"
    return names
