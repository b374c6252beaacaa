"""Each trip's route in a table of trips: given, or the shortest between its ends."""

from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.demand.snapping import Snapper
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.columns import Column
from platoon_exp.inputs.tables.table import Row, Table
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.text import split_route

Route = tuple[str, ...]


def read_routes(table: Table, network: Network, ends: Ends, max_snap_km: float) -> dict[int, Route]:
    """By line. A place's name goes before its coordinates, if the network knows it."""
    names = [table.use(role, score=ends.share) for role in (n.ORIGIN, n.DESTINATION)]
    points = [
        _coordinates(table, name, roles, ends)
        for name, roles in zip(names, n.END_POINTS, strict=True)
    ]
    named = list(filter(None, names))
    ends.settle(
        table.name, (k.name for k in named), (c for k in named for c in table.cells(k)), "nodes"
    )
    snapper, given = (
        Snapper(table, network, max_snap_km),
        table.use(n.ROUTE, lambda text: ">" in text),
    )

    def nodes_at(row: Row, end: int) -> list[str]:
        name, point = names[end], points[end]
        text = table.text(row, name)
        is_located = point and all(table.text(row, column) for column in point)
        if name and (not point or text in ends or (text and not is_located)):
            place = table.place_in(row, name, ends.places, ends.advice)
            return list(ends.nodes_of(place)) if place else []
        return list(filter(None, [snapper.node(row, end, *point)])) if point else []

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
        elif origins[0] == destinations[0]:
            cure = (
                "A trip this short is off the network: leave it out."
                if any(points)
                else "A round trip needs a route."
            )
            table.fault(row, f"origin and destination are both {origins[0]!r}. {cure}")
        else:
            wanted.append((row, (origins[0], destinations[0])))
    router = Router(network)
    shortest = router.routes(pair for _, pair in wanted)
    for row, pair in wanted:
        if pair not in shortest and any(points):
            pair = snapper.rejoined(row, 0, pair[0]), snapper.rejoined(row, 1, pair[1])
            shortest |= router.routes([pair] if pair[0] != pair[1] else [])
        if pair in shortest:
            routes[row.line] = shortest[pair]
        else:
            table.fault(row, f"the destination {pair[1]!r} is unreachable from {pair[0]!r}.")
    table.note(*ends.notes(), *snapper.notes())
    return routes


def _coordinates(
    table: Table, names: Column | None, roles: tuple[n.Role, ...], ends: Ends
) -> tuple[Column, Column] | None:
    found = [table.candidates(role) for role in roles]
    if names and (not all(found) or all(map(ends.__contains__, set(table.cells(names))))):
        for column in (column for own in found for column in own):
            table.pass_over(column)
        return None
    return table.need(roles[0]), table.need(roles[1])
