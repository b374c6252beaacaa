"""Each trip's route in a table of trips: given, or the shortest between its ends."""

from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.demand.snapping import Snapper, point_in
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.reading_log import counted
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.columns import Column
from platoon_exp.inputs.tables.moments import looks_timed
from platoon_exp.inputs.tables.table import Row, Table
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.text import split_route

Route = tuple[str, ...]


def read_routes(table: Table, network: Network, ends: Ends, max_snap_km: float) -> dict[int, Route]:
    """By line. A place's name goes before its coordinates, if the network knows it.

    Trips that end at the node where they start are taken out of the table.
    """
    names, coordinates = zip(*(_columns_of(table, end, ends) for end in (0, 1)), strict=True)
    named = list(filter(None, names))
    ends.settle(
        table.name, (k.name for k in named), (c for k in named for c in table.cells(k)), "nodes"
    )
    snapper, given = (
        Snapper(table, network, max_snap_km),
        table.use(n.ROUTE, lambda text: ">" in text),
    )

    def nodes_at(row: Row, end: int) -> list[str]:
        name, columns = names[end], coordinates[end]
        text, is_located = table.text(row, name), all(table.text(row, c) for c in columns)
        if name and text not in ends and (point := point_in(text)):
            columns = [name]
        elif name and (not columns or text in ends or (text and not is_located)):
            place = table.place_in(row, name, ends.places, ends.advice)
            return list(ends.nodes_of(place)) if place else []
        elif (point := _point(table, row, columns)) is None:
            return []
        node = snapper.node(row, end, point, " and ".join(column.name for column in columns))
        return [node] if node else []

    routes: dict[int, Route] = {}
    wanted: list[tuple[Row, Pair]] = []
    for row in table.rows:
        origins, destinations = nodes_at(row, 0), nodes_at(row, 1)
        if not (origins and destinations):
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
            elif route[0] not in origins or route[-1] not in destinations:
                table.fault(row, f"the route must lead from {origins[0]!r} to {destinations[0]!r}.")
        else:
            wanted.append((row, (origins[0], destinations[0])))
    router = Router(network)
    shortest = router.routes(pair for _, pair in wanted if pair[0] != pair[1])
    local: dict[int, str] = {}
    for row, pair in wanted:
        if pair[0] != pair[1] and pair not in shortest:
            moved = snapper.rejoined(row, 0, pair[0]), snapper.rejoined(row, 1, pair[1])
            shortest |= router.routes([moved] if moved != pair and moved[0] != moved[1] else [])
            pair = moved
        if pair[0] == pair[1]:
            local[row.line] = pair[0]
        elif pair in shortest:
            routes[row.line] = shortest[pair]
        else:
            table.fault(row, f"the destination {pair[1]!r} is unreachable from {pair[0]!r}.")
    table.note(*ends.notes(), *snapper.notes())
    if local:
        _leave_out(table, local)
    return routes


def _leave_out(table: Table, local: dict[int, str]) -> None:
    """`local` has the node of each trip that uses no road, by line."""
    why = (
        f"origin and destination are one node, such as {local[min(local)]!r} on line {min(local)}. "
        "A round trip needs a route."
    )
    if len(local) == len(table.rows):
        raise InputError(f"{table.name} has no trip that uses a road: each one's {why}")
    table.warn(f"left out {counted(len(local), 'trip')} of {len(table.rows):,}, whose {why}")
    table.leave_out(local)


def _columns_of(table: Table, end: int, ends: Ends) -> tuple[Column | None, list[Column]]:
    """That of an end's names, and those of its coordinates (two, or one for both) if they are needed."""
    named = (n.ORIGIN, n.DESTINATION)[end]
    forms = [(n.END_LATS[end], n.END_LONS[end]), (n.END_POINTS[end],)]
    if roles := next((form for form in forms if all(map(table.candidates, form))), None):
        # Beside coordinates, `Pickup` or `Start` may head the times.
        names = table.use(named, lambda text: text in ends or not looks_timed(text), ends.share)
        if not (names and all(map(ends.__contains__, set(table.cells(names))))):
            return names, [table.need(role) for role in roles]
    else:
        names = table.need(named, ends.share)
    for column in (c for form in forms for role in form for c in table.candidates(role)):
        table.pass_over(column)
    return names, []


def _point(table: Table, row: Row, columns: list[Column]) -> Point | None:
    if len(columns) == 2:
        lat, lon = (table.number(row, column, -180, 360) for column in columns)
        return None if lat is None or lon is None else (lon, lat)
    if (text := table.name_in(row, columns[0])) and not point_in(text):
        table.fault(row, f"{columns[0].name} is {text[:60]!r}. Write it as 59.33, 18.07.")
    return point_in(text or "")
