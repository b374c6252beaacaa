"""The service of `live` where trucks can meet only at hubs."""

from math import ceil, inf
from time import perf_counter

from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.control import Control
from platoon_exp.strategies.live.punctuality import Punctuality

# These were tuned on seed 100 of the built-in Sweden and of the Swedish and German flows.
_SLOTS = 20
"""The number of time slots into which a round cuts a typical truck's longest wait."""
_PRICING_ROUNDS, _SWEEPS = 30, 5
"""A round's work at an effort of 1: see `Search.plan_afresh`."""
_MOVES = 6
"""Moves of the local search around a truck that is new, early or late."""
_OVERDUE_MS, _LOST_MS = MS_PER_MIN, 30 * MS_PER_MIN
"""An overdue truck is expected in another minute. Once it is half an hour late, the plan leaves it out."""

# The ranks of timers within one millisecond: mend the plan, plan afresh, and then check on late trucks.
_SETTLE, _ROUND, _OVERDUE = (0,), (1,), (2,)


class AtHubs:
    """One run's plan and timers. `Live` passes its events on to this."""

    def __init__(self, control: Control, period_ms: int, effort: float) -> None:
        from platoon_exp.search.search import Search

        self._control, self._search = control, Search(control.rules)
        self._period_ms, self._effort = period_ms, effort
        self._expected: dict[Trip, float] = {}
        """The trucks on their way to a stop, with the time at which the plan expects them, or inf if lost."""
        self._waiting: dict[Trip, None] = {}
        """The trucks that stand ready at a stop, in order of arrival."""
        self._arrived: list[Trip] = []
        """The trucks that have become ready since the plan was last mended."""
        self._changed: list[Trip] = []
        """The trips that have been published, or turned out early or late, since then."""
        self._round: int | None = None
        """The number of the latest round in instances.csv."""
        self._is_settling = self._has_round_ahead = False
        """Whether the timers for `_settle` and for `_plan_round` are set."""
        self._alarm_ms: int | None = None
        """When `_check_on_late` is next due. A timer for any other time has been superseded."""
        self._punctuality = Punctuality()

    def on_publish(self, trip: Trip) -> None:
        if trip.stops:
            self._search.add(trip, self._budget_ms(trip))
            self._expected[trip] = trip.ready_ms
            self._note_change(trip)

    def on_depart(self, trip: Trip) -> None:
        if trip.ahead:
            self._punctuality.on_depart(trip, self._control.now_ms)
        if trip.passed:
            self._waiting.pop(trip, None)
            self._search.update(trip, trip.ready_ms, self._budget_ms(trip))
            if trip.ahead:
                self._expected[trip] = trip.ready_ms

    def on_arrive(self, trip: Trip) -> None:
        self._punctuality.on_arrive(trip)
        self._search.update(trip, trip.ready_ms, self._budget_ms(trip))
        if self._expected[trip] != trip.ready_ms:
            self._expected[trip] = trip.ready_ms
            self._note_change(trip)

    def on_ready(self, trip: Trip) -> None:
        self.on_arrive(trip)
        del self._expected[trip]
        self._waiting[trip] = None
        self._arrived.append(trip)
        # The truck stays until its budget runs out, unless `_send` replaces this order.
        self._control.leave_at(trip, trip.latest_ms, self._round)
        self._settle_soon()

    def _budget_ms(self, trip: Trip) -> int:
        return max(trip.latest_ms - trip.ready_ms - self._control.margin_ms, 0)

    def _note_change(self, trip: Trip) -> None:
        """Have the plan mended around this trip at once, and made afresh at the period's end."""
        self._changed.append(trip)
        self._settle_soon()
        if not self._has_round_ahead:
            self._has_round_ahead, period_ms = True, self._period_ms
            round_ms = ceil(self._control.now_ms / period_ms) * period_ms
            self._control.set_timer(round_ms, self._plan_round, _ROUND)

    def _settle_soon(self) -> None:
        """Mend the plan and send off whole groups, once all of this millisecond's arrivals are in."""
        if not self._is_settling:
            self._is_settling = True
            self._control.set_timer(self._control.now_ms, self._settle, _SETTLE)

    def _settle(self) -> None:
        changed, arrived = self._changed, self._arrived
        self._changed, self._arrived, self._is_settling = [], [], False
        if changed:
            self._catch_up()
            self._search.improve_around(changed, _MOVES)
        self._dispatch(list(self._waiting) if changed else arrived)

    def _plan_round(self) -> None:
        began, search, now_ms = perf_counter(), self._search, self._control.now_ms
        self._has_round_ahead = False
        if not len(search):
            return
        self._postpone([trip for trip, due_ms in self._expected.items() if due_ms <= now_ms])
        self._catch_up()
        rounds, sweeps = (max(round(self._effort * n), 1) for n in (_PRICING_ROUNDS, _SWEEPS))
        search.plan_afresh(search.grid(), _SLOTS, rounds, sweeps, lambda: None)
        self._round = self._control.record(perf_counter() - began, len(search))
        self._dispatch(list(self._waiting))

    def _catch_up(self) -> None:
        """Tell the search the time, and how strongly to discount gains that lie ahead."""
        self._search.catch_up(self._waiting, self._control.now_ms, self._punctuality.span_ms)

    def _postpone(self, overdue: list[Trip]) -> None:
        """Expect these trucks a little later, or plan without those that are very late."""
        now_ms = self._control.now_ms
        for trip in overdue:
            if now_ms < trip.ready_ms + _LOST_MS:
                self._expected[trip] = ready_ms = now_ms + _OVERDUE_MS
                self._search.update(trip, ready_ms, self._budget_ms(trip))
            else:
                self._expected[trip] = inf
                self._search.set_aside(trip)

    def _dispatch(self, trips: list[Trip]) -> None:
        """Send off those of these trucks' groups that are complete and due. Set the alarm for the others."""
        leaving, time_ms = self._search.due(trips, self._control.now_ms)
        for trip in leaving:
            if trip in self._waiting:
                self._send(self._search.group_of(trip))
        time_ms = max(time_ms, self._control.now_ms)
        if len(leaving) < len(trips) and (self._alarm_ms is None or time_ms < self._alarm_ms):
            self._alarm_ms = time_ms
            self._control.set_timer(time_ms, self._check_on_late, _OVERDUE)

    def _send(self, trips: list[Trip]) -> None:
        self._control.leave_together(trips, self._round)
        for trip in trips:
            del self._waiting[trip]

    def _check_on_late(self) -> None:
        """A group's time has come. Those who are there wait on for a late member only if that pays."""
        search, now_ms = self._search, self._control.now_ms
        if self._alarm_ms != now_ms:
            return
        self._alarm_ms = None
        leaving, attention_ms = search.due(self._waiting, now_ms)
        self._dispatch(leaving)
        if attention_ms <= now_ms:
            held_up = [trip for trip in self._waiting if search.overdue_ms(trip) <= now_ms]
            awaited = dict.fromkeys(other for trip in held_up for other in search.group_of(trip))
            self._postpone([trip for trip in awaited if self._expected.get(trip, inf) <= now_ms])
            self._catch_up()
            search.improve_around(held_up, _MOVES)
            # Where the mended plan still has a group overdue, the members who are there leave.
            for trip in list(self._waiting):
                if trip in self._waiting and search.overdue_ms(trip) <= now_ms:
                    road = trip.ahead[0].segment.roads[0]
                    here = [other for other in search.group_of(trip) if other in self._waiting]
                    self._send([other for other in here if other.ahead[0].segment.roads[0] == road])
        self._dispatch(list(self._waiting))
