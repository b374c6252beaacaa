"""Whether the origins and destinations of a table are nodes, or zones with numbers of their own."""

import re
from collections.abc import Iterable, Sequence

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.places import Places
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network


class Ends:
    """`given` is the setting demand.places. Call `settle` before looking a name up in `places`."""

    def __init__(self, network: Network, given: str | None) -> None:
        if given not in (None, "nodes", "zones"):
            raise InputError(f"demand.places must be nodes, zones or null, not {given!r}.")
        if given == "zones" and not network.zone_nodes:
            raise InputError("demand.places=zones needs a GMNS network whose nodes have a zone_id.")
        self._network, self._given = network, given
        self.nodes, self._zones = Places(network.graph.nodes), Places(network.zone_nodes.keys())
        self.places = self.nodes

    def __contains__(self, name: str) -> bool:
        return name in self.nodes or name in self._zones

    def share(self, cells: Sequence[str]) -> float:
        return max(self.nodes.share(cells), self._zones.share(cells))

    @property
    def are_zones(self) -> bool:
        return self.places is self._zones

    @property
    def advice(self) -> str:
        """What to add to the message on an unknown place."""
        return "They are read as zones. For nodes, set demand.places=nodes." * self.are_zones

    def settle(self, where: str, headers: Iterable[str], names: Iterable[str], usual: str) -> None:
        """Go by the setting, else the header, else the names. If both fit, they are `usual`."""
        chosen, names = self._given, set(names)
        if chosen is None and self._zones.names:
            as_zones, as_nodes = self._zones.share(names), self.nodes.share(names)
            found = (re.search(r"(?i)(node)|zone|taz", header) for header in headers)
            said = {"nodes" if word[1] else "zones" for word in found if word}
            if len(said) > 1:
                raise InputError(
                    f"{where} has zones at one end of a trip and nodes at the other. Make both "
                    "ends the same, and say which in demand.places."
                )
            if said:
                chosen = said.pop()
            elif as_zones != as_nodes:
                chosen = "zones" if as_zones > as_nodes else "nodes"
            else:
                chosen, other = usual, "nodes" if usual == "zones" else "zones"
                if any(
                    tuple(self._network.zone_nodes.get(name, [name])) != (name,) for name in names
                ):
                    reading_log.warn(
                        where,
                        f"its origins and destinations are taken for {chosen}, and could be {other} "
                        f"too. Set demand.places={chosen} or demand.places={other}.",
                    )
        self.places = self._zones if chosen == "zones" else self.nodes

    def nodes_of(self, place: str) -> Sequence[str]:
        """Where trips of a place start and end, the most central first."""
        return self._network.zone_nodes[place] if self.are_zones else (place,)

    def notes(self) -> list[str]:
        zones = ["Origins and destinations are zones, by the nodes' zone_id."] * self.are_zones
        return zones + self.places.notes()
