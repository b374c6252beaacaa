"""From the ways of a map to a network without hubs, and the account of every km."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import MAX_NODES, check_count
from platoon_exp.inputs.maps.chains import Chain, chains_of
from platoon_exp.inputs.maps.connecting import TURNING, TURNING_REACH_M, main_part, turning_roads
from platoon_exp.inputs.maps.geometry import cut, distances_along, length_km
from platoon_exp.inputs.maps.names import UniqueNames, name_by_position, with_osm_id
from platoon_exp.inputs.maps.road_map import RoadMap
from platoon_exp.inputs.networks.draft import named_after
from platoon_exp.model.cartography import Cartography, LeftOut, Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network, Node, Road
from platoon_exp.model.text import counted

APART = "no route leads both to them and back from them"
REPEATED = "they repeat another line"
_MOST_APART = 0.1
"""The share of the km that may be left out as `APART` without a warning."""


class Assembled(NamedTuple):
    network: Network
    slip_roads: set[tuple[str, str]]
    lost_carriageways: list[Line]
    """The roads that were left out as `APART`, without the slip roads."""


class _MapReading(reading_log.Reading):
    unit = "piece"


def assemble(road_map: RoadMap) -> Assembled:
    """Join the ways, add turning roads, keep the main part, and log what became of the km."""
    chains, repeated = chains_of(road_map.ways, road_map.positions) if road_map.ways else ([], [])
    lines_by_reason = {**road_map.left_out, REPEATED: repeated}
    if not chains:
        reasons = " or ".join(reason for reason, lines in lines_by_reason.items() if lines)
        raise InputError(
            f"{road_map.path}: no road is left, because {reasons or 'none has a length'}."
        )
    chains += turning_roads(chains, road_map)
    vertices, is_mutual = main_part(chains)
    kept, apart = [], []
    for chain in chains:
        if chain.source in vertices and chain.target in vertices:
            kept.append(chain)
        elif chain.traits is not TURNING:
            apart.append(chain)
    lines_by_reason[APART] = [chain.line for chain in apart]
    left_out = [
        LeftOut(reason, sum(map(length_km, lines)), lines)
        for reason, lines in lines_by_reason.items()
        if lines
    ]
    _report(road_map, kept, left_out, is_mutual)
    network, slip_roads = _network(road_map, list(_with_distinct_ends(kept)), left_out)
    return Assembled(network, slip_roads, [c.line for c in apart if not c.traits.is_slip])


def _with_distinct_ends(chains: Sequence[Chain]) -> Iterator[Chain]:
    """A network has one road from a node to another, so a parallel chain or a loop gets inner nodes."""
    taken: set[tuple[int, int]] = set()
    new_vertices = count(-1, -1)
    for chain in sorted(chains, key=lambda chain: chain.length_km):
        if chain.source != chain.target and taken.isdisjoint(chain.directions):
            taken.update(chain.directions)
            yield chain
            continue
        shares = [1 / 3, 2 / 3] if chain.source == chain.target else [1 / 2]
        along = distances_along(chain.line)
        lines = cut(chain.line, along, [share * along[-1] for share in shares])
        ends = [chain.source, *(next(new_vertices) for _ in shares), chain.target]
        for (source, target), line in zip(pairwise(ends), lines, strict=True):
            yield Chain(source, target, line, length_km(line), chain.traits)


def _network(
    road_map: RoadMap, chains: Sequence[Chain], left_out: Sequence[LeftOut]
) -> tuple[Network, set[tuple[str, str]]]:
    positions = {chain.source: chain.line[0].tolist() for chain in chains}
    positions |= {chain.target: chain.line[-1].tolist() for chain in chains}
    check_count(road_map.path, len(positions), MAX_NODES, "junctions")
    names = _node_names(road_map, positions)
    roads, shapes, added_roads, slip_roads = [], {}, set(), set()
    for chain in chains:
        lines = (chain.line, chain.line[::-1])
        for (source, target), line in zip(chain.directions, lines, strict=False):
            ends = names[source], names[target]
            roads.append(Road(*ends, chain.length_km, **dict(chain.traits.facts)))
            if len(line) > 2:
                shapes[ends] = line
            if chain.traits is TURNING:
                added_roads.add(ends)
            if chain.traits.is_slip:
                slip_roads.add(ends)
    cartography = Cartography(
        named_after(road_map.path).name,
        road_map.credit,
        shapes,
        road_map.towns,
        frozenset(added_roads),
        left_out,
    )
    nodes = {name: Node(tuple(positions[vertex])) for vertex, name in names.items()}
    return Network(roads, (), nodes=nodes, cartography=cartography), slip_roads


def _node_names(road_map: RoadMap, positions: dict[int, list[float]]) -> dict[int, str]:
    """A node's name in the map if nothing else has that name, else its id there, else its position."""
    in_map = {
        vertex: name for vertex, name in road_map.junction_names.items() if vertex in positions
    }
    wanted = [*in_map.values(), *(area.name for area in road_map.areas or ())]
    n_uses, unique, names = Counter(map(str.casefold, wanted)), UniqueNames(), {}
    for vertex in sorted(positions):
        if road_map.node_ids is None or vertex < 0:
            name = name_by_position(*positions[vertex])
        elif not (name := in_map.get(vertex, "")):
            name = str(road_map.node_ids[vertex])
        elif n_uses[name.casefold()] > 1:
            name = with_osm_id(name, road_map.node_ids[vertex])
        names[vertex] = unique.claim(name)
    return names


def _report(
    road_map: RoadMap, kept: Sequence[Chain], left_out: Sequence[LeftOut], is_mutual: bool
) -> None:
    added_km = [chain.length_km for chain in kept if chain.traits is TURNING]
    kept_km = sum(chain.length_km for chain in kept if chain.traits is not TURNING)
    read_km = kept_km + sum(part.length_km for part in left_out)
    share = min(kept_km / read_km, 0.999) if read_km > kept_km else 1  # 100% means all.
    notes = [f"Of their {read_km:,.1f} km, {kept_km:,.1f} km ({share:.1%}) are kept."]
    notes += [f"Left out {part.length_km:,.1f} km, because {part.reason}." for part in left_out]
    if added_km:
        notes.append(
            f"Added {counted(len(added_km), 'turning road')} of {sum(added_km):,.1f} km in all, so "
            "that trucks can turn round. Each joins a dead end to a road that starts within "
            f"{TURNING_REACH_M} m, and is barred to platoons."
        )
    notes += road_map.notes
    reading_log.report(_MapReading(str(road_map.path), "roads", road_map.n_lines, notes=notes))
    apart_km = sum(part.length_km for part in left_out if part.reason == APART)
    cure = (
        "To see them on a map, use `python -m platoon_exp.network`. Adding classes to "
        "network.road_classes may connect them."
    )
    if apart_km > _MOST_APART * (kept_km + apart_km):
        reading_log.warn(
            road_map.path,
            f"{apart_km:,.1f} of {kept_km + apart_km:,.1f} km of roads are left out, because "
            f"{APART}. {cure}",
        )
    if not is_mutual:
        reading_log.warn(
            road_map.path,
            f"most of its roads have no way back, so some trips will have no route. {cure}",
        )
