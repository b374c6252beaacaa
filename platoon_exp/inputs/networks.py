"""Loading a network, in whichever format it comes."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import networkx as nx

from platoon_exp.inputs.draft import Draft, unit_named
from platoon_exp.inputs.files import Faults, PathLike, clean, existing, read_bytes
from platoon_exp.inputs.gmns import read_gmns
from platoon_exp.inputs.graphs import read_graphml, read_networkx
from platoon_exp.inputs.road_tables import read_road_tables, unknown_node
from platoon_exp.inputs.table import Source, column_key
from platoon_exp.inputs.tntp import is_tntp, network_files, read_tntp
from platoon_exp.model.errors import InputError, nearest
from platoon_exp.model.network import Network

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
SWEDEN = Path(__file__).parent / "sweden"

Hubs = Iterable[object] | PathLike | None


def sweden(hubs: Hubs = None) -> Network:
    """The built-in network. With `hubs`, its other towns are junctions."""
    return load_network(SWEDEN, hubs)


def load_network(
    path: PathLike | nx.Graph, hubs: Hubs = None, length_unit: str | None = None
) -> Network:
    """Read a file, a folder or a networkx graph, in a format that docs/inputs.md describes.

    `hubs` is a list of nodes, or a file of them, and replaces the network's own.
    """
    unit = _unit(length_unit)
    if isinstance(path, nx.Graph):
        draft = read_networkx(path)
    else:
        found = existing(path, "network.path")
        draft = _read_folder(found) if found.is_dir() else _read_file(found)
    return draft.build(_hubs(hubs, draft), unit)


def _unit(length_unit: object) -> str | None:
    if length_unit is None:
        return None
    if not isinstance(length_unit, str) or (unit := unit_named(length_unit)) is None:
        raise InputError(f"network.length_unit must be km, m, mi or ft, not {length_unit!r}.")
    return unit


def _table_in(folder: Path, name: str) -> Source | None:
    found = [
        p
        for p in sorted(folder.iterdir())
        if p.stem.lower() == name and p.suffix.lower() in _TABLES
    ]
    if len(found) > 1:
        raise InputError(f"{' and '.join(map(str, found))} could each be the table. Keep one.")
    return Source(found[0], name) if found else None


def _read_folder(folder: Path) -> Draft:
    files = sorted(folder.iterdir())
    for stem in ("roads", "link"):
        if found := [p for p in files if p.stem.lower() == stem and p.suffix.lower() in _TABLES]:
            break
    else:
        found = network_files(folder) + [p for p in files if p.suffix.lower() == ".graphml"]
    if not found:
        raise InputError(
            f"network.path: {folder} holds no network. It needs roads.csv or roads.xlsx, a GMNS "
            "link.csv, a *_net.tntp or a .graphml file. Or give the path of the file itself."
        )
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise InputError(
            f"network.path: {folder} holds several networks ({names}). Name one of them."
        )
    return _read_file(found[0])


def _read_file(path: Path) -> Draft:
    """The content decides the format. Its other tables are looked for beside it."""
    data = read_bytes(path)
    if path.suffix.lower() == ".graphml" or b"<graphml" in data[:2000].replace(b"\0", b""):
        return read_graphml(path, data)
    source = Source(path, "roads", data)
    if path.suffix.lower() == ".tntp" or is_tntp(source.text):
        return read_tntp(path, source.text)
    if "fromnodeid" in column_key(source.text[:5000]) or path.stem.lower() == "link":
        return read_gmns(source, _table_in(path.parent, "node"), _table_in(path.parent, "config"))
    if source.sheets and (own := source.for_sheet("nodes")).with_columns(["node"], Faults()):
        return read_road_tables(source, own)
    return read_road_tables(source, _table_in(path.parent, "nodes"))


def _hubs(hubs: Hubs, draft: Draft) -> set[str] | None:
    if hubs is None:
        return None
    nodes = set(draft.all_nodes())
    if isinstance(hubs, str) and hubs == "all":
        return nodes
    if isinstance(hubs, str | int) and clean(hubs) in nodes and not Path(str(hubs)).is_file():
        return {clean(hubs)}
    if isinstance(hubs, str) or not isinstance(hubs, Iterable):
        return _hubs_in_file(
            existing(hubs, "network.hubs (a file, or a list such as [A,B])"), nodes
        )
    names = list(map(clean, hubs))
    if unknown := [name for name in names if name not in nodes]:
        listed = ", ".join(f"{name!r}{nearest(name, sorted(nodes))}" for name in unknown[:10])
        raise InputError(f"network.hubs: {len(unknown)} of the names are not nodes: {listed}.")
    return set(names)


def _hubs_in_file(path: Path, nodes: set[str]) -> set[str]:
    """A table with a column of nodes, or one name on each line."""
    faults, source = Faults(), Source(path, "hubs")
    titles = ("node", "node_id", "hub", "hubs")
    keys = set(map(column_key, titles))
    table = source.find(lambda cells: not keys.isdisjoint(map(column_key, cells)), faults)
    if table:
        column = next(title for title in titles if table.place(title) is not None)
        flag = "hub" if column != "hub" and table.place("hub") is not None else "is_hub"
        named = [
            (row.line, table.name_in(row, column))
            for row in table.rows
            if table.flag(row, flag, True)
        ]
    else:
        named = list(source.lines())
    for line, name in named:
        if name and name not in nodes:
            faults.add(path, line, partial(unknown_node, name, nodes))
    faults.raise_any()
    if not named:
        raise InputError(f"network.hubs: {path} names no hub.")
    return {name for _, name in named if name}
