"""The time-distance diagram of the busiest corridor, or of the one on which trucks close up most."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
from math import isclose

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from platoon_exp.model.network import Road
from platoon_exp.model.routing import Pair
from platoon_exp.model.text import join_route, split_route
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.figures.style import WIDTH_IN, Chart, finish, first_run, short
from platoon_exp.report.geometry.clock import clock_of
from platoon_exp.report.geometry.meeting import Meeting, main_meeting
from platoon_exp.report.geometry.movement import Movements, among
from platoon_exp.report.geometry.names import is_named, shown_name
from platoon_exp.report.geometry.passages import Passage

_TRUCKS_IN_VIEW = 30
_LONGEST_VIEW_S, _WIDEST_MARGIN_S = 2 * 3600, 2700
_CLOSE_VIEW_S = 900
"""It replaces both where trucks meet on the move, since the gaps that they close are short."""
_LEAST_REACH_KM = 10
"""Where hubs lie close together, the corridor passes more than two of them to get this far."""
_SLOWING_COLOUR = "#00b894"
"""No strategy that slows has a colour like it."""


def time_distance(group: Group, colour: str) -> Chart:
    run = group.runs[0]
    movements, places = Movements(run), run.table("places")
    trucks, roads = movements.trucks, movements.roads
    hubs = set(places["node"][places["is_hub"] == 1])
    meeting = main_meeting(movements)
    by_use = movements.road_use.sort_values(["followers", "trucks", "length_km"], ascending=False)
    main_road = meeting.road if meeting else (by_use["from"].iloc[0], by_use["to"].iloc[0])
    # Other trucks may come by another road, on which none of the slowing would be seen.
    leading = trucks[among(trucks["truck"], meeting.lost_s)] if meeting else trucks
    nodes, middle = _corridor(main_road, _routes_along(main_road, leading), hubs, roads)
    corridor = {ends: roads[ends] for ends in pairwise(nodes)}
    lengths_km = (road.length_km for road in corridor.values())
    km_at = dict(zip(nodes, accumulate(lengths_km, initial=0.0), strict=True))

    if meeting:
        centre_km, entries = km_at[main_road[0]] + meeting.km, _passing(movements, meeting)
    else:
        onward = middle, nodes[nodes.index(middle) + 1]
        centre_km, entries = km_at[middle], _entries(movements, onward)
    drive_s = sum(movements.usual_ms[ends] for ends in corridor) / 1000
    start, end = _window(entries, drive_s, is_close=bool(meeting))
    under_way = trucks[(trucks["start_s"] <= end) & (trucks["end_s"] >= start)]
    through = {
        text
        for text in under_way["route"].unique()
        if not corridor.keys().isdisjoint(pairwise(split_route(text)))
    }
    names = under_way["truck"][among(under_way["route"], through)].tolist()
    trips = [
        [p for p in trip if p.leave_s >= start and p.ready_s <= end]
        for _, trip in movements.passages(names, corridor)
    ]

    figure = Figure((WIDTH_IN, 4.2), layout="constrained")
    panel = figure.add_subplot()
    _draw_trips(panel, trips, km_at, colour)
    # Show as much road as a truck covers in the time shown, so that platoons stand apart.
    reach = 0.6 * run.settings["speed_kmh"] * (end - start) / 3600
    low = max(centre_km - reach, 0)
    high = min(low + 2 * reach, km_at[nodes[-1]])
    length = high - low or 1.0
    panel.set(xlim=(start / 3600, end / 3600), ylim=(low - 0.02 * length, high + 0.02 * length))
    for (a, b), road in corridor.items():
        if not road.platooning and km_at[a] < high and km_at[b] > low:
            panel.axhspan(km_at[a], km_at[b], color="#f3dfc6", zorder=0, label="Barred to platoons")
    has_names = any(map(is_named, places["node"]))
    landmarks = [
        node
        for node in (middle, nodes[0], nodes[-1], *(node for node in nodes if node in hubs))
        if is_named(node) or not has_names or (node == middle and node in hubs)
    ]
    named: list[str] = []
    for node in landmarks:
        has_room = all(abs(km_at[node] - km_at[other]) > 0.06 * length for other in named)
        if low <= km_at[node] <= high and has_room:
            named.append(node)
            panel.axhline(km_at[node], color="#dddddd", linewidth=0.8, zorder=0)
    # At most seven ticks, at round times on the clock.
    clock = clock_of(run)
    step = next(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120) if (end - start) / (60 * m) < 7)
    ticks = np.arange(start + -(start + clock.zero_s) % step, end, step)
    panel.set_xticks(ticks / 3600, [_time_over_day(clock.shown(time_s)) for time_s in ticks])
    finish(
        figure,
        "Time" if clock.days else "Time from the start (h:min)",
        "Distance along the corridor (km)",
    )
    panel.secondary_yaxis("right").set_yticks(
        [km_at[node] for node in named], [short(shown_name(node), 20) for node in named]
    )
    on_the_way = [shown_name(node) for node in nodes if node in landmarks]
    whence = f" on its way from {on_the_way[0]} towards {on_the_way[-1]}" if on_the_way[1:] else ""
    title = "Platoons forming on the busiest corridor"
    where = (
        "the road with the most followers and the roads around it, at a time when many trucks "
        "drive in platoons"
    )
    if meeting:
        title = "Trucks meeting on the move"
        where = (
            "where and when trucks slow most to join a platoon. A truck that slows has a flatter line, "
            "until its partner has caught up or come in from another road"
        )
    caption = (
        f"Each line is a truck or a platoon{whence}. The diagram shows {where}. "
        f"Run shown: {first_run(group, group.label)}."
    )
    return Chart("time_distance", title, caption, figure)


def _draw_trips(
    panel: Axes, trips: list[list[Passage]], km_at: dict[str, float], colour: str
) -> None:
    alone, slowing, waits, platoons = [], [], [], {}
    for trip in trips:
        for passages in _unbroken(trip):
            first = passages[0]
            line = [
                (time_s / 3600, km_at[p.road[0]] + fraction * p.km)
                for p in passages
                for time_s, fraction in p.points
            ]
            if first.is_slowing:
                slowing.append(line)
            elif first.platoon is None:
                alone.append(line)
            else:  # All members have the same line.
                platoons[first.platoon, first.road] = line, min(0.5 + 0.45 * first.size, 5)
        waits += [
            [(p.ready_s / 3600, km_at[p.road[0]]), (p.enter_s / 3600, km_at[p.road[0]])]
            for p in trip
            if p.enter_s > p.ready_s
        ]
    together = [line for line, _ in platoons.values()]
    for lines, shade, widths, name in (
        (alone, "#999999", [0.7], "Alone"),
        (together, colour, [width for _, width in platoons.values()], "Platoon (wider if larger)"),
        (slowing, _SLOWING_COLOUR, [1.8], "Slowing"),
        (waits, "#000000", [2.2], "Waiting"),
    ):
        if lines:
            panel.add_collection(LineCollection(lines, colors=shade, linewidths=widths, label=name))


def _unbroken(trip: list[Passage]) -> Iterator[list[Passage]]:
    """Cut a trip where the truck stands at a node, leaves the corridor or changes its company or pace."""
    breaks = (
        (a.road[1] if a.ends_road else a.road[0], a.platoon, a.is_slowing)
        != (b.road[0], b.platoon, b.is_slowing)
        or not isclose(a.leave_s, b.enter_s, rel_tol=0, abs_tol=1e-4)
        for a, b in pairwise(trip)
    )
    numbered = zip(accumulate(breaks, initial=0), trip, strict=False)
    for _, piece in groupby(numbered, key=lambda pair: pair[0]):
        yield [passage for _, passage in piece]


def _time_over_day(shown: str) -> str:
    day, _, time = shown.rpartition(" ")
    return f"{time}\n{day}" if day else time


def _routes_along(road: Pair, trucks: pd.DataFrame) -> dict[str, int]:
    """The number of trucks on each route that takes this road, by the route's text."""
    counts, part = trucks["route"].value_counts(), join_route(road)
    # The search in the text is only a quick first test: "1>2" is also a part of "11>23".
    return {t: n for t, n in counts.items() if part in t and road in pairwise(split_route(t))}


def _corridor(
    road: Pair, routes: dict[str, int], hubs: set[str], roads: dict[Pair, Road]
) -> tuple[list[str], str]:
    """The nodes of the corridor through `road`, and its middle: the last hub before the road.

    The corridor follows the way that most of these routes' trucks take, for two hubs in each direction.
    """
    behind, ahead = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
    for text, trucks in routes.items():
        route = split_route(text)
        for k, pair in enumerate(pairwise(route)):
            if pair == road:
                behind[route[k::-1]] += trucks
                ahead[route[k + 1 :]] += trucks
    km = {ends: road.length_km for ends, road in roads.items()}
    back = _most_driven(behind, hubs, {road[1]}, {(b, a): length for (a, b), length in km.items()})
    middle = next((node for node in back if node in hubs), road[0])
    return [*reversed(back), *_most_driven(ahead, hubs, set(back), km)], middle


def _most_driven(
    ways: dict[tuple[str, ...], int], hubs: set[str], barred: set[str], km: dict[Pair, float]
) -> list[str]:
    """Follow the branch that most trucks take at each node, until the second hub. No node repeats."""
    path, driven_km = [next(iter(ways))[0]], 0.0
    while len(hubs.intersection(path)) < 2 or driven_km < _LEAST_REACH_KM:
        step = len(path)
        ways = {way: n for way, n in ways.items() if way[step - 1] == path[-1] and len(way) > step}
        onward = Counter[str]()
        for way, trucks in ways.items():
            onward[way[step]] += trucks
        new = [node for node, _ in onward.most_common() if node not in barred and node not in path]
        if not new:
            break
        driven_km += km[path[-1], new[0]]
        path.append(new[0])
    return path


def _passing(movements: Movements, meeting: Meeting) -> list[tuple[float, float]]:
    """When each truck passes the meeting's place, and how long it slowed to join there, in order of time."""
    road, passing = meeting.road, []
    fraction = meeting.km / (movements.roads[road].length_km or 1)
    for name, trip in movements.passages(_trucks_along(road, movements.trucks), {road}):
        times_s, fractions = zip(*(point for p in trip for point in p.points), strict=True)
        passing.append(
            (float(np.interp(fraction, fractions, times_s)), meeting.lost_s.get(name, 0))
        )
    return sorted(passing)


def _trucks_along(road: Pair, trucks: pd.DataFrame) -> list[str]:
    return trucks["truck"][among(trucks["route"], _routes_along(road, trucks))].tolist()


def _entries(movements: Movements, road: Pair) -> list[tuple[float, float]]:
    """When each truck enters the road, and whether it is in a platoon on it, in order of time."""
    names, visits = _trucks_along(road, movements.trucks), movements.visits
    visits = visits[visits["hub"] == road[0]]
    visits = visits[among(visits["truck"], names)]
    # Where platoons form only at hubs, the visits say as much as the passages, and far sooner.
    if len(visits) and not movements.can_slow:
        in_platoon = (visits["platoon"] >= 0).tolist()
        return sorted(zip(visits["departure_s"].tolist(), in_platoon, strict=True))
    trips = movements.passages(names, {road})
    return sorted((trip[0].enter_s, any(p.size > 1 for p in trip)) for _, trip in trips)


def _window(
    leaving: list[tuple[float, float]], drive_s: float, is_close: bool
) -> tuple[float, float]:
    """The period in which most trucks leave a place in platoons, with a margin to see them drive.

    `leaving` has each truck's time there and how much it counts, and `drive_s` is the time that the whole
    corridor takes.
    """
    longest_s, widest_s = (
        (_CLOSE_VIEW_S, _CLOSE_VIEW_S) if is_close else (_LONGEST_VIEW_S, _WIDEST_MARGIN_S)
    )
    times = [time_s for time_s, _ in leaving]
    platooned = [0, *accumulate(weight for _, weight in leaving)]
    # A period that starts with the k-th truck ends before truck ends[k].
    ends = [
        min(bisect_right(times, t + longest_s), k + _TRUCKS_IN_VIEW) for k, t in enumerate(times)
    ]
    # The best period has most trucks in platoons, then most trucks, and then is the shortest.
    first = max(
        range(len(times)),
        key=lambda k: (
            platooned[ends[k]] - platooned[k],
            ends[k] - k,
            times[k] - times[ends[k] - 1],
        ),
    )
    start, end = times[first], times[ends[first] - 1]
    margin = min(0.3 * drive_s, widest_s)
    if ends[first] - first == _TRUCKS_IN_VIEW:
        # In dense traffic a long margin would hold too many trucks to tell apart.
        margin = min(margin, 1.5 * (end - start))
    return start - max(margin, 60), end + max(margin, 60)
