"""Trucks drawn from an origin-destination table."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from random import Random

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.demand.draw import check_draw, trucks_on
from platoon_exp.inputs.demand.fleets import PAPER_SHARES
from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.demand.od_tables import LONG, read_weights
from platoon_exp.inputs.files import PathLike, existing
from platoon_exp.inputs.tables.columns import ColumnNames, Renames
from platoon_exp.inputs.tables.table_file import TableFile
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.truck import Truck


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
) -> list[Truck]:
    """Draw trucks from an origin-destination (OD) table, in proportion to its flows.

    Each truck takes the shortest route. In a zone of several nodes, it starts or ends at any of them
    with equal chance. The order of the table's rows does not change the draw.

    Parameters
    ----------
    network : Network
    path : path
        A CSV or xlsx table with the columns origin, destination and trips, a square table with the
        origins down and the destinations across, or a TNTP trips file.
    n_trucks : int, default 500
        How many to draw, whatever the sum of the flows.
    seed : int, default 0
        The same seed gives the same trucks on every machine.
    shares : sequence of float, default (0.4, 0.3, 0.2, 0.1)
        The fraction of the trucks in each fleet. The fleets are named f1, f2 and so on.
    window_min : float, default 180
        Starts are drawn uniformly over this many minutes.
    budget_min : float, default 20
        The longest that each truck may wait in all.
    columns : dict, optional
        The file's name for any of our columns, as in ``{"trips": "Antal"}``. Under "ignore", a list
        of columns to leave unused.
    places : {"nodes", "zones"}, optional
        Whether origins and destinations name nodes, or the zones of a GMNS network. By default, the
        headers and the names decide.

    Returns
    -------
    list of Truck
        Named t1, t2 and so on. Pairs without a route are never drawn, and get a warning.
    """
    check_draw(n_trucks, seed, shares, window_min, budget_min)
    renames, ends = Renames("demand.columns", columns, LONG.roles), TripEnds(network, places)
    source, router = TableFile(existing(path, "demand.path")), Router(network)
    weights = read_weights(source, ends, renames)
    renames.check_all_used()
    pairs = _drivable(weights, ends, router, source)
    cumulative, draw_pair = (
        list(accumulate(weights[pair] for pair in pairs)),
        Random(f"places {seed}").random,
    )
    draw_node = Random(f"nodes {seed}").random

    def any_node(place: str) -> str:
        nodes = ends.nodes_of(place)
        return nodes[int(draw_node() * len(nodes))]

    drawn = [
        pairs[bisect_right(cumulative, draw_pair() * cumulative[-1], hi=len(pairs) - 1)]
        for _ in range(n_trucks)
    ]
    trips = [(any_node(origin), any_node(destination)) for origin, destination in drawn]
    routes = router.routes(trips)
    # A drawn node may be cut off from the network. The zones' central nodes are known to be joined.
    trips = [
        trip if trip in routes else _central_nodes(pair, ends)
        for trip, pair in zip(trips, drawn, strict=True)
    ]
    routes |= router.routes(trip for trip in trips if trip not in routes)
    return trucks_on([routes[trip] for trip in trips], seed, shares, window_min, budget_min)


def _central_nodes(pair: Pair, ends: TripEnds) -> Pair:
    return ends.nodes_of(pair[0])[0], ends.nodes_of(pair[1])[0]


def _drivable(
    weights: dict[Pair, float], ends: TripEnds, router: Router, source: TableFile
) -> list[Pair]:
    """The pairs of different places that a route joins, sorted. The others get a warning."""
    loops = sorted(pair for pair in weights if pair[0] == pair[1])
    apart = {pair: _central_nodes(pair, ends) for pair in weights if pair[0] != pair[1]}
    joined = router.reachable(apart.values())
    unreachable = sorted(pair for pair, nodes in apart.items() if nodes not in joined)
    for dropped, why in ((loops, "end where they start"), (unreachable, "are unreachable")):
        if dropped:
            share = 100 * sum(weights[pair] for pair in dropped) / sum(weights.values())
            reading_log.warn(
                source.path,
                f"left out {len(dropped):,} pairs ({share:.3g}% of the trips), as they {why}, "
                f"such as {dropped[0][0]!r} to {dropped[0][1]!r}.",
            )
    if len(unreachable) == len(apart):
        raise InputError(f"{source.path} has no trips between two nodes that a route joins.")
    return sorted(apart.keys() - set(unreachable))
