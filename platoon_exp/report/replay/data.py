"""The data of replay.html. replay.js draws it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from platoon_exp.model.text import split_route
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.geography import layout_of
from platoon_exp.report.movement import Passage, among, clock_of, passages_of, road_km
from platoon_exp.report.pages.words import meaning
from platoon_exp.results.saved import SavedRun

MOST_TRUCKS = 5000
_MOST_ROADS = 200_000
"""Driven by all shown trucks together. These two keep the page within a few MB."""
_ALONE, _WAITING, _RESTING = -1, -2, -3


def replay_data(groups: list[Group]) -> dict[str, Any]:
    """For one or two groups whose first runs have the same trucks."""
    runs = [group.runs[0] for group in groups]
    layout, everyone = (
        layout_of(runs),
        runs[0].table("trucks").sort_values("start_s", kind="stable"),
    )
    routes = {text: split_route(text) for text in everyone["route"].unique()}
    routes = {text: own for text, own in routes.items() if all(n in layout.positions for n in own)}
    trucks = everyone[among(everyone["route"], routes)]
    roads_each = trucks["route"].map({text: len(own) for text, own in routes.items()}).mean()
    most = min(MOST_TRUCKS, int(_MOST_ROADS / roads_each)) if len(trucks) else 0
    first = max(len(trucks) - most, 0) // 2
    trucks = trucks.iloc[first : first + most]
    note = layout.note
    if len(trucks) < len(everyone):
        note = (
            f" It shows {len(trucks):,} of the {len(everyone):,} trips: those that start in the middle of "
            f"the run, on roads that can be drawn. A platoon's size counts the others too.{note}"
        )
    nodes = {node: k for k, node in enumerate(layout.positions)}
    used = {text: k for k, text in enumerate(trucks["route"].unique())}
    fleets = {fleet: k for k, fleet in enumerate(runs[0].summary["fleets"])}
    km, corner = road_km(runs[0].table("road_use")), np.min(list(layout.positions.values()), axis=0)
    span = np.ptp(list(layout.positions.values()), axis=0).max() or 1

    def drawn(points: Any) -> list[list[float]]:
        return (
            ((np.array(points) - corner) / span * (1000, -1000 * layout.aspect)).round(2).tolist()
        )

    seed = groups[0].rows[0]["seed"]
    return {
        "note": ("" if seed is None else f"Seed {seed}.") + note,
        "names": list(nodes), "points": drawn(list(layout.positions.values())),
        "outline": [drawn(shape) for shape in layout.outline], "fleets": list(fleets),
        "routes": [[nodes[node] for node in routes[text]] for text in used],
        "lengths": [[round(km[road], 3) for road in pairwise(routes[text])] for text in used],
        "trucks": [[t.truck, fleets[t.fleet], used[t.route]] for t in trucks.itertuples()],
        "clock": clock_of(runs[0])._asdict(),
        "panels": [
            {"title": group.label, "meaning": meaning(group), "hubs": [nodes[hub] for hub in hubs]}
            | _tracks(group.runs[0], list(trucks["truck"]))
            for group, hubs in zip(groups, layout.hubs, strict=True)
        ],
    }  # fmt: skip


def _tracks(run: SavedRun, names: list[str]) -> dict[str, Any]:
    trucks, visits = run.table("trucks"), run.table("visits", "truck", "platoon").dropna()
    theirs = visits["platoon"][among(visits["truck"], names)]
    partners = visits["truck"][visits["platoon"].isin(theirs)].tolist()
    passages = passages_of(run, trucks[among(trucks["truck"], names + partners)])
    platoons: dict[object, int] = {}
    sizes: list[int] = []
    is_exact = run.settings.get("travel") == "exact"  # Then the speed never changes.

    def state(passage: Passage) -> int:
        if passage.size == 1 or not passage.group:
            return _ALONE
        if passage.group not in platoons:
            platoons[passage.group] = len(sizes)
            sizes.append(passage.size)
        return platoons[passage.group]

    def frames(own: list[Passage]) -> Iterator[float]:
        """The time, the km from the origin, and what it does from then on: a platoon's number, or less."""
        km, before = 0.0, None
        for passage in own:
            steps = [(passage.arrival_s, 0.0, _RESTING), (passage.ready_s, 0.0, _WAITING)]
            steps += [
                (*p, _RESTING if k % 2 else state(passage)) for k, p in enumerate(passage.points)
            ]
            for (time_s, part, doing), (until_s, _, _) in pairwise(steps):
                if until_s > time_s and (doing != before or not is_exact):
                    yield from (round(time_s), round(km + part * passage.km, 2), before := doing)
            km += passage.km
        yield from (round(own[-1].leave_s), round(km, 2), _ALONE)

    return {"tracks": [list(frames(passages[name])) for name in names], "sizes": sizes}
