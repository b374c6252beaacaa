"""One truck on its route: where it really is, and the visits that it leaves behind."""

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Visit
from platoon_exp.model.trip import Stop


class Journey:
    """Drives a truck from each of its `stops` to the next. No strategy sees this."""

    __slots__ = (
        "_leg",
        "_legs",
        "_scenario",
        "passed",
        "stop",
        "stops",
        "truck",
        "visit",
        "visits",
    )

    stop: Stop
    """The one that it is at, or on its way to."""

    def __init__(self, scenario: Scenario, truck: int, stops: tuple[Stop, ...]) -> None:
        self._scenario, self.truck, self.stops = scenario, truck, stops
        self._legs, self._leg, self.passed = scenario.legs[truck], 0, 0
        self.visits: list[Visit] = []
        if stops:
            self.stop = stops[0]
        if not scenario.first_stop(truck):
            start_ms = scenario.trucks[truck].start_ms
            ready_ms = start_ms + self._legs[0].rest_ms
            latest_ms = ready_ms + scenario.budgets_ms[truck]
            self.visit = Visit(
                truck, 0, scenario.published_ms(truck), start_ms, ready_ms, latest_ms
            )
            self.visits.append(self.visit)
            if not stops or stops[0].leg:  # Its origin is a hub from which it must drive alone.
                self.visit.departure_ms = start_ms

    def set_out(self, now_ms: int) -> None:
        """From an origin that is not a stop."""
        self._drive(now_ms, self._scenario.budgets_ms[self.truck])

    def leave(self, now_ms: int, platoon: int | None, instance: int | None) -> None:
        """Leave the stop, and drive on."""
        visit = self.visit
        visit.departure_ms, visit.platoon, visit.instance = now_ms, platoon, instance
        self.passed += 1
        self._drive(now_ms, visit.latest_ms - now_ms)

    def _drive(self, now_ms: int, budget_ms: int) -> None:
        """To the next stop, whose visit is then `visit`, or past the last hub."""
        legs, until = self._legs, None
        if self.passed < len(self.stops):
            self.stop = self.stops[self.passed]
            until = self.stop.leg
        while (leg := self._leg + 1) < len(legs):
            arrival_ms = now_ms + self._scenario.drive_ms(legs[leg - 1].segment, now_ms)
            ready_ms = arrival_ms + legs[leg].rest_ms
            self.visit = Visit(self.truck, leg, now_ms, arrival_ms, ready_ms, ready_ms + budget_ms)
            self.visits.append(self.visit)
            self._leg = leg
            if leg == until:
                return
            now_ms = self.visit.departure_ms = ready_ms
