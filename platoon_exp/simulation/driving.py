"""Moves trucks from stop to stop, and writes down when. No strategy has access to this."""

from array import array

import numpy as np

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Instance, Schedule
from platoon_exp.model.travel import real_duration_ms
from platoon_exp.model.trip import TruckState


class Driving:
    """The only code that changes a truck's state. It fills the columns of one run's `Schedule`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._travel = scenario, scenario.travel
        self._first_row = scenario.leg_table.first_row.tolist()
        n_rows = len(scenario.leg_table)
        # Single cells are quicker to set in an array.array than in a NumPy array.
        self._arrival_ms, self._departure_ms = array("q", [0]) * n_rows, array("q", [0]) * n_rows
        self._platoon, self._instance = array("q", [NONE]) * n_rows, array("q", [NONE]) * n_rows
        self._lost_ms = np.zeros(n_rows, np.int64)
        self._end_ms = array("q", [0]) * len(scenario.trucks)

    def start(self, truck: TruckState) -> int | None:
        """Start a trip. Returns when it really reaches its first stop, or None if it has no stop."""
        start_ms = self._scenario.trucks[truck.number].start_ms
        self._arrival_ms[self._first_row[truck.number]] = start_ms
        return start_ms if starts_at_stop(truck) else self._drive(truck, 0, start_ms)

    def arrive(self, truck: TruckState, now_ms: int) -> None:
        """The truck has reached its next stop. It is ready once its break or rest, if any, is over."""
        leg = truck.stops[truck.passed].leg
        arrival_ms = self._arrival_ms[self._first_row[truck.number] + leg]
        truck.ready_ms = arrival_ms + truck.legs[leg].rest_ms
        truck.is_ready = truck.ready_ms <= now_ms

    def leave(
        self, truck: TruckState, now_ms: int, platoon: int, instance: int, lose_ms: int = 0
    ) -> int | None:
        """Leave a stop. Returns when the truck really reaches its next, or None if this was its last."""
        stop = truck.stops[truck.passed]
        row = self._first_row[truck.number] + stop.leg
        self._platoon[row], self._instance[row] = platoon, instance
        if lose_ms:
            self._lost_ms[row] = lose_ms
        truck.passed += 1
        truck.is_ready = False
        if truck.passed < len(truck.stops):
            following = truck.stops[truck.passed]
            truck.unused_budget_ms -= now_ms - truck.ready_ms + lose_ms
            truck.longest_wait_ms = truck.unused_budget_ms if following.can_wait else 0
            truck.ready_ms = following.earliest_ms + now_ms - stop.earliest_ms + lose_ms
        return self._drive(truck, stop.leg, now_ms, lose_ms)

    def finish_slowing(self, truck: TruckState, arrival_ms: int) -> None:
        """A truck that is slowing reaches its next stop then, having lost more or less than it was to."""
        stop = truck.stops[truck.passed]
        row = self._first_row[truck.number] + stop.leg
        more_ms, self._arrival_ms[row] = arrival_ms - self._arrival_ms[row], arrival_ms
        self._lost_ms[row - 1] += more_ms
        truck.unused_budget_ms -= more_ms
        truck.longest_wait_ms = truck.unused_budget_ms if stop.can_wait else 0

    def _drive(self, truck: TruckState, leg: int, now_ms: int, lose_ms: int = 0) -> int | None:
        """Set out on a leg, and drive on through any hubs that are no stops for this truck."""
        legs, row = truck.legs, self._first_row[truck.number] + leg
        next_stop = truck.stops[truck.passed].leg if truck.passed < len(truck.stops) else None
        while True:
            self._departure_ms[row] = now_ms
            now_ms += real_duration_ms(self._travel, legs[leg].segment, now_ms) + lose_ms
            leg, row, lose_ms = leg + 1, row + 1, 0
            if leg == len(legs):
                self._end_ms[truck.number] = now_ms
                return None
            self._arrival_ms[row] = now_ms
            if leg == next_stop:
                return now_ms
            now_ms += legs[leg].rest_ms

    def schedule(self, instances: list[Instance], committed: int, broken: int) -> Schedule:
        """What has happened, once every truck has left its last stop."""
        return Schedule(
            legs=self._scenario.leg_table,
            arrival_ms=np.asarray(self._arrival_ms),
            departure_ms=np.asarray(self._departure_ms),
            lost_ms=self._lost_ms,
            platoon=np.asarray(self._platoon),
            instance=np.asarray(self._instance),
            end_ms=np.asarray(self._end_ms),
            instances=instances,
            committed_platoons=committed,
            broken_platoons=broken,
        )


def starts_at_stop(truck: TruckState) -> bool:
    return bool(truck.stops) and truck.stops[0].leg == 0
