"""One truck on its route: where it really is, and the visits that it leaves behind."""

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Visit
from platoon_exp.model.trip import Stop


class Journey:
    """Drives a truck from each of its `stops` to the next. No strategy sees this."""

    __slots__ = ("_left_ms", "_leg", "_scenario", "passed", "stops", "truck", "visit", "visits")

    def __init__(self, scenario: Scenario, truck: int, stops: tuple[Stop, ...]) -> None:
        self._scenario, self.truck, self.stops = scenario, truck, stops
        self.visits: list[Visit] = []
        self.passed, self._leg, self._left_ms = 0, 0, scenario.budgets_ms[truck]
        if stops and stops[0].leg == 0:
            self._reach(scenario.published_ms(truck), scenario.trucks[truck].start_ms)
        elif not scenario.first_stop(truck):  # Its origin is a hub from which it must drive alone.
            start_ms = scenario.trucks[truck].start_ms
            self._reach(scenario.published_ms(truck), start_ms).departure_ms = start_ms

    @property
    def stop(self) -> Stop:
        """The one that it is at, or on its way to."""
        return self.stops[self.passed]

    def _reach(self, announced_ms: int, arrival_ms: int) -> Visit:
        ready_ms = arrival_ms + self._scenario.legs[self.truck][self._leg].rest_ms
        self.visit = Visit(
            self.truck, self._leg, announced_ms, arrival_ms, ready_ms, ready_ms + self._left_ms
        )
        self.visits.append(self.visit)
        return self.visit

    def leave(self, now_ms: int, platoon: int | None, instance: int | None) -> None:
        """Leave the stop, and drive on."""
        visit = self.visit
        visit.departure_ms, visit.platoon, visit.instance = now_ms, platoon, instance
        self._left_ms = visit.latest_ms - now_ms
        self.passed += 1
        self.drive(now_ms)

    def drive(self, now_ms: int) -> None:
        """To the next stop, whose visit is then `visit`, or past the last hub."""
        legs = self._scenario.legs[self.truck]
        until = self.stops[self.passed].leg if self.passed < len(self.stops) else len(legs)
        while self._leg + 1 < len(legs):
            arrival_ms = now_ms + self._scenario.drive_ms(legs[self._leg].segment, now_ms)
            self._leg += 1
            visit = self._reach(now_ms, arrival_ms)
            if self._leg == until:
                return
            now_ms = visit.departure_ms = visit.ready_ms
