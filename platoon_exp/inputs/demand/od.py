"""Trucks drawn from an origin-destination table."""

import logging
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from random import Random

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.demand.draw import check_draw, trucks_on
from platoon_exp.inputs.demand.fleets import PAPER_SHARES
from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.demand.od_tables import LONG, Place, PlacePair, read_weights
from platoon_exp.inputs.demand.off_map import OffMap, report_off_map
from platoon_exp.inputs.demand.snapping import DEFAULT_MAX_SNAP_KM, Snapper, Spot
from platoon_exp.inputs.demand.starts import Starts
from platoon_exp.inputs.demand.zone_points import ZONES, read_zones
from platoon_exp.inputs.files import PathLike, existing
from platoon_exp.inputs.tables.columns import ColumnNames, Renames
from platoon_exp.inputs.tables.table_file import TableFile
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import Network
from platoon_exp.model.routing import USUAL_SPEED_KMH, Pair, Router
from platoon_exp.model.text import counted
from platoon_exp.model.truck import Truck

log = logging.getLogger(__name__)


def od_trucks(
    network: Network,
    path: PathLike,
    n_trucks: int = 500,
    *,
    seed: int = 0,
    shares: Sequence[float] = PAPER_SHARES,
    window_min: float = 180,
    budget_min: float = 20,
    columns: ColumnNames = None,
    places: str | None = None,
    zones: PathLike | None = None,
    max_snap_km: float = DEFAULT_MAX_SNAP_KM,
    hourly: Sequence[float] | None = None,
    speed_kmh: float = USUAL_SPEED_KMH,
) -> list[Truck]:
    """Draw trucks from an origin-destination (OD) table, in proportion to its flows.

    Each truck takes the quickest route. In a zone of several nodes, it starts or ends at any of them
    with equal chance. The order of the table's rows does not change the draw.

    Parameters
    ----------
    network : Network
    path : path
        A CSV or xlsx table with the columns origin, destination and trips, a square table with the
        origins down and the destinations across, or a TNTP trips file. The first kind may give
        coordinates in place of names, as in origin_lat and origin_lon.
    n_trucks : int, default 500
        How many to draw, whatever the sum of the flows.
    seed : int, default 0
        The same seed gives the same trucks on every machine.
    shares : sequence of float, default (0.4, 0.3, 0.2, 0.1)
        The fraction of the trucks in each fleet. The fleets are named f1, f2 and so on.
    window_min : float, default 180
        Starts are drawn over this many minutes.
    budget_min : float, default 20
        The longest that each truck may wait in all.
    columns : dict, optional
        The file's name for any of our columns, as in ``{"trips": "Antal"}``. Under "ignore", a list
        of columns to leave unused.
    places : {"nodes", "zones"}, optional
        Whether origins and destinations name nodes, or the zones of a GMNS network. By default, the
        headers and the names decide.
    zones : path, optional
        A table, GIS file or GraphML graph that gives coordinates to the origins and destinations.
        A name that is both a zone and a node of the network means the zone.
    max_snap_km : float, default 50
        How far a place that is given by coordinates may lie from the nearest node. The trips of
        places further away are left out with a warning, unless they are over a fifth of all.
    hourly : sequence of 24 floats, optional
        The weight of each hour for the starts, from midnight. It is repeated over `window_min`,
        which is 1440 for one day. Without it, all times in the window are equally likely.
    speed_kmh : float, default 80
        The scenario's `speed_kmh`. Where roads have speeds, it decides which route is the quickest.

    Returns
    -------
    list of Truck
        Named t1, t2 and so on. Pairs without a route are never drawn, and get a warning.
    """
    check_draw(n_trucks, seed, shares, budget_min)
    check_number("demand.max_snap_km", max_snap_km)
    starts, router = Starts(window_min, hourly), Router(network, speed_kmh)
    renames = Renames("demand.columns", columns, [*LONG.roles, *ZONES.roles])
    source = TableFile(existing(path, "demand.path"))
    ends = TripEnds(network, places, read_zones(zones, renames))
    weights = read_weights(source, ends, renames)
    renames.check_all_used()
    snapper = Snapper(str(zones or source.path), network, max_snap_km)
    main_nodes = _drivable(str(source.path), weights, ends, router, snapper)
    pairs = sorted(main_nodes, key=_names)
    cumulative, draw_pair = (
        list(accumulate(weights[pair] for pair in pairs)),
        Random(f"places {seed}").random,
    )
    draw_node = Random(f"nodes {seed}").random

    def any_node(place: Place, main_node: str) -> str:
        is_point = not isinstance(place, str) or place in ends.points
        nodes = [main_node] if is_point else ends.nodes_of(str(place))
        return nodes[int(draw_node() * len(nodes))]

    drawn = [
        pairs[bisect_right(cumulative, draw_pair() * cumulative[-1], hi=len(pairs) - 1)]
        for _ in range(n_trucks)
    ]
    trips = [
        (any_node(pair[0], main_nodes[pair][0]), any_node(pair[1], main_nodes[pair][1]))
        for pair in drawn
    ]
    routes = router.routes(trips)
    # A drawn node may be cut off from the network. The zones' central nodes are known to be joined.
    trips = [
        trip if trip in routes else main_nodes[pair]
        for trip, pair in zip(trips, drawn, strict=True)
    ]
    routes |= router.routes(trip for trip in trips if trip not in routes)
    return trucks_on([routes[trip] for trip in trips], seed, shares, starts, budget_min)


def _name(place: Place) -> str:
    return place if isinstance(place, str) else f"{place[1]}, {place[0]}"


def _names(pair: PlacePair) -> Pair:
    return _name(pair[0]), _name(pair[1])


def _spot(place: Place, ends: TripEnds) -> Spot:
    """A place's point if it has one, and otherwise its most central node."""
    if not isinstance(place, str):
        return place
    return ends.points.get(place) or ends.nodes_of(place)[0]


def _drivable(
    where: str, weights: dict[PlacePair, float], ends: TripEnds, router: Router, snapper: Snapper
) -> dict[PlacePair, Pair]:
    """The pairs of places that a route joins, each with its two nodes. The others get a warning."""
    if not weights:
        raise InputError(
            f"{where} has no trips: it has no rows, or all its numbers are 0 or blank."
        )
    total, nodes = sum(weights.values()), _on_map(where, weights, ends, router, snapper)
    loops = [pair for pair, (first, last) in nodes.items() if first == last or pair[0] == pair[1]]
    for pair in loops:
        del nodes[pair]
    joined = router.reachable(nodes.values())
    unreachable = [pair for pair in nodes if nodes[pair] not in joined]
    for dropped, why in (
        (loops, "whose ends are the same node"),
        (unreachable, "whose destination is unreachable"),
    ):
        if dropped:
            share = 100 * sum(weights[pair] for pair in dropped) / total
            origin, destination = min(map(_names, dropped))
            reading_log.warn(
                where,
                f"left out {counted(len(dropped), 'origin-destination pair')} "
                f"({share:.3g}% of the trips) {why}, such as {origin!r} to {destination!r}.",
            )
    if len(unreachable) == len(nodes):
        raise InputError(
            f"{where} has no trips that can be driven: none has a route between two different "
            "nodes of the network."
        )
    return {pair: ends_of_route for pair, ends_of_route in nodes.items() if ends_of_route in joined}


def _on_map(
    where: str, weights: dict[PlacePair, float], ends: TripEnds, router: Router, snapper: Snapper
) -> dict[PlacePair, Pair]:
    """The two nodes of each pair, without the pairs that have a place too far from the network."""
    spots = {pair: (_spot(pair[0], ends), _spot(pair[1], ends)) for pair in weights}
    points = [
        (pair, end, spot)
        for pair in weights
        for end, spot in enumerate(spots[pair])
        if not isinstance(spot, str)
    ]
    if not points and snapper.max_km != DEFAULT_MAX_SNAP_KM:
        reading_log.warn(where, "demand.max_snap_km has no effect: no place has coordinates.")
    strays: dict[PlacePair, list[OffMap]] = {}
    for pair, end, point in points:
        if snapper.is_off_map(point, end):
            strays.setdefault(pair, []).append(OffMap(_name(pair[end]), point, end, weights[pair]))
    report_off_map(where, strays.values(), sum(weights.values()), snapper)
    kept = [pair for pair in weights if pair not in strays]
    node_pairs = snapper.node_pairs((spots[pair] for pair in kept), router)
    nodes = {pair: node_pairs[spots[pair]] for pair in kept}
    moves = {
        pair[end]: (repr(_name(pair[end])), point, nodes[pair][end])
        for pair, end, point in points
        if pair in nodes
    }
    for note in snapper.notes(list(moves.values())):
        log.info("%s: %s", where, note)
    snapper.warn_of_changed_lengths(
        ("{!r} to {!r}".format(*_names(pair)), spots[pair], nodes[pair], weights[pair])
        for pair in kept
    )
    return nodes
