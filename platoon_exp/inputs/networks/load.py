"""Loading a network, in whichever format it comes."""

from pathlib import Path

import networkx as nx

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import PathLike, existing, read_bytes
from platoon_exp.inputs.networks.draft import Draft, unit_named
from platoon_exp.inputs.networks.gmns import read_gmns
from platoon_exp.inputs.networks.graphml import read_graphml
from platoon_exp.inputs.networks.graphs import read_networkx
from platoon_exp.inputs.networks.hubs import Hubs, named_hubs
from platoon_exp.inputs.networks.kinds import NAMED_BY_USERS
from platoon_exp.inputs.networks.road_tables import read_road_tables
from platoon_exp.inputs.networks.tntp import is_tntp, network_files, read_tntp
from platoon_exp.inputs.tables.columns import ColumnNames, Renames, column_key
from platoon_exp.inputs.tables.source import SUFFIXES, Source
from platoon_exp.inputs.unsupported_formats import refuse_by_name
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network

SWEDEN = Path(__file__).parent / "sweden"


def sweden(hubs: Hubs = None) -> Network:
    """The built-in network. With `hubs`, its other towns are junctions."""
    renames = Renames("network.columns", None, ())
    with reading_log.built_in():
        draft = _read_folder(SWEDEN, renames)
    return draft.build(named_hubs(hubs, set(draft.all_nodes()), renames), None)


def load_network(
    path: PathLike | nx.Graph,
    hubs: Hubs = None,
    length_unit: str | None = None,
    *,
    columns: ColumnNames = None,
) -> Network:
    """Read a file, a folder or a networkx graph, in a format that docs/inputs.md describes.

    `hubs` is a list of nodes, or a file of them, and replaces the network's own. `columns` gives
    the file's name for any of ours.
    """
    unit, renames = _unit(length_unit), Renames("network.columns", columns, NAMED_BY_USERS)
    if isinstance(path, nx.Graph):
        draft = read_networkx(path, renames)
    else:
        found = existing(path, "network.path")
        draft = _read_folder(found, renames) if found.is_dir() else _read_file(found, renames)
        if hubs is None and draft.hubs is None:
            _warn_of_hub_files(found if found.is_dir() else found.parent, draft)
    chosen = named_hubs(hubs, set(draft.all_nodes()), renames)
    renames.check_met()
    return draft.build(chosen, unit)


def _warn_of_hub_files(folder: Path, draft: Draft) -> None:
    for path in sorted(folder.iterdir()):
        stem = path.stem.lower()
        is_named = "hub" in stem or ("nodes" in stem and stem != "nodes" and not draft.nodes)
        if is_named and path.suffix.lower() in SUFFIXES and not draft.name.startswith(str(path)):
            reading_log.warn(
                path,
                "it is not read, so every node is a hub. To use it, give it as network.hubs, or "
                f"name it nodes{path.suffix} if it lists every node. Else set network.hubs=all.",
            )


def _unit(length_unit: object) -> str | None:
    if length_unit is None:
        return None
    if not isinstance(length_unit, str) or (unit := unit_named(length_unit)) is None:
        raise InputError(f"network.length_unit must be km, m, mi or ft, not {length_unit!r}.")
    return unit


def _read_folder(folder: Path, renames: Renames) -> Draft:
    files = sorted(folder.iterdir())

    def tables(*stems: str) -> list[Path]:
        return [p for p in files if p.stem.lower() in stems and p.suffix.lower() in SUFFIXES]

    graphs = [path for path in files if path.suffix.lower() == ".graphml"]
    plain = tables("links", "edges", "road", "network")
    found = (
        tables("roads")
        or tables("link")
        or [p for p in network_files(folder) if p not in plain] + graphs
        or plain
    )
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise InputError(
            f"network.path: {folder} holds several networks ({names}). Name one of them."
        )
    if found:
        return _read_file(found[0], renames)
    for path in files:
        refuse_by_name(path)
    raise InputError(
        f"network.path: {folder} holds no network. It needs roads.csv or roads.xlsx, a GMNS "
        "link.csv, a *_net.tntp or a .graphml file. Or give the path of the file itself."
    )


def _read_file(path: Path, renames: Renames) -> Draft:
    """The content decides the format. Its other tables are looked for beside it."""
    data = read_bytes(path)
    if path.suffix.lower() == ".graphml" or b"<graphml" in data[:2000].replace(b"\0", b""):
        return read_graphml(path, data, renames)
    source = Source(path, data)
    if path.suffix.lower() == ".tntp" or is_tntp(source.text):
        if renames:
            raise InputError(f"network.columns cannot be used with {path}: TNTP has fixed columns.")
        return read_tntp(path, source.text)
    if "fromnodeid" in column_key(source.text[:5000]) or path.stem.lower() == "link":
        return read_gmns(source, renames)
    return read_road_tables(source, renames)
