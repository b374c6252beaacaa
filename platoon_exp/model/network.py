"""Roads, hubs and junctions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from platoon_exp.model.errors import InputError, check_number, nearest

MS_PER_MIN = 60_000
MS_PER_HOUR = 3_600_000
MAX_ROAD_KM = 1e6


@dataclass(frozen=True, slots=True)
class Road:
    """One direction of a road. `reward_factor` scales what platoons earn on it."""

    source: str
    target: str
    length_km: float
    reward_factor: float = 1.0

    def __post_init__(self) -> None:
        if not (0 <= self.length_km <= MAX_ROAD_KM and 0 <= self.reward_factor <= 1e6):
            name = f"of the road from {self.source!r} to {self.target!r}"
            check_number(f"length_km {name}", self.length_km, high=MAX_ROAD_KM)
            check_number(f"reward_factor {name}", self.reward_factor, high=1e6)

    def drive_ms(self, speed_kmh: float) -> int:
        """The driving time. This is the only place where it is rounded."""
        return round(self.length_km * MS_PER_HOUR / speed_kmh)


class Network:
    """A directed graph of hubs and junctions.

    `hubs` defaults to every node. `zones`, where generated trips start and end, defaults to the
    hubs. Routes may start or end at a `terminals` node but never pass through it. `positions`
    gives (x, y), which is (longitude, latitude) if `geographic`.
    """

    def __init__(
        self,
        roads: Iterable[Road],
        hubs: Iterable[str] | None = None,
        *,
        nodes: Iterable[str] = (),
        zones: Iterable[str] | None = None,
        terminals: Iterable[str] = (),
        positions: Mapping[str, tuple[float, float]] | None = None,
        geographic: bool = True,
    ) -> None:
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(nodes)
        self.roads: dict[tuple[str, str], Road] = {}
        for road in roads:
            if self.roads.setdefault((road.source, road.target), road) != road:
                raise InputError(f"Two different roads lead from {road.source} to {road.target}.")
        if not self.roads:
            raise InputError("The network has no roads.")
        self.graph.add_edges_from(self.roads)
        self.hubs = self.known("hub", self.graph if hubs is None else hubs)
        self.zones = self.hubs if zones is None else self.known("zone", zones)
        self.terminals = self.known("terminal", terminals)
        self.positions = dict(positions or {})
        self.geographic = geographic
        self.crs = ""
        """The projection of the positions, if they are not degrees and it is known."""
        self.cut_off_zones: frozenset[str] = frozenset()
        """Zones of the file that are not in `zones`, as they and the others do not reach each other."""
        self.n_cut_off = 0
        """How many of its file's zones, or else hubs, cannot reach the others and are no zones."""
        self.zone_nodes: Mapping[str, Sequence[str]] = {}
        """If the file numbers zones apart from nodes: where each one's trips start, the middle first."""

    def known(self, role: str, names: Iterable[str]) -> frozenset[str]:
        chosen = frozenset(names)
        for name in sorted((name for name in chosen if name not in self.graph), key=str):
            raise InputError(f"The {role} {name!r} is not a node{nearest(str(name), self.graph)}.")
        return chosen

    def route_fault(self, route: Sequence[str]) -> str | None:
        """Why `route` cannot be driven, or None if it can."""
        if len(route) < 2:
            return "a route needs at least two nodes"
        for source, target in pairwise(route):
            if (source, target) not in self.roads:
                for node in (source, target):
                    if node not in self.graph:
                        return f"the route has the unknown node {node!r}{nearest(node, self.graph)}"
                return f"the route is not connected: no road leads from {source!r} to {target!r}"
        if self.terminals and (barred := self.terminals.intersection(route[1:-1])):
            return f"the route passes through {min(barred)!r}, where routes may only start or end"
        return None
