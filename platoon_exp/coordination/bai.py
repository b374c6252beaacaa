"""The rule of Bai, Johansson, Johansson and Mårtensson (arXiv 2307.11867): each truck plans for itself."""

from bisect import bisect_left, insort
from collections import defaultdict
from itertools import groupby
from math import inf
from time import perf_counter

from platoon_exp import Control, Stop, Trip


class Bai:
    """On arriving, a truck chooses its waits at all hubs ahead against the others' predictions."""

    def start(self, control: Control) -> None:
        self.control = control
        self.board: dict[object, list[tuple[int, int, str]]] = defaultdict(list)
        """For each segment: the predicted departures, as (time, truck, fleet) in order."""
        self.shown: dict[Trip, list[tuple[Stop, int]]] = {}

    def on_publish(self, trip: Trip) -> None:
        self.show(trip, [(stop, stop.earliest_ms) for stop in trip.stops])

    def on_depart(self, trip: Trip) -> None:
        self.show(trip, [own for own in self.shown[trip] if own[0] in trip.ahead])
        if not trip.ahead:
            del self.shown[trip]

    def on_ready(self, trip: Trip) -> None:
        began = perf_counter()
        self.show(trip, [])
        _, times = self.best_departures(trip)
        self.show(trip, list(zip(trip.ahead, times, strict=True)))
        instance = self.control.record(perf_counter() - began, 1, trip.ahead[0].hub)
        self.control.leave_at(trip, times[0], instance)

    def show(self, trip: Trip, departures: list[tuple[Stop, int]]) -> None:
        for stop, time_ms in self.shown.get(trip, ()):
            board = self.board[stop.segment]
            del board[bisect_left(board, (time_ms, trip.truck))]
        for stop, time_ms in departures:
            insort(self.board[stop.segment], (time_ms, trip.truck, trip.fleet))
        self.shown[trip] = departures

    def best_departures(self, trip: Trip) -> tuple[float, list[int]]:
        """A dynamic program over the total wait. No state is dropped, so it holds for any cost."""
        late_ms, budget_ms = (
            trip.ready_ms - trip.ahead[0].earliest_ms,
            trip.latest_ms - trip.ready_ms,
        )
        ways: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
        for stop in trip.ahead:
            ready_ms, board = stop.earliest_ms + late_ms, self.board[stop.segment]
            near = board[
                bisect_left(board, (ready_ms,)) : bisect_left(board, (ready_ms + budget_ms + 1,))
            ]
            onward = {wait: (usd, [*times, ready_ms + wait]) for wait, (usd, times) in ways.items()}
            for time_ms, others in groupby(near, key=lambda entry: entry[0]):
                wait, gain = (
                    time_ms - ready_ms,
                    self.gain(trip, stop, [fleet for *_, fleet in others]),
                )
                onward.pop(wait, None)  # To leave just then is to join them.
                for before, (usd, times) in ways.items():
                    usd += gain - trip.wait_usd(wait - before) if before <= wait else -inf
                    if usd > onward.get(wait, (-inf,))[0]:
                        onward[wait] = usd, [*times, time_ms]
            ways = onward
        return ways[max(sorted(ways), key=lambda wait: round(ways[wait][0], 9))]

    def gain(self, trip: Trip, stop: Stop, fleets: list[str]) -> float:
        """What joining these trucks adds to its own fleet's share of the reward."""
        n = len(fleets) % (
            self.control.max_platoon_size or len(fleets) + 1
        )  # Full platoons go first.
        own = fleets[len(fleets) - n :].count(trip.fleet)
        after, before = (self.control.reward_usd(stop.segment, size) for size in (n + 1, n))
        return after * (own + 1) / (n + 1) - before * own / max(n, 1)
