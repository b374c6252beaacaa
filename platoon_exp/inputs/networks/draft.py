"""A network as a file gives it, and the checks that turn it into a Network."""

from collections import Counter
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import networkx as nx

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import MAX_NODES, check_count
from platoon_exp.inputs.networks.coordinates import Coordinates
from platoon_exp.inputs.networks.zones import loading_nodes, mutually_reachable
from platoon_exp.inputs.tables.names import KM_PER_UNIT, LENGTH_UNITS
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network, Road

# The typical road is between these multiples of the straight line. Miles for km fall outside.
_PLAUSIBLE = (0.85, 2.5)
_LEAST_JUMP_KM = 10
LOOPS = "they end where they start"


def unit_named(text: str) -> str | None:
    """The short name of a unit of length, however it is spelled."""
    return LENGTH_UNITS.get(text.strip().casefold())


class Link(NamedTuple):
    """One direction of a road, in the file's unit."""

    source: str
    target: str
    length: float
    reward_factor: float = 1.0


@dataclass
class Draft:
    """What a format's reader found."""

    name: str
    links: list[Link] = field(default_factory=list)
    unmeasured: list[Link] = field(default_factory=list)
    """Links that the file gives no length. Each has the straight line, in the coordinates' unit."""
    unit: str | None = None
    length_column: str = "length"
    likely_unit: str | None = None
    """A unit that the file mentions without stating it. It is suggested, never assumed."""
    nodes: list[str] = field(default_factory=list)
    hubs: set[str] | None = None
    zones: set[str] | None = None
    zone_members: dict[str, list[str]] = field(default_factory=dict)
    """The nodes that lie in each zone, where zones have numbers of their own."""
    terminals: set[str] = field(default_factory=set)
    coordinates: Coordinates = field(default_factory=Coordinates)
    connected_zones: bool = False
    """Whether generated trips keep to zones that all reach each other."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many links were dropped, by reason."""

    def add(self, link: Link, *, two_way: bool, measured: bool = True) -> None:
        links = self.links if measured else self.unmeasured
        links.append(link)
        if two_way and link.source != link.target:
            links.append(Link(link.target, link.source, *link[2:]))

    def all_nodes(self) -> list[str]:
        ends = (node for link in (*self.links, *self.unmeasured) for node in link[:2])
        nodes = list(dict.fromkeys([*self.nodes, *ends]))
        check_count(self.name, len(nodes), MAX_NODES, "nodes")
        return nodes

    def build(self, hubs: set[str] | None, length_unit: str | None) -> Network:
        """The network, with `hubs` in place of the file's own if they are given."""
        nodes, roads = self.all_nodes(), self._shortest(self._in_km(length_unit))
        own = set(nodes) if self.hubs is None else self.hubs
        zones = listed = self.zones or own
        graph = nx.DiGraph(list(roads)) if self.connected_zones else None
        if graph and 1 < len(core := mutually_reachable(graph, zones, self.terminals)) < len(zones):
            zones = core
        network = Network(
            (Road(*link) for link in roads.values()),
            own if hubs is None else hubs,
            nodes=nodes,
            zones=zones if len(zones) > 1 else None,
            terminals=self.terminals,
            positions=self.coordinates.positions,
            geographic=self.coordinates.geographic,
        )
        network.n_cut_off = len(listed) - len(zones)
        network.crs = self.coordinates.projection
        if self.zones:
            network.cut_off_zones = frozenset(listed - zones)
        if graph and self.zone_members:
            connected = mutually_reachable(graph, set(nodes), self.terminals)
            network.zone_nodes = loading_nodes(
                self.zone_members, self.terminals, connected, network.positions
            )
        return network

    def _shortest(self, links: list[Link]) -> dict[tuple[str, str], Link]:
        shortest: dict[tuple[str, str], Link] = {}
        for link in links:
            if link.source == link.target:
                self.left_out[LOOPS] += 1
                continue
            rival = shortest.setdefault(link[:2], link)
            if rival is not link and rival != link:
                self.left_out["a parallel one is as short or shorter"] += 1
                shortest[link[:2]] = min(rival, link)
            elif rival is not link:
                self.left_out["they repeat another"] += 1
        reasons = [f"left out {count:,} links, as {why}." for why, count in self.left_out.items()]
        for reason in reasons:
            reading_log.warn(self.name, reason)
        if not shortest:
            raise InputError(" It ".join([f"{self.name} has no roads.", *reasons]))
        return shortest

    def _in_km(self, length_unit: str | None) -> list[Link]:
        """All links. One without a length gets the straight line, times the others' detour."""
        km = KM_PER_UNIT[self._unit(length_unit)] if self.links else 1.0
        links = [Link(a, b, length * km, factor) for a, b, length, factor in self.links]
        ratio = self._length_per_straight_line()
        if ratio:
            self._warn_of_jumps(links, ratio * km)
        if not self.unmeasured:
            return links
        missing = f"{len({frozenset(link[:2]) for link in self.unmeasured}):,} links have no length"
        if ratio:
            scale, how = ratio * km, "times the typical detour."
        else:
            scale, remark = self._km_per_coordinate(length_unit, missing)
            how = (
                f"which is shorter than a real road. {remark}If a column holds the lengths, name "
                'it with "network.columns={length:NAME}".'
            )
        reading_log.warn(
            self.name, f"{missing}. Each gets the straight line between its ends, {how}"
        )
        return links + [link._replace(length=scale * link.length) for link in self.unmeasured]

    def _km_per_coordinate(self, length_unit: str | None, missing: str) -> tuple[float, str]:
        """For a network without lengths to compare: the scale, and a sentence on what it rests on."""
        if scales := self.coordinates.km_per_unit:
            is_idle = length_unit and not self.links
            return scales[0], "network.length_unit has no effect. " if is_idle else ""
        if length_unit:
            return KM_PER_UNIT[length_unit], f"The coordinates are read in {length_unit}. "
        if self.coordinates.look_projected() and not (self.unit or self.likely_unit):
            return KM_PER_UNIT["m"], (
                "The coordinates are taken to be metres, as in most map grids. If they are not, "
                "set network.length_unit to their unit. "
            )
        raise InputError(
            f"{self.name}: {missing}, and the coordinates are in no known unit. Fill the lengths "
            "in, or set network.length_unit to the unit of the coordinates."
        )

    def _warn_of_jumps(self, links: list[Link], km_per_straight_line: float) -> None:
        """A road far shorter than the straight line may end at another place of the same name."""
        if scales := self.coordinates.km_per_unit:
            km_per_unit = scales[0]
        elif self.coordinates.look_projected():
            km_per_unit = km_per_straight_line
        else:
            return  # They may be a sketch.
        if km_per_straight_line / km_per_unit < _PLAUSIBLE[0]:
            return  # All lengths are in doubt, which `_unit` has said.
        jumps = [
            (line_km, link)
            for link in links
            if link.length and (line := self.coordinates.straight_line(*link[:2]))
            if (line_km := line * km_per_unit) > 2 * link.length + _LEAST_JUMP_KM
        ]
        if jumps:
            line_km, link = max(jumps, key=lambda jump: jump[0] - jump[1].length)
            others = len({frozenset(link[:2]) for _, link in jumps}) - 1
            likewise = f" (and likewise {others:,} more)" if others else ""
            reading_log.warn(
                self.name,
                f"the road from {link.source!r} to {link.target!r} is {link.length:,.1f} km long, "
                f"but its ends lie {line_km:,.1f} km apart{likewise}. "
                "A length or a position is wrong, or one name stands for two places.",
            )

    def _length_per_straight_line(self) -> float | None:
        """The median over a sample of the links."""
        sample = self.links[:: len(self.links) // 5000 + 1]
        ratios = [
            link.length / line
            for link in sample
            if link.length and (line := self.coordinates.straight_line(*link[:2]))
        ]
        return median(ratios) if ratios else None

    def _unit(self, given: str | None) -> str:
        ratio = self._length_per_straight_line()
        detours = {
            u: [ratio * km / scale for scale in self.coordinates.km_per_unit if ratio]
            for u, km in KM_PER_UNIT.items()
        }
        fitting = [
            u for u in detours if any(_PLAUSIBLE[0] <= d <= _PLAUSIBLE[1] for d in detours[u])
        ]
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
        if detours[unit] and unit not in fitting:
            doubt = (
                f"its lengths disagree with its coordinates. Read in {unit}, a typical "
                f"road is {detours[unit][0]:,.2f} times the straight line between its ends."
            )
            if not given and self.coordinates.are_certain:
                raise InputError(
                    f"{self.name}: {doubt}{hint} Set network.length_unit to the right one of km, m, "
                    f"mi and ft, or to {unit} to keep the lengths as they are."
                )
            going_by = f"network.length_unit={given}." if given else f"{unit}.{hint}"
            reading_log.warn(self.name, f"{doubt} Going by {going_by}")
        elif given and (stated := self.unit or self.likely_unit) and given != stated:
            reading_log.warn(self.name, f"it says {stated}. Going by network.length_unit={given}.")
        return unit
