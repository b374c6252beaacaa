"""The paper's hubs as one coordinator. It passes each hub its announcements, and nothing else."""

from functools import partial

from platoon_exp.model.batch import Announcement
from platoon_exp.model.errors import check_whole
from platoon_exp.model.prices import WaitingCost
from platoon_exp.model.scenario import BatchLimits, Coordination
from platoon_exp.model.tariff import Tariff
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import Control
from platoon_exp.simulation.hubs.hub import Hub
from platoon_exp.solvers.base import Solver
from platoon_exp.strategies.paper import Strategy


class Hubs:
    def __init__(
        self,
        strategy: Strategy,
        solver: Solver,
        waiting: WaitingCost,
        limits: BatchLimits,
        rules: Coordination,
    ) -> None:
        self._strategy, self._solver, self._waiting = strategy, solver, waiting
        self._limits, self._rules = limits, rules
        self._further = getattr(strategy, "further_segments", 0)
        check_whole("The strategy's further_segments", self._further)

    def start(self, control: Control) -> None:
        self._control = control
        self._hubs: dict[str, Hub] = {}
        self._alarm_ms: dict[str, int] = {}
        self._pending: dict[int, tuple[Trip, Announcement]] = {}
        """The trucks whose hub has yet to commit them."""
        self._missed: set[int] = set()
        """Those that were left behind when overdue, so that nobody knows when they will come."""

    def on_publish(self, trip: Trip) -> None:
        if trip.stops and trip.stops[0].leg == 0:
            self._announce(trip)

    def on_depart(self, trip: Trip) -> None:
        if trip.passed < len(trip.stops):
            self._announce(trip)

    def on_ready(self, trip: Trip) -> None:
        """A truck that is early, or whose platoon has left, announces that it is here."""
        if trip.truck in self._missed:
            self._missed.remove(trip.truck)
            self._announce(trip)
        elif (entry := self._pending.get(trip.truck)) and entry[1].arrival_ms != trip.ready_ms:
            self._hubs[entry[1].segment.source].withdraw(entry[1])
            self._announce(trip)

    on_arrive = on_ready

    def on_missed(self, trip: Trip) -> None:
        if trip.ready_ms > self._control.now_ms:
            self._announce(trip)
        else:
            self._missed.add(trip.truck)

    def _announce(self, trip: Trip) -> None:
        truck, leg, name, segment, _ = trip.stops[trip.passed]
        latest_ms = trip.latest_ms
        if self._control.margin_ms:
            latest_ms = max(latest_ms - self._control.margin_ms, trip.ready_ms)
        further = self._further and trip.legs[leg + 1 : leg + 1 + self._further]
        told = tuple.__new__(Announcement, (
            trip.ready_ms, truck, latest_ms, trip.fleet, segment,
            tuple(own.segment for own in further) if further else (),
            None if trip.waiting is self._waiting else trip.waiting,
        ))  # fmt: skip
        self._pending[truck] = trip, told
        if (hub := self._hubs.get(name)) is None:
            tariff = Tariff(self._control.reward, self._waiting)
            hub = self._hubs[name] = Hub(
                name, self._strategy, self._solver, tariff, self._limits, self._rules
            )
        if hub.announce(told) or name not in self._alarm_ms:
            self._set_alarm(name)

    def _set_alarm(self, name: str) -> None:
        if (due := self._hubs[name].next_trigger_ms()) is not None:
            due = max(due, self._control.now_ms)
            if due < self._alarm_ms.get(name, due + 1):
                self._alarm_ms[name] = due
                self._control.set_timer(due, partial(self._trigger, name), (name,))

    def _trigger(self, name: str) -> None:
        control, hub = self._control, self._hubs[name]
        if self._alarm_ms.get(name) != control.now_ms:
            return
        del self._alarm_ms[name]
        if (due := hub.next_trigger_ms()) is not None and due <= control.now_ms:
            departures, instance = hub.coordinate(control.now_ms)
            for trucks in departures:
                trips = [self._pending.pop(truck)[0] for truck in trucks]
                control.leave_together(trips, len(control.instances))
            control.instances.append(instance)
        self._set_alarm(name)
