"""Which points become hubs, and on which road: a map's own areas, or the points of a user's file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

import networkx as nx

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.maps.assembly import Assembled
from platoon_exp.inputs.maps.cutting import ONE_HUB_M, Cutter, Site
from platoon_exp.inputs.maps.names import is_stand_in
from platoon_exp.inputs.maps.road_map import NamedPoint, RoadMap
from platoon_exp.inputs.maps.roadside import Roadside, Spot
from platoon_exp.inputs.networks.hubs import SAME_PLACE_KM
from platoon_exp.model.cartography import Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.text import counted

AREA_REACH_M = 500
POINT_REACH_M = 1000
"""A user's points get more room than a map's areas, since a truck stop often lies off an exit."""
_AT_JUNCTION_M = 25
_CLOSE_HUBS_KM = 2

# In a network that is no map, a road may be drawn as a straight line from which the real one strays.
_ROUGH_REACH_M = 2000
_ROUGH_REACH_SHARE = 0.1
_ROUGH_AT_NODE_M = 250


class _PointsReading(reading_log.Reading):
    unit = "point"


def with_areas(assembled: Assembled, road_map: RoadMap) -> Network:
    """The map's network with its service and rest areas as hubs."""
    if not (areas := road_map.areas):
        return assembled.network
    roadside = Roadside(assembled.network)
    closed = road_map.closed_carriageways
    sites, n_lost = _map_sites(assembled, roadside, areas, AREA_REACH_M, closed)
    cutter = Cutter(assembled.network, roadside)
    cutter.add(_without_twins(sites), _AT_JUNCTION_M, rename_nodes=True)
    network = cutter.network()
    notes = _notes(len(areas), sites, network, f"{AREA_REACH_M} m", n_lost)
    content = "service and rest areas"
    reading_log.report(_PointsReading(str(road_map.path), content, len(areas), notes=notes))
    return network


def with_points_on_map(assembled: Assembled, points: Sequence[NamedPoint], path: Path) -> Network:
    """The map's network with the points of the file `path` as its hubs."""
    roadside = Roadside(assembled.network)
    sites, n_lost = _map_sites(assembled, roadside, points, POINT_REACH_M)
    cutter = Cutter(assembled.network, roadside)
    cutter.add(sites, _AT_JUNCTION_M, rename_nodes=True)
    reach = f"{POINT_REACH_M / 1000:g} km"
    return _reported(cutter.network(), roadside, points, sites, path, reach, n_lost)


def with_points(network: Network, points: Sequence[NamedPoint], path: Path) -> Network:
    """A network from tables or a graph, with the points of the file `path` as its hubs."""
    if not network.positions or not (network.geographic or network.crs):
        raise InputError(
            f"network.hubs: {path} gives hubs by their coordinates, and the network's nodes have no "
            "latitude and longitude. Give them lat and lon, or name the nodes that are hubs."
        )

    def reach_m(spot: Spot) -> float:
        is_straight = spot.road not in network.cartography.shapes
        return max(_ROUGH_REACH_M, _ROUGH_REACH_SHARE * spot.road_m * is_straight)

    roadside = Roadside(network)
    connectors = {ends for ends in network.roads if not network.terminals.isdisjoint(ends)}
    sites = [
        (point, _at_namesake(point, spot))
        for point, spot in zip(points, roadside.spots(points, connectors), strict=True)
        if spot and spot.away_m <= reach_m(spot)
    ]
    cutter = Cutter(network, roadside)
    cutter.add(sites, _ROUGH_AT_NODE_M, rename_nodes=False)
    reach = (
        f"{_ROUGH_REACH_M / 1000:g} km (or {_ROUGH_REACH_SHARE:.0%} of a straight road's length)"
    )
    return _reported(cutter.network(), roadside, points, sites, path, reach)


def _at_namesake(point: NamedPoint, spot: Spot) -> Spot:
    """The end of the spot's road if the point has its name and lies near it, or else the spot."""
    for node, along_m in zip(spot.road, (0, spot.road_m), strict=True):
        if node == point.name and abs(along_m - spot.along_m) <= 1000 * SAME_PLACE_KM:
            return spot._replace(along_m=along_m)
    return spot


def _map_sites(
    assembled: Assembled,
    roadside: Roadside,
    points: Sequence[NamedPoint],
    reach_m: float,
    closed: Sequence[Line] = (),
) -> tuple[list[Site], int]:
    """Each point on the nearest carriageway in reach, which is the one on its side of the road.

    A slip road counts only if there is none, since through traffic would not pass a hub on it.
    Also returns how many points have a road in reach, but belong to a nearer carriageway that was left
    out or is `closed`.
    """
    lost = [*assembled.lost_carriageways, *closed]
    choices = roadside.spots(points, assembled.slip_roads, lost), roadside.spots(points, (), lost)
    sites = [
        (point, in_reach[0])
        for point, *spots in zip(points, *choices, strict=True)
        if (in_reach := [spot for spot in spots if spot and spot.away_m <= reach_m])
    ]
    n_in_reach = sum(spot.away_m <= reach_m for spot in roadside.spots(points) if spot)
    return sites, n_in_reach - len(sites)


def _without_twins(sites: Sequence[Site]) -> list[Site]:
    """One site for each stop. A map often has a stop twice: as a node and an outline, or in parts.

    Twins lie close together on one road, and have the same name or none. The larger capacity counts.
    """
    kept: list[Site] = []
    by_road: dict[tuple[str, str], list[int]] = {}
    for point, spot in sorted(sites, key=lambda site: is_stand_in(site[0].name)):
        for k in (on_road := by_road.setdefault(spot.road, [])):
            twin, twin_spot = kept[k]
            is_namesake = point.name == twin.name or is_stand_in(point.name)
            if is_namesake and abs(spot.along_m - twin_spot.along_m) <= ONE_HUB_M:
                facts = max(twin.facts, point.facts, key=lambda facts: facts.get("spaces", -1))
                kept[k] = replace(twin, facts=facts), twin_spot
                break
        else:
            on_road.append(len(kept))
            kept.append((point, spot))
    return kept


def _notes(
    n_points: int, sites: Sequence[Site], network: Network, reach: str, n_lost: int
) -> list[str]:
    notes = [f"They give {counted(len(network.hubs), 'hub')}."]
    if sites:
        away_m = [spot.away_m for _, spot in sites]
        notes.append(
            f"Each was snapped to the nearest road: {median(away_m):,.0f} m away at the median, "
            f"and {max(away_m):,.0f} m at most."
        )
    if n_lost:
        notes.append(f"Left out {n_lost:,} whose nearest road was left out.")
    if n_far := n_points - len(sites) - n_lost:
        notes.append(f"Left out {n_far:,} with no road of the network within {reach}.")
    if n_merged := len(sites) - len(network.hubs):
        notes.append(f"Merged {n_merged:,} with another within {ONE_HUB_M} m along the same road.")
    if close := _close_hubs(network):
        notes.append(
            f"For {counted(len(close), 'hub')}, the next hub is at most {_CLOSE_HUBS_KM} km ahead, "
            f"as from {close[0][0]!r} to {close[0][1]!r}. The hub strategies form few platoons at "
            "hubs so close together."
        )
    return notes


def _close_hubs(network: Network) -> list[tuple[str, str]]:
    """Each hub that has another just after it, with that one. A way that turns round does not count."""

    def length_km(source: str, target: str, _: object) -> float | None:
        is_added = (source, target) in network.cartography.added_roads
        return None if is_added else network.roads[source, target].length_km

    pairs = []
    for hub in sorted(network.hubs):
        near = nx.single_source_dijkstra_path_length(network.graph, hub, _CLOSE_HUBS_KM, length_km)
        if others := network.hubs.intersection(near) - {hub}:
            pairs.append((hub, min(others)))
    return pairs


def _reported(
    network: Network,
    roadside: Roadside,
    points: Sequence[NamedPoint],
    sites: Sequence[Site],
    path: Path,
    reach: str,
    n_lost: int = 0,
) -> Network:
    """Log what became of a user's points, and refuse them if none is left."""
    if sites:
        notes = _notes(len(points), sites, network, reach, n_lost)
        reading_log.report(_PointsReading(str(path), "hubs", len(points), notes=notes))
        return network
    if n_lost:
        raise InputError(
            f"network.hubs: each point of {path} lies beside a road that was left out, or has no road "
            f"within {reach}. See what was left out with `python -m platoon_exp.network`."
        )

    def nearest_km(places: Sequence[NamedPoint]) -> float:
        return min((spot.away_m / 1000 for spot in roadside.spots(places) if spot), default=0)

    swapped = [replace(p, lon=p.lat, lat=p.lon) for p in points if abs(p.lon) <= 90]
    cure = "Check that both files cover the same region."
    if swapped and nearest_km(swapped) <= _ROUGH_REACH_M / 1000:
        cure = "Latitude and longitude seem to be swapped."
    raise InputError(
        f"network.hubs: no point of {path} lies within {reach} of a road of the network. The "
        f"nearest is {nearest_km(points):,.1f} km from one. {cure}"
    )
