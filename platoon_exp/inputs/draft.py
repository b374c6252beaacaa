"""A network as a file gives it, and the checks that turn it into a Network."""

import logging
import math
from collections import Counter
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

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
    """What a format's reader found. `km_per_position` is set for projected coordinates."""

    name: str
    links: list[Link] = field(default_factory=list)
    unit: str | None = None
    nodes: list[str] = field(default_factory=list)
    hubs: set[str] | None = None
    zones: set[str] | None = None
    terminals: set[str] = field(default_factory=set)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = True
    km_per_position: float | None = None
    left_out: Counter[str] = field(default_factory=Counter)
    """How many links were dropped, by reason."""

    def all_nodes(self) -> list[str]:
        ends = (node for link in self.links for node in link[:2])
        nodes = list(dict.fromkeys([*self.nodes, *ends]))
        check_count(self.name, len(nodes), MAX_NODES, "nodes")
        return nodes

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
        ratio = self._length_per_straight_km()
        fitting = [u for u, km in KM_PER_UNIT.items() if ratio and _is_plausible(ratio * km)]
        fitting.sort(key=KM_PER_UNIT.__getitem__)
        unit = given or self.unit
        hint = f" The coordinates suggest network.length_unit={fitting[0]}." if fitting else ""
        if unit is None:
            typical = median(link.length for link in self.links) if self.links else 0
            raise InputError(
                f"{self.name} states no unit for its lengths (the median is {typical:g}). "
                f"Set network.length_unit to km, m, mi or ft.{hint}"
            )
        if ratio and unit not in fitting:
            doubt = (
                f"{self.name}: its lengths disagree with its coordinates. Read in {unit}, a typical "
                f"road is {ratio * KM_PER_UNIT[unit]:.3g} times the straight line between its ends."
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

    def _length_per_straight_km(self) -> float | None:
        if not self.geographic and self.km_per_position is None:
            return None
        ratios = []
        for source, target, length, _ in self.links[:: len(self.links) // 5000 + 1]:
            if length and source in self.positions and target in self.positions:
                a, b = self.positions[source], self.positions[target]
                km = _great_circle_km(a, b) if self.geographic else math.dist(a, b)
                if km:
                    ratios.append(length / km / (self.km_per_position or 1))
        return median(ratios) if ratios else None


def _is_plausible(detour: float) -> bool:
    return _PLAUSIBLE[0] <= detour <= _PLAUSIBLE[1]


def _great_circle_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*a, *b))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))
