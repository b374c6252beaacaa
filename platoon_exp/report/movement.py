"""Where each truck is when, road by road, from a run's tables. For the diagram and the replay."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import pandas as pd

from platoon_exp.model.clock import WEEKDAYS
from platoon_exp.model.routing import Pair
from platoon_exp.model.text import split_route
from platoon_exp.results.saved import SavedRun


@dataclass(slots=True)
class Passage:
    """A truck on one road. It came to the road's start at `arrival_s`, and has waited since `ready_s`."""

    road: Pair
    km: float
    arrival_s: float
    ready_s: float
    points: list[tuple[float, float]]
    """Times, with the part of the road that is driven by then. A driver's stop adds two."""
    group: tuple[int, Pair, float] | None
    """Equal for the trucks that drive this road together."""
    size: int = 1

    @property
    def enter_s(self) -> float:
        return self.points[0][0]

    @property
    def leave_s(self) -> float:
        return self.points[-1][0]


def among(names: pd.Series, wanted: Iterable[str]) -> pd.Series:
    """`isin`, which is slow on a column of text."""
    return names.astype(object).isin(wanted)


def road_km(use: pd.DataFrame) -> dict[Pair, float]:
    """Each road's length, from a run's table road_use."""
    return dict(zip(zip(use["from"], use["to"], strict=True), use["length_km"], strict=True))


def passages_of(run: SavedRun, trucks: pd.DataFrame) -> dict[str, list[Passage]]:
    """For some rows of its table of trucks. Between two hubs, times are interpolated by distance."""
    km, route_of = road_km(run.table("road_use")), cache(split_route)
    visits = _by_truck(run.table("visits").fillna({"platoon": -1}), trucks)
    stops = (
        _by_truck(run.table("breaks").dropna(subset="towards"), trucks) if run.has("breaks") else {}
    )
    found = {
        t.truck: list(
            _drive(t, route_of(t.route), km, visits.get(t.truck, []), stops.get(t.truck, []))
        )
        for t in trucks.itertuples()
    }
    sizes = Counter(passage.group for own in found.values() for passage in own)
    for passage in (passage for own in found.values() for passage in own if passage.group):
        passage.size = sizes[passage.group]
    return found


def _by_truck(table: pd.DataFrame, trucks: pd.DataFrame) -> dict[str, list[Any]]:
    found = defaultdict(list)
    for row in table[among(table["truck"], trucks["truck"].tolist())].itertuples():
        found[row.truck].append(row)
    return found


def _drive(
    truck: Any, route: tuple[str, ...], km: dict[Pair, float], visits: list[Any], stops: list[Any]
) -> Iterator[Passage]:
    start_s, place = truck.start_s, 0
    legs = [(0, start_s, start_s, start_s, -1)]
    for visit in visits:
        if visit is visits[0] and visit.hub == route[0] and visit.arrival_s == start_s:
            legs.clear()
        else:
            place = route.index(visit.hub, place + 1)
        legs.append((place, visit.arrival_s, visit.ready_s, visit.departure_s, visit.platoon))
    legs.append((len(route) - 1, truck.end_s, 0, 0, -1))
    for (first, came, ready, left, platoon), (last, arrived, *_) in pairwise(legs):
        roads = list(pairwise(route[first : last + 1]))
        own = [stop for stop in stops if left <= stop.start_s < arrived]
        driving_s = arrived - left - sum(stop.end_s - stop.start_s for stop in own)
        marks, now = list(accumulate((km[road] for road in roads), initial=0.0)), left
        for k, road in enumerate(roads):
            points = [(now, 0.0)]
            now += driving_s * km[road] / (marks[-1] or 1)
            while own and (own[0].node, own[0].towards) == road:
                stop, platoon = own.pop(0), -1
                points += [
                    (time_s, stop.km / (km[road] or 1)) for time_s in (stop.start_s, stop.end_s)
                ]
                now += stop.end_s - stop.start_s
            points.append((now := max(now, points[-1][0]), 1.0))
            group = (platoon, road, round(marks[k], 4)) if platoon >= 0 else None
            came, ready = (points[0][0],) * 2 if k else (came, ready)
            yield Passage(road, km[road], came, ready, points, group)


class WallClock(NamedTuple):
    zero_s: int = 0
    """The run's time 0, from the midnight that starts the first of the `days`."""
    days: tuple[str, ...] = ()
    """Their names, which go round. Without any, time counts from the start."""

    def shown(self, time_s: float) -> str:
        hours, minutes = divmod(round((time_s + self.zero_s) / 60), 60)
        if not self.days:
            return f"{hours}:{minutes:02}" if hours >= 0 else f"-{self.shown(-time_s)}"
        return f"{self.days[hours // 24 % len(self.days)]} {hours % 24:02}:{minutes:02}"


def clock_of(run: SavedRun) -> WallClock:
    """That of its trips file."""
    if not run.has("dispatch"):
        return WallClock()
    trucks, events = run.table("trucks"), run.table("dispatch")
    first = trucks.loc[trucks["start_s"].idxmin()]
    row = events[(events["truck"] == first["truck"]) & (events["event"] == "start")].iloc[0]
    hours, minutes, seconds = map(int, row["time"].split()[-1][:8].split(":"))
    zero_s = round(3600 * hours + 60 * minutes + seconds - first["start_s"])
    if row["day"] in WEEKDAYS:
        return WallClock(zero_s + 86_400 * WEEKDAYS.index(row["day"]), WEEKDAYS)
    count = min(math.ceil((trucks["end_s"].max() + zero_s) / 86_400) + 1, 1000)
    return WallClock(zero_s, tuple(f"day {int(row['day']) + k}" for k in range(count)))
