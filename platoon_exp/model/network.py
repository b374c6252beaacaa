"""Roads, hubs and junctions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import networkx as nx

from platoon_exp.model.cartography import Cartography
from platoon_exp.model.errors import InputError, check_number, nearest

MS_PER_MIN = 60_000
MS_PER_HOUR = 3_600_000
MAX_ROAD_KM = 1e6
MAX_REWARD_FACTOR = 1e6
SPEED_RANGE_KMH = (0.1, 10_000)

# To read a new field of `Road` or `Node` from users' files, list it in inputs/networks/facts.py.


@dataclass(frozen=True, slots=True)
class Road:
    """One direction of a road. A two-way road is two of these.

    Parameters
    ----------
    source, target : str
        The names of the nodes at which it starts and ends.
    length_km : float
        Its length, which may be 0.
    reward_factor : float, default 1
        Multiplies the money that platoons earn on it. It does not change the fuel that they save.
    truck_speed_kmh : float, optional
        The highest speed of a truck on it. A scenario's `speed_kmh` applies if that is lower.
    platooning : bool, default True
        Whether platoons are allowed. If not, trucks earn nothing on it and save no fuel.
    """

    source: str
    target: str
    length_km: float
    reward_factor: float = 1.0
    truck_speed_kmh: float | None = None
    platooning: bool = True

    def __post_init__(self) -> None:
        if not (
            0 <= self.length_km <= MAX_ROAD_KM and 0 <= self.reward_factor <= MAX_REWARD_FACTOR
        ):
            name = f"of the road from {self.source!r} to {self.target!r}"
            check_number(f"length_km {name}", self.length_km, high=MAX_ROAD_KM)
            check_number(f"reward_factor {name}", self.reward_factor, high=MAX_REWARD_FACTOR)
        if self.truck_speed_kmh is not None:
            name = f"truck_speed_kmh of the road from {self.source!r} to {self.target!r}"
            check_number(name, self.truck_speed_kmh, *SPEED_RANGE_KMH)
        if self.platooning not in (True, False):
            raise InputError(
                f"platooning of the road from {self.source!r} to {self.target!r} must be True or "
                f"False, not {self.platooning!r}."
            )

    def usual_speed_kmh(self, speed_kmh: float) -> float:
        """The speed on this road of a truck that drives at `speed_kmh` wherever it may."""
        return speed_kmh if self.truck_speed_kmh is None else min(speed_kmh, self.truck_speed_kmh)

    def drive_ms(self, speed_kmh: float) -> int:
        """The usual driving time. This is the only place where it is rounded."""
        return round(self.length_km * MS_PER_HOUR / self.usual_speed_kmh(speed_kmh))


@dataclass(frozen=True, slots=True)
class Node:
    """What is known about one node, whether it is a hub or a junction.

    Parameters
    ----------
    position : (float, float), optional
        Its (x, y), which is (longitude, latitude) in a `geographic` network.
    spaces : int, optional
        How many trucks can park there.
    """

    position: tuple[float, float] | None = None
    spaces: int | None = None


class Network:
    """Roads and the nodes that they join. Trucks can wait at hubs, and other nodes are junctions.

    `load_network` reads one from a file, and `sweden` gives the built-in one.

    Parameters
    ----------
    roads : iterable of Road
        One for each direction that can be driven.
    hubs : iterable of str, optional
        The nodes at which trucks can wait for each other. By default, every node.
    nodes : iterable of str, or mapping of str to Node, optional
        Nodes besides the ends of the roads. A mapping also says what is known about each.
    zones : iterable of str, optional
        The nodes between which `uniform_trucks` draws trips. By default, the hubs.
    terminals : iterable of str, optional
        Nodes at which a route may start or end, but through which none may pass.
    positions : mapping of str to (float, float), optional
        The (x, y) of nodes, for maps and for trips that are given by coordinates.
    geographic : bool, default True
        Whether a position is (longitude, latitude).
    crs : str, optional
        The map projection of positions that are not geographic, such as "EPSG:3006".
    cut_off_zones : iterable of str, optional
        Zones that were left out of `zones`, because no route joins them both ways to the others.
    n_cut_off : int, default 0
        How many places were left out of `zones` for that reason. In a file that names no zones
        they are hubs, which `cut_off_zones` does not list.
    zone_nodes : mapping of str to sequence of str, optional
        For zones that have names of their own, as in GMNS: the nodes at which each zone's trips
        start and end, the most central first.
    cartography : optional
        The name, source and road shapes that maps show. `load_network` makes it.

    Attributes
    ----------
    roads : dict of (str, str) to Road
        Each road, by its source and target.
    nodes : dict of str to Node
        Every node, by its name.
    hubs, zones, terminals : frozenset of str
    positions : dict of str to (float, float)
        The positions that are known, by the node's name.
    graph : networkx.DiGraph
        The nodes and roads, without attributes.

    Examples
    --------
    >>> network = Network([Road("A", "H", 80), Road("H", "B", 200)], hubs=["H"])
    >>> network.roads["H", "B"].length_km
    200
    """

    def __init__(
        self,
        roads: Iterable[Road],
        hubs: Iterable[str] | None = None,
        *,
        nodes: Iterable[str] | Mapping[str, Node] = (),
        zones: Iterable[str] | None = None,
        terminals: Iterable[str] = (),
        positions: Mapping[str, tuple[float, float]] | None = None,
        geographic: bool = True,
        crs: str = "",
        cut_off_zones: Iterable[str] = (),
        n_cut_off: int = 0,
        zone_nodes: Mapping[str, Sequence[str]] | None = None,
        cartography: Cartography | None = None,
    ) -> None:
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(nodes)
        self.roads: dict[tuple[str, str], Road] = {}
        for road in roads:
            if self.roads.setdefault((road.source, road.target), road) != road:
                raise InputError(
                    f"Two different roads lead from {road.source!r} to {road.target!r}. Keep one, or "
                    "split one of them at a new node."
                )
        if not self.roads:
            raise InputError("The network has no roads.")
        self.graph.add_edges_from(self.roads)
        self.hubs = self.known("hub", self.graph if hubs is None else hubs)
        self.zones = self.hubs if zones is None else self.known("zone", zones)
        self.terminals = self.known("terminal", terminals)
        self.nodes = dict.fromkeys(self.graph, Node())
        if isinstance(nodes, Mapping):  # A networkx graph's `nodes` is a mapping too, to dicts.
            self.nodes |= {name: node for name, node in nodes.items() if isinstance(node, Node)}
        self.positions = {name: node.position for name, node in self.nodes.items() if node.position}
        for name, position in (positions or {}).items():
            self.positions[name] = position
            if name in self.nodes:
                self.nodes[name] = replace(self.nodes[name], position=position)
        self.geographic = geographic
        self.crs = crs
        self.cut_off_zones = frozenset(cut_off_zones)
        self.n_cut_off = n_cut_off
        self.zone_nodes = dict(zone_nodes or {})
        self.cartography = cartography or Cartography()

    def known(self, role: str, names: Iterable[str]) -> frozenset[str]:
        """`names` as a set, after checking that each is a node. The error calls it a `role`."""
        chosen = frozenset(names)
        if unknown := [name for name in chosen if name not in self.graph]:
            name = min(unknown, key=str)
            raise InputError(
                f"The {role} {name!r} is not a node of the network{nearest(str(name), self.graph)}."
            )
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
