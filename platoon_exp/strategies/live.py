"""One service that plans all published trips together, again and again."""

from collections import defaultdict
from functools import partial
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.segments import Segment
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import BaseCoordinator
from platoon_exp.simulation.control import Control

if TYPE_CHECKING:  # The search loads Numba, so it is imported only for a run that needs it.
    from platoon_exp.search.base import BaseSearch

_HALVING_ERROR_MS = 5 * MS_PER_MIN
"""Arrival times are less certain further ahead, so distant gains are discounted. A gain counts half
where the errors seen so far suggest that arrivals will be this much off."""
_CLOSE_BEHIND_MS = MS_PER_MIN
"""A truck's delay on a segment is taken to hold for those that follow it there within this time."""

# The ranks of timers within one millisecond: collect the waiting trucks that are due, then give orders.
_DUE, _SETTLE, _ROUND = (0,), (1,), (2,)


class Live(BaseCoordinator):
    """One service keeps a plan for all published trips, for the total profit. It promises fleets nothing.

    A new trip is fitted into the plan at once, and no departure is fixed until it happens. Under
    slowing, the plan has trucks meet on the move as well as at hubs.

    Parameters
    ----------
    period_min : float
        This often, if a trip is new, early or late, a round improves the plan of all trucks under way.
    effort : float
        Scales the work of a round, and so its time.
    """

    slows = True
    unused_settings = (*BaseCoordinator.unused_settings, "travel.patience_min")

    def __init__(self, period_min: float = 5, effort: float = 1) -> None:
        check_number("strategy.period_min", period_min, low=0.1)
        check_number("strategy.effort", effort, high=1000, above=True)
        self.period_min, self.effort = period_min, effort

    def __repr__(self) -> str:
        return f"Live(period_min={self.period_min}, effort={self.effort})"

    def prepare(self) -> None:
        from platoon_exp.search.search import load_kernels

        load_kernels()

    def prepare_slowing(self) -> None:
        from platoon_exp.search.slowing_search import load_kernels

        load_kernels()

    def start(self, control: Control) -> None:
        from platoon_exp.search.search import Search
        from platoon_exp.search.slowing_search import SlowingSearch

        search = (SlowingSearch if control.slowing else Search)(control.rules, is_live=True)
        self._service = _Service(control, search, round(self.period_min * MS_PER_MIN), self.effort)

    def on_publish(self, trip: Trip) -> None:
        self._service.on_publish(trip)

    def on_depart(self, trip: Trip) -> None:
        self._service.on_depart(trip)

    def on_arrive(self, trip: Trip) -> None:
        self._service.on_arrive(trip)

    def on_ready(self, trip: Trip) -> None:
        self._service.on_ready(trip)


class _Service:
    """One run of `Live`. It tells the search what has happened, and passes on the search's orders."""

    def __init__(
        self, control: Control, search: "BaseSearch", period_ms: int, effort: float
    ) -> None:
        self._control, self._search = control, search
        self._period_ms, self._effort = period_ms, effort
        self._delays = _Delays()
        self._trips: dict[int, Trip] = {}
        """The trips in the plan, by their `truck`."""
        self._published: list[Trip] = []
        """The trips that have become known since the last orders."""
        self._ready_ms: dict[Trip, int] = {}
        """The trucks of which there is news since then, with when they are or will be ready."""
        self._to_ask: list[Trip] = []
        """The trucks that have become ready since then, or whose planned wait is over."""
        self._waiting: dict[Trip, int | None] = {}
        """The trucks that are ready and have not been sent off, with when to ask about them again."""
        self._round: int | None = None
        """The number of the latest round in instances.csv."""
        self._is_settling = self._has_round_ahead = False
        """Whether the timers for `_settle` and for `_plan_round` are set."""

    def on_publish(self, trip: Trip) -> None:
        if trip.route_stops:
            self._trips[trip.truck] = trip
            self._published.append(trip)
            self._settle_soon()

    def on_depart(self, trip: Trip) -> None:
        if trip in self._waiting:  # It could not stay any longer, and has left without an order.
            del self._waiting[trip]
            self._search.pass_stop(trip, self._control.now_ms)
            self._settle_soon()
        if trip.n_ahead:
            if not self._control.is_exact:
                self._delays.on_depart(trip, self._control.now_ms)
        elif trip.route_stops:
            self._search.finish(self._trips.pop(trip.truck))

    def on_arrive(self, trip: Trip) -> None:
        if not self._control.is_exact:
            self._ready_ms |= self._delays.on_arrive(trip, self._control.now_ms)
        self._ready_ms[trip] = trip.ready_ms
        self._settle_soon()

    def on_ready(self, trip: Trip) -> None:
        self.on_arrive(trip)
        self._waiting[trip] = None
        self._to_ask.append(trip)

    def _on_due(self, trip: Trip) -> None:
        if self._waiting.get(trip) == self._control.now_ms:
            self._to_ask.append(trip)
            self._settle_soon()

    def _settle_soon(self) -> None:
        if not self._is_settling:
            self._is_settling = True
            self._control.set_timer(self._control.now_ms, self._settle, _SETTLE)

    def _settle(self) -> None:
        """Mend the plan and give orders, once all of this millisecond's arrivals are in."""
        control, published, ready_ms, to_ask = (
            self._control,
            self._published,
            self._ready_ms,
            self._to_ask,
        )
        self._published, self._ready_ms, self._to_ask, self._is_settling = [], {}, [], False
        self._search.set_clock(control.now_ms, self._delays.span_ms)
        if self._search.take_in(published, ready_ms, control.margin_ms):
            self._plan_round_soon()
        self._give_orders(to_ask)

    def _plan_round_soon(self) -> None:
        if not self._has_round_ahead:
            self._has_round_ahead = True
            round_ms = (self._control.now_ms // self._period_ms + 1) * self._period_ms
            self._control.set_timer(round_ms, self._plan_round, _ROUND)

    def _plan_round(self) -> None:
        began, self._has_round_ahead = perf_counter(), False
        if self._trips:
            self._search.set_clock(self._control.now_ms, self._delays.span_ms)
            if not self._search.plan_round(self._effort):
                self._plan_round_soon()
            self._round = self._control.record(perf_counter() - began, len(self._trips))
            self._give_orders(list(self._waiting))

    def _give_orders(self, to_ask: list[Trip]) -> None:
        """Give orders to these waiting trucks, and to all whose plans have changed."""
        control, trips = self._control, self._trips
        leaving, staying, recalled = self._search.set_out(to_ask, stands=control.is_exact)
        for truck, n_ahead in recalled:
            control.recall(trips[truck], trips[truck].stop(-n_ahead))
        for truck, due_ms in staying:
            self._keep_waiting(trips[truck], due_ms)
        groups: dict[tuple[int, int], list[Trip]] = defaultdict(list)
        for truck, group, stretches, lose_ms, partner in leaving:
            del self._waiting[trips[truck]]
            if lose_ms:
                control.slow(
                    trips[truck], lose_ms, trips.get(partner), self._round, stretches=stretches
                )
            else:
                groups[group, stretches].append(trips[truck])
        for (_, stretches), members in groups.items():
            control.leave_together(members, self._round, stretches=stretches)

    def _keep_waiting(self, trip: Trip, due_ms: int) -> None:
        if (
            self._waiting[trip] is None
        ):  # It stays for as long as it can, unless a later order comes.
            self._control.leave_at(trip, trip.latest_ms, self._round)
        if self._waiting[trip] != due_ms:
            self._waiting[trip] = due_ms
            self._control.set_timer(due_ms, partial(self._on_due, trip), _DUE)


class _Delays:
    """What the trucks' arrivals so far say about the arrivals to come."""

    def __init__(self) -> None:
        self._on_road: dict[Segment, dict[Trip, tuple[int, int, int]]] = defaultdict(dict)
        """The trucks on each segment: when each left, when it was to be ready, and with what budget."""
        self._driven_ms = self._error_ms = 0
        """Over all arrivals so far: the usual driving time, and how far the real times were off."""

    @property
    def span_ms(self) -> float:
        """How far ahead a gain counts half."""
        return _HALVING_ERROR_MS * self._driven_ms / self._error_ms if self._error_ms else inf

    def on_depart(self, trip: Trip, now_ms: int) -> None:
        self._on_segment_of(trip)[trip] = now_ms, trip.ready_ms, trip.unused_budget_ms

    def on_arrive(self, trip: Trip, now_ms: int) -> dict[Trip, int]:
        """Returns when to expect the trucks close behind this one, if it is early or late.

        They meet the same traffic. Without allowing for that, the plan would take a truck that is 10 s
        behind for one that is ahead, wherever the road is 11 s slower than usual.
        """
        others = self._on_segment_of(trip)
        if (
            trip not in others
        ):  # It has started here, or has been here since its driver's break began.
            return {}
        left_ms, expected_ms, unused_ms = others.pop(trip)
        late_ms = trip.ready_ms - expected_ms
        self._driven_ms += expected_ms - left_ms
        self._error_ms += abs(late_ms)
        delay_ms = late_ms - (unused_ms - trip.unused_budget_ms)  # It may have slowed more or less.
        return {
            other: max(other.ready_ms + delay_ms, now_ms + 1)
            for other in others
            if delay_ms and other.ready_ms + delay_ms < now_ms + _CLOSE_BEHIND_MS
        }

    def _on_segment_of(self, trip: Trip) -> dict[Trip, tuple[int, int, int]]:
        """The trucks on the segment that ends at the trip's next stop."""
        return self._on_road[trip.legs[trip.route_stops[trip.passed].leg - 1].segment]
