"""The data that replay.html embeds, and templates/replay.js draws."""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.text import split_route
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.geometry.clock import clock_of
from platoon_exp.report.geometry.layout import Layout
from platoon_exp.report.geometry.movement import TRIP_COLUMNS, Passage, among, passages_of, road_km
from platoon_exp.report.pages.words import meaning
from platoon_exp.results.saved import SavedRun

# These two limits keep the page within a few MB. A passage is one truck on one road.
MOST_TRUCKS = 5000
_MOST_PASSAGES = 200_000

# A truck's state is its platoon's number, from 0 up, or one of these. replay.js has them too.
_ALONE, _WAITING, _RESTING = -1, -2, -3


def replay_data(groups: list[Group], layout: Layout) -> dict[str, Any]:
    """The data for one or two groups whose first runs have the same trucks, with a panel for each.

    To keep it small, nodes, routes and fleets are listed once and otherwise given by their index.
    """
    runs = [group.runs[0] for group in groups]
    all_trucks = (
        runs[0]
        .table("trucks", "truck", "fleet", "route", "start_s")
        .sort_values("start_s", kind="stable")
    )
    routes = {text: split_route(text) for text in all_trucks["route"].unique()}
    trucks = _shown_trucks(all_trucks, routes, layout)
    seed = groups[0].rows[0]["seed"]
    note = "" if seed is None else f"Seed {seed}."
    if len(trucks) < len(all_trucks):
        note += (
            f" It shows {len(trucks):,} of the {len(all_trucks):,} trips: those that start in the middle of "
            "the run, on roads that can be drawn. A platoon's size counts the others too."
        )
    node_index = {node: k for k, node in enumerate(layout.positions)}
    route_index = {text: k for k, text in enumerate(trucks["route"].unique())}
    fleet_index = {fleet: k for k, fleet in enumerate(runs[0].summary["fleets"])}
    km, positions = road_km(runs[0].table("road_use")), list(layout.positions.values())
    corner, span = np.min(positions, axis=0), np.ptp(positions, axis=0).max() or 1

    def on_canvas(points: Any) -> list[list[float]]:
        """About 1,000 units across, with y pointing down."""
        scaled = (np.array(points) - corner) / span * (1000, -1000 * layout.aspect)
        return scaled.round(2).tolist()

    return {
        "note": note + layout.note,
        "names": list(node_index),
        "points": on_canvas(positions),
        "outline": [on_canvas(shape) for shape in layout.outline],
        "fleets": list(fleet_index),
        "routes": [[node_index[node] for node in routes[text]] for text in route_index],
        "lengths": [
            [round(km[road], 3) for road in pairwise(routes[text])] for text in route_index
        ],
        "trucks": [
            [truck.truck, fleet_index[truck.fleet], route_index[truck.route]]
            for truck in trucks.itertuples()
        ],
        "clock": clock_of(runs[0])._asdict(),
        "panels": [
            {
                "title": group.label,
                "meaning": meaning(group),
                "hubs": [node_index[hub] for hub in hubs],
                **_tracks(group.runs[0], list(trucks["truck"])),
            }
            for group, hubs in zip(groups, layout.hubs, strict=True)
        ],
    }


def _shown_trucks(
    trucks: pd.DataFrame, routes: dict[str, tuple[str, ...]], layout: Layout
) -> pd.DataFrame:
    """Those whose whole route can be drawn. If they are too many, the middle ones by start time."""
    n_nodes = {
        text: len(route)
        for text, route in routes.items()
        if all(node in layout.positions for node in route)
    }
    drawable = trucks[among(trucks["route"], n_nodes)]
    if drawable.empty:
        return drawable
    most = min(MOST_TRUCKS, int(_MOST_PASSAGES / drawable["route"].map(n_nodes).mean()))
    first = max(len(drawable) - most, 0) // 2
    return drawable.iloc[first : first + most]


def _tracks(run: SavedRun, names: list[str]) -> dict[str, Any]:
    """A track for each named truck, and the size of each platoon that the tracks refer to."""
    trucks = run.table("trucks", *TRIP_COLUMNS)
    visits = run.table("visits", "truck", "platoon").dropna()
    # Partners that are not shown still count towards a platoon's size.
    joined = visits["platoon"][among(visits["truck"], names)]
    partners = visits["truck"][visits["platoon"].isin(joined)].tolist()
    passages = passages_of(run, trucks[among(trucks["truck"], names + partners)])
    platoon_numbers: dict[Hashable, int] = {}
    sizes: list[int] = []
    speed_varies = run.settings.get("travel") != "exact"

    def driving_state(passage: Passage) -> int:
        if passage.size == 1:
            return _ALONE
        if passage.platoon not in platoon_numbers:
            platoon_numbers[passage.platoon] = len(sizes)
            sizes.append(passage.size)
        return platoon_numbers[passage.platoon]

    def track(trip: list[Passage]) -> Iterator[float]:
        """Keyframes, each of three numbers: the time, the km from the origin, and the state from then on.

        The page interpolates between keyframes, so one is needed only where the state or the speed changes.
        """
        km, last_state = 0.0, None
        for passage in trip:
            driving = driving_state(passage)
            steps = [(passage.arrival_s, 0.0, _RESTING), (passage.ready_s, 0.0, _WAITING)]
            for k, (time_s, fraction) in enumerate(
                passage.points
            ):  # Every second one starts a stop.
                steps.append((time_s, fraction, _RESTING if k % 2 else driving))
            for (time_s, fraction, state), (until_s, _, _) in pairwise(steps):
                if until_s > time_s and (state != last_state or speed_varies):
                    yield from (round(time_s), round(km + fraction * passage.km, 2), state)
                    last_state = state
            km += passage.km
        yield from (round(trip[-1].leave_s), round(km, 2), _ALONE)

    return {"tracks": [list(track(passages[name])) for name in names], "sizes": sizes}
