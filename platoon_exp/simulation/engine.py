"""The event loop. It tells a coordinator what has happened, and carries out its orders."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any

from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Progress, Schedule
from platoon_exp.model.trip import Trip, TruckState
from platoon_exp.simulation.closing_up import ClosingUp
from platoon_exp.simulation.contract import BaseCoordinator
from platoon_exp.simulation.control import Control, Order, Recall
from platoon_exp.simulation.driving import Driving, starts_at_stop
from platoon_exp.simulation.refusals import refuse_impossible_departure, refuse_impossible_slowing
from platoon_exp.simulation.standing import StandingOrders, standing_stretches

# The kinds of event, in the order in which they happen within one millisecond.
_START, _CLOSE_UP, _ARRIVE, _GIVE_UP, _TIMER, _LEAVE = range(6)
_MOST_TIMERS_AT_ONCE = 100_000


@dataclass(slots=True, eq=False)
class _Pending:
    """An order that has yet to be carried out: to leave at a time, or else to leave together."""

    trucks: list[TruckState]
    leave_ms: int | None
    instance: int
    planned_ms: int
    """When the last of the trucks was expected to be ready."""
    present: list[TruckState] = field(default_factory=list)
    """Of trucks that leave together: those that are ready."""
    give_up_ms: int | None = None
    """When those who are present stop waiting for the others."""
    lose_ms: int = 0
    partner: Trip | None = None
    stretches: int = 1
    """As in `Order`."""


class Engine:
    """Drives every truck to its destination, as the coordinator orders."""

    def __init__(
        self, scenario: Scenario, coordinator: BaseCoordinator, progress: Progress | None = None
    ) -> None:
        self.scenario, self.coordinator, self.progress = scenario, coordinator, progress
        self.who = f"The coordinator {coordinator.class_name()}"
        self.control = Control(scenario.platoon_rules, scenario.travel, scenario.slowing)
        self.driving = Driving(scenario)
        self.closing_up, self.standing = ClosingUp(), StandingOrders(self.driving)
        self.events: list[tuple[Any, ...]] = []
        """A heap of (time, kind, truck). A timer has its rank, serial number and action for `truck`."""
        self.timer_serials, self.timers_rung_now = count(), 0
        self.unpublished = sorted(range(len(scenario.trucks)), key=scenario.published_ms)[::-1]
        # By truck number, for the published trucks that have not left their last stop.
        self.states: dict[int, TruckState] = {}
        self.trips: dict[int, Trip] = {}
        self.pending: dict[int, _Pending] = {}
        self.leaving: dict[int, list[TruckState]] = {}
        """By time: ready trucks that are to leave then, unless they get another order first."""
        self.changed_platoons: deque[_Pending] = deque()
        """Orders to leave together that a member has come to or dropped out of."""
        self.n_finished = self.n_platoons = self.n_committed = self.n_broken = 0
        self.queue_next_trip()
        # The clock starts at 0 and not at the first trip, which would tell the coordinator of it.
        self.now: int = min(0, self.events[0][0])
        self.control.now_ms = self.now
        coordinator.start(self.control)

    @property
    def is_finished(self) -> bool:
        """Whether every truck has left its last stop."""
        return self.n_finished == len(self.scenario.trucks)

    def advance(self, until_ms: float = inf) -> None:
        """Handle all events up to and including `until_ms`, unless the coordinator pauses the run first."""
        events, control, n_trucks = self.events, self.control, len(self.scenario.trucks)
        handlers: dict[int, Callable[[Any], None]] = {
            _START: self.publish_or_start,
            _CLOSE_UP: self.close_up,
            _ARRIVE: self.arrive,
            _GIVE_UP: self.give_up,
            _TIMER: self.ring,
            _LEAVE: self.leave_on_time,
        }
        control.is_paused = False
        self.carry_out_orders()
        while self.n_finished < n_trucks and not control.is_paused:
            if events[0][0] > until_ms:
                self.now = control.now_ms = int(until_ms)
                return
            event = heappop(events)
            if event[0] != self.now:
                self.now = control.now_ms = event[0]
                self.timers_rung_now = 0
            handlers[event[1]](event[-1])
            if self.changed_platoons or control.orders or control.timers:
                self.carry_out_orders()

    def schedule(self) -> Schedule:
        """Advance to the end, and return what has happened."""
        while not self.is_finished:
            self.advance()
        if self.scenario.slowing:
            self.driving.renumber_platoons()
        return self.driving.schedule(self.control.instances, self.n_committed, self.n_broken)

    def queue_next_trip(self) -> None:
        """Trips enter the heap one at a time, which keeps it as small as the traffic."""
        if self.unpublished:
            number = self.unpublished.pop()
            heappush(self.events, (int(self.scenario.published_ms(number)), _START, number))

    # Events.

    def publish_or_start(self, number: int) -> None:
        """Publish a trip. With notice at the origin, a second such event starts it."""
        if (truck := self.states.get(number)) is None:
            self.queue_next_trip()
            truck = self.states[number] = self.scenario.initial_state(number)
            trip = self.trips[number] = self.scenario.trip(truck)
            self.coordinator.on_publish(trip)
            if starts_at_stop(truck):
                heappush(self.events, (self.driving.start(truck), _ARRIVE, number))
                return
            if (start_ms := self.scenario.trucks[number].start_ms) > self.now:
                heappush(self.events, (start_ms, _START, number))
                return
        self.after_departure(truck, self.driving.start(truck))

    def close_up(self, number: int) -> None:
        """A truck that slows for a partner has come to its earliest or its latest time of arrival."""
        self.finish_slowing(self.closing_up.on_time(number, self.now))
        if (last_ms := self.closing_up.last_ms(number)) is not None:
            heappush(self.events, (last_ms, _CLOSE_UP, number))

    def finish_slowing(self, numbers: list[int]) -> None:
        for number in numbers:
            self.driving.finish_slowing(self.states[number], self.now)
            heappush(self.events, (self.now, _ARRIVE, number))

    def arrive(self, number: int) -> None:
        """A truck reaches its stop. If its driver must rest, a second such event makes it ready."""
        if self.standing.cancelled and self.standing.is_cancelled(self.now, number):
            return
        self.standing.drives.pop(number, None)
        truck, trip = self.states[number], self.trips[number]
        self.driving.arrive(truck, self.now)
        if not truck.is_ready:
            heappush(self.events, (truck.ready_ms, _ARRIVE, number))
            self.finish_slowing(self.closing_up.on_resting(number, truck.passed))
            self.coordinator.on_arrive(trip)
            return
        if self.closing_up.awaited:
            self.finish_slowing(self.closing_up.on_ready(number, truck.passed))
        self.follow_order(truck)
        if (answer := self.coordinator.on_ready(trip)) is not None:  # type: ignore[func-returns-value]
            raise InputError(
                f"{self.who} returned {answer!r} from on_ready, which must return nothing. Give "
                "orders by calling the control, as in control.leave_together(trips)."
            )

    def give_up(self, number: int) -> None:
        """The platoon of this truck leaves without its late members, unless its order has changed."""
        platoon = self.pending.get(number)
        if platoon is None or platoon.give_up_ms != self.now:
            return
        self.n_committed += 1
        self.n_broken += 1
        for truck in platoon.trucks:
            if truck not in platoon.present:
                del self.pending[truck.number]
                self.coordinator.on_missed(self.trips[truck.number])
        self.leave(platoon.present)

    def ring(self, action: Callable[[], object]) -> None:
        self.timers_rung_now += 1
        if self.timers_rung_now > _MOST_TIMERS_AT_ONCE + 100 * len(self.states):
            raise InputError(
                f"{self.who} keeps setting timers for the current time, so the simulation cannot "
                "advance. Set them later than control.now_ms."
            )
        action()

    def leave_on_time(self, _: object) -> None:
        """Send off the trucks without an order alone, and those told to leave now road by road."""
        by_road: dict[object, list[TruckState]] = {}
        for truck in dict.fromkeys(self.leaving.pop(self.now)):
            order = self.pending.get(truck.number)
            if truck.is_ready and order is None:
                by_road[truck] = [truck]
            elif truck.is_ready and order and order.leave_ms == self.now:
                stop = truck.stops[truck.passed]
                road = stop.hub, stop.segment.towards, stop.segment.allows_platoons
                by_road.setdefault(road, []).append(truck)
        groups = list(by_road.values())
        # Those on a segment without length go first, since they can still meet the others at its end.
        instant = [g for g in groups if not g[0].stops[g[0].passed].segment.duration_ms]
        if instant and len(instant) < len(groups):
            self.leaving[self.now] = [truck for g in groups if g not in instant for truck in g]
            heappush(self.events, (self.now, _LEAVE, 0))
        for trucks in instant or groups:
            size = self.scenario.platoon_rules.max_size or len(trucks)
            for first in range(0, len(trucks), size):
                platoon = trucks[first : first + size]
                self.n_committed += len(platoon) > 1
                self.leave(platoon)

    # Departures.

    def follow_order(self, truck: TruckState) -> None:
        """For a ready truck. Without an order, it leaves at the end of this millisecond."""
        order, time_ms = self.pending.get(truck.number), self.now
        if order is not None:
            if order.leave_ms is None:
                order.present.append(truck)
                if len(order.present) == len(order.trucks) or not self.scenario.travel.is_exact:
                    self.changed_platoons.append(order)
                return
            time_ms = order.leave_ms = max(min(order.leave_ms, truck.latest_ms), self.now)
        if time_ms not in self.leaving:
            heappush(self.events, (time_ms, _LEAVE, 0))
        self.leaving.setdefault(time_ms, []).append(truck)

    def review(self, platoon: _Pending) -> None:
        """Let a platoon leave if it is whole, and else set how long it waits for a late member."""
        if not platoon.present or self.pending.get(platoon.present[0].number) is not platoon:
            return
        if len(platoon.present) == len(platoon.trucks):
            self.n_committed += len(platoon.trucks) > 1
            self.leave(platoon.present)
        elif not self.scenario.travel.is_exact:
            if platoon.give_up_ms is None:
                platoon.give_up_ms = max(platoon.planned_ms, self.now) + self.control.patience_ms
            platoon.give_up_ms = min(platoon.give_up_ms, *(t.latest_ms for t in platoon.present))
            heappush(self.events, (platoon.give_up_ms, _GIVE_UP, platoon.present[-1].number))

    def leave(self, trucks: list[TruckState]) -> None:
        order = self.pending.get(trucks[0].number)
        if order and order.stretches > 1:
            if (stretches := standing_stretches(trucks, order.stretches)) > 1:
                self.leave_on_standing_order(trucks, order, stretches)
                return
        # Under slowing, a truck whose driver takes a break or rest on the stretch drives it alone.
        platoon, members = NONE, []
        if len(trucks) > 1:
            members = [t for t in trucks if t.stops[t.passed].segment.allows_platoons]
        if len(members) > 1:
            platoon, self.n_platoons = self.n_platoons, self.n_platoons + 1
        for truck in trucks:
            order = self.pending.pop(truck.number, None)
            if order is not None and (order.lose_ms or order.partner):
                self.leave_slowly(truck, order)
            else:
                instance = NONE if order is None else order.instance
                joins = platoon if truck in members else NONE
                self.after_departure(truck, self.driving.leave(truck, self.now, joins, instance))

    def leave_on_standing_order(
        self, trucks: list[TruckState], order: _Pending, stretches: int
    ) -> None:
        platoon, driving = NONE, self.driving
        if len(trucks) > 1:
            platoon, self.n_platoons = self.n_platoons, self.n_platoons + stretches
        self.standing.note(trucks, stretches)
        for truck in trucks:
            del self.pending[truck.number]
            arrival_ms = driving.drive_on(
                truck, self.now, stretches, platoon, order.instance, order.lose_ms
            )
            self.after_departure(truck, arrival_ms)

    def leave_slowly(self, truck: TruckState, order: _Pending) -> None:
        most_ms = truck.most_lost_ms(self.now)
        lose_ms = min(order.lose_ms, most_ms)
        arrival_ms = self.driving.leave(truck, self.now, NONE, order.instance, lose_ms)
        trip = self.trips[truck.number]
        if arrival_ms is not None and order.partner and not self.scenario.travel.is_exact:
            first_ms = arrival_ms - lose_ms
            if self.closing_up.begin(trip, order.partner, first_ms, first_ms + most_ms):
                heappush(self.events, (first_ms, _CLOSE_UP, truck.number))
                self.coordinator.on_depart(trip)
                return
        self.after_departure(truck, arrival_ms)

    def after_departure(self, truck: TruckState, arrival_ms: int | None) -> None:
        """Only the event heap knows the real arrival, so the coordinator cannot learn it early."""
        trip = self.trips[truck.number]
        if arrival_ms is not None:
            heappush(self.events, (arrival_ms, _ARRIVE, truck.number))
        else:
            del self.states[truck.number], self.trips[truck.number]
            self.n_finished += 1
            if self.progress:
                self.progress(self.n_finished, len(self.scenario.trucks))
        self.coordinator.on_depart(trip)

    # Orders.

    def carry_out_orders(self) -> None:
        """Take the new orders and timers. A platoon that leaves at once may bring further orders."""
        control = self.control
        while control.orders or self.changed_platoons:
            if control.orders:
                orders, control.orders = control.orders, []
                for order in orders:
                    if isinstance(order, Recall):
                        self.recall(order)
                    else:
                        self.take(order)
            if self.changed_platoons:
                self.review(self.changed_platoons.popleft())
        for time_ms, rank, action in control.timers:
            if time_ms < self.now:
                raise InputError(
                    f"{self.who} set a timer for {time_ms} ms, which is in the past: the time is "
                    f"already {self.now} ms."
                )
            heappush(self.events, (time_ms, _TIMER, rank, next(self.timer_serials), action))
        control.timers.clear()

    def take(self, order: Order) -> None:
        trucks = list(map(self.state_of, order.trips))
        if order.instance is not None and order.instance not in range(len(self.control.instances)):
            raise InputError(
                f"{self.who} gave an order with instance={order.instance!r}. Use a number that "
                "control.record returned, or leave instance out."
            )
        if not trucks:
            return
        planned_ms = max([truck.ready_ms for truck in trucks])
        if len(trucks) > 1 or order.time_ms is not None:
            refuse_impossible_departure(self.who, order, self.control, planned_ms)
        instance = NONE if order.instance is None else int(order.instance)
        pending = _Pending(trucks, order.time_ms, instance, planned_ms, stretches=order.stretches)
        if order.lose_ms or order.partner is not None:
            refuse_impossible_slowing(self.who, order, self.now)
            pending.lose_ms, pending.partner = order.lose_ms, order.partner
        for truck in trucks:
            if truck.number in self.pending:
                self.drop_order(truck)
            self.pending[truck.number] = pending
            if truck.is_ready:
                self.follow_order(truck)

    def drop_order(self, truck: TruckState) -> None:
        """Those who were to leave together with the truck stop waiting for it."""
        order = self.pending.pop(truck.number, None)
        if order is not None and order.leave_ms is None:
            order.trucks = [other for other in order.trucks if other is not truck]
            order.present = [other for other in order.present if other is not truck]
            self.changed_platoons.append(order)

    def recall(self, order: Recall) -> None:
        if isinstance(order.trip, Trip) and not order.trip.n_ahead:
            return
        for truck in self.standing.recall(self.state_of(order.trip), order.stop, self.now):
            self.drop_order(truck)
            arrival_ms = self.driving.arrival_ms(truck, truck.passed)
            heappush(self.events, (arrival_ms, _ARRIVE, truck.number))

    def state_of(self, trip: Trip) -> TruckState:
        if not isinstance(trip, Trip):
            raise InputError(f"{self.who} gave an order for {trip!r}, which is not a Trip.")
        if self.trips.get(trip.truck) is not trip or not trip.n_ahead:
            raise InputError(
                f"{self.who} gave an order for {trip.name!r}, which has no stop ahead: it has passed "
                "the last place at which it can take an order, or is not a trip of this run."
            )
        return self.states[trip.truck]
