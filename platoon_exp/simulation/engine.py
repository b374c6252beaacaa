"""The event loop. It tells a coordinator what has happened, and is told who leaves when."""

from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from inspect import isgeneratorfunction
from itertools import count
from operator import attrgetter
from typing import Any

from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress, Schedule
from platoon_exp.model.travel import RandomTravel
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import Control, Coordinator, Order
from platoon_exp.simulation.driving import Journey
from platoon_exp.simulation.rules import named, platoon_fault

# The kinds of event, in the order in which they happen within one millisecond.
_START, _ARRIVE, _GIVE_UP, _TIMER, _LEAVE = range(5)
# An event is one number, which a heap compares quickest: its time, its kind, and its truck.
_TRUCK_BITS, _TIME_SHIFT = 27, 30
_TRUCK_MASK = (1 << _TRUCK_BITS) - 1
_EVENTS = ("on_publish", "on_depart", "on_arrive", "on_ready", "on_missed")
_MOST_TIMERS_AT_ONCE = 100_000
_READY = attrgetter("ready_ms")


class _Truck:
    __slots__ = ("instance", "is_ready", "journey", "leave_ms", "platoon", "trip")

    def __init__(self, trip: Trip, journey: Journey) -> None:
        self.trip, self.journey, self.is_ready = trip, journey, False
        self.platoon: _Platoon | None = None
        self.leave_ms: int | None = None
        """Its order is the one or the other."""
        self.instance: int | None = None


class _Platoon:
    """Trucks that have been told to leave together."""

    __slots__ = ("deadline_ms", "instance", "planned_ms", "present", "trucks")

    def __init__(self, trucks: list[_Truck], planned_ms: int, instance: int | None) -> None:
        self.trucks, self.planned_ms, self.instance = trucks, planned_ms, instance
        self.present: list[_Truck] = []
        self.deadline_ms: int | None = None
        """When those who are present stop waiting for the others."""


def simulate(
    scenario: Scenario, coordinator: Coordinator, progress: Progress | None = None
) -> Schedule:
    """Drive every truck to its destination."""
    return _Simulation(scenario, coordinator, progress).run()


class _Simulation:
    def __init__(
        self, scenario: Scenario, coordinator: Coordinator, progress: Progress | None
    ) -> None:
        self.scenario, self.progress, self.coordinator = scenario, progress, coordinator
        self.who = f"The coordinator {type(coordinator).__name__}"
        for name in dir(coordinator):
            if (
                name.startswith("on_")
                and name not in _EVENTS
                and callable(getattr(coordinator, name))
            ):
                raise InputError(f"{self.who} has {name}, and the events are {', '.join(_EVENTS)}.")
            if name in _EVENTS and isgeneratorfunction(getattr(coordinator, name)):
                raise InputError(
                    f"{self.who} yields from {name}. Give orders to the control instead."
                )
        self.on_publish, self.on_depart, self.on_arrive, self.on_ready, self.on_missed = (
            getattr(coordinator, name, lambda trip: None) for name in _EVENTS
        )
        travel = scenario.travel
        self.is_random = isinstance(travel, RandomTravel)
        self.patience_ms = margin_ms = 0
        if isinstance(travel, RandomTravel):
            margin_ms = round(travel.margin_min * MS_PER_MIN)
            self.patience_ms = round(travel.patience_min * MS_PER_MIN) if travel.spread_pct else 0
        self.max_size = scenario.coordination.max_platoon_size
        self.control = Control(scenario.reward, self.max_size, margin_ms, self.patience_ms)
        self.schedule = Schedule([[] for _ in scenario.trucks], self.control.instances)
        self.under_way: dict[int, _Truck] = {}
        self.touched: deque[_Platoon] = deque()
        """Platoons that may have become whole."""
        self.leaving: dict[int, list[_Truck]] = {}
        self.now = self.platoons = self.finished = self.timers_now = 0
        self.serial = count()
        # Trips enter the queue one by one, which keeps it as short as the traffic.
        self.unpublished = sorted(range(len(scenario.trucks)), key=scenario.published_ms)[::-1]
        self.events: list[int] = []
        self.timers: list[tuple[Any, ...]] = []
        self.queue_next_trip()

    def run(self) -> Schedule:
        events, control = self.events, self.control
        handlers: tuple[Callable[..., None], ...] = (
            self.start, self.arrive, self.give_up, self.ring, self.leave_on_time,
        )  # fmt: skip
        # The clock starts where the coordinator can learn nothing from it, and timers wait for a trip.
        self.now = control.now_ms = min(0, events[0] >> _TIME_SHIFT)
        self.coordinator.start(control)
        self.take_answers()
        n_trucks, touched, timers = len(self.scenario.trucks), self.touched, control.timers
        while self.finished < n_trucks:
            event = heappop(events)
            if (time_ms := event >> _TIME_SHIFT) != self.now:
                self.now = control.now_ms = time_ms
                self.timers_now = 0
            handlers[event >> _TRUCK_BITS & 7](event & _TRUCK_MASK)
            if touched or control.orders or timers:
                self.take_answers()
        return self.schedule

    def queue(self, time_ms: int, kind: int, truck: int = 0) -> None:
        heappush(self.events, int(time_ms) << _TIME_SHIFT | (kind << _TRUCK_BITS | truck))

    def queue_next_trip(self) -> None:
        if self.unpublished:
            number = self.unpublished.pop()
            self.queue(self.scenario.published_ms(number), _START, number)

    def start(self, number: int) -> None:
        """A trip is published, and later, or at once, it starts."""
        if (truck := self.under_way.get(number)) is None:
            self.queue_next_trip()
            trip = self.scenario.trip(number)
            truck = self.under_way[number] = _Truck(
                trip, Journey(self.scenario, number, trip.stops)
            )
            self.schedule.visits[number] = truck.journey.visits
            starts_at_stop, start_ms = trip.stops and trip.stops[0].leg == 0, trip.start_ms
            self.on_publish(trip)
            if starts_at_stop or start_ms > self.now:
                self.queue(start_ms, _ARRIVE if starts_at_stop else _START, number)
                return
        truck.journey.set_out(self.now)
        self.head_on(truck, self.now - self.scenario.trucks[number].start_ms)

    def head_on(self, truck: _Truck, delay_ms: int) -> None:
        """The truck has set out, this much later than planned. The trip tells when it is expected."""
        trip, journey = truck.trip, truck.journey
        trip.passed, trip.is_ready = journey.passed, False
        if journey.passed < len(journey.stops):
            visit = journey.visit
            trip.ready_ms = journey.stop.earliest_ms + delay_ms
            trip.latest_ms = trip.ready_ms + visit.latest_ms - visit.ready_ms
            self.queue(visit.arrival_ms, _ARRIVE, journey.truck)
        else:
            del self.under_way[journey.truck]
            self.finished += 1
            if self.progress:
                self.progress(self.finished, len(self.scenario.trucks))
        self.on_depart(trip)

    def arrive(self, number: int) -> None:
        """It comes to its stop, and later, or at once, it is ready."""
        truck = self.under_way[number]
        trip, visit = truck.trip, truck.journey.visit
        trip.ready_ms, trip.latest_ms = visit.ready_ms, visit.latest_ms
        if visit.ready_ms > self.now:
            self.queue(visit.ready_ms, _ARRIVE, number)
            self.on_arrive(trip)
            return
        truck.is_ready = trip.is_ready = True
        if truck.platoon:
            self.present(truck, truck.platoon)
        else:
            self.send_off(truck)
        if (answer := self.on_ready(trip)) is not None:
            raise InputError(
                f"{self.who} returned {answer!r} from on_ready. Give orders to the control instead."
            )

    def send_off(self, truck: _Truck) -> None:
        """A ready truck leaves at its time, as far as its budget goes, or else at the end of this moment."""
        time_ms = self.now
        if truck.leave_ms is not None:
            time_ms = truck.leave_ms = max(
                min(truck.leave_ms, truck.journey.visit.latest_ms), time_ms
            )
        if time_ms not in self.leaving:
            self.queue(time_ms, _LEAVE)
        self.leaving.setdefault(time_ms, []).append(truck)

    def leave_on_time(self, _: int) -> None:
        time_ms = self.now
        lanes: dict[object, list[_Truck]] = {}
        for truck in dict.fromkeys(self.leaving.pop(time_ms)):
            if truck.is_ready and not truck.platoon and truck.leave_ms in (None, time_ms):
                road = truck.journey.stop.segment.roads[0]
                lanes.setdefault(truck if truck.leave_ms is None else road, []).append(truck)
        # Those on a road without length go first, since they can still meet the others at its end.
        first = [own for own in lanes.values() if not own[0].journey.stop.segment.duration_ms]
        if first and len(first) < len(lanes):
            self.leaving[time_ms] = [
                truck for own in lanes.values() if own not in first for truck in own
            ]
            self.queue(time_ms, _LEAVE)
        for trucks in first or lanes.values():
            size = self.max_size or len(trucks)
            for k in range(0, len(trucks), size):
                self.schedule.committed_platoons += len(trucks[k : k + size]) > 1
                self.leave(trucks[k : k + size])

    def present(self, truck: _Truck, platoon: _Platoon) -> None:
        platoon.present.append(truck)
        if self.is_random or len(platoon.present) == len(platoon.trucks):
            self.touched.append(platoon)

    def give_up(self, number: int) -> None:
        platoon = self.under_way[number].platoon if number in self.under_way else None
        if platoon is None or platoon.deadline_ms != self.now:
            return
        self.schedule.broken_platoons += 1
        for late in (truck for truck in platoon.trucks if truck not in platoon.present):
            late.platoon = late.instance = None
            self.on_missed(late.trip)
        self.schedule.committed_platoons += 1
        self.leave(platoon.present)

    def ring(self, _: int) -> None:
        self.timers_now += 1
        if self.timers_now > _MOST_TIMERS_AT_ONCE + 100 * len(self.under_way):
            raise InputError(
                f"{self.who} keeps setting timers for the present, so the clock stands still."
            )
        heappop(self.timers)[-1]()

    def leave(self, trucks: list[_Truck]) -> None:
        number, now = None, self.now
        if len(trucks) > 1:
            number, self.platoons = self.platoons, self.platoons + 1
        for truck in trucks:
            journey = truck.journey
            delay_ms = now - journey.stop.earliest_ms
            journey.leave(now, number, truck.instance)
            truck.platoon = truck.leave_ms = truck.instance = None
            truck.is_ready = False
            self.head_on(truck, delay_ms)

    def take_answers(self) -> None:
        """Apply the orders, and let each platoon go that is whole, which may bring further orders."""
        control = self.control
        while True:
            if control.orders:
                orders, control.orders = control.orders, []
                for order in orders:
                    self.apply(order)
            if not self.touched:
                break
            platoon = self.touched.popleft()
            if not platoon.present or platoon.present[0].platoon is not platoon:
                continue
            if len(platoon.present) == len(platoon.trucks):
                self.schedule.committed_platoons += len(platoon.trucks) > 1
                self.leave(platoon.present)
            elif self.is_random:
                if platoon.deadline_ms is None:
                    platoon.deadline_ms = max(platoon.planned_ms, self.now) + self.patience_ms
                latest_ms = min(truck.journey.visit.latest_ms for truck in platoon.present)
                platoon.deadline_ms = min(platoon.deadline_ms, latest_ms)
                self.queue(platoon.deadline_ms, _GIVE_UP, platoon.present[-1].journey.truck)
        for time_ms, rank, action in control.timers:
            if time_ms < self.now:
                raise InputError(f"{self.who} set a timer for {time_ms} ms, at {self.now} ms.")
            heappush(self.timers, (time_ms, rank, next(self.serial), action))
            self.queue(time_ms, _TIMER)
        control.timers.clear()

    def apply(self, order: Order) -> None:
        trucks = list(map(self.truck_of, order.trips))
        if len(trucks) > 1 or order.time_ms is not None:
            self.check(order, trucks)
        if order.instance is not None and order.instance not in range(len(self.control.instances)):
            raise InputError(
                f"{self.who} gave the instance {order.instance!r}, which record did not return."
            )
        platoon = None
        if order.time_ms is None and trucks:
            platoon = _Platoon(trucks, max(map(_READY, order.trips)), order.instance)
        for truck in trucks:
            if old := truck.platoon:
                old.trucks = [other for other in old.trucks if other is not truck]
                old.present = [other for other in old.present if other is not truck]
                self.touched.append(old)
            truck.platoon, truck.leave_ms, truck.instance = platoon, order.time_ms, order.instance
            if truck.is_ready and platoon:
                self.present(truck, platoon)
            elif truck.is_ready:
                self.send_off(truck)

    def truck_of(self, trip: Trip) -> _Truck:
        if not isinstance(trip, Trip):
            raise InputError(f"{self.who} gave an order for {trip!r}, which is not a Trip.")
        truck = self.under_way.get(trip.truck)
        if (
            truck is None
            or truck.trip is not trip
            or truck.journey.passed == len(truck.journey.stops)
        ):
            raise InputError(
                f"{self.who} gave an order for {trip.name!r}, which has no stop ahead."
            )
        return truck

    def check(self, order: Order, trucks: list[_Truck]) -> None:
        """By what the coordinator was told. Under random travel the budgets are enforced later too."""
        stops = [truck.journey.stop for truck in trucks]
        fault = platoon_fault(stops, self.max_size)
        time_ms = max(map(_READY, order.trips)) if order.time_ms is None else order.time_ms
        for truck in trucks:
            known = truck.journey.visit if truck.is_ready else truck.trip
            if not fault and time_ms > known.latest_ms:
                fault = f"the budget of {truck.trip.name!r} ends at {known.latest_ms} ms"
        if not fault and order.time_ms is not None and order.time_ms < self.now:
            fault = f"it is {self.now} ms by now"
        if fault:
            names = named([trip.name for trip in order.trips])
            raise InputError(
                f"{self.who} told {names} to leave {stops[0].hub!r} at {time_ms} ms, but {fault}."
            )
