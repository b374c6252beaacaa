"""A network as a file gives it, and the checks that turn it into a Network."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from types import MappingProxyType
from typing import Any, NamedTuple

import networkx as nx

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import MAX_NODES, check_count
from platoon_exp.inputs.networks import facts
from platoon_exp.inputs.networks.coordinates import Coordinates
from platoon_exp.inputs.networks.facts import FactValues
from platoon_exp.inputs.networks.shapes import fitted_shapes
from platoon_exp.inputs.networks.zones import loading_nodes, mutually_reachable
from platoon_exp.inputs.tables.roles import KM_PER_UNIT, LENGTH_UNITS
from platoon_exp.model.cartography import Cartography, Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network, Node, Road
from platoon_exp.model.routing import USUAL_SPEED_KMH, equivalent_km
from platoon_exp.model.text import counted

# A typical road is between these multiples of the straight line between its ends. Lengths in miles
# that are read as kilometres fall below that.
_PLAUSIBLE_DETOUR = (0.85, 2.5)
_LEAST_JUMP_KM = 10
LOOPS = "a road may not end where it starts"
"""A reason in `Draft.left_out`."""
_GENERIC_STEMS = ("roads", "road", "link", "links", "edges", "network", "graph")


def named_after(path: Path) -> Cartography:
    """A cartography with the file's name, or its folder's if the file is just `roads` or the like."""
    is_generic = path.stem.lower() in _GENERIC_STEMS
    return Cartography(name=(is_generic and path.resolve().parent.name) or path.name)


def unit_named(text: str) -> str | None:
    """The short name of a unit of length, however it is spelled."""
    return LENGTH_UNITS.get(text.strip().casefold())


class Link(NamedTuple):
    """One direction of a road, in the file's unit."""

    source: str
    target: str
    length: float
    facts: Mapping[str, Any] = MappingProxyType({})
    shape: Line | None = None
    """Its course on a map, from either end."""
    is_added: bool = False
    """Whether an import added it, so that trucks can turn round."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target


def _sort_key(link: Link) -> list[float]:
    """Orders parallel links by time, length and facts, whatever their order in the file."""
    with_defaults = Road(*link.ends, link.length, **link.facts)
    time = equivalent_km(with_defaults, USUAL_SPEED_KMH)
    values = (getattr(with_defaults, fact.name) for fact in facts.ROAD_FACTS)
    return [time, link.length, *(math.inf if value is None else value for value in values)]


@dataclass
class Draft:
    """What a reader has taken from the files of one network, in any format. `build` finishes it."""

    name: str
    links: list[Link] = field(default_factory=list)
    unmeasured: list[Link] = field(default_factory=list)
    """Links that the file gives no length. Each has the straight line, in the coordinates' unit."""
    unit: str | None = None
    length_column: str = "length"
    likely_unit: str | None = None
    """A unit that the file mentions without stating it. It is suggested, never assumed."""
    listed_nodes: list[str] = field(default_factory=list)
    """The nodes that the file lists. The links may name more."""
    node_facts: dict[str, FactValues] = field(default_factory=dict)
    hubs: set[str] | None = None
    """None if the file does not say, which makes every node a hub."""
    zones: set[str] | None = None
    cut_off_zones: set[str] = field(default_factory=set)
    """Zones that the file itself sets apart, as no route joins them both ways to the `zones`."""
    zone_members: dict[str, list[str]] = field(default_factory=dict)
    """The nodes that lie in each zone, where zones have numbers of their own."""
    terminals: set[str] = field(default_factory=set)
    coordinates: Coordinates = field(default_factory=Coordinates)
    connected_zones: bool = False
    """Whether generated trips keep to zones that all reach each other."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many links were dropped, by reason."""
    cartography: Cartography = field(default_factory=Cartography)
    """`build` adds the links' shapes to it."""

    def add(self, link: Link, *, two_way: bool, measured: bool = True) -> None:
        links = self.links if measured else self.unmeasured
        links.append(link)
        if two_way and link.source != link.target:
            links.append(link._replace(source=link.target, target=link.source))

    def all_nodes(self) -> list[str]:
        ends = (node for link in (*self.links, *self.unmeasured) for node in link.ends)
        nodes = list(dict.fromkeys([*self.listed_nodes, *ends]))
        check_count(self.name, len(nodes), MAX_NODES, "nodes")
        return nodes

    def build(self, hubs: set[str] | None, length_unit: str | None) -> Network:
        """The network. `hubs` and `length_unit`, if given, replace what the file says."""
        names, links = self.all_nodes(), self._quickest(self._in_km(length_unit))
        file_hubs = set(names) if self.hubs is None else self.hubs
        zones = all_zones = self.zones or file_hubs
        zone_nodes = {}
        if self.connected_zones or self.zone_members:
            graph = nx.DiGraph(list(links))
            if self.connected_zones:
                core = mutually_reachable(graph, all_zones, self.terminals)
                zones = core if len(core) > 1 else all_zones
            if self.zone_members:
                connected = mutually_reachable(graph, set(names), self.terminals)
                zone_nodes = loading_nodes(
                    self.zone_members, self.terminals, connected, self.coordinates.positions
                )
        return Network(
            (Road(*link.ends, link.length, **link.facts) for link in links.values()),
            file_hubs if hubs is None else hubs,
            nodes={name: Node(**self.node_facts.get(name, {})) for name in names},
            zones=zones if len(zones) > 1 else None,
            terminals=self.terminals,
            positions=self.coordinates.positions,
            geographic=self.coordinates.geographic,
            crs=self.coordinates.projection,
            cut_off_zones=(all_zones - zones if self.zones else set()) | self.cut_off_zones,
            n_cut_off=len(all_zones) - len(zones) + len(self.cut_off_zones),
            zone_nodes=zone_nodes,
            cartography=self._cartography_with(links),
        )

    def _cartography_with(self, links: dict[tuple[str, str], Link]) -> Cartography:
        shapes = {ends: link.shape for ends, link in links.items() if link.shape is not None}
        fitted = fitted_shapes(self.name, shapes, self.coordinates.positions)
        added = {ends for ends, link in links.items() if link.is_added}
        return replace(
            self.cartography,
            shapes={**self.cartography.shapes, **fitted},
            added_roads=self.cartography.added_roads | added,
        )

    def _quickest(self, links: list[Link]) -> dict[tuple[str, str], Link]:
        """One link for each pair of ends. Loops and the slower of parallel links are left out."""
        quickest: dict[tuple[str, str], Link] = {}
        for link in links:
            if link.source == link.target:
                self.left_out[LOOPS] += 1
                continue
            rival = quickest.setdefault(link.ends, link)
            if rival is not link and _sort_key(rival) != _sort_key(link):
                self.left_out["a parallel link is as quick or quicker"] += 1
                quickest[link.ends] = min(rival, link, key=_sort_key)
            elif rival is not link:
                self.left_out["another link is the same"] += 1
        reasons = [
            f"left out {counted(count, 'link')}, because {why}."
            for why, count in self.left_out.items()
        ]
        for reason in reasons:
            reading_log.warn(self.name, reason)
        if not quickest:
            raise InputError(" It ".join([f"{self.name} has no roads.", *reasons]))
        return quickest

    def _in_km(self, length_unit: str | None) -> list[Link]:
        """All links in km. One without a length gets the straight line, times the typical detour."""
        km = KM_PER_UNIT[self._unit(length_unit)] if self.links else 1.0
        links = [link._replace(length=link.length * km) for link in self.links]
        ratio = self._length_per_straight_line()
        if ratio:
            self._warn_of_jumps(links, ratio * km)
        if not self.unmeasured:
            return links
        n_unmeasured = len({frozenset(link.ends) for link in self.unmeasured})
        missing = f"the length is missing for {counted(n_unmeasured, 'link')}"
        if ratio:
            scale, how = (
                ratio * km,
                "multiplied by the typical ratio of length to straight line on the other roads.",
            )
        else:
            scale, remark = self._km_per_coordinate(length_unit, missing)
            how = (
                f"which is shorter than a real road. {remark}If a column holds the lengths, name "
                'it with "network.columns={length:NAME}".'
            )
        reading_log.warn(
            self.name,
            f"{missing}. Such a link gets the straight-line distance between its ends, {how}",
        )
        return links + [link._replace(length=scale * link.length) for link in self.unmeasured]

    def _km_per_coordinate(self, length_unit: str | None, missing: str) -> tuple[float, str]:
        """The km in one unit of the coordinates, and a sentence for the warning on how that is known.

        This is for a network that has no lengths to compare the coordinates with.
        """
        if scale := self.coordinates.km_per_unit:
            is_unused = length_unit and not self.links
            return scale, "network.length_unit has no effect. " if is_unused else ""
        if length_unit:
            return KM_PER_UNIT[length_unit], f"The coordinates are read in {length_unit}. "
        if self.coordinates.look_projected() and not (self.unit or self.likely_unit):
            return KM_PER_UNIT["m"], (
                "The coordinates are assumed to be in metres, as in most map grids. If they are "
                "not, set network.length_unit to their unit. "
            )
        raise InputError(
            f"{self.name}: {missing}, and the coordinates are in no known unit. Fill the lengths "
            "in, or set network.length_unit to the unit of the coordinates."
        )

    def _warn_of_jumps(self, links: list[Link], km_per_straight_line: float) -> None:
        """Warn of a road far shorter than its straight line, which may end at a namesake elsewhere."""
        if scale := self.coordinates.km_per_unit:
            km_per_unit = scale
        elif self.coordinates.look_projected():
            km_per_unit = km_per_straight_line
        else:
            return  # The coordinates may be those of a sketch, not to scale.
        if km_per_straight_line / km_per_unit < _PLAUSIBLE_DETOUR[0]:
            return  # All lengths are too short, and `_unit` has warned of that.
        jumps = [
            (line_km, link)
            for link in links
            if link.length and (line := self.coordinates.straight_line(*link.ends))
            if (line_km := line * km_per_unit) > 2 * link.length + _LEAST_JUMP_KM
        ]
        if jumps:
            line_km, link = max(jumps, key=lambda jump: jump[0] - jump[1].length)
            others = len({frozenset(link.ends) for _, link in jumps}) - 1
            likewise = f" (the same holds for {others:,} more)" if others else ""
            reading_log.warn(
                self.name,
                f"the road from {link.source!r} to {link.target!r} is {link.length:,.1f} km long, "
                f"but its ends lie {line_km:,.1f} km apart{likewise}. "
                "A length or a position is wrong, or one name stands for two places.",
            )

    def _length_per_straight_line(self) -> float | None:
        """The median ratio of length to straight line, over at most 5,000 links."""
        sample = self.links[:: len(self.links) // 5000 + 1]
        ratios = [
            link.length / line
            for link in sample
            if link.length and (line := self.coordinates.straight_line(*link.ends))
        ]
        return median(ratios) if ratios else None

    def _unit(self, given: str | None) -> str:
        """The unit of the lengths: the `given` one, or else the file's. The coordinates must fit it."""
        ratio = self._length_per_straight_line()
        scale = self.coordinates.km_per_unit
        # The typical detour, if the lengths were in each of the units.
        detours = (
            {name: ratio * km / scale for name, km in KM_PER_UNIT.items()}
            if ratio and scale
            else {}
        )
        low, high = _PLAUSIBLE_DETOUR
        fitting = [name for name, detour in detours.items() if low <= detour <= high]
        hint = ""
        if self.likely_unit and (self.likely_unit in fitting or not self.unit):
            hint = f" The file suggests network.length_unit={self.likely_unit}."
        elif fitting:
            hint = f" The coordinates suggest network.length_unit={' or '.join(fitting)}."
        unit = given or self.unit
        if unit is None:
            typical = median(link.length for link in self.links)
            raise InputError(
                f"{self.name} states no unit for {self.length_column!r} (the median is {typical:g}). "
                f"Set network.length_unit to km, m, mi or ft.{hint}"
            )
        if detours and unit not in fitting:
            doubt = (
                f"its lengths disagree with its coordinates. Read in {unit}, a typical "
                f"road is {detours[unit]:,.2f} times the straight line between its ends."
            )
            if not given and self.coordinates.are_certain:
                raise InputError(
                    f"{self.name}: {doubt}{hint} Set network.length_unit to the right one of km, m, "
                    f"mi and ft, or to {unit} to keep the lengths as they are."
                )
            going_by = f"network.length_unit={given}." if given else f"{unit}.{hint}"
            reading_log.warn(self.name, f"{doubt} Using {going_by}")
        elif given and (stated := self.unit or self.likely_unit) and given != stated:
            reading_log.warn(
                self.name,
                f"it says that its lengths are in {stated}, but network.length_unit={given} is "
                "used instead.",
            )
        return unit
