"""Trucks drawn from an origin-destination table."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from random import Random

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.demand.draw import check_draw, trucks_on
from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.demand.fleets import PAPER_SHARES
from platoon_exp.inputs.demand.od_tables import LONG, read_weights
from platoon_exp.inputs.files import PathLike, existing
from platoon_exp.inputs.tables.columns import ColumnNames, Renames
from platoon_exp.inputs.tables.source import Source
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
    """Each truck's pair is drawn in proportion to the table's trips, whatever the rows' order.

    In a zone of several nodes, it starts or ends at any of them alike.
    """
    check_draw(n_trucks, seed, shares, window_min, budget_min)
    renames, ends = Renames("demand.columns", columns, LONG.roles), Ends(network, places)
    source, router = Source(existing(path, "demand.path")), Router(network)
    weights = read_weights(source, ends, renames)
    renames.check_met()
    pairs = _drivable(weights, ends, router, source)
    edges, draw = list(accumulate(weights[pair] for pair in pairs)), Random(f"places {seed}").random
    within = Random(f"nodes {seed}").random

    def any_node(place: str) -> str:
        nodes = ends.nodes_of(place)
        return nodes[int(within() * len(nodes))]

    drawn = [
        pairs[bisect_right(edges, draw() * edges[-1], hi=len(pairs) - 1)] for _ in range(n_trucks)
    ]
    trips = [(any_node(origin), any_node(destination)) for origin, destination in drawn]
    routes = router.routes(trips)
    # The zones' middles are known to be joined, which a node off the main network may not be.
    trips = [t if t in routes else _middles(p, ends) for t, p in zip(trips, drawn, strict=True)]
    routes |= router.routes(trip for trip in trips if trip not in routes)
    return trucks_on([routes[trip] for trip in trips], seed, shares, window_min, budget_min)


def _middles(pair: Pair, ends: Ends) -> Pair:
    return ends.nodes_of(pair[0])[0], ends.nodes_of(pair[1])[0]


def _drivable(weights: dict[Pair, float], ends: Ends, router: Router, source: Source) -> list[Pair]:
    loops = sorted(pair for pair in weights if pair[0] == pair[1])
    apart = {pair: _middles(pair, ends) for pair in weights if pair[0] != pair[1]}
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
