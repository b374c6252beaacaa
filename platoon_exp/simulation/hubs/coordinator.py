"""The paper's hubs as one coordinator. It passes each hub its announcements, and nothing else."""

from functools import partial

from platoon_exp.model.batch import Announcement
from platoon_exp.model.errors import check_whole
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.parameters import BatchLimits
from platoon_exp.model.sections import HubRoads
from platoon_exp.model.segments import Segment
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import BaseCoordinator, BaseHubStrategy
from platoon_exp.simulation.control import Control
from platoon_exp.simulation.hubs.hub import Hub
from platoon_exp.solvers.base import Solver


class Hubs(BaseCoordinator):
    """Runs a hub strategy: each truck announces itself to its next hub, which decides when one is due."""

    def __init__(
        self, strategy: BaseHubStrategy, solver: Solver, limits: BatchLimits, trigger_min: float
    ) -> None:
        self._strategy, self._solver, self._limits = strategy, solver, limits
        self._trigger_ms = round(trigger_min * MS_PER_MIN)
        self._n_further = strategy.further_segments
        check_whole("The strategy's further_segments", self._n_further)

    def start(self, control: Control) -> None:
        self._control = control
        self._hubs: dict[str, Hub] = {}
        self._alarm_ms: dict[str, int] = {}
        """By hub: when its timer rings. A timer that was set for another time is out of date."""
        self._uncommitted: dict[int, tuple[Trip, Announcement]] = {}
        """By truck: those that have announced themselves, and have no departure yet."""
        self._overdue: set[int] = set()
        """Trucks that missed their platoon and are past their announced time, so no hub expects them."""

    def on_publish(self, trip: Trip) -> None:
        if trip.stops and trip.stops[0].leg == 0:
            self._announce(trip)

    def on_depart(self, trip: Trip) -> None:
        if trip.n_ahead:
            self._announce(trip)

    def on_ready(self, trip: Trip) -> None:
        """A truck without a departure that is not on its announced time announces the real one."""
        if trip.truck in self._overdue:
            self._overdue.remove(trip.truck)
            self._announce(trip)
        elif trip.truck in self._uncommitted:
            _, announced = self._uncommitted[trip.truck]
            if announced.arrival_ms != trip.ready_ms:
                self._hubs[announced.segment.source].withdraw(announced)
                self._announce(trip)

    on_arrive = on_ready

    def on_missed(self, trip: Trip) -> None:
        if trip.ready_ms > self._control.now_ms:
            self._announce(trip)
        else:
            self._overdue.add(trip.truck)

    def _announce(self, trip: Trip) -> None:
        stop, ready_ms, latest_ms = trip.stops[trip.passed], trip.ready_ms, trip.latest_ms
        if self._control.margin_ms:
            latest_ms = max(latest_ms - self._control.margin_ms, ready_ms)
        further: tuple[Segment, ...] = ()
        if self._n_further:
            later_legs = trip.legs[stop.leg + 1 : stop.leg + 1 + self._n_further]
            further = tuple([leg.segment for leg in later_legs])
        announcement = Announcement(
            ready_ms, stop.truck, latest_ms, trip.fleet, stop.segment, further, stop.price
        )
        self._uncommitted[stop.truck] = trip, announcement
        if (hub := self._hubs.get(stop.hub)) is None:
            roads = HubRoads(self._control.rules)
            hub = Hub(stop.hub, self._strategy, self._solver, roads, self._limits, self._trigger_ms)
            self._hubs[stop.hub] = hub
        is_first = hub.announce(announcement)
        if is_first or stop.hub not in self._alarm_ms:
            self._set_alarm(hub)

    def _set_alarm(self, hub: Hub) -> None:
        if (due_ms := hub.next_trigger_ms()) is not None:
            due_ms = max(due_ms, self._control.now_ms)
            if hub.name not in self._alarm_ms or due_ms < self._alarm_ms[hub.name]:
                self._alarm_ms[hub.name] = due_ms
                # Within one millisecond, hubs take turns by name.
                self._control.set_timer(due_ms, partial(self._trigger, hub), rank=(hub.name,))

    def _trigger(self, hub: Hub) -> None:
        control = self._control
        if self._alarm_ms.get(hub.name) != control.now_ms:
            return
        del self._alarm_ms[hub.name]
        if (due_ms := hub.next_trigger_ms()) is not None and due_ms <= control.now_ms:
            departures, instance = hub.coordinate(control.now_ms)
            for trucks in departures:
                trips = [self._uncommitted.pop(truck)[0] for truck in trucks]
                control.leave_together(trips, len(control.instances))
            control.instances.append(instance)
        self._set_alarm(hub)
