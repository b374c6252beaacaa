"""Loading a network."""

from collections.abc import Iterable
from pathlib import Path

from platoon_exp.inputs.draft import Draft, unit_named
from platoon_exp.inputs.files import PathLike, clean, existing
from platoon_exp.inputs.road_tables import read_road_tables
from platoon_exp.inputs.table import Source
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network

SWEDEN = Path(__file__).parent / "sweden"


def sweden(hubs: Iterable[str] | PathLike | None = None) -> Network:
    """The built-in network. With `hubs`, its other towns are junctions."""
    return load_network(SWEDEN, hubs)


def load_network(
    path: PathLike, hubs: Iterable[str] | PathLike | None = None, length_unit: str | None = None
) -> Network:
    """Read a folder with roads.csv and, optionally, nodes.csv."""
    folder = existing(path, "network.path")
    nodes = folder / "nodes.csv"
    draft = read_road_tables(
        Source(folder / "roads.csv"), Source(nodes) if nodes.exists() else None
    )
    return draft.build(None, None)
