"""What pages call a network, and which of its places a map names."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from platoon_exp.inputs.maps.names import is_stand_in, without_osm_id
from platoon_exp.report.geometry.schematic import Positions
from platoon_exp.results.saved import SavedRun

_SWEDEN = "the main roads of Sweden"
_SWEDEN_CREDIT = (
    "Road lengths © OpenStreetMap contributors, towns from GeoNames, outline from Natural Earth"
)
_MOST_NUMBERS = 40
"""Bare numbers help a reader only on a map so small that each hub can have its own."""


def network_name(run: SavedRun) -> str:
    """Follows "on", as in "on the roads of ohio.osm.pbf". Empty if the network has no name."""
    if run.settings["network"] == "sweden":
        return _SWEDEN
    name = run.base_map().name or PurePath(str(run.settings.get("network.path", ""))).name
    return name and f"the roads of {name}"


def network_credit(run: SavedRun) -> str:
    return _SWEDEN_CREDIT if run.settings["network"] == "sweden" else run.base_map().credit


def is_named(node: str) -> bool:
    """Whether a node has a name that tells a reader something, and not just a number or a stand-in."""
    return any(map(str.isalpha, node)) and not is_stand_in(node)


def shown_name(node: str) -> str:
    """Without the OpenStreetMap id that tells the nodes of one interchange apart."""
    return without_osm_id(node)


def landmarks(
    towns: Mapping[str, tuple[float, float]],
    hubs: Sequence[str],
    nodes: Iterable[str],
    positions: Positions,
) -> Positions:
    """The towns, or else the named hubs, or else the named nodes, or else a few hubs' numbers.

    They keep the order in which they are given, and a map that lacks room for all prefers the first.
    """
    if towns:
        return dict(towns)
    names = [*filter(is_named, hubs)] or [*filter(is_named, nodes)]
    if not names and len(hubs) <= _MOST_NUMBERS:
        names = [hub for hub in hubs if not is_stand_in(hub)]
    places: Positions = {}
    for name in names:
        if name in positions:
            places.setdefault(shown_name(name), positions[name])
    return places
