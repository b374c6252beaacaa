"""The time-distance diagram of the busiest corridor."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from platoon_exp.model.text import split_route
from platoon_exp.report.comparison import Group
from platoon_exp.report.figures.style import WIDTH_IN, Chart, finish, short
from platoon_exp.results.saved import SavedRun

_TRUCKS_IN_VIEW = 30

Pair = tuple[str, str]


class _Passage(NamedTuple):
    """A truck on one road. It has waited since `ready_s` if the road starts at a hub."""

    road: Pair
    ready_s: float
    enter_s: float
    leave_s: float
    platoon: int | None


def time_distance(group: Group, colour: str) -> Chart:
    run = group.runs[0]
    use = run.table("road_use")
    km = dict(zip(zip(use["from"], use["to"], strict=True), use["length_km"], strict=True))
    places, trucks = run.table("places"), run.table("trucks")
    hubs = set(places["node"][places["is_hub"] == 1])
    routes = {text: split_route(text) for text in trucks["route"].unique()}
    counts = {routes[text]: n for text, n in trucks["route"].value_counts().items()}
    top = use.sort_values(["followers", "trucks", "length_km"], ascending=False).iloc[0]
    nodes, middle = _corridor((top["from"], top["to"]), counts, hubs)
    at = dict(
        zip(nodes, accumulate((km[road] for road in pairwise(nodes)), initial=0.0), strict=True)
    )
    roads = set(pairwise(nodes))
    through = {text for text, route in routes.items() if not roads.isdisjoint(pairwise(route))}
    passages = [
        p
        for p in _passages(run, trucks[trucks["route"].isin(through)], routes, km)
        if p.road in roads
    ]
    start, end = _window([p for p in passages if p.road[0] == middle], passages)
    passages = [p for p in passages if p.leave_s >= start and p.ready_s <= end]

    groups: dict[object, list[_Passage]] = defaultdict(list)
    for k, p in enumerate(passages):
        groups[k if p.platoon is None else (p.road, p.platoon)].append(p)
    alone = [(p.road, p.enter_s, p.leave_s) for p, *others in groups.values() if not others]
    together = {(p.road, p.enter_s, p.leave_s): 1 + len(o) for p, *o in groups.values() if o}

    def lines(drives: Any) -> list[list[tuple[float, float]]]:
        return [[(enter / 3600, at[a]), (leave / 3600, at[b])] for (a, b), enter, leave in drives]

    figure = Figure((WIDTH_IN, 4.2), layout="constrained")
    panel = figure.add_subplot()
    waits = [((p.road[0],) * 2, p.ready_s, p.enter_s) for p in passages if p.enter_s > p.ready_s]
    for drives, shade, widths, name in (
        (alone, "#999999", 0.7, "Alone"),
        (
            together,
            colour,
            [min(0.5 + 0.45 * n, 5) for n in together.values()],
            "Platoon (wider if larger)",
        ),
        (waits, "#000000", 2.2, "Waiting"),
    ):
        if drives:
            panel.add_collection(
                LineCollection(lines(drives), colors=shade, linewidths=widths, label=name)
            )
    # Show as much road as a truck covers in the time shown, so that platoons stand apart.
    reach = 0.6 * run.settings["speed_kmh"] * (end - start) / 3600
    low = max(at[middle] - reach, 0)
    high = min(low + 2 * reach, at[nodes[-1]])
    length = high - low or 1.0
    panel.set(xlim=(start / 3600, end / 3600), ylim=(low - 0.02 * length, high + 0.02 * length))
    named: list[str] = []
    for node in (middle, nodes[0], nodes[-1], *(node for node in nodes if node in hubs)):
        if low <= at[node] <= high and all(abs(at[node] - at[n]) > 0.06 * length for n in named):
            named.append(node)
            panel.axhline(at[node], color="#dddddd", linewidth=0.8, zorder=0)
    finish(figure, "Time (h)", "Distance along the corridor (km)")
    panel.secondary_yaxis("right").set_yticks(
        [at[node] for node in named], [short(node, 16) for node in named]
    )
    caption = (
        f"Trucks from {nodes[0]} towards {nodes[-1]}, around the road with the most followers, at its "
        f"busiest time. From {group.label}, seed {run.settings['seed']}."
    )
    return Chart("time_distance", "Platoons forming on the busiest corridor", caption, figure)


def _corridor(
    road: Pair, routes: dict[tuple[str, ...], int], hubs: set[str]
) -> tuple[list[str], str]:
    """The road, extended as most of its trucks drive, and the hub before it.

    It reaches from the hub before that one to the second hub after it.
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
    path = [next(iter(ways))[0]]
    while sum(node in hubs for node in path) < 2:
        step = len(path)
        ways = Counter({w: n for w, n in ways.items() if w[step - 1] == path[-1] and len(w) > step})
        onward = Counter[str]()
        for way, trucks in ways.items():
            if way[step] not in barred and way[step] not in path:
                onward[way[step]] += trucks
        if not onward:
            break
        path.append(onward.most_common(1)[0][0])
    return path


def _passages(
    run: SavedRun, trucks: Any, routes: dict[str, tuple[str, ...]], km: dict[Pair, float]
) -> Iterator[_Passage]:
    """Within a segment, times are interpolated by distance."""
    table, stops = run.table("visits"), defaultdict(list)
    table = table[table["truck"].isin(trucks["truck"])].fillna({"platoon": -1})
    for visit in table.itertuples():
        stops[visit.truck].append(visit)
    for truck in trucks.itertuples():
        route, visits = routes[truck.route], stops[truck.truck]
        legs, place = [(0, truck.start_s, truck.start_s, -1)], 0
        for visit in visits:
            if visit is visits[0] and visit.hub == route[0] and visit.arrival_s == truck.start_s:
                legs.clear()
            else:
                place = route.index(visit.hub, place + 1)
            legs.append((place, visit.arrival_s, visit.departure_s, visit.platoon))
        legs.append((len(route) - 1, truck.end_s, truck.end_s, -1))
        for (first, ready, left, platoon), (last, arrived, _, _) in pairwise(legs):
            roads = list(pairwise(route[first : last + 1]))
            marks = list(accumulate((km[road] for road in roads), initial=0.0))
            times = [left + (arrived - left) * mark / (marks[-1] or 1) for mark in marks]
            for k, road in enumerate(roads):
                yield _Passage(
                    road,
                    times[k] if k else ready,
                    times[k],
                    times[k + 1],
                    None if platoon < 0 else platoon,
                )


def _window(leaving: list[_Passage], passages: list[_Passage]) -> tuple[float, float]:
    """The shortest time in which enough trucks leave the middle hub, and room to see them drive."""
    times = sorted(passage.enter_s for passage in leaving)
    count = min(len(times), _TRUCKS_IN_VIEW)
    span, first = min(
        (times[k + count - 1] - times[k], times[k]) for k in range(len(times) - count + 1)
    )
    drive = sum({p.road: p.leave_s - p.enter_s for p in passages}.values())
    margin = min(max(0.3 * drive, 60), 2700)
    return first - margin, first + span + margin
