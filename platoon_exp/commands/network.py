"""python -m platoon_exp.network: write a network as tables that can be edited and run, with a map."""

import argparse
import filecmp
import logging
import os
import shlex
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydra.errors import HydraException

from platoon_exp.experiment.config.arguments import parsed, quoted
from platoon_exp.inputs.maps.road_map import DEFAULT_JOIN_M
from platoon_exp.inputs.networks.cartography_file import CARTOGRAPHY
from platoon_exp.inputs.networks.load import load_network
from platoon_exp.inputs.reading_log import recording
from platoon_exp.inputs.tables.table_file import SUFFIXES
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network
from platoon_exp.model.text import counted
from platoon_exp.results.network_tables import FILES, NODES, ROADS, write_network
from platoon_exp.results.writing import atomic

_MAPS = ("map.png", "map.svg")
_EPILOG = """\
The command writes roads.csv, nodes.csv, cartography.json, map.png and map.svg to DIR.
To simulate on that network:
  python -m platoon_exp network=file network.path=DIR

Messages name the settings of a run, not these options. Where a message says
network.length_unit=km, for example, write --length-unit km.
docs/reference/inputs.md describes the formats and the tables."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m platoon_exp.network",
        description="Convert a road network to tables that you can edit, and draw a map of it.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="an OpenStreetMap file, a GIS file of lines, or anything else that network.path accepts",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    add(
        "--hubs",
        help=(
            'where trucks may wait: a file of points or node names, a list such as "A,B", "all" '
            'for every node, or "[]" for none'
        ),
    )
    add(
        "--road-classes",
        metavar="LIST",
        help="which roads to take from a map, by their highway tag, such as motorway,motorway_link",
    )
    add("--crs", help="the coordinate system of a file that states none, such as EPSG:28992")
    add(
        "--join-m",
        type=float,
        default=DEFAULT_JOIN_M,
        metavar="METRES",
        help="how near the end of a GIS line must be to another line to join it (default: %(default)s)",
    )
    add(
        "--length-unit",
        metavar="UNIT",
        help="the unit of the file's lengths (km, m, mi or ft); overrides what the file says",
    )
    add(
        "--columns",
        help=(
            "which of the file's columns is which, and which to ignore, as in "
            '"{length_km:Dist,ignore:Time}"'
        ),
    )
    add(
        "--credit",
        metavar="TEXT",
        help="the attribution to print on maps, if the data's licence asks for one",
    )
    add(
        "--overwrite",
        action="store_true",
        help="replace the files in DIR, even if you have edited them",
    )
    return parser


def main() -> int:
    arguments = _parser().parse_args()
    logging.basicConfig(format="%(levelname)s: %(message)s")
    logging.getLogger("platoon_exp").setLevel(logging.INFO)
    folder = arguments.out.expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out must be a folder, and {folder} is a file.")
    with recording() as files:
        network = load_network(
            arguments.file,
            _list_setting("hubs", arguments.hubs),
            arguments.length_unit,
            columns=_setting("columns", arguments.columns),
            road_classes=_list_setting("road_classes", arguments.road_classes),
            crs=arguments.crs,
            credit=arguments.credit,
            join_m=arguments.join_m,
        )
    folder.mkdir(parents=True, exist_ok=True)
    _refuse_clashes(folder, map(Path, files.hashes))
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        write_network(network, Path(scratch))
        if not arguments.overwrite:
            _refuse_to_lose_edits(folder, Path(scratch))
        for name in FILES:
            Path(scratch, name).replace(folder / name)
    _save_maps(network, folder)
    print(_summary(network))
    print(f"Tables: {folder / ROADS}, {folder / NODES}\nMap: {folder / _MAPS[0]}")
    path = shlex.quote(f"network.path={folder}")
    print(f"Run them with: python -m platoon_exp network=file {path}")
    return 0


def _setting(key: str, text: str | None) -> Any:
    """An option's value, read as `network.KEY=text` is on a run's command line."""
    if text is None:
        return None
    try:
        return parsed(quoted(f"network.{key}={text}"))
    except HydraException:
        form = "{STANDARD:YOURS,STANDARD:YOURS}" if key == "columns" else "[A,B]"
        raise InputError(
            f'--{key.replace("_", "-")} {text} cannot be read. Write it as "{form}". Put single '
            "quotes around any name that contains a comma or a bracket."
        ) from None


def _list_setting(key: str, text: str | None) -> Any:
    """As `_setting`, where a list needs no brackets."""
    is_bare_list = text and "," in text and text[0] != "[" and not os.path.exists(text)
    return _setting(key, f"[{text}]" if is_bare_list else text)


def _refuse_clashes(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse a folder in which the tables would replace an input, or stand beside a rival table."""
    targets = [folder / name for name in FILES if (folder / name).exists()]
    for source in inputs:
        if any(map(source.samefile, targets)):
            raise InputError(f"--out would replace the input file {source}. Choose another folder.")
    for path in sorted(folder.iterdir()):
        is_table = path.suffix.lower() in SUFFIXES and f"{path.stem.lower()}.csv" in FILES
        if is_table and not any(map(path.samefile, targets)):
            raise InputError(
                f"{path} already exists. If {path.stem.lower()}.csv were written beside it, a run "
                "could not tell which to read. Choose another folder with --out."
            )


def _refuse_to_lose_edits(folder: Path, new_files: Path) -> None:
    changed = [
        name
        for name in FILES
        if (folder / name).exists()
        and not filecmp.cmp(folder / name, new_files / name, shallow=False)
    ]
    if not (folder / CARTOGRAPHY).exists():  # Then this command did not draw the maps.
        changed += [name for name in _MAPS if (folder / name).exists()]
    if changed:
        raise InputError(
            f"{folder} already has a different {' and '.join(changed)}, which may hold your edits. "
            "Choose another folder with --out, or add --overwrite."
        )


def _save_maps(network: Network, folder: Path) -> None:
    # Matplotlib is slow to import.
    from platoon_exp.report.figures.network_map import network_map

    figure = network_map(network)
    for name in _MAPS:
        with atomic(folder / name) as partial:
            figure.savefig(partial, format=name.rpartition(".")[2], dpi=300)


def _summary(network: Network) -> str:
    cartography, roads = network.cartography, network.roads
    lines = [
        f"{cartography.name}: {counted(len(network.nodes), 'node')}, "
        f"{counted(len(network.hubs), 'hub')}, and {counted(len(roads), 'road')} of "
        f"{sum(road.length_km for road in roads.values()):,.1f} km, counting each direction."
    ]
    if added := cartography.added_roads:
        km = sum(roads[ends].length_km for ends in added)
        verb = "was" if len(added) == 1 else "were"
        lines.append(
            f"Of those, {len(added):,} ({km:,.1f} km) {verb} added so that trucks can turn round."
        )
    lines += [
        f"Left out {part.length_km:,.1f} km, because {part.reason}."
        for part in cartography.left_out
    ]
    return "\n".join(lines)
