"""The event-triggered simulation: it moves the trucks, and carries messages to and from the hubs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush

from platoon_exp.coordination.hub import Hub
from platoon_exp.coordination.strategies import Strategy
from platoon_exp.model.batch import Announcement
from platoon_exp.model.errors import check_whole
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule, Visit
from platoon_exp.model.tariff import Tariff
from platoon_exp.solvers.base import Solver

# The kinds of event, in the order in which they happen within one millisecond.
_START, _ARRIVE, _TRIGGER = range(3)

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""


@dataclass(slots=True)
class _Commitment:
    """Trucks that a hub has told to leave together."""

    trucks: list[int]
    instance: int
    present: list[int] = field(default_factory=list)


def simulate(
    scenario: Scenario, strategy: Strategy, solver: Solver, progress: Progress | None = None
) -> Schedule:
    """Drive every truck to its destination."""
    return _Simulation(scenario, strategy, solver, progress).run()


class _Simulation:
    def __init__(
        self, scenario: Scenario, strategy: Strategy, solver: Solver, progress: Progress | None
    ) -> None:
        self.scenario, self.progress = scenario, progress
        self.trucks, self.segments = scenario.trucks, scenario.segments
        self.further = getattr(strategy, "further_segments", 0)
        check_whole("The strategy's further_segments", self.further)
        rules = scenario.coordination
        names = sorted({segment.source for route in set(self.segments) for segment in route})
        names = [name for name in names if name in scenario.network.hubs]
        self.hub_number = {name: number for number, name in enumerate(names)}
        self.hubs = [
            Hub(
                name,
                strategy,
                solver,
                Tariff(scenario.reward, scenario.waiting),
                scenario.batch,
                rules,
            )
            for name in names
        ]
        self.alarm_ms: list[int | None] = [None] * len(names)
        count = len(self.trucks)
        self.schedule = Schedule([[] for _ in range(count)])
        self.commitment: list[_Commitment | None] = [None] * count
        self.arrived = [False] * count
        self.platoons = self.finished = 0
        notice_ms = round((rules.origin_notice_min or 0) * MS_PER_MIN)
        self.events = [
            (truck.start_ms - (0 if scenario.first_stop(i) else notice_ms), _START, i)
            for i, truck in enumerate(self.trucks)
        ]
        heapify(self.events)

    def run(self) -> Schedule:
        events, handlers = self.events, (self.start, self.arrive, self.trigger)
        while events:
            now, kind, who = heappop(events)
            handlers[kind](now, who)
        return self.schedule

    def start(self, now: int, truck: int) -> None:
        trip = self.trucks[truck]
        if self.scenario.first_stop(truck):
            self.drive(now, truck, 0, trip.budget_ms)
        else:
            self.head_for(now, truck, 0, trip.start_ms, trip.budget_ms)

    def drive(self, now: int, truck: int, leg: int, budget_ms: int) -> None:
        """The truck sets out on a segment."""
        segments = self.segments[truck]
        if leg + 1 < len(segments):
            self.head_for(now, truck, leg + 1, now + segments[leg].duration_ms, budget_ms)
        else:
            self.finished += 1

    def head_for(self, now: int, truck: int, leg: int, arrival: int, budget_ms: int) -> None:
        """The truck announces itself to the hub at which segment `leg` begins."""
        segment, latest = self.segments[truck][leg], arrival + budget_ms
        self.schedule.visits[truck].append(Visit(truck, leg, now, arrival, latest))
        self.commitment[truck], self.arrived[truck] = None, False
        heappush(self.events, (arrival, _ARRIVE, truck))
        hub = self.hub_number[segment.source]
        further = self.segments[truck][leg + 1 : leg + 1 + self.further]
        self.hubs[hub].announce(
            Announcement(arrival, truck, latest, self.trucks[truck].fleet, segment, further)
        )
        self.set_alarm(now, hub)

    def set_alarm(self, now: int, hub: int) -> None:
        due = self.hubs[hub].next_trigger_ms()
        if due is not None:
            due, alarm = max(due, now), self.alarm_ms[hub]
            if alarm is None or due < alarm:
                self.alarm_ms[hub] = due
                heappush(self.events, (due, _TRIGGER, hub))

    def trigger(self, now: int, hub: int) -> None:
        if self.alarm_ms[hub] != now:
            return
        self.alarm_ms[hub] = None
        due = self.hubs[hub].next_trigger_ms()
        if due is not None and due <= now:
            departures, instance = self.hubs[hub].coordinate(now)
            number = len(self.schedule.instances)
            self.schedule.instances.append(instance)
            self.schedule.fallbacks += instance.status == "fallback"
            for departure in departures:
                commitment = _Commitment(departure.trucks, number)
                for truck in departure.trucks:
                    self.commitment[truck] = commitment
                for truck in [truck for truck in departure.trucks if self.arrived[truck]]:
                    self.join(now, truck, commitment)
            if self.progress:
                self.progress(self.finished, len(self.trucks))
        self.set_alarm(now, hub)

    def arrive(self, now: int, truck: int) -> None:
        self.arrived[truck] = True
        if commitment := self.commitment[truck]:
            self.join(now, truck, commitment)

    def join(self, now: int, truck: int, commitment: _Commitment) -> None:
        """A committed truck is at the hub. Its platoon leaves once all are."""
        commitment.present.append(truck)
        if len(commitment.present) == len(commitment.trucks):
            self.leave(now, commitment)

    def leave(self, now: int, commitment: _Commitment) -> None:
        platoon = None
        if len(commitment.present) > 1:
            platoon, self.platoons = self.platoons, self.platoons + 1
        for truck in commitment.present:
            visit = self.schedule.visits[truck][-1]
            visit.departure_ms, visit.platoon, visit.instance = now, platoon, commitment.instance
            self.drive(now, truck, visit.leg, visit.latest_ms - now)
