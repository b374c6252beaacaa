"""Loading small tables of trips, from the stored cases or from text."""

from pathlib import Path

import platoon_exp as px

FAULTS = Path(__file__).parent / "inputs" / "faults"
SWEDEN = px.sweden()


def stored(case, file="trips.csv", **options):
    """A case's network and trucks. One without roads is set in Sweden."""
    folder = FAULTS / case
    roads = next(folder.rglob("roads.csv"), None)
    network = px.load_network(roads) if roads else SWEDEN
    return network, px.load_trucks(network, folder / file, **options)


def run(network, trucks):
    return px.run(px.Scenario(network, trucks), px.Pareto(), px.FastSolver())


def written(folder, *lines, network=SWEDEN, **options):
    (folder / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    return px.load_trucks(network, folder / "t.csv", **options)


def with_columns(folder, header, *cells, **options):
    """Trips from Malmö to Halmstad, with further columns between semicolons."""
    rows = [f"t{k};f;Malmö;Halmstad;{cell}" for k, cell in enumerate(cells)]
    return written(folder, f"truck;fleet;origin;destination;{header}", *rows, **options)
