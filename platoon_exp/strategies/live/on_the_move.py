"""The service of `live` under slowing. It gives each truck its orders stretch by stretch."""

from collections import defaultdict
from math import inf
from time import perf_counter

from platoon_exp.model.segments import Segment
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.control import Control
from platoon_exp.strategies.live.punctuality import Punctuality

_MOVES_PER_ROUND = 0.5
"""A round's moves of the local search for each truck under way, at an effort of 1."""
_CLOSE_BEHIND_MS = 60_000
"""A truck's delay on a stretch is taken to hold for those that follow it there within this time."""

# The ranks of timers within one millisecond: a round comes before the trucks get their orders.
_ROUND, _SETTLE = (0,), (1,)


class OnTheMove:
    """One run's plan and timers. `Live` passes its events on to this."""

    def __init__(self, control: Control, period_ms: int, effort: float) -> None:
        from platoon_exp.search.slowing_search import SlowingSearch

        self._control, self._search = control, SlowingSearch(control.rules)
        self._period_ms, self._effort = period_ms, effort
        self._punctuality = Punctuality()
        self._trips: dict[int, Trip] = {}
        """The trips in the plan, by their `truck`."""
        self._published: list[Trip] = []
        """The trips that have become known since the trucks last got orders."""
        self._off_plan: dict[Trip, int] = {}
        """The trucks that have turned out early or late since then, with when they should be ready."""
        self._on_stretch: dict[Segment, dict[Trip, bool]] = defaultdict(dict)
        """The trucks on each stretch, and whether the plan expects them at another time than they said."""
        self._unused_after_slowing: dict[Trip, int] = {}
        """The budget that trucks have left if they slow as planned, which a partner's delay can change."""
        self._arrived: list[Trip] = []
        """The trucks that have come to a stop since then."""
        self._standing: dict[Trip, None] = {}
        """The trucks that are at a stop, and were told to stay."""
        self._alarm_ms: int | None = None
        """When they should next get orders. A timer for any other time has been superseded."""
        self._round: int | None = None
        """The number of the latest round in instances.csv."""
        self._is_settling = self._has_round_ahead = False

    def on_publish(self, trip: Trip) -> None:
        self._trips[trip.truck] = trip
        self._published.append(trip)
        self._note_change()

    def on_depart(self, trip: Trip) -> None:
        if trip in self._standing:  # It could not stay any longer, and has left without an order.
            del self._standing[trip]
            self._search.pass_stop(trip, self._control.now_ms)
        if trip.next_stop:
            self._punctuality.on_depart(trip, self._control.now_ms)
            self._on_stretch[trip.stops[trip.passed - 1].segment][trip] = False
        else:
            self._search.finish(self._trips.pop(trip.truck))

    def on_arrive(self, trip: Trip) -> None:
        has_slowed = trip in self._unused_after_slowing and self._punctuality.span_ms < inf
        unused_ms = self._unused_after_slowing.pop(trip, trip.unused_budget_ms)
        late_ms = self._punctuality.on_arrive(trip)
        others = self._on_stretch[trip.stops[trip.passed - 1].segment]
        is_corrected = others.pop(trip, False)
        if late_ms or is_corrected or has_slowed or unused_ms != trip.unused_budget_ms:
            self._off_plan[trip] = trip.ready_ms
            self._note_change()
        # Trucks close behind meet the same traffic. Without allowing for that, the plan would take a
        # truck that is 10 s behind for one that is ahead, wherever the road is 11 s slower than usual.
        if delay_ms := late_ms - (unused_ms - trip.unused_budget_ms):
            for other in others:
                if other.ready_ms + delay_ms < self._control.now_ms + _CLOSE_BEHIND_MS:
                    others[other] = True
                    self._off_plan[other] = max(other.ready_ms + delay_ms, self._control.now_ms + 1)

    def on_ready(self, trip: Trip) -> None:
        self.on_arrive(trip)
        self._arrived.append(trip)
        self._settle_soon()

    def _note_change(self) -> None:
        """Have the plan mended at once, and improved at the period's end."""
        self._settle_soon()
        if not self._has_round_ahead:
            self._has_round_ahead = True
            round_ms = (self._control.now_ms // self._period_ms + 1) * self._period_ms
            self._control.set_timer(round_ms, self._plan_round, _ROUND)

    def _settle_soon(self) -> None:
        if not self._is_settling:
            self._is_settling = True
            self._control.set_timer(self._control.now_ms, self._settle, _SETTLE)

    def _plan_round(self) -> None:
        began, self._has_round_ahead = perf_counter(), False
        if self._trips:
            self._mend_plan()
            self._search.improve(self._effort * _MOVES_PER_ROUND)
            self._round = self._control.record(perf_counter() - began, len(self._trips))
            self._set_alarm(self._control.now_ms)

    def _mend_plan(self) -> None:
        """Take in the time, the trucks that are early or late, and the new trips."""
        search, control = self._search, self._control
        search.catch_up(self._standing, control.now_ms, self._punctuality.span_ms)
        if self._off_plan:
            search.correct(self._off_plan, control.margin_ms)
        for trip in self._published:
            search.add(trip, max(trip.budget_ms - control.margin_ms, 0))
        if self._published:
            search.invite(self._published)
        self._off_plan, self._published = {}, []

    def _settle(self) -> None:
        """Give orders to the trucks at their stops, once all of this millisecond's arrivals are in."""
        control = self._control
        arrived, self._arrived, self._is_settling = self._arrived, [], False
        to_ask = arrived
        if self._published or self._off_plan or self._alarm_ms == control.now_ms:
            self._mend_plan()
            to_ask, self._alarm_ms = [*self._standing, *arrived], None
        orders, due_ms = self._search.set_out(to_ask, control.now_ms)
        self._standing |= dict.fromkeys(arrived)
        self._give(orders)
        # A truck without an order stays for as long as it can, unless it gets one later.
        for trip in arrived:
            if trip in self._standing:
                control.leave_at(trip, trip.latest_ms, self._round)
        if due_ms is not None and (self._alarm_ms is None or due_ms < self._alarm_ms):
            self._set_alarm(due_ms)

    def _set_alarm(self, time_ms: int) -> None:
        self._alarm_ms = time_ms
        self._control.set_timer(time_ms, self._ring, _ROUND)

    def _ring(self) -> None:
        if self._alarm_ms == self._control.now_ms:
            self._settle_soon()

    def _give(self, orders: list[tuple[int, int, int, int]]) -> None:
        groups: dict[int, list[Trip]] = defaultdict(list)
        for truck, group, lose_ms, partner in orders:
            trip = self._trips[truck]
            del self._standing[trip]
            if lose_ms:
                self._control.slow(trip, lose_ms, self._trips.get(partner), self._round)
                used_ms = self._control.now_ms - trip.ready_ms + lose_ms
                self._unused_after_slowing[trip] = trip.unused_budget_ms - used_ms
            else:
                groups[group].append(trip)
        for trips in groups.values():
            self._control.leave_together(trips, self._round)
