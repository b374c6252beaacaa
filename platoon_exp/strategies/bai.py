"""The rule of Bai, Johansson, Johansson and Mårtensson (arXiv 2307.11867): each truck plans for itself."""

from bisect import bisect_left, insort
from collections import defaultdict
from itertools import groupby
from math import inf
from time import perf_counter

from platoon_exp import BaseCoordinator, Control, Stop, Trip
from platoon_exp.strategies.meetings import Meetings


class Bai(BaseCoordinator):
    """Each truck plans for its own fleet, from the departure times that the others have published.

    On reaching a hub, a truck chooses its waits at all hubs ahead, keeps to the first, and publishes all.

    Under random travel, trucks wait up to `travel.patience_min` for a partner that is late.
    """

    unused_settings = (*BaseCoordinator.unused_settings, "travel.margin_min")

    def start(self, control: Control) -> None:
        self.control, self.meetings = control, Meetings(control)
        self.board: dict[object, list[tuple[int, int, str]]] = defaultdict(list)
        """For each segment: the predicted departures, as (time, truck, fleet) in order."""
        self.shown: dict[Trip, list[tuple[Stop, int]]] = {}
        """For each truck: its entries on the board."""
        self.announced_ms: dict[Trip, int] = {}
        """For each truck on the road: when it expects to be ready at its next stop."""

    def on_publish(self, trip: Trip) -> None:
        self.show(trip, [(stop, stop.earliest_ms) for stop in trip.stops])

    def on_depart(self, trip: Trip) -> None:
        shown = self.shown[trip]
        self.show(trip, shown[len(shown) - len(trip.ahead) :])
        if trip.ahead:
            self.announced_ms[trip] = trip.ready_ms
        else:
            del self.shown[trip]

    def on_ready(self, trip: Trip) -> None:
        began, promised_ms = perf_counter(), self.shown[trip][0][1]
        self.take_off_board(trip)
        usd, times = self.best_departures(trip, trip.ready_ms)
        if 0 < trip.ready_ms - promised_ms <= self.control.patience_ms:
            # Its partners are waiting for it, so it can still keep to the times that it showed.
            usd_if_kept, times_if_kept = self.best_departures(trip, promised_ms)
            if round(usd_if_kept, 9) > round(usd, 9):
                times = times_if_kept
        self.show(trip, list(zip(trip.ahead, times, strict=True)))
        is_early = trip.ready_ms < self.announced_ms.pop(trip, trip.ready_ms)
        instance = self.control.record(perf_counter() - began, 1, trip.ahead[0].hub)
        self.meetings.attend(trip, times[0], instance, is_early)

    def show(self, trip: Trip, departures: list[tuple[Stop, int]]) -> None:
        self.take_off_board(trip)
        for stop, time_ms in departures:
            insort(self.board[stop.segment], (time_ms, trip.truck, trip.fleet))
        self.shown[trip] = departures
        self.meetings.expect(trip, departures)

    def take_off_board(self, trip: Trip) -> None:
        for stop, time_ms in self.shown.pop(trip, ()):
            board = self.board[stop.segment]
            del board[bisect_left(board, (time_ms, trip.truck))]

    def best_departures(self, trip: Trip, from_ms: int) -> tuple[float, list[int]]:
        """The most that the truck can gain if it is ready at `from_ms`, and its departure times then.

        This is a dynamic program over the total wait. No state is dropped, so it holds for any cost.
        """
        late_ms, budget_ms = from_ms - trip.ahead[0].earliest_ms, trip.latest_ms - trip.ready_ms
        ways: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
        for stop in trip.ahead:
            ready_ms, board = stop.earliest_ms + late_ms, self.board[stop.segment]
            near = board[
                bisect_left(board, (ready_ms,)) : bisect_left(board, (ready_ms + budget_ms + 1,))
            ]
            onward = {wait: (usd, [*times, ready_ms + wait]) for wait, (usd, times) in ways.items()}
            for time_ms, others in groupby(near, key=lambda entry: entry[0]):
                wait = time_ms - ready_ms
                gain = self.gain(trip, stop, [fleet for *_, fleet in others])
                onward.pop(wait, None)  # To leave just then is to join them.
                for before, (usd, times) in ways.items():
                    usd += gain - stop.wait_usd(wait - before) if before <= wait else -inf
                    if usd > onward.get(wait, (-inf,))[0]:
                        onward[wait] = usd, [*times, time_ms]
            ways = onward
        return ways[max(sorted(ways), key=lambda wait: round(ways[wait][0], 9))]

    def gain(self, trip: Trip, stop: Stop, fleets: list[str]) -> float:
        """What joining these trucks adds to its own fleet's share of the reward."""
        # Under a size limit, full platoons leave first and it joins the remainder.
        n = len(fleets) % (self.control.max_platoon_size or len(fleets) + 1)
        colleagues = fleets[len(fleets) - n :].count(trip.fleet)
        after, before = (self.control.reward_usd(stop.segment, size) for size in (n + 1, n))
        return after * (colleagues + 1) / (n + 1) - before * colleagues / max(n, 1)
