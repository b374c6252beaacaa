"""From a map's ways to chains: the stretches from one junction to the next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from platoon_exp.inputs.maps.geometry import length_km
from platoon_exp.inputs.maps.road_map import Traits, Way
from platoon_exp.model.cartography import Line


class Chain(NamedTuple):
    source: int
    target: int
    """The vertices at its ends."""
    line: Line
    length_km: float
    traits: Traits

    @property
    def directions(self) -> list[tuple[int, int]]:
        """The (from, to) of each way in which it can be driven."""
        ahead = (self.source, self.target)
        return [ahead] if self.traits.is_oneway else [ahead, (self.target, self.source)]


def chains_of(ways: Sequence[Way], positions: Line) -> tuple[list[Chain], list[Line]]:
    """The chains, and the stretches that were left out because the map has them twice.

    A chain ends where ways meet or end, and where the traits change. Otherwise a speed limit would have
    to be averaged, and the driving time would be wrong for a truck that is slower than part of it.
    """
    pieces: dict[tuple[bool, bytes], Way] = {}
    repeated = []
    for piece in _between_shared_vertices(ways):
        is_oneway = piece.traits.is_oneway
        orders = [piece.vertices] if is_oneway else [piece.vertices, piece.vertices[::-1]]
        key = is_oneway, min(order.tobytes() for order in orders)
        if pieces.setdefault(key, piece) is not piece:
            repeated.append(positions[piece.vertices])
    chains = []
    for vertices, traits in _joined(list(pieces.values())):
        line = positions[vertices]
        chains.append(Chain(int(vertices[0]), int(vertices[-1]), line, length_km(line), traits))
    return chains, repeated


def _between_shared_vertices(ways: Sequence[Way]) -> Iterator[Way]:
    vertices = np.concatenate([way.vertices for way in ways])
    way_of = np.repeat(np.arange(len(ways)), [len(way.vertices) for way in ways])
    # A vertex that a way lists twice in a row is no junction.
    is_new = (np.diff(vertices, prepend=-1) != 0) | (np.diff(way_of, prepend=-1) != 0)
    vertices, way_of = vertices[is_new], way_of[is_new]
    is_end = (np.diff(way_of, prepend=-1) != 0) | (np.diff(way_of, append=-1) != 0)
    is_shared = np.bincount(vertices)[vertices] > 1
    for start, end in pairwise(np.flatnonzero(is_end | is_shared).tolist()):
        if way_of[start] == way_of[end]:
            yield Way(vertices[start : end + 1], ways[way_of[start]].traits)


def _joined(pieces: Sequence[Way]) -> Iterator[Way]:
    """The pieces, with each joined to the next wherever just those two meet and are alike."""
    ending_at = defaultdict(list)
    for k, piece in enumerate(pieces):
        ending_at[piece.vertices[0]].append(k)
        ending_at[piece.vertices[-1]].append(k)
    used = set()

    def onward(k: int, end: int) -> list[int]:
        """The vertices that follow piece `k` beyond its last vertex (`end` -1) or its first (0)."""
        traits, vertex, beyond = pieces[k].traits, pieces[k].vertices[end], []
        while len(meeting := ending_at[vertex]) == 2:
            k = sum(meeting) - k
            vertices = pieces[k].vertices
            starts_here = vertices[0] == vertex
            is_head_on = traits.is_oneway and starts_here != (end == -1)
            if k in used or pieces[k].traits != traits or is_head_on:
                break
            used.add(k)
            beyond += (vertices if starts_here else vertices[::-1])[1:].tolist()
            vertex = beyond[-1]
        return beyond

    for k, piece in enumerate(pieces):
        if k not in used:
            used.add(k)
            after, before = onward(k, -1), onward(k, 0)
            yield Way(np.array([*reversed(before), *piece.vertices.tolist(), *after]), piece.traits)
