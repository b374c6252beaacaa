"""The time and memory of importing a map: an invented extract, the same among buildings, and a user's."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import osmium

from benchmarks.measure import ROOT, print_table

_TIMES_AS_MANY = 20
_N_MOTORWAYS = 60
_N_STEPS = 2000
"""The nodes of a carriageway, 200 m apart."""
_STEPS_PER_WAY = 10
_STEPS_PER_EXIT = 50
_HIGHEST_ID = 12_000_000_000
"""Ids are spread as widely as in OpenStreetMap, since an index of them grows with their range."""

_IMPORT = """
import json, resource, sys, time
began = time.perf_counter()
import platoon_exp as px
network = px.load_network(sys.argv[1])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([len(network.roads), time.perf_counter() - began, time.process_time(), peak_mb]))
"""


def maps(user_map: Path | None) -> None:
    """Importing an OpenStreetMap extract, in a process of its own."""

    def rows() -> Iterator[list[str]]:
        with tempfile.TemporaryDirectory() as folder:
            roads = list(_motorways())
            plain = _write(Path(folder, "roads.osm.pbf"), iter(roads))
            yield _measured(f"Invented, {len(roads):,} objects of roads", plain)
            others = _buildings(_TIMES_AS_MANY * len(roads))
            crowded = _write(Path(folder, "crowded.osm.pbf"), iter(roads), others)
            yield _measured(f"The same, with {_TIMES_AS_MANY} times as many others", crowded)
        if user_map:
            yield _measured(user_map.name, user_map.absolute())

    print_table(["Map", "File, MB", "Roads", "Wall time, s", "CPU time, s", "Peak MB"], rows())


def _measured(name: str, path: Path) -> list[str]:
    command = [sys.executable, "-c", _IMPORT, str(path)]
    run = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True)
    if run.returncode:
        raise SystemExit(f"Importing {path} failed:\n{run.stderr.decode()}")
    n_roads, wall_s, cpu_s, peak_mb = json.loads(run.stdout)
    size_mb = path.stat().st_size / 1e6
    return [
        name,
        f"{size_mb:.1f}",
        f"{n_roads:,}",
        f"{wall_s:.1f}",
        f"{cpu_s:.1f}",
        f"{peak_mb:,.0f}",
    ]


def _write(path: Path, *sources: Iterator[str]) -> Path:
    """Write objects as PBF. They come as lines of OPL, which osmium converts without calling Python."""
    text = path.with_suffix(".opl")
    with text.open("w", encoding="utf-8") as file:
        for lines in sources:
            file.writelines(lines)
    with osmium.SimpleWriter(path) as writer:
        for kind in (osmium.osm.NODE, osmium.osm.WAY):
            with osmium.io.Reader(text, kind) as reader:
                osmium.apply(reader, writer)
    text.unlink()
    return path


def _motorways() -> Iterator[str]:
    """Parallel motorways with exits and rest areas, which a trunk road joins at their western ends."""
    gap = _HIGHEST_ID // (_N_MOTORWAYS * 4 * _N_STEPS) // 2 * 2  # Even ids. Buildings get odd ones.
    ways: list[tuple[str, list[int]]] = []
    trunk = []
    for motorway in range(_N_MOTORWAYS):
        lat = 48 + 0.1 * motorway
        for side, south in enumerate((1, -1)):
            ids = [gap * (1 + 2 * ((2 * motorway + side) * _N_STEPS + k)) for k in range(_N_STEPS)]
            lons = [6 + 0.003 * k for k in range(_N_STEPS)][::south]
            for k, (node, lon) in enumerate(zip(ids, lons, strict=True)):
                yield f"n{node} x{lon:.6f} y{lat - south * 0.0002:.6f}\n"
                beside = f"x{lon:.6f} y{lat - south * 0.001:.6f}\n"
                if k % _STEPS_PER_EXIT in (24, 25):
                    yield f"n{node + gap} {beside}"
                    is_exit = k % _STEPS_PER_EXIT == 24
                    slip = [ids[k - 1], node + gap] if is_exit else [node + gap, ids[k + 1]]
                    ways.append(("motorway_link", slip))
                elif k % (4 * _STEPS_PER_EXIT) == 10:
                    yield f"n{node + gap} Thighway=rest_area {beside}"
            starts = range(0, _N_STEPS - 1, _STEPS_PER_WAY)
            ways += [("motorway", ids[k : k + _STEPS_PER_WAY + 1]) for k in starts]
            trunk.append(ids[-side])
    for number, (highway, nodes) in enumerate([*ways, ("trunk", trunk)], 1):
        yield f"w{2 * number} Thighway={highway} N{','.join(f'n{node}' for node in nodes)}\n"


def _buildings(n_objects: int) -> Iterator[str]:
    """Squares of four nodes and a way each. Every tenth is a street instead, which has a `highway` tag."""
    n_squares = n_objects // 5
    gap = _HIGHEST_ID // n_squares // 2 * 2
    for k in range(n_squares):
        lon, lat = 6 + k % 2000 * 0.003, 48 + k // 2000 % 2000 * 0.003
        nodes = [gap * k + 2 * corner + 1 for corner in range(4)]
        for node, (east, north) in zip(nodes, ((0, 0), (1, 0), (1, 1), (0, 1)), strict=True):
            yield f"n{node} x{lon + east / 5000:.6f} y{lat + north / 5000:.6f}\n"
        tag = "building=yes" if k % 10 else "highway=residential"
        yield f"w{2 * k + 1} T{tag} N{','.join(f'n{node}' for node in (*nodes, nodes[0]))}\n"
