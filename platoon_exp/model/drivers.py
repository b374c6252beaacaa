"""Drivers' hours: where on a route a driver stops, and for how long."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN
from platoon_exp.model.segments import Pause


class DriverStop(NamedTuple):
    """A `break` or a `rest`, taken after `driven_ms` of driving since the trip's start."""

    driven_ms: int
    kind: str


@dataclass(frozen=True)
class Drivers:
    """Limits on driving without a stop. The defaults are those of Regulation (EC) 561/2006.

    Parameters
    ----------
    break_after_h, break_min : float
        A driver takes a break of `break_min` minutes after at most `break_after_h` hours of driving.
    rest_after_h, rest_h : float
        A daily rest of `rest_h` hours follows at most `rest_after_h` hours of driving. It counts as a
        break too.
    """

    break_after_h: float = 4.5
    break_min: float = 45
    rest_after_h: float = 9
    rest_h: float = 11

    def __post_init__(self) -> None:
        check_number("drivers.break_after_h", self.break_after_h, 0.01, 1000)
        check_number("drivers.break_min", self.break_min, high=60_000, above=True)
        check_number("drivers.rest_after_h", self.rest_after_h, 0.01, 1000)
        check_number("drivers.rest_h", self.rest_h, self.break_min / 60, 1000)

    def limit_ms(self, kind: str) -> int:
        """The most driving before a `break` or a `rest`."""
        return round((self.rest_after_h if kind == "rest" else self.break_after_h) * MS_PER_HOUR)

    def length_ms(self, kind: str) -> int:
        """How long a `break` or a `rest` lasts."""
        return round(self.rest_h * MS_PER_HOUR if kind == "rest" else self.break_min * MS_PER_MIN)

    def stops(
        self, segments: Sequence[Sequence[int]]
    ) -> Iterator[tuple[str, int, tuple[Pause, ...]]]:
        """For each segment, given as its roads' driving times: the kind and the length of the stop at
        the hub before it ("" and 0 for none), and the stops on its roads."""
        *starts_ms, total_ms = accumulate(map(sum, segments), initial=0)
        at_hub: dict[int, str] = {}
        on_roads: list[list[Pause]] = [[] for _ in segments]
        for driven_ms, kind in self.best_stops(starts_ms, total_ms):
            segment = bisect_right(starts_ms, driven_ms) - 1
            if driven_ms == starts_ms[segment]:
                at_hub[segment] = kind
                continue
            entries_ms = list(accumulate(segments[segment], initial=starts_ms[segment]))
            road = bisect_right(entries_ms, driven_ms) - 1
            pause = Pause(road, driven_ms - entries_ms[road], self.length_ms(kind), kind)
            on_roads[segment].append(pause)
        for segment, pauses in enumerate(on_roads):
            kind = at_hub.get(segment, "")
            yield kind, self.length_ms(kind) if kind else 0, tuple(pauses)

    def best_stops(self, hubs_ms: Sequence[int], total_ms: int) -> tuple[DriverStop, ...]:
        """The stops on a trip with `total_ms` of driving, whose origin and hubs lie at `hubs_ms`.

        They take the least time that the limits allow, wherever the hubs are. Of such plans this one
        has the fewest stops on the road, and of those the latest stops.

        A later stop never makes the remaining trip harder. So the next stop is either at the limit or
        at the last hub before it, and an A* search over these choices finds the best plan.
        """
        break_limit, rest_limit = self.limit_ms("break"), self.limit_ms("rest")
        # Each entry starts with what plans are ranked by: the time in stops (with a lower bound for the
        # remaining trip), the stops on the road, and how early each stop is.
        queue: list[tuple[int, int, tuple[int, ...], tuple[DriverStop, ...], int, int]]
        queue, expanded = [(0, 0, (), (), 0, rest_limit)], set()
        while True:
            _, n_on_road, earliness, stops, stopped_ms, rest_due_ms = heappop(queue)
            here_ms = stops[-1].driven_ms if stops else 0
            reach_ms = min(here_ms + break_limit, rest_due_ms)
            if reach_ms >= total_ms:
                return stops
            if (here_ms, rest_due_ms) in expanded:
                continue
            expanded.add((here_ms, rest_due_ms))
            hub_ms = hubs_ms[bisect_right(hubs_ms, reach_ms) - 1]
            for stop_ms in (place for place in {hub_ms, reach_ms} if place > here_ms):
                for kind, due_ms in (("break", rest_due_ms), ("rest", stop_ms + rest_limit)):
                    so_far_ms = stopped_ms + self.length_ms(kind)
                    ahead_ms = self._least_stopping_ms(total_ms - stop_ms, total_ms - due_ms)
                    rank = (
                        so_far_ms + ahead_ms,
                        n_on_road + (stop_ms != hub_ms),
                        (*earliness, -stop_ms),
                    )
                    plan = (*stops, DriverStop(stop_ms, kind))
                    heappush(queue, (*rank, plan, so_far_ms, min(due_ms, total_ms)))

    def spare_driving_ms(
        self, stops: Sequence[DriverStop], total_ms: int, places_ms: Sequence[int]
    ) -> list[int]:
        """For each place on a trip: how much longer the driving between the stops around it could take.

        The trip has `total_ms` of driving, and a place is given by the driving before it.
        """
        breaks_ms = [0, *(stop.driven_ms for stop in stops)]
        rests_ms = [0, *(stop.driven_ms for stop in stops if stop.kind == "rest")]

        def spell_ms(starts_ms: list[int], place_ms: int) -> int:
            later = bisect_right(starts_ms, place_ms)
            end_ms = starts_ms[later] if later < len(starts_ms) else total_ms
            return end_ms - starts_ms[later - 1]

        break_limit, rest_limit = self.limit_ms("break"), self.limit_ms("rest")
        return [
            min(break_limit - spell_ms(breaks_ms, ms), rest_limit - spell_ms(rests_ms, ms))
            for ms in places_ms
        ]

    def _least_stopping_ms(self, remaining_ms: int, after_rest_due_ms: int) -> int:
        """A lower bound on the time in stops for a driver who has just had one."""
        rests = max(-(-after_rest_due_ms // self.limit_ms("rest")), 0)
        breaks = max(-(-remaining_ms // self.limit_ms("break")) - 1 - rests, 0)
        return rests * self.length_ms("rest") + breaks * self.length_ms("break")
