"""Each trip's route in a table of trips: given, or the shortest between its ends."""

from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.demand.snapping import Snapper, point_in
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.reading_log import counted
from platoon_exp.inputs.tables import roles
from platoon_exp.inputs.tables.columns import Column
from platoon_exp.inputs.tables.date_parser import looks_timed
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.text import split_route

Route = tuple[str, ...]


def read_routes(
    table: Table, network: Network, ends: TripEnds, max_snap_km: float
) -> dict[int, Route]:
    """Each trip's route, by line. Equal routes are one object, to save memory.

    If a trip's end has both a known name and coordinates, the name counts. A trip that has no route
    and ends at the node where it starts is taken out of the table.
    """
    names, coordinates = zip(*(_columns_of(table, end, ends) for end in (0, 1)), strict=True)
    name_columns = list(filter(None, names))
    ends.decide(
        table.name,
        headers=(column.name for column in name_columns),
        names=(cell for column in name_columns for cell in table.cells(column)),
        usual="nodes",
    )
    snapper = Snapper(table, network, max_snap_km)
    route_column = table.use(roles.ROUTE, lambda text: ">" in text)
    written_routes = _WrittenRoutes(table, network, ends)

    def nodes_at(row: Row, end: int) -> list[str]:
        """The nodes at which a trip may start (`end` 0) or end (1). Empty after a fault."""
        name, columns = names[end], coordinates[end]
        text = table.text(row, name)
        has_coordinates = all(table.text(row, column) for column in columns)
        if name and text not in ends and (point := point_in(text)):
            columns = [name]
        elif name and (not columns or text in ends or (text and not has_coordinates)):
            place = table.node_in(row, name, ends.places, ends.advice)
            return list(ends.nodes_of(place)) if place else []
        elif (point := _point(table, row, columns)) is None:
            return []
        node = snapper.node(row, end, point, " and ".join(column.name for column in columns))
        return [node] if node else []

    routes: dict[int, Route] = {}
    unrouted: list[tuple[Row, Pair]] = []
    for row in table.rows:
        origins, destinations = nodes_at(row, 0), nodes_at(row, 1)
        if not (origins and destinations):
            continue
        if not (text := table.text(row, route_column)):
            unrouted.append((row, (origins[0], destinations[0])))
        elif route := written_routes.read(row, text):
            routes[row.line] = route
            if route[0] not in origins or route[-1] not in destinations:
                table.fault(row, f"the route must lead from {origins[0]!r} to {destinations[0]!r}.")
    router = Router(network)
    shortest = router.routes(pair for _, pair in unrouted if pair[0] != pair[1])
    roadless: dict[int, str] = {}
    for row, pair in unrouted:
        if pair[0] != pair[1] and pair not in shortest:
            moved = snapper.rejoined(row, 0, pair[0]), snapper.rejoined(row, 1, pair[1])
            shortest |= router.routes([moved] if moved != pair and moved[0] != moved[1] else [])
            pair = moved
        if pair[0] == pair[1]:
            roadless[row.line] = pair[0]
        elif pair in shortest:
            routes[row.line] = shortest[pair]
        else:
            table.fault(row, f"the destination {pair[1]!r} is unreachable from {pair[0]!r}.")
    table.note(*ends.notes(), *snapper.notes())
    if roadless:
        _leave_out(table, roadless)
    return routes


class _WrittenRoutes:
    """Reads cells such as `A>H>B`. A good route is checked once, and uses the network's own strings."""

    def __init__(self, table: Table, network: Network, ends: TripEnds) -> None:
        self._table, self._network, self._nodes = table, network, ends.nodes
        self._shared_names = {name: name for name in network.graph}
        self._good_routes: dict[str, Route] = {}

    def read(self, row: Row, text: str) -> Route | None:
        """The route, or None after a fault."""
        if text not in self._good_routes:
            nodes = [
                self._table.find_node(row, name, self._nodes, "It is in a route.")
                for name in split_route(text)
            ]
            if not all(nodes):
                return None
            route = tuple(self._shared_names[node] for node in nodes if node)
            if fault := self._network.route_fault(route):
                self._table.fault(row, f"{fault}.")
                return None
            self._good_routes[text] = route
        return self._good_routes[text]


def _leave_out(table: Table, roadless: dict[int, str]) -> None:
    """Take out the trips that use no road. `roadless` has the node of each, by line."""
    why = (
        f"origin and destination are one node, such as {roadless[min(roadless)]!r} on line {min(roadless)}. "
        "A round trip needs a route."
    )
    if len(roadless) == len(table.rows):
        raise InputError(f"{table.name} has no trip that uses a road: each one's {why}")
    table.warn(f"left out {counted(len(roadless), 'trip')} of {len(table.rows):,}, whose {why}")
    table.leave_out(roadless)


def _columns_of(table: Table, end: int, ends: TripEnds) -> tuple[Column | None, list[Column]]:
    """The column that names an end of the trips, and those of its coordinates if they are needed.

    Coordinates stand in two columns, or together in one.
    """
    name_role = (roles.ORIGIN, roles.DESTINATION)[end]
    forms = [(roles.END_LATS[end], roles.END_LONS[end]), (roles.END_POINTS[end],)]
    if coordinate_roles := next((form for form in forms if all(map(table.candidates, form))), None):
        # Beside coordinates, `Pickup` or `Start` may head the times.
        names = table.use(name_role, lambda text: text in ends or not looks_timed(text), ends.share)
        if not (names and all(map(ends.__contains__, set(table.cells(names))))):
            return names, [table.need(role) for role in coordinate_roles]
    else:
        names = table.need(name_role, ends.share)
    for column in (column for form in forms for role in form for column in table.candidates(role)):
        table.leave_unused(column)
    return names, []


def _point(table: Table, row: Row, columns: list[Column]) -> Point | None:
    if len(columns) == 2:
        lat, lon = (table.number(row, column, -180, 360) for column in columns)
        return None if lat is None or lon is None else (lon, lat)
    if (text := table.required_text(row, columns[0])) and not point_in(text):
        table.fault(row, f"{columns[0].name} is {text[:60]!r}. Write it as 59.33, 18.07.")
    return point_in(text or "")
