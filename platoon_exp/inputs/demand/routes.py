"""Each trip's route in a table of trips: given, or the quickest between its ends."""

from platoon_exp.inputs.demand.end_columns import EndColumns
from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.demand.off_map import OffMap, report_off_map
from platoon_exp.inputs.demand.snapping import Snapper, Spot, Spots
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.tables import roles
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Router
from platoon_exp.model.text import counted, split_route

Route = tuple[str, ...]


def read_routes(
    table: Table, network: Network, ends: TripEnds, router: Router, max_snap_km: float
) -> dict[int, Route]:
    """Each trip's route, by line. Equal routes are one object, to save memory.

    Two kinds of trip are taken out of the table: those of a zone that is off the map, and those that
    have no route and end at the node where they start.
    """
    snapper = Snapper(table.name, network, max_snap_km)
    reader = _EndReader(table, ends, snapper)
    route_column = table.use(roles.ROUTE, lambda text: ">" in text)
    written_routes = _WrittenRoutes(table, network, ends)
    routes: dict[int, Route] = {}
    spots_by_line: dict[int, Spots] = {}
    unrouted: list[Row] = []
    for row in table.rows:
        origins, destinations = reader.spots(row, 0), reader.spots(row, 1)
        if not (origins and destinations):
            continue
        spots_by_line[row.line] = origins[0], destinations[0]
        if not (text := table.text(row, route_column)):
            unrouted.append(row)
        elif route := written_routes.read(row, text):
            routes[row.line] = route
            firsts, lasts = reader.nodes(origins, 0), reader.nodes(destinations, 1)
            if route[0] not in firsts or route[-1] not in lasts:
                table.fault(row, f"the route must lead from {firsts[0]!r} to {lasts[0]!r}.")
    report_off_map(table.name, reader.off_map.values(), len(table.rows), snapper)
    table.leave_out(reader.off_map)
    pairs, quickest = snapper.routes((spots_by_line[row.line] for row in unrouted), router)
    roadless: dict[int, str] = {}
    for row in unrouted:
        pair = pairs[spots_by_line[row.line]]
        if pair[0] == pair[1]:
            roadless[row.line] = pair[0]
        elif pair in quickest:
            routes[row.line] = quickest[pair]
        else:
            table.fault(row, f"the destination {pair[1]!r} is unreachable from {pair[0]!r}.")
    moves = [
        (f"line {line}", spot, node)
        for line, route in routes.items()
        for spot, node in zip(spots_by_line[line], (route[0], route[-1]), strict=True)
        if not isinstance(spot, str)
    ]
    table.note(*ends.notes(), *snapper.notes(moves))
    snapper.warn_of_changed_lengths(
        (f"line {line}", spots, pairs.get(spots, spots), 1) for line, spots in spots_by_line.items()
    )
    if roadless:
        _leave_out(table, roadless)
    return routes


class _EndReader:
    """Reads where each trip starts (`end` 0) and ends (1)."""

    def __init__(self, table: Table, ends: TripEnds, snapper: Snapper) -> None:
        self._table, self._ends, self._snapper = table, ends, snapper
        self._columns = [EndColumns(table, end, ends) for end in (0, 1)]
        self.off_map: dict[int, list[OffMap]] = {}
        """The ends of trips at zones that are too far from the network, by line."""
        name_columns = [columns.name for columns in self._columns if columns.name]
        ends.decide(
            table.name,
            headers=(column.name for column in name_columns),
            names=(cell for column in name_columns for cell in table.cells(column)),
            usual="nodes",
        )

    def spots(self, row: Row, end: int) -> list[Spot]:
        """One point, or the nodes that the trip may use. Empty after a fault, or if off the map."""
        table, ends, snapper = self._table, self._ends, self._snapper
        written = self._columns[end].read(row)
        if written is None:
            return []
        if not isinstance(written, str):
            return self._checked_point(row, end, written)
        if (place := table.find_node(row, written, ends.places, ends.advice)) is None:
            return []
        if (point := ends.points.get(place)) is None:
            return list(ends.nodes_of(place))
        if snapper.is_off_map(point, end):
            self.off_map.setdefault(row.line, []).append(OffMap(place, point, end, 1))
            return []
        return [point]

    def _checked_point(self, row: Row, end: int, point: Point) -> list[Spot]:
        if not self._snapper.is_off_map(point, end):
            return [point]
        headers = self._columns[end].headers_of_point(row)
        why = self._snapper.why_off_map(point, end)
        self._table.fault(row, f"the coordinates in {headers} lie {why}")
        return []

    def nodes(self, spots: list[Spot], end: int) -> list[str]:
        """The nodes at which a route that the table gives may start or end."""
        return [
            node
            for spot in spots
            for node in ([spot] if isinstance(spot, str) else self._snapper.nodes_near(spot, end))
        ]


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
                self._table.find_node(row, name, self._nodes, "Check the column of routes.")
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
        f"origin and destination are the same node, such as {roadless[min(roadless)]!r} on line "
        f"{min(roadless)}. For a round trip, list its nodes in a column `route`."
    )
    if len(roadless) == len(table.rows):
        raise InputError(f"{table.name} has no trip that uses a road: each one's {why}")
    table.warn(f"left out {counted(len(roadless), 'trip')} of {len(table.rows):,}, whose {why}")
    table.leave_out(roadless)
