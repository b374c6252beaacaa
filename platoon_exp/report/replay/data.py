"""The data that replay.html embeds, and templates/replay.js draws."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

import pandas as pd

from platoon_exp.model.text import split_route
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.geometry.clock import clock_of
from platoon_exp.report.geometry.layout import Layout
from platoon_exp.report.geometry.movement import Movements, among
from platoon_exp.report.geometry.passages import Passage
from platoon_exp.report.pages.words import meaning
from platoon_exp.report.replay.scenery import Scenery

# These two limits keep the page within a few MB, and quick to make. A passage is one truck on one road.
MOST_TRUCKS = 5000
_MOST_PASSAGES = 500_000

# A truck's state is its platoon's number, from 0 up, or one of these. replay.js has them too.
_ALONE, _WAITING, _RESTING, _SLOWING = -1, -2, -3, -4
_MOST_DRIFT_S = 0.5
"""How far, in usual driving time, the page may draw a truck from where it is."""


def replay_data(groups: list[Group], layout: Layout) -> dict[str, Any]:
    """The data for one or two groups whose first runs have the same trucks, with a panel for each.

    To keep it small, routes and fleets are listed once and otherwise given by their index.
    """
    runs = [group.runs[0] for group in groups]
    movements = list(map(Movements, runs))
    all_trucks = movements[0].trucks.sort_values("start_s", kind="stable")
    trucks = _shown_trucks(all_trucks, layout)
    seed = groups[0].rows[0]["seed"]
    note = "" if seed is None else f"The replay is of seed {seed}."
    if len(trucks) < len(all_trucks):
        note += (
            f" The replay shows {len(trucks):,} of the {len(all_trucks):,} trips. It leaves out those whose "
            "route cannot be drawn and, in a large run, the earliest and the latest. A platoon's size "
            "includes the trucks that are left out."
        )
    route_index = {text: k for k, text in enumerate(trucks["route"].unique())}
    fleet_index = {fleet: k for k, fleet in enumerate(runs[0].summary["fleets"])}
    scenery = Scenery(layout, movements[0].roads)
    times_ms = [[each.usual_ms[ends] for ends in scenery.roads] for each in movements]
    return {
        "note": note + layout.note,
        "network": layout.name,
        "credit": layout.credit,
        **scenery.data(),
        "fleets": list(fleet_index),
        "routes": [scenery.route(split_route(text)) for text in route_index],
        "trucks": [
            [truck.truck, fleet_index[truck.fleet], route_index[truck.route]]
            for truck in trucks.itertuples()
        ],
        "vehicles": _trips_by_vehicle(trucks),
        "has_slowing": any(each.can_slow for each in movements),
        "clock": clock_of(runs[0])._asdict(),
        "panels": [
            {
                "title": group.label,
                "meaning": meaning(group),
                # Null stands for the times of the first panel.
                "usual_ms": None if k and times_ms[k] == times_ms[0] else times_ms[k],
                **scenery.places(layout.hubs[k]),
                **_tracks(movements[k], trucks["truck"].tolist()),
            }
            for k, group in enumerate(groups)
        ],
    }


def _shown_trucks(trucks: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Those whose whole route can be drawn. If they are too many, the middle ones by start time."""
    routes = ((text, split_route(text)) for text in trucks["route"].unique())
    n_nodes = {text: len(route) for text, route in routes if layout.positions.keys() >= set(route)}
    drawable = trucks[among(trucks["route"], n_nodes)]
    if drawable.empty:
        return drawable
    most = min(MOST_TRUCKS, int(_MOST_PASSAGES / drawable["route"].map(n_nodes).mean()))
    first = max(len(drawable) - most, 0) // 2
    return drawable.iloc[first : first + most]


def _trips_by_vehicle(trucks: pd.DataFrame) -> list[tuple[str, list[int]]]:
    """Each vehicle whose name is not just that of its one trip, with the indices of its trips."""
    names, trips = trucks["truck"].tolist(), defaultdict(list)
    for k, vehicle in enumerate(trucks["vehicle"].tolist()):
        trips[vehicle].append(k)
    return [(name, ks) for name, ks in trips.items() if ks[1:] or names[ks[0]] != name]


def _tracks(movements: Movements, names: list[str]) -> dict[str, Any]:
    """A track for each named truck, and the size of each platoon that the tracks refer to."""
    platoon_numbers: dict[Hashable, int] = {}
    sizes: list[int] = []

    def driving_state(passage: Passage) -> int:
        if passage.platoon is None:
            return _SLOWING if passage.is_slowing else _ALONE
        if passage.platoon not in platoon_numbers:
            platoon_numbers[passage.platoon] = len(sizes)
            sizes.append(passage.size)
        return platoon_numbers[passage.platoon]

    def track(trip: list[Passage]) -> Iterator[float]:
        """Keyframes, each of three numbers: the time, the progress, and the state from then on.

        Progress is the usual driving time from the origin, in seconds. So it grows evenly however the
        roads' speeds differ, and a keyframe is needed only where the state or the pace changes.
        """
        passed_s, last_state = 0.0, None
        since_s = progress_then_s = pace = 0.0
        for passage in trip:
            driving = driving_state(passage)
            steps = [(passage.arrival_s, passed_s, _RESTING), (passage.ready_s, passed_s, _WAITING)]
            for k, (time_s, fraction) in enumerate(passage.points):
                state = _RESTING if k % 2 else driving  # Every second point starts a break or rest.
                steps.append((time_s, passed_s + fraction * passage.usual_s, state))
            for (time_s, progress_s, state), (until_s, reached_s, _) in pairwise(steps):
                if until_s <= time_s:
                    continue
                drift_s = progress_then_s + pace * (until_s - since_s) - reached_s
                if state != last_state or abs(drift_s) > _MOST_DRIFT_S:
                    yield from (round(time_s), round(progress_s), state)
                    last_state, since_s, progress_then_s = state, time_s, progress_s
                    pace = (reached_s - progress_s) / (until_s - time_s)
            if passage.ends_road:
                passed_s += passage.usual_s
        yield from (round(trip[-1].leave_s), round(passed_s), _ALONE)

    return {"tracks": [list(track(trip)) for _, trip in movements.passages(names)], "sizes": sizes}
