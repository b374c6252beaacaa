"""The setting network.hubs: a list of nodes, a file of them, or all."""

from collections.abc import Iterable
from pathlib import Path

from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import PathLike, clean, existing
from platoon_exp.inputs.networks.kinds import HUBS
from platoon_exp.inputs.networks.nodes import flagged_hubs
from platoon_exp.inputs.places import Places
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.inputs.tables.names import NODE
from platoon_exp.inputs.tables.source import Source
from platoon_exp.inputs.tables.table import Row
from platoon_exp.model.errors import InputError

Hubs = Iterable[object] | PathLike | None


def named_hubs(hubs: Hubs, nodes: set[str], renames: Renames) -> set[str] | None:
    """None leaves the network its own hubs."""
    if hubs is None:
        return None
    if isinstance(hubs, str) and hubs == "all":
        return nodes
    places, faults = Places(nodes), Faults()
    if isinstance(hubs, str | int) and clean(hubs) in places and not Path(str(hubs)).is_file():
        hubs = [hubs]
    where: Path | str = "network.hubs"
    if isinstance(hubs, str) or not isinstance(hubs, Iterable):
        where = existing(hubs, "network.hubs (a file, or a list such as [A,B])")
        if not (named := _in_file(Source(where), places, renames, faults)):
            faults.raise_any()
            raise InputError(f"network.hubs: {where} names no hub.")
    else:
        named = [(0, clean(name)) for name in hubs]
    for line, name in named:
        if name not in places:
            faults.unknown(where, line, name, nodes)
    faults.raise_any()
    return {places.find(name) or name for _, name in named}


def _in_file(
    source: Source, places: Places, renames: Renames, faults: Faults
) -> list[tuple[int, str]]:
    """A table with a column of nodes, or one name on each line."""

    def header(rows: list[Row]) -> tuple[int, int] | None:
        for place, row in enumerate(rows):
            if any(cell in places.names for cell in row.cells):  # This is data, whatever it reads.
                break
            if found := renames.candidates(NODE, row.cells, HUBS.roles):
                return found[0].rank, place
        return None

    sheet = next((t for t in source.sheets or () if t.strip().casefold() == HUBS.content), None)
    table = source.find(HUBS, header, renames, faults, sheet)
    if table is None:
        return source.lines(HUBS.content)
    column = table.need(NODE, score=places.share)
    named = [(row, name) for row in table.rows if (name := table.name_in(row, column))]
    flagged = flagged_hubs(table, named)
    source.finish(table)
    return [(row.line, name) for row, name in named if flagged is None or name in flagged]
