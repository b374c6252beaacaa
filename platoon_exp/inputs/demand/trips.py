"""Trucks from a table of trips."""

from collections import defaultdict
from dataclasses import replace

from platoon_exp.inputs.demand.end_columns import COORDINATE_ROLES, end_forms
from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.demand.routes import read_routes
from platoon_exp.inputs.demand.snapping import DEFAULT_MAX_SNAP_KM
from platoon_exp.inputs.demand.suspect_columns import has_digit, on_trips
from platoon_exp.inputs.demand.zone_points import ZONES, read_zones
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import MAX_TRUCKS, PathLike, check_count, existing
from platoon_exp.inputs.places import warn_of_twins
from platoon_exp.inputs.tables import roles
from platoon_exp.inputs.tables.columns import Column, ColumnNames, Rank, Renames
from platoon_exp.inputs.tables.durations import read_durations
from platoon_exp.inputs.tables.rows import TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.table_file import TableFile
from platoon_exp.inputs.tables.times import read_times
from platoon_exp.model.clock import zone_named
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.routing import USUAL_SPEED_KMH, Router
from platoon_exp.model.text import counted
from platoon_exp.model.truck import Truck

_OPTIONAL = (
    roles.TRUCK,
    roles.DATE,
    roles.BUDGET,
    roles.ROUTE,
    roles.DEADLINE,
    roles.DEADLINE_DATE,
    roles.PRICE,
    roles.VEHICLE,
    roles.EQUIPPED,
)
TRIPS = TableKind(
    "trips",
    (roles.FLEET, roles.ORIGIN, roles.DESTINATION, roles.START),
    (*_OPTIONAL, *COORDINATE_ROLES),
)


def load_trucks(
    network: Network,
    path: PathLike,
    *,
    budget_min: float = 20,
    day_start_hour: float | None = None,
    columns: ColumnNames = None,
    places: str | None = None,
    max_snap_km: float = DEFAULT_MAX_SNAP_KM,
    time_zone: str | None = None,
    zones: PathLike | None = None,
    speed_kmh: float = USUAL_SPEED_KMH,
) -> list[Truck]:
    """Read a table of trips, with one trip of one truck in each row.

    Parameters
    ----------
    network : Network
        The network whose nodes the trips name.
    path : path
        A CSV or xlsx file with the columns fleet, origin, destination and start. A trip without a
        `route` takes the quickest. docs/reference/inputs.md lists the optional columns and their usual names.
    budget_min : float, default 20
        The longest that a trip may wait in all, for the trips that state no budget.
    day_start_hour : float, optional
        For starts without a date: a clock time before this hour belongs to the next day.
    columns : dict, optional
        The file's name for any of our columns, as in ``{"fleet": "Åkeri"}``. ``{"fleet": None}``
        puts all trucks in one fleet. Under "ignore", a list of columns to leave unused.
    places : {"nodes", "zones"}, optional
        Whether origins and destinations name nodes, or the zones of a GMNS network. By default, the
        headers and the names decide.
    max_snap_km : float, default 50
        How far an origin or destination that is given by coordinates may lie from the nearest node.
    time_zone : str, optional
        An IANA name such as "Europe/Stockholm", for the times that have no offset from UTC.
    zones : path, optional
        A table, GIS file or GraphML graph that gives coordinates to the origins and destinations.
        A name that is both a zone and a node of the network means the zone.
    speed_kmh : float, default 80
        The scenario's `speed_kmh`. Where roads have speeds, it decides which route is the quickest.

    Returns
    -------
    list of Truck
        In the order of the rows. A trip that ends where it starts and has no route is left out,
        with a warning. So are the trips of a few `zones` that lie beyond `max_snap_km`.

    Raises
    ------
    InputError
        If the table cannot be read. The message lists the faults with their lines.
    """
    check_number("waiting.budget_min", budget_min)
    check_number("demand.max_snap_km", max_snap_km)
    if day_start_hour is not None:
        check_number("demand.day_start_hour", day_start_hour, high=24)
    zone = None if time_zone is None else zone_named(time_zone)
    faults, renames = Faults(), Renames("demand.columns", columns, [*TRIPS.roles, *ZONES.roles])
    router, source = Router(network, speed_kmh), TableFile(existing(path, "demand.path"))
    ends = TripEnds(network, places, read_zones(zones, renames))
    table = _trips_table(source, renames, faults)
    check_count(table.name, len(table.rows), MAX_TRUCKS, "trucks")
    if not table.rows:
        faults.raise_any()
        raise InputError(f"{table.name} has a header and no trips.")
    default_names = {row.line: f"t{k}" for k, row in enumerate(table.rows, 1)}
    fleet_column, (name_column, vehicle_column) = table.use(roles.FLEET), _vehicle_columns(table)
    routes = read_routes(table, network, ends, router, max_snap_km)
    fleets = [
        table.required_text(row, fleet_column) or "" if fleet_column else "f1" for row in table.rows
    ]
    column = vehicle_column or name_column
    vehicles = [
        table.required_text(row, column) or "" if column else default_names[row.line]
        for row in table.rows
    ]
    times, budgets = read_times(table, day_start_hour, zone), read_durations(table, roles.BUDGET)
    price_column = table.use(roles.PRICE, has_digit)
    prices = {
        row.line: table.number(row, price_column, high=1e6)
        for row in table.rows
        if price_column and table.text(row, price_column)
    }
    equipped = _equipped(table, vehicles, fleets)
    faults.raise_any()
    first_lines: dict[object, int] = {}
    for row, vehicle, fleet in zip(table.rows, vehicles, fleets, strict=True):
        trip = vehicle, fleet, routes[row.line], times.starts[row.line]
        if (line := first_lines.setdefault(trip, row.line)) != row.line:
            table.fault(
                row,
                f"{vehicle!r} makes the same trip on line {line} too. Delete one of the two rows.",
            )
    faults.raise_any()
    has_dates = times.clocks[table.rows[0].line].days == "dated"
    table.kind = table.kind._replace(concerns=on_trips(table, ends, has_dates))
    source.finish(table)
    renames.check_all_used()
    if len(budgets) == len(table.rows) and budget_min != 20:
        table.warn(
            "waiting.budget_min has no effect: the file gives every trip its own waiting budget."
        )
    warn_of_twins(table.name, fleets, "fleets")
    if name_column and vehicle_column:
        names = table.cells(name_column)
    else:
        names = _trip_names(table, vehicles, fleets, [times.starts[row.line] for row in table.rows])
    default_budget_ms = round(budget_min * MS_PER_MIN)
    return [
        Truck(
            name,
            fleet,
            routes[row.line],
            times.starts[row.line],
            budgets.get(row.line, default_budget_ms),
            vehicle=None if vehicle == name else vehicle,
            deadline_ms=times.deadlines.get(row.line),
            usd_per_hour=prices.get(row.line),
            equipped=equipped.get(row.line),
            clock=times.clocks[row.line],
        )
        for row, fleet, name, vehicle in zip(table.rows, fleets, names, vehicles, strict=True)
    ]


def _trips_table(source: TableFile, renames: Renames, faults: Faults) -> Table:
    """Find the table. Each end of a trip needs a name, or coordinates in two columns or in one."""
    owners = [roles.TRUCK] if renames.name_for(roles.TRUCK) else []
    if not renames.lacks(roles.FLEET):
        owners.append(roles.FLEET)
    kind, *alternatives = (
        TRIPS._replace(required=[*owners, *form, roles.START], optional=TRIPS.roles)
        for form in end_forms()
    )
    return source.table(kind, renames, faults, *alternatives)


def _is_from_run(table: Table) -> bool:
    """Whether the table is the trucks.csv of a run."""
    return "waited_s" in table.header.cells and "truck" in table.header.cells


def _equipped(table: Table, vehicles: list[str], fleets: list[str]) -> dict[int, bool]:
    """By line, whether the trip's truck is equipped. It is empty if the table does not say.

    A run's trucks.csv always has the column, so there it says something only if it holds a no.
    """
    column = table.use(roles.EQUIPPED)
    if column is None or not any(table.cells(column)):
        return {}
    blank = table.blank_flag(column, default=True)
    equipped = {row.line: table.flag(row, column, blank) for row in table.rows}
    first_lines: dict[tuple[str, str], int] = {}
    for row, vehicle, fleet in zip(table.rows, vehicles, fleets, strict=True):
        line = first_lines.setdefault((vehicle, fleet), row.line)
        if equipped[line] != equipped[row.line]:
            here, there = ("yes", "no") if equipped[row.line] else ("no", "yes")
            table.fault(
                row,
                f"{column.name} means {here} for {vehicle!r} here, and {there} on line {line}. "
                "All trips of a vehicle must agree.",
            )
    return {} if _is_from_run(table) and all(equipped.values()) else equipped


def _vehicle_columns(table: Table) -> tuple[Column | None, Column | None]:
    """The column that names the trucks, and a separate one of vehicles. Either may be None.

    A column `vehicle` beside `truck` could hold a type of vehicle. So it is read only if the user
    names it, or if the file is the trucks.csv of a run.
    """
    given = [
        column
        for column in table.candidates(roles.VEHICLE)
        if _is_from_run(table) or column.rank == Rank.GIVEN
    ]
    vehicles = table.take(roles.VEHICLE, given[0]) if given else None
    names = table.use(roles.TRUCK)
    if not (names or vehicles or table.renames.lacks(roles.TRUCK)):
        loads = [column for column in table.candidates(roles.LOAD) if all(table.cells(column))]
        names = table.take(roles.TRUCK, replace(loads[0], rank=Rank.VAGUE)) if loads else None
    if names and vehicles:
        list(table.unique(names, "truck"))
    elif not (names or vehicles):
        table.note("No column names the trucks, so the trips are numbered: t1, t2 and so on.")
    return names, vehicles


def _trip_names(
    table: Table, vehicles: list[str], fleets: list[str], starts: list[int]
) -> list[str]:
    """Each trip's name. Where a vehicle repeats, its trips are T17#1, T17#2 and so on."""
    trips_by_vehicle: dict[str, list[int]] = defaultdict(list)
    for trip, vehicle in enumerate(vehicles):
        trips_by_vehicle[vehicle].append(trip)
    warn_of_twins(table.name, trips_by_vehicle, "vehicles")
    shared = [
        name
        for name, trips in trips_by_vehicle.items()
        if len({fleets[trip] for trip in trips}) > 1
    ]
    if shared:
        table.warn(
            f"it has {counted(len(shared), 'vehicle name')} in more than one fleet, such as "
            f"{shared[0]!r}. Such a name is read as a different vehicle in each fleet."
        )
    # With more # than any vehicle's name has, no new name can equal one of those.
    separator = "#" * (1 + max(vehicle.count("#") for vehicle in trips_by_vehicle))
    names = list(vehicles)
    for vehicle, trips in trips_by_vehicle.items():
        if len(trips) > 1:
            for turn, trip in enumerate(sorted(trips, key=starts.__getitem__), 1):
                names[trip] = f"{vehicle}{separator}{turn}"
    return names
