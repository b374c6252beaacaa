"""Runs the named parts of the benchmark, or all of them, one run at a time."""

import argparse
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from benchmarks import within
from benchmarks.across import Across
from benchmarks.maps import maps
from benchmarks.measure import checked_out

_WITHIN = ("solvers", "junctions", "scale", "size_limit", "network", "parallel", "placement")
_MAPS = ("maps",)
_WITHOUT_FLOWS = ("simulation", "command")
_WITH_FLOWS = ("day", "tables", "live", "horizon")
_WITH_MAP_AND_FLOWS = ("motorways", "motorway_day")
_ACROSS = _WITHOUT_FLOWS + _WITH_FLOWS + _WITH_MAP_AND_FLOWS

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=", ".join(_WITHIN + _MAPS + _ACROSS)
    )
    parser.add_argument("--against", metavar="COMMIT", help=f"also run {', '.join(_ACROSS)} there")
    parser.add_argument("--flows", type=Path, help="a folder with graph.graphml and traffic.csv")
    parser.add_argument("--trucks", type=int, default=44_000, help="in a day of those flows")
    parser.add_argument(
        "--map", type=Path, help="an OpenStreetMap extract to import, and to drive on"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*_WITHIN, *_MAPS, *_ACROSS}:
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    if not arguments.flows and set(_WITH_FLOWS).intersection(arguments.parts):
        parser.error(f"the parts {', '.join(_WITH_FLOWS)} need --flows")
    if not (arguments.map and arguments.flows) and {*_WITH_MAP_AND_FLOWS} & {*arguments.parts}:
        parser.error(f"the parts {', '.join(_WITH_MAP_AND_FLOWS)} need --map and --flows")
    if (
        arguments.map
        and arguments.parts
        and not {*_MAPS, *_WITH_MAP_AND_FLOWS} & {*arguments.parts}
    ):
        parser.error(f"--map needs one of the parts {', '.join(_MAPS + _WITH_MAP_AND_FLOWS)}")
    with checked_out(arguments.against) if arguments.against else nullcontext() as earlier_code:
        across = Across(
            earlier_code, arguments.against, arguments.flows, arguments.trucks, arguments.map
        )
        for name in arguments.parts or (
            *_WITHIN,
            *_MAPS,
            *_WITHOUT_FLOWS,
            *(_WITH_FLOWS if arguments.flows else ()),
        ):
            if name in _MAPS:
                print(f"\n## {name}: {maps.__doc__}")
                maps(arguments.map)
                continue
            part: Callable[[], None] = getattr(within if name in _WITHIN else across, name)
            print(f"\n## {name}: {part.__doc__}")
            part()
