"""Loading a network, in whichever format it comes."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from platoon_exp.inputs.draft import Draft, unit_named
from platoon_exp.inputs.files import Faults, PathLike, clean, existing
from platoon_exp.inputs.road_tables import read_road_tables, unknown_node
from platoon_exp.inputs.table import Source, column_key
from platoon_exp.model.errors import InputError, nearest
from platoon_exp.model.network import Network

SWEDEN = Path(__file__).parent / "sweden"

Hubs = Iterable[object] | PathLike | None


def sweden(hubs: Hubs = None) -> Network:
    """The built-in network. With `hubs`, its other towns are junctions."""
    return load_network(SWEDEN, hubs)


def load_network(path: PathLike, hubs: Hubs = None, length_unit: str | None = None) -> Network:
    """Read a network. `hubs` is a list of nodes, or a file of them, and replaces the file's own."""
    unit = _unit(length_unit)
    draft = _read(existing(path, "network.path"))
    return draft.build(_hubs(hubs, draft), unit)


def _unit(length_unit: object) -> str | None:
    if length_unit is None:
        return None
    if not isinstance(length_unit, str) or (unit := unit_named(length_unit)) is None:
        raise InputError(f"network.length_unit must be km, m, mi or ft, not {length_unit!r}.")
    return unit


def _read(path: Path) -> Draft:
    nodes = path / "nodes.csv"
    return read_road_tables(Source(path / "roads.csv"), Source(nodes) if nodes.exists() else None)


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
