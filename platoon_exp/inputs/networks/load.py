"""Loading a network, in whichever format it comes."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import networkx as nx

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import PathLike, existing, read_bytes
from platoon_exp.inputs.maps.crs import GivenCrs
from platoon_exp.inputs.maps.formats import format_by_name, map_format
from platoon_exp.inputs.maps.osm_tags import chosen_classes
from platoon_exp.inputs.maps.road_map import DEFAULT_JOIN_M
from platoon_exp.inputs.networks import table_kinds
from platoon_exp.inputs.networks.draft import Draft, unit_named
from platoon_exp.inputs.networks.gmns import read_gmns
from platoon_exp.inputs.networks.graphml import is_graphml, read_graphml
from platoon_exp.inputs.networks.graphs import read_networkx
from platoon_exp.inputs.networks.hubs import Hubs, file_of_points, named_hubs
from platoon_exp.inputs.networks.road_tables import read_road_tables
from platoon_exp.inputs.networks.tntp import is_tntp, network_files, read_tntp
from platoon_exp.inputs.tables.columns import ColumnNames, Renames, column_key
from platoon_exp.inputs.tables.table_file import SUFFIXES, TableFile
from platoon_exp.inputs.unsupported_formats import refuse_by_name
from platoon_exp.model.cartography import Cartography
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import Network

SWEDEN = Path(__file__).parent / "sweden"


def sweden(hubs: Hubs = None) -> Network:
    """The built-in network: the main roads between Swedish towns, reconstructed after the paper.

    Parameters
    ----------
    hubs : list of str, path or "all", optional
        The towns at which trucks can wait, or a file that lists them. The other towns become
        junctions, but `uniform_trucks` still draws trips between all the towns.

    Returns
    -------
    Network

    Examples
    --------
    >>> network = sweden(hubs=["Jönköping", "Örebro"])
    """
    renames = Renames("network.columns", None, ())
    with reading_log.built_in():
        draft = _read_file(_network_file(SWEDEN), renames)
    draft.cartography = Cartography("Sweden", "© OpenStreetMap contributors, GeoNames")
    return _with_hubs(draft, hubs, None, GivenCrs(), renames)


def load_network(
    path: PathLike | nx.Graph,
    hubs: Hubs = None,
    length_unit: str | None = None,
    *,
    columns: ColumnNames = None,
    road_classes: Iterable[str] | str | None = None,
    crs: str | int | None = None,
    credit: str | None = None,
    join_m: float = DEFAULT_JOIN_M,
) -> Network:
    """Read a road network from files or from a networkx graph.

    Parameters
    ----------
    path : path or networkx.Graph
        A table of roads (CSV or xlsx), a GMNS link.csv, a TNTP network, a GraphML file, or a folder
        that holds one of these. Tables of nodes are looked for beside it. docs/reference/inputs.md describes
        the formats. The edges of an undirected graph are two-way roads. Or a map, as in
        docs/reference/maps.md: an OpenStreetMap extract, or a GIS file of lines.
    hubs : list of str, path or "all", optional
        The nodes at which trucks can wait, a file that lists them, or a table or GIS file of points
        beside the roads. By default, those that the network's column `is_hub` marks, an
        OpenStreetMap extract's service and rest areas, or else every node.
    length_unit : {"km", "m", "mi", "ft"}, optional
        The unit of the lengths. It is needed if the file states none, and otherwise overrides it.
    columns : dict, optional
        The file's name for any of our columns, as in ``{"length_km": "Avstånd"}``. Under "ignore",
        a list of columns to leave unused without a warning.
    road_classes : list of str, optional
        The `highway` values of the roads to take from a map. By default motorway and trunk, with
        their links.
    crs : str or int, optional
        The coordinate system of a GIS file or a table of hubs that states none, as in "EPSG:3035".
    credit : str, optional
        The line that the data's licence asks for, which maps and pages then show. It is added to
        any that the file gives, such as OpenStreetMap's.
    join_m : float, default 3
        For a GIS file: how near the loose end of a line must be to another line to be joined to it.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If the network cannot be read. The message lists the faults with their lines.
    """
    unit, renames = (
        _unit(length_unit),
        Renames("network.columns", columns, table_kinds.nameable_roles()),
    )
    if not isinstance(credit, str | None):
        raise InputError(
            f"network.credit must be a line of text, not {credit!r}. Put it in quotes."
        )
    classes, given_crs = chosen_classes(road_classes), GivenCrs(crs, "network.crs")
    location = None if isinstance(path, nx.Graph) else _network_file(existing(path, "network.path"))
    file_format = map_format(location) if location else None
    check_number("network.join_m", join_m, high=1000)
    if join_m != DEFAULT_JOIN_M and (file_format is None or file_format.is_osm):
        raise InputError(
            f"network.join_m is for a GIS file of lines, and has no effect on {location or 'a graph'}, "
            "whose roads meet at the nodes that they share. Leave it out."
        )
    if location and file_format:
        from platoon_exp.inputs.maps.importing import import_map

        if unit:
            raise InputError(
                f"network.length_unit cannot be used with {location}: the lengths of a map's roads "
                "are measured along their lines. Leave it out."
            )
        network = import_map(location, file_format, hubs, classes, given_crs, renames, join_m)
        renames.check_all_used()
    else:
        if classes:
            raise InputError(
                "network.road_classes is for OpenStreetMap and GIS files, and "
                f"{location or 'a graph'} is neither. Leave it out."
            )
        draft = _read_file(location, renames) if location else read_networkx(path, renames)
        if location and hubs is None and draft.hubs is None:
            _warn_of_hub_files(location.parent, draft)
        network = _with_hubs(draft, hubs, unit, given_crs, renames)
    given_crs.check_used()
    if credit:
        network.cartography = _credited(network.cartography, credit)
    return network


def _credited(cartography: Cartography, credit: str) -> Cartography:
    """With `credit` after the file's own, unless one of the two holds the other."""
    of_file, given = cartography.credit, " ".join(credit.split())
    if given in of_file:
        return cartography
    return replace(cartography, credit=given if of_file in given else f"{of_file}; {given}")


def _with_hubs(
    draft: Draft, hubs: Hubs, unit: str | None, crs: GivenCrs, renames: Renames
) -> Network:
    """The network, with the nodes that `hubs` names or the points that it gives as its hubs."""
    positions = draft.coordinates.positions if draft.coordinates.geographic else {}
    nodes = {node: positions.get(node) for node in draft.all_nodes()}
    if (hub_file := file_of_points(hubs, nodes, renames)) is None:
        chosen_hubs = named_hubs(hubs, set(nodes), renames, draft.node_facts)
        renames.check_all_used()
        return draft.build(chosen_hubs, unit)
    from platoon_exp.inputs.maps.hub_sites import with_points
    from platoon_exp.inputs.maps.points import read_points

    points = read_points(hub_file, "hubs", renames, crs=crs)
    renames.check_all_used()
    return with_points(draft.build(None, unit), points, hub_file)


def _warn_of_hub_files(folder: Path, draft: Draft) -> None:
    """Warn of a file beside the network that is named as if it held hubs, and is not read."""
    for path in sorted(folder.iterdir()):
        stem = path.stem.lower()
        is_named = "hub" in stem or ("nodes" in stem and stem != "nodes" and not draft.listed_nodes)
        if is_named and path.suffix.lower() in SUFFIXES and not draft.name.startswith(str(path)):
            reading_log.warn(
                path,
                "this file is not read, so every node is a hub. To use it, give it as "
                f"network.hubs, or rename it to nodes{path.suffix} if it lists every node. To keep "
                "every node as a hub, set network.hubs=all.",
            )


def _unit(length_unit: object) -> str | None:
    if length_unit is None:
        return None
    if not isinstance(length_unit, str) or (unit := unit_named(length_unit)) is None:
        raise InputError(f"network.length_unit must be km, m, mi or ft, not {length_unit!r}.")
    return unit


def _network_file(folder: Path) -> Path:
    """The file of a folder that holds its network. The path of a file is returned as it is."""
    if not folder.is_dir():
        return folder
    files = sorted(folder.iterdir())

    def tables(*stems: str) -> list[Path]:
        return [
            path for path in files if path.stem.lower() in stems and path.suffix.lower() in SUFFIXES
        ]

    graphs = [path for path in files if path.suffix.lower() == ".graphml"]
    plain = tables("links", "edges", "road", "network")
    networks = (
        tables("roads")
        or tables("link")
        or [path for path in network_files(folder) if path not in plain] + graphs
        or plain
        or [path for path in files if format_by_name(path)]
    )
    if len(networks) > 1:
        names = ", ".join(path.name for path in networks)
        raise InputError(
            f"network.path: {folder} holds several networks ({names}). Name one of them."
        )
    if networks:
        return networks[0]
    for path in files:
        refuse_by_name(path)
    raise InputError(
        f"network.path: {folder} holds no network. It needs roads.csv or roads.xlsx, a GMNS "
        "link.csv, a *_net.tntp, a .graphml file or a map. Or give the path of the file itself."
    )


def _read_file(path: Path, renames: Renames) -> Draft:
    """Read a network in the format that the file's content shows."""
    data = read_bytes(path)
    if is_graphml(path, data):
        return read_graphml(path, data, renames)
    source = TableFile(path, data)
    if path.suffix.lower() == ".tntp" or is_tntp(source.text):
        return read_tntp(path, source.text, renames)
    if "fromnodeid" in column_key(source.text[:5000]) or path.stem.lower() == "link":
        return read_gmns(source, renames)
    return read_road_tables(source, renames)
