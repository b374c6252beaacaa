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
from platoon_exp.model.travel import RandomTravel
from platoon_exp.solvers.base import Solver

# The kinds of event, in the order in which they happen within one millisecond.
_START, _ARRIVE, _GIVE_UP, _TRIGGER = range(4)

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""


@dataclass(slots=True)
class _Commitment:
    """Trucks that a hub has told to leave together."""

    trucks: list[int]
    time_ms: int
    instance: int
    present: list[int] = field(default_factory=list)
    deadline_ms: int | None = None
    """When those who are present stop waiting for the others."""


@dataclass(slots=True)
class _Approach:
    """A truck on its way to a hub, or waiting there."""

    visit: Visit
    hub: int
    told: Announcement
    is_pending: bool = False
    """Whether the hub holds its announcement, and has yet to commit it."""
    commitment: _Commitment | None = None
    has_arrived: bool = False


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
        self.approaches: dict[int, _Approach] = {}
        self.traffic = scenario.travel if isinstance(scenario.travel, RandomTravel) else None
        self.margin_ms = round(self.traffic.margin_min * MS_PER_MIN) if self.traffic else 0
        self.platoons = self.finished = 0
        notice_ms = round((rules.origin_notice_min or 0) * MS_PER_MIN)
        self.events = [
            (truck.start_ms - (0 if scenario.first_stop(i) else notice_ms), _START, i)
            for i, truck in enumerate(self.trucks)
        ]
        heapify(self.events)

    def run(self) -> Schedule:
        events, handlers = self.events, (self.start, self.arrive, self.give_up, self.trigger)
        while events:
            now, kind, who = heappop(events)
            handlers[kind](now, who)
        return self.schedule

    def start(self, now: int, truck: int) -> None:
        trip = self.trucks[truck]
        if self.scenario.first_stop(truck):
            self.drive(now, truck, 0, trip.budget_ms)
        else:
            self.head_for(now, truck, 0, trip.start_ms, trip.start_ms, trip.budget_ms)

    def drive(self, now: int, truck: int, leg: int, budget_ms: int) -> None:
        """The truck sets out on a segment."""
        segments = self.segments[truck]
        if leg + 1 == len(segments):
            self.finished += 1
            return
        expected = arrival = now + segments[leg].duration_ms
        if self.traffic:
            arrival = now + sum(self.scenario.drive_times_ms(segments[leg], now))
        self.head_for(now, truck, leg + 1, expected, arrival, budget_ms)

    def head_for(
        self, now: int, truck: int, leg: int, expected: int, arrival: int, budget_ms: int
    ) -> None:
        """The truck announces itself to the hub at which segment `leg` begins.

        The hub is told when it is `expected`, and never when it will really arrive.
        """
        segments = self.segments[truck]
        visit = Visit(truck, leg, now, arrival, arrival + budget_ms)
        self.schedule.visits[truck].append(visit)
        latest = expected + max(budget_ms - self.margin_ms, 0)
        further = segments[leg + 1 : leg + 1 + self.further]
        told = Announcement(
            expected, truck, latest, self.trucks[truck].fleet, segments[leg], further
        )
        approach = self.approaches[truck] = _Approach(
            visit, self.hub_number[segments[leg].source], told
        )
        heappush(self.events, (arrival, _ARRIVE, truck))
        self.announce(now, approach)

    def announce(self, now: int, approach: _Approach) -> None:
        approach.is_pending = True
        self.hubs[approach.hub].announce(approach.told)
        self.set_alarm(now, approach.hub)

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
            for trucks, time_ms in departures:
                self.commit(now, _Commitment(trucks, time_ms, number))
            if self.progress:
                self.progress(self.finished, len(self.trucks))
        self.set_alarm(now, hub)

    def commit(self, now: int, commitment: _Commitment) -> None:
        self.schedule.committed_platoons += len(commitment.trucks) > 1
        for truck in commitment.trucks:
            approach = self.approaches[truck]
            approach.commitment, approach.is_pending = commitment, False
            if approach.has_arrived:
                self.join(now, approach, commitment)

    def arrive(self, now: int, truck: int) -> None:
        approach = self.approaches[truck]
        approach.has_arrived, told = True, approach.told
        if approach.commitment:
            self.join(now, approach, approach.commitment)
        elif now != told.arrival_ms or not approach.is_pending:
            # It is early, or its platoon has left. It announces that it is here, and is due at once.
            if approach.is_pending:
                self.hubs[approach.hub].withdraw(told)
            approach.told = told._replace(
                arrival_ms=now, latest_ms=now + told.latest_ms - told.arrival_ms
            )
            self.announce(now, approach)

    def join(self, now: int, approach: _Approach, commitment: _Commitment) -> None:
        """A committed truck is at the hub. Its platoon leaves once all are, or at its deadline."""
        commitment.present.append(approach.visit.truck)
        if len(commitment.present) == len(commitment.trucks):
            self.leave(now, commitment)
        elif self.traffic:
            deadline = commitment.deadline_ms
            if deadline is None:
                deadline = max(commitment.time_ms, now) + round(
                    self.traffic.patience_min * MS_PER_MIN
                )
            commitment.deadline_ms = min(deadline, approach.visit.latest_ms)
            heappush(self.events, (commitment.deadline_ms, _GIVE_UP, approach.visit.truck))

    def give_up(self, now: int, truck: int) -> None:
        commitment = self.approaches[truck].commitment
        if commitment is None or commitment.deadline_ms != now:
            return
        self.schedule.broken_platoons += 1
        for late in (late for late in commitment.trucks if late not in commitment.present):
            approach = self.approaches[late]
            approach.commitment = None
            if approach.told.arrival_ms > now:  # Otherwise nobody knows when it will come.
                self.announce(now, approach)
        self.leave(now, commitment)

    def leave(self, now: int, commitment: _Commitment) -> None:
        platoon, commitment.deadline_ms = None, None
        if len(commitment.present) > 1:
            platoon, self.platoons = self.platoons, self.platoons + 1
        for truck in commitment.present:
            visit = self.approaches[truck].visit
            visit.departure_ms, visit.platoon, visit.instance = now, platoon, commitment.instance
            self.drive(now, truck, visit.leg, visit.latest_ms - now)
