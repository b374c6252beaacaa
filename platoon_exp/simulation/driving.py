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
        self._lost_ms = array("q", [0]) * n_rows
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
        truck.is_ready = False
        if truck.passed + 1 < len(truck.stops):
            _move_next_stop(truck, 1, now_ms - truck.ready_ms + lose_ms)
        else:
            truck.passed += 1
        return self._drive(truck, stop.leg, now_ms, lose_ms)

    def drive_on(
        self,
        truck: TruckState,
        now_ms: int,
        stretches: int,
        platoon: int,
        instance: int,
        lose_ms: int,
    ) -> int:
        """Leave a stop on a standing order. Returns when the truck really reaches the order's end.

        The stretches get the platoon numbers from `platoon` on, unless that is NONE.
        """
        row = self._first_row[truck.number] + truck.passed
        used_before_ms = truck.budget_ms - truck.unused_budget_ms
        used_ms = used_before_ms + now_ms - truck.ready_ms
        for k, leg in enumerate(truck.legs[truck.passed : truck.passed + stretches]):
            self._departure_ms[row], self._instance[row] = now_ms, instance
            is_platoon = platoon != NONE and leg.segment.allows_platoons
            self._platoon[row] = platoon + k if is_platoon else NONE
            now_ms += real_duration_ms(self._travel, leg.segment, now_ms)
            if lose_ms:
                most_ms = leg.most_lost_ms(truck.budget_ms, used_ms)
                self._lost_ms[row] = lost_ms = most_ms if k else min(lose_ms, most_ms)
                now_ms, used_ms = now_ms + lost_ms, used_ms + lost_ms
            row += 1
            self._arrival_ms[row] = now_ms
        truck.is_ready = False
        _move_next_stop(truck, stretches, used_ms - used_before_ms)
        return now_ms

    def take_back(self, truck: TruckState, stretches: int) -> None:
        """Undo the last stretches of a standing order, which the truck has not yet begun."""
        end = self._first_row[truck.number] + truck.passed
        _move_next_stop(truck, -stretches, -sum(self._lost_ms[end - stretches : end]))
        self._lost_ms[end - stretches : end] = array("q", [0]) * stretches

    def arrival_ms(self, truck: TruckState, stop: int) -> int:
        """When the truck really reaches one of its stops, up to its next."""
        return self._arrival_ms[self._first_row[truck.number] + truck.stops[stop].leg]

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

    def renumber_platoons(self) -> None:
        """Number the platoons from 0 in order of departure. Standing orders take numbers in advance."""
        platoon, departure_ms = np.asarray(self._platoon), np.asarray(self._departure_ms)
        rows = np.flatnonzero(platoon != NONE)
        times_ms = np.full(platoon.max() + 1, np.iinfo(np.int64).max)
        times_ms[platoon[rows]] = departure_ms[rows]
        numbers = np.empty_like(times_ms)
        numbers[np.argsort(times_ms, kind="stable")] = np.arange(len(numbers))
        platoon[rows] = numbers[platoon[rows]]

    def schedule(self, instances: list[Instance], committed: int, broken: int) -> Schedule:
        """What has happened, once every truck has left its last stop."""
        return Schedule(
            legs=self._scenario.leg_table,
            arrival_ms=np.asarray(self._arrival_ms),
            departure_ms=np.asarray(self._departure_ms),
            lost_ms=np.asarray(self._lost_ms),
            platoon=np.asarray(self._platoon),
            instance=np.asarray(self._instance),
            end_ms=np.asarray(self._end_ms),
            instances=instances,
            committed_platoons=committed,
            broken_platoons=broken,
        )


def _move_next_stop(truck: TruckState, by: int, used_ms: int) -> None:
    """The truck's next stop is `by` further on, and it waits or loses `used_ms` before it is there."""
    old, new = truck.stops[truck.passed], truck.stops[truck.passed + by]
    truck.passed += by
    truck.unused_budget_ms -= used_ms
    truck.longest_wait_ms = truck.unused_budget_ms if new.can_wait else 0
    truck.ready_ms += new.offset_ms - old.offset_ms + used_ms


def starts_at_stop(truck: TruckState) -> bool:
    return bool(truck.stops) and truck.stops[0].leg == 0
