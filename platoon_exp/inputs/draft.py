"""A network as a file gives it, and the checks that turn it into a Network."""

import logging
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import networkx as nx

from platoon_exp.inputs.files import MAX_NODES, check_count
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network, Road

log = logging.getLogger(__name__)

KM_PER_UNIT = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
_SPELLINGS = {
    "km": ("kilometer", "kilometre"),
    "m": ("meter", "metre"),
    "mi": ("mile",),
    "ft": ("foot", "feet"),
}
# The typical road is between these multiples of the straight line. Miles for km fall outside.
_PLAUSIBLE = (0.85, 2.5)


def unit_named(text: str) -> str | None:
    """The short name of a unit of length, however it is spelled."""
    word = text.strip().casefold()
    return next(
        (u for u, names in _SPELLINGS.items() if word == u or word.rstrip("s") in names), None
    )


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
    unit: str | None = None
    likely_unit: str | None = None
    """A unit that the file mentions without stating it. It is suggested, never assumed."""
    nodes: list[str] = field(default_factory=list)
    hubs: set[str] | None = None
    zones: set[str] | None = None
    terminals: set[str] = field(default_factory=set)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = True
    km_per_position: tuple[float, ...] = (1.0,)
    """What a unit of `straight_line` may be. Empty if the coordinates could be anything."""
    connected_zones: bool = False
    """Whether generated trips keep to the largest part in which every node reaches every other."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many links were dropped, by reason."""

    def all_nodes(self) -> list[str]:
        ends = (node for link in self.links for node in link[:2])
        nodes = list(dict.fromkeys([*self.nodes, *ends]))
        check_count(self.name, len(nodes), MAX_NODES, "nodes")
        return nodes

    def place(self, crs: str, seem_degrees: bool) -> None:
        """Say what the coordinates are. A projection is in metres or feet, and UTM in metres."""
        self.geographic = bool(re.search(r"(?i)4326|4269|4258|crs84|longlat|^wgs ?84$", crs)) or (
            not crs and seem_degrees
        )
        if any(abs(x) > 360 or abs(y) > 90 for x, y in self.positions.values()):
            self.geographic, crs = False, "" if self.geographic else crs
        if not self.geographic:
            in_metres = re.search(r"(?i)\b(32[67]|258|269)\d\d\b|\butm\b", crs)
            is_scaled = not crs or "3857" in crs  # Web Mercator stretches distances.
            self.km_per_position = (
                (0.001,) if in_metres else () if is_scaled else (0.001, 0.0003048)
            )

    def straight_line(self, source: str, target: str) -> float | None:
        """In km if the coordinates are degrees, and otherwise in their own unit."""
        if source not in self.positions or target not in self.positions:
            return None
        a, b = self.positions[source], self.positions[target]
        return _great_circle_km(a, b) if self.geographic else math.dist(a, b)

    def length_per_straight_line(self) -> float | None:
        """The median over a sample of the links."""
        sample = self.links[:: len(self.links) // 5000 + 1]
        ratios = [
            link.length / line
            for link in sample
            if link.length and (line := self.straight_line(*link[:2]))
        ]
        return median(ratios) if ratios else None

    def build(self, hubs: set[str] | None, length_unit: str | None) -> Network:
        """The network, with `hubs` in place of the file's own if they are given."""
        nodes, km = self.all_nodes(), KM_PER_UNIT[self._unit(length_unit)]
        shortest: dict[tuple[str, str], Link] = {}
        for link in self.links:
            if link.source == link.target:
                self.left_out["they end where they start"] += 1
                continue
            rival = shortest.setdefault(link[:2], link)
            if rival is not link and rival != link:
                self.left_out["a parallel one is no longer"] += 1
                shortest[link[:2]] = min(rival, link)
            elif rival is not link:
                self.left_out["they repeat another"] += 1
        for reason, count in self.left_out.items():
            log.warning("%s: left out %s links, as %s.", self.name, f"{count:,}", reason)
        if not shortest:
            raise InputError(f"{self.name} has no roads.")
        own = set(nodes) if self.hubs is None else self.hubs
        zones = self.zones or own
        if self.connected_zones and not self.zones:
            core = (
                max(nx.strongly_connected_components(nx.DiGraph(list(shortest))), key=len) & zones
            )
            if 1 < len(core) < len(zones):
                log.info(
                    "%s: demand=uniform keeps to the %d of %d hubs that can all reach each other.",
                    self.name, len(core), len(zones),
                )  # fmt: skip
                zones = core
        return Network(
            (Road(a, b, length * km, factor) for a, b, length, factor in shortest.values()),
            own if hubs is None else hubs,
            nodes=nodes,
            zones=zones if len(zones) > 1 else None,
            terminals=self.terminals,
            positions=self.positions,
            geographic=self.geographic,
        )

    def _unit(self, given: str | None) -> str:
        ratio = self.length_per_straight_line()
        detours = {
            u: [ratio * km / scale for scale in self.km_per_position if ratio]
            for u, km in KM_PER_UNIT.items()
        }
        fitting = [u for u in detours if any(map(_is_plausible, detours[u]))]
        hint = ""
        if self.likely_unit and (self.likely_unit in fitting or not self.unit):
            hint = f" The file suggests network.length_unit={self.likely_unit}."
        elif fitting:
            hint = f" The coordinates suggest network.length_unit={' or '.join(fitting)}."
        unit = given or self.unit
        if unit is None:
            typical = median(link.length for link in self.links) if self.links else 0
            raise InputError(
                f"{self.name} states no unit for its lengths (the median is {typical:g}). "
                f"Set network.length_unit to km, m, mi or ft.{hint}"
            )
        if detours[unit] and unit not in fitting:
            doubt = (
                f"{self.name}: its lengths disagree with its coordinates. Read in {unit}, a typical "
                f"road is {detours[unit][0]:,.2f} times the straight line between its ends."
            )
            if not given:
                raise InputError(
                    f"{doubt}{hint} Set network.length_unit to the right one of km, m, mi and ft, "
                    f"or to {unit} to keep the lengths as they are."
                )
            log.warning("%s Going by network.length_unit=%s.", doubt, given)
        elif given and self.unit and given != self.unit:
            log.warning(
                "%s states %s. Going by network.length_unit=%s.", self.name, self.unit, given
            )
        return unit


def looks_like_degrees(positions: dict[str, tuple[float, float]]) -> bool:
    """Whether coordinates of no stated kind lie in one region of the globe, away from (0, 0)."""
    if not positions:
        return False
    xs, ys = zip(*positions.values(), strict=True)
    in_range = max(map(abs, xs)) <= 180 and max(map(abs, ys)) <= 85
    is_grid = all(x == int(x) and y == int(y) for x, y in positions.values())
    return in_range and not is_grid and min(abs(x) + abs(y) for x, y in positions.values()) > 20


def _is_plausible(detour: float) -> bool:
    return _PLAUSIBLE[0] <= detour <= _PLAUSIBLE[1]


def _great_circle_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*a, *b))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))
