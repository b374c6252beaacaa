"""Trucks drawn from an origin-destination table: long, square or TNTP."""

import logging
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate
from random import Random

from platoon_exp.inputs.demand import check_draw, trucks_on
from platoon_exp.inputs.files import Faults, PathLike, existing
from platoon_exp.inputs.fleets import PAPER_SHARES
from platoon_exp.inputs.road_tables import unknown_node
from platoon_exp.inputs.table import Source, Table
from platoon_exp.inputs.tntp import is_tntp, read_flows
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.scenario import Truck

log = logging.getLogger(__name__)

Flows = Iterator[tuple[int, str, str, float]]
"""The line, origin, destination and weight of each entry."""

_MAX_WEIGHT = 1e15


def od_trucks(
    network: Network,
    path: PathLike,
    n_trucks: int = 500,
    *,
    seed: int = 0,
    shares: Sequence[float] = PAPER_SHARES,
    window_min: float = 180,
    budget_min: float = 20,
) -> list[Truck]:
    """Each truck's pair is drawn in proportion to the table's trips, whatever the rows' order."""
    check_draw(n_trucks, seed, shares, window_min, budget_min)
    source, router = Source(existing(path, "demand.path"), "od"), Router(network)
    weights = _weights(source, set(network.graph))
    total = sum(weights.values())
    loops = [pair for pair in weights if pair[0] == pair[1]]
    pairs = sorted(router.reachable(pair for pair in weights if pair[0] != pair[1]))
    unreachable = sorted(weights.keys() - {*loops, *pairs})
    for dropped, why in ((loops, "end where they start"), (unreachable, "are unreachable")):
        if dropped:
            share = 100 * sum(weights[pair] for pair in dropped) / total
            log.warning(
                "%s: left out %d pairs (%.3g%% of the trips), as they %s, such as %r to %r.",
                source.path, len(dropped), share, why, *dropped[0],
            )  # fmt: skip
    if not pairs:
        raise InputError(f"{source.path} has no trips between two nodes that a route joins.")
    edges, draw = list(accumulate(weights[pair] for pair in pairs)), Random(f"places {seed}").random
    drawn = [
        pairs[bisect_right(edges, draw() * edges[-1], hi=len(pairs) - 1)] for _ in range(n_trucks)
    ]
    routes = router.routes(drawn)
    return trucks_on([routes[pair] for pair in drawn], seed, shares, window_min, budget_min)


def _weights(source: Source, nodes: set[str]) -> dict[Pair, float]:
    faults, repeats = Faults(), 0
    weights: dict[Pair, float] = {}
    unknown: dict[str, int] = {}
    for line, origin, destination, weight in _flows(source, nodes, faults):
        if weight > _MAX_WEIGHT:
            faults.add(
                source.path, line, f"{weight:g} trips are more than the limit of {_MAX_WEIGHT:g}."
            )
        elif weight:
            for node in {origin, destination} - nodes:
                unknown.setdefault(node, line)
            repeats += (origin, destination) in weights
            weights[origin, destination] = weights.get((origin, destination), 0) + weight
    for node, line in sorted(unknown.items()):
        faults.add(source.path, line, partial(unknown_node, node, nodes))
    faults.raise_any()
    if repeats:
        log.warning("%s: %d entries repeat a pair. Their trips are added up.", source.path, repeats)
    return weights


def _flows(source: Source, nodes: set[str], faults: Faults) -> Flows:
    if is_tntp(source.text) or source.path.suffix.lower() == ".tntp":
        return read_flows(source.path, source.text, faults)
    if source.with_columns(["origin", "destination"], Faults()):
        return _long(source.table(["origin", "destination", "trips"], faults))

    folded = {node.casefold(): node for node in sorted(nodes)}

    def is_header(cells: list[str]) -> bool:
        named = [cell for cell in cells if cell]
        return len(cells) > 1 and 2 * sum(cell.casefold() in folded for cell in named) >= len(named)

    if square := source.find(is_header, faults):
        return _square(square, nodes, folded)
    raise InputError(
        f"{source.path} is no OD table. It needs the columns origin, destination and trips, or the "
        "network's nodes as destinations along its top and as origins down its first column."
    )


def _long(table: Table) -> Flows:
    for row in table.rows:
        origin, destination = table.name_in(row, "origin"), table.name_in(row, "destination")
        if (weight := table.number(row, "trips")) and origin and destination:
            yield row.line, origin, destination, weight


def _square(table: Table, nodes: set[str], folded: dict[str, str]) -> Flows:
    """The origins are in the first column that no node heads. Other such columns may hold notes."""
    heads = [cell if cell in nodes else folded.get(cell.casefold()) for cell in table.header.cells]
    columns = [[row.cells[k] for row in table.rows] for k in range(len(heads))]
    unheaded = [
        k for k, head in enumerate(heads) if head is None and not nodes.isdisjoint(columns[k])
    ]
    if not unheaded and heads[0] is not None:
        table.fault(
            table.header, "the header must have a cell above the origins that is not a node."
        )
        return
    origins = unheaded[0] if unheaded else 0
    destinations = {
        k: head or table.header.cells[k]
        for k, head in enumerate(heads)
        if head or (k != origins and any(cell[:1].isdigit() for cell in columns[k]))
    }
    for row in table.rows:
        if not (origin := row.cells[origins]):
            table.fault(row, "the origin is missing.")
            continue
        for place, destination in destinations.items():
            if row.cells[place] not in ("", "-", "–") and (weight := table.number(row, place)):
                yield row.line, origin, destination, weight
