"""The time-distance diagram of the busiest corridor."""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate, pairwise

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from platoon_exp.model.routing import Pair
from platoon_exp.model.text import split_route
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.figures.style import WIDTH_IN, Chart, finish, first_run, short
from platoon_exp.report.geometry.clock import clock_of
from platoon_exp.report.geometry.movement import TRIP_COLUMNS, Passage, among, passages_of, road_km

_TRUCKS_IN_VIEW = 30
_LONGEST_VIEW_S = 2 * 3600


def time_distance(group: Group, colour: str) -> Chart:
    run = group.runs[0]
    road_use = run.table("road_use")
    km = road_km(road_use)
    places, trucks = run.table("places"), run.table("trucks", *TRIP_COLUMNS)
    hubs = set(places["node"][places["is_hub"] == 1])
    routes = {text: split_route(text) for text in trucks["route"].unique()}
    trucks_by_route = {routes[text]: n for text, n in trucks["route"].value_counts().items()}
    busiest = road_use.sort_values(["followers", "trucks", "length_km"], ascending=False).iloc[0]
    nodes, middle = _corridor((busiest["from"], busiest["to"]), trucks_by_route, hubs)
    km_at = dict(
        zip(nodes, accumulate((km[road] for road in pairwise(nodes)), initial=0.0), strict=True)
    )
    roads = set(pairwise(nodes))
    through = {text for text, route in routes.items() if not roads.isdisjoint(pairwise(route))}
    trips = passages_of(run, trucks[among(trucks["route"], through)])
    passages = [passage for trip in trips.values() for passage in trip if passage.road in roads]
    start, end = _window(passages, middle)
    passages = [p for p in passages if p.leave_s >= start and p.ready_s <= end]
    clock = clock_of(run)

    def line(p: Passage) -> list[tuple[float, float]]:
        return [
            (time_s / 3600, km_at[p.road[0]] + fraction * p.km) for time_s, fraction in p.points
        ]

    figure = Figure((WIDTH_IN, 4.2), layout="constrained")
    panel = figure.add_subplot()
    together = [p for p in passages if p.size > 1]
    waits = [
        [(p.ready_s / 3600, km_at[p.road[0]]), (p.enter_s / 3600, km_at[p.road[0]])]
        for p in passages
        if p.enter_s > p.ready_s
    ]
    widths = [min(0.5 + 0.45 * p.size, 5) for p in together]
    for lines, shade, width, name in (
        ([line(p) for p in passages if p.size == 1], "#999999", [0.7], "Alone"),
        (list(map(line, together)), colour, widths, "Platoon (wider if larger)"),
        (waits, "#000000", [2.2], "Waiting"),
    ):
        if lines:
            panel.add_collection(LineCollection(lines, colors=shade, linewidths=width, label=name))
    # Show as much road as a truck covers in the time shown, so that platoons stand apart.
    reach = 0.6 * run.settings["speed_kmh"] * (end - start) / 3600
    low = max(km_at[middle] - reach, 0)
    high = min(low + 2 * reach, km_at[nodes[-1]])
    length = high - low or 1.0
    panel.set(xlim=(start / 3600, end / 3600), ylim=(low - 0.02 * length, high + 0.02 * length))
    named: list[str] = []
    for node in (middle, nodes[0], nodes[-1], *(node for node in nodes if node in hubs)):
        has_room = all(abs(km_at[node] - km_at[other]) > 0.06 * length for other in named)
        if low <= km_at[node] <= high and has_room:
            named.append(node)
            panel.axhline(km_at[node], color="#dddddd", linewidth=0.8, zorder=0)
    # At most seven ticks, at round times on the clock.
    step = next(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120) if (end - start) / (60 * m) < 7)
    ticks = np.arange(start + -(start + clock.zero_s) % step, end, step)
    panel.set_xticks(ticks / 3600, [_time_over_day(clock.shown(time_s)) for time_s in ticks])
    finish(
        figure,
        "Time" if clock.days else "Time from the start (h:min)",
        "Distance along the corridor (km)",
    )
    panel.secondary_yaxis("right").set_yticks(
        [km_at[node] for node in named], [short(node, 16) for node in named]
    )
    caption = (
        f"Trucks from {nodes[0]} towards {nodes[-1]}, around the road with the most followers, at its "
        f"busiest time. From {first_run(group, group.label)}."
    )
    return Chart("time_distance", "Platoons forming on the busiest corridor", caption, figure)


def _time_over_day(shown: str) -> str:
    day, _, time = shown.rpartition(" ")
    return f"{time}\n{day}" if day else time


def _corridor(
    road: Pair, routes: dict[tuple[str, ...], int], hubs: set[str]
) -> tuple[list[str], str]:
    """The nodes of the corridor through `road`, and its middle: the last hub before the road.

    The corridor follows the way that most of the road's trucks take, for two hubs in each direction.
    """
    behind, ahead = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
    for route, trucks in routes.items():
        for k, pair in enumerate(pairwise(route)):
            if pair == road:
                behind[route[k::-1]] += trucks
                ahead[route[k + 1 :]] += trucks
    back = _most_driven(behind, hubs, {road[1]})
    middle = next((node for node in back if node in hubs), road[0])
    return [*reversed(back), *_most_driven(ahead, hubs, set(back))], middle


def _most_driven(ways: Counter[tuple[str, ...]], hubs: set[str], barred: set[str]) -> list[str]:
    """Follow the branch that most trucks take at each node, until the second hub. No node repeats."""
    path = [next(iter(ways))[0]]
    while sum(node in hubs for node in path) < 2:
        step = len(path)
        ways = Counter(
            {way: n for way, n in ways.items() if way[step - 1] == path[-1] and len(way) > step}
        )
        onward = Counter[str]()
        for way, trucks in ways.items():
            if way[step] not in barred and way[step] not in path:
                onward[way[step]] += trucks
        if not onward:
            break
        path.append(onward.most_common(1)[0][0])
    return path


def _window(passages: list[Passage], middle: str) -> tuple[float, float]:
    """The period in which most trucks leave the middle hub in platoons, with a margin to see them drive."""
    leaving = sorted((p.enter_s, p.size > 1) for p in passages if p.road[0] == middle)
    times = [time_s for time_s, _ in leaving]
    platooned = [0, *accumulate(is_in_platoon for _, is_in_platoon in leaving)]
    # A period that starts with the k-th truck ends before truck ends[k].
    ends = [
        min(bisect_right(times, t + _LONGEST_VIEW_S), k + _TRUCKS_IN_VIEW)
        for k, t in enumerate(times)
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
    drive_s = sum({p.road: p.leave_s - p.enter_s for p in passages}.values())
    margin = min(max(0.3 * drive_s, 60), 2700)
    return times[first] - margin, times[ends[first] - 1] + margin
