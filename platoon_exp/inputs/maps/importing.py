"""Importing a map: its roads, and then the hubs and zones that the settings ask for."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.maps.assembly import assemble
from platoon_exp.inputs.maps.crs import GivenCrs
from platoon_exp.inputs.maps.formats import MapFormat
from platoon_exp.inputs.maps.gis import read_gis
from platoon_exp.inputs.maps.hub_sites import with_areas, with_points_on_map
from platoon_exp.inputs.maps.points import read_points
from platoon_exp.inputs.networks.facts import FactValues
from platoon_exp.inputs.networks.hubs import Hubs, file_of_points, named_hubs
from platoon_exp.inputs.networks.zones import mutually_reachable
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.model.network import Network

_GIVE_HUBS = "Set network.hubs to a table or GIS file of the places where trucks can wait"


def import_map(
    path: Path,
    file_format: MapFormat,
    hubs: Hubs,
    classes: Sequence[str] | None,
    crs: GivenCrs,
    renames: Renames,
    join_m: float,
) -> Network:
    # The points come first, so that a fault in them does not show only after a long import.
    hub_file = file_of_points(hubs, {}, renames)
    points = read_points(hub_file, "hubs", renames, crs=crs) if hub_file else []
    if file_format.is_osm:
        from platoon_exp.inputs.maps.osm import read_osm  # Only this needs osmium.

        road_map = read_osm(path, file_format, classes)
    else:
        road_map = read_gis(path, file_format, classes, crs, renames, join_m)
    assembled = assemble(road_map)
    if hub_file:
        network = with_points_on_map(assembled, points, hub_file)
        return _finished(network, set(network.hubs), {})
    network = with_areas(assembled, road_map)
    node_facts: dict[str, FactValues] = {}
    chosen = named_hubs(hubs, set(network.nodes), renames, node_facts)
    if chosen is None and road_map.areas is None:
        chosen = set(network.nodes)
        reading_log.warn(
            path,
            f"it names no hubs, so trucks can wait at all of its {len(chosen):,} junctions and "
            f"ends of roads. {_GIVE_HUBS}, or set network.hubs=all to accept this and silence the "
            "warning.",
        )
    elif chosen is None and not network.hubs:
        reading_log.warn(
            path,
            "it has no service or rest area beside the roads that are kept, so there is no hub to "
            f"wait at. {_GIVE_HUBS}, or set network.hubs=all to make every node a hub.",
        )
    return _finished(network, set(network.hubs) if chosen is None else chosen, node_facts)


def _finished(network: Network, hubs: set[str], node_facts: dict[str, FactValues]) -> Network:
    """The network with these hubs and facts.

    Its zones are the areas or points that are its hubs so far, or else all nodes. So the trips are the
    same whichever of them `hubs` picks.
    """
    nodes = set(network.nodes)
    for places in (set(network.hubs), nodes):
        if len(zones := mutually_reachable(network.graph, places, set())) > 1:
            break
    else:
        zones = nodes
    return Network(
        network.roads.values(),
        hubs,
        nodes={
            name: replace(node, **node_facts.get(name, {})) for name, node in network.nodes.items()
        },
        zones=zones,
        n_cut_off=len(places - zones),
        cartography=network.cartography,
    )
